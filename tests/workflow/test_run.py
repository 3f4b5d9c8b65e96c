"""The whole DAG, run for real."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import QUICK, ROOT, need, quick_config, sramlife

from sramlife.cell.butterfly import lobes
from sramlife.cell.metrics import METRICS
from sramlife.config.settings import OPTIONAL_STAGES
from sramlife.results import read_json

CHEAP = ["montecarlo", "boundary", "read_margin", "yield", "activity", "currents", "field", "vmin"]


def strict(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def test_every_stage_leaves_its_summary_and_log(finished_run):
    results = strict(finished_run / "summary.json")
    for stage in set(OPTIONAL_STAGES) - {"sensing", "optimise"}:  # those wait to be configured
        assert results[stage] == strict(finished_run / stage / "summary.json")
        assert "done in" in (finished_run / "logs" / f"{stage}.log").read_text()
    assert results["format_version"] == 1
    assert int(results["provenance"]["versions"]["ngspice"]) >= 39
    assert results["provenance"]["config"]["array"]["rows"] == 64
    assert results["cell"].keys() >= METRICS.keys()
    assert (results["boundary"]["points"], results["boundary"]["simulations"] <= 100) == (24, True)
    assert results["mars"]["read_mean_error"] < 0.01
    assert all(
        stage.get("ngspice", {"failed": 0})["failed"] == 0
        for stage in results.values()
        if isinstance(stage, dict)
    )


@pytest.mark.slow
def test_the_boundary_and_the_sampler_agree_on_access_failure(finished_run, tmp_path):
    out = copied(finished_run, tmp_path)
    config = quick_config(
        tmp_path / "c.yaml",
        limits={"read_snm": None, "write_margin": None, "bit_differential": 0.08},
        boundary={"metric": "bit_differential"},
    )
    sramlife("run", config, "--out", out, "--stage", "yield", "--stage", "boundary")
    boundary = read_json(out / "boundary" / "summary.json")
    access = read_json(out / "yield" / "summary.json")["bit_differential"]
    assert (boundary["points"], boundary["simulations"] <= 100) == (24, True)
    assert access["low"] < access["probability"] < access["high"]
    assert access["simulations"] <= 600
    assert boundary["cell_probability"] == pytest.approx(access["probability"], rel=0.2, abs=0)


def test_stages_that_reach_a_figure_by_different_routes_agree(finished_run):
    results = read_json(finished_run / "summary.json")
    assert results["wearout"]["time_zero_failures"] == pytest.approx(
        results["yield"]["array"]["plain"]["loss"], rel=0.15
    )
    simulated, tabled = (
        results["montecarlo"][key]["metrics"]["read_snm"] for key in ("simulated", "tabled")
    )
    assert simulated["mean"] == pytest.approx(
        tabled["mean"], abs=4 * tabled["deviation"] / np.sqrt(40)
    )
    assert results["em"]["trends"] == dict.fromkeys(("duty_mean", "idle", "write"), "rises")
    assert "Korhonen" in results["wearout"]["mechanisms"]["em"]["model"]
    assert results["field"]["simulated"]


def test_the_terminal_ends_with_the_answers_and_the_path(finished_run):
    printed = (finished_run.parent / "run.txt").read_text()
    assert "Does the cell meet its limits? Yes" in printed
    assert printed.strip().endswith(str(finished_run / "report.html"))


def by_hand(folder, deck, program="ngspice"):
    done = subprocess.run(
        [program, "-b", deck], cwd=folder, capture_output=True, text=True, check=True
    )
    assert "error" not in (done.stdout + done.stderr).lower()
    rows = [line.split()[1:] for line in done.stdout.splitlines() if re.match(r"\d+\t", line)]
    return np.array(rows, dtype=float), dict(
        re.findall(r"^(\S+) = (\S+)$", done.stdout, re.MULTILINE)
    )


def test_every_deck_runs_by_hand_and_gives_the_stages_numbers(finished_run):
    need(shutil.which("ngspice"), "the ngspice program is not installed")
    folder, cell = finished_run / "netlists", read_json(finished_run / "cell" / "summary.json")
    printed = {deck: by_hand(folder, deck) for deck in read_json(folder / "summary.json")["decks"]}
    assert all(len(rows) or values for rows, values in printed.values())
    butterfly, read = printed["butterfly.cir"][0], printed["read.cir"][0]
    assert min(lobes(butterfly[:, 1] - butterfly[:, 4])) == pytest.approx(
        cell["read_snm"], abs=2e-4
    )
    assert read[-1, 1] - read[-1, 2] == pytest.approx(cell["bit_differential"], abs=1e-5)
    assert float(printed["read_levels.cir"][1]["read"]) == pytest.approx(cell["v_read"], abs=1e-6)


def copied(finished_run, tmp_path):
    return shutil.copytree(
        finished_run, tmp_path / "results", ignore=shutil.ignore_patterns(".snakemake")
    )


def ran(done):
    return {
        re.split(r" \d| done", line)[0] for line in done.stderr.splitlines() if " done in " in line
    }


@pytest.mark.slow
def test_an_edit_reruns_its_stages_even_in_a_copy_that_lost_snakemakes_records(
    finished_run, tmp_path
):
    out = copied(finished_run, tmp_path)
    assert "Running" not in sramlife("run", QUICK, "--out", out).stdout
    config = quick_config(
        tmp_path / "c.yaml", wearout={"target_life": 5000}, montecarlo={"samples": 60}
    )
    explained = sramlife("run", config, "--out", out, "--dry-run").stdout
    assert "wearout: wearout.target_life 10.0 -> 5000.0" in explained
    assert "montecarlo_chunk: it has no result yet" in explained
    done = sramlife("run", config, "--out", out, "--check", status=3)
    assert ran(done) == {"wearout", "vmin", "montecarlo_chunk", "montecarlo", "report"}
    assert done.stderr.count("montecarlo_chunk") == 1  # the first two chunks are kept
    assert "[MISSED]" in done.stdout
    assert ran(sramlife("run", QUICK, "--out", out, "--check")) == {
        "wearout",
        "vmin",
        "montecarlo",
        "report",
    }
    assert (out / "summary.json").read_text() == (finished_run / "summary.json").read_text()


@pytest.mark.slow
def test_chunk_size_and_cores_change_no_number(finished_run, tmp_path):
    out = copied(finished_run, tmp_path)
    config = quick_config(
        tmp_path / "c.yaml",
        montecarlo={"chunk_size": 27, "table_chunk_size": 20000},
        em={"chunk_size": 20},
    )
    sramlife("run", config, "--out", out, "--cores", 1, "--stage", "montecarlo", "--stage", "em")
    for name in (
        "montecarlo/samples.csv",
        "montecarlo/histograms.csv",
        "montecarlo/summary.json",
        "em/arrays.csv",
    ):
        assert (out / name).read_text() == (finished_run / name).read_text()


@pytest.mark.slow
def test_a_failure_log_calibrates_the_lifetime(finished_run, tmp_path):
    out, cells = copied(finished_run, tmp_path), 64 * 8
    hours = 8766 * 2000 * np.random.default_rng(0).weibull(1.3, 2_000_000)
    pd.DataFrame({"Time (h)": hours[hours < 2e5]}).to_csv(tmp_path / "log.csv", index=False)
    field = {"log": "log.csv", "reading": {"population": len(hours), "observed": 2e5}, "duty": 0.3}
    sramlife("run", quick_config(tmp_path / "c.yaml", field=field), "--out", out)
    results = read_json(out / "summary.json")
    assert results["wearout"]["constants"]["gate_tddb"]["reference_life"]["status"] == "calibrated"
    assert results["wearout"]["mechanisms"]["gate_tddb"]["failure_probability"] == pytest.approx(
        -np.expm1(-cells * (10 / 2000) ** 1.3), rel=0.05
    )
    assert "calibrated constants" in (out / "report.html").read_text()


@pytest.mark.slow
def test_a_planar_card_with_no_tables_no_layout_a_trace_and_a_mission(tmp_path):
    rows = "".join(f"write,{row},0x{row * 37 % 256:x}\nread,{row},\nidle,,\n" for row in range(64))
    (tmp_path / "trace.csv").write_text("operation,row,data\n" + rows * 5)
    config = quick_config(
        tmp_path / "c.yaml",
        technology="planar32",
        engine="ngspice",
        workload={"trace": "trace.csv"},
        limits={"read_snm": 0.01, "write_margin": None},
        mission=[
            {"share": 0.8},
            {"share": 0.2, "temperature": 140, "workload": {"duty_mean": 0.5}},
        ],
        skip=["montecarlo", "boundary", "read_margin", "em", "field", "yield", "vmin"],
    )
    done = sramlife("run", config, cwd=tmp_path)
    results = read_json(tmp_path / "results" / "summary.json")
    assert "tables" not in results
    assert results["activity"]["operations"] == dict.fromkeys(("read", "write", "idle"), 320)
    assert results["currents"]["ranges"]["temperature"][1] == 140
    assert set(results["wearout"]["left_out"]) == {"mol_tddb", "beol_tddb", "stress_migration"}
    assert "Black" in results["wearout"]["mechanisms"]["em"]["model"]
    assert "has no cell layout" in " ".join(done.stdout.split())
    assert "The em stage is off" in (tmp_path / "results" / "report.html").read_text()


@pytest.mark.slow
def test_scenarios_share_stages_and_awkward_names_stay_text(tmp_path):
    names = ['=1+1 "$(touch ran)" <script>', "same as base"]
    config = quick_config(
        tmp_path / "c.yaml",
        scenarios={names[0]: {"temperature": 125, "limits.read_snm": 0.155}, names[1]: {}},
        skip=CHEAP,
    )
    out = tmp_path / "a 'b' \"$(touch ran)\" {c}"
    done = sramlife("run", config, "--out", out, "--check", status=3, cwd=tmp_path)
    assert ran(done) == {"technology", "cell", "netlists", "comparison", "report"} | {
        f"scenarios/1_1_touch_ran_script/{s}" for s in ("cell", "netlists")
    }
    assert not list(tmp_path.rglob("ran"))
    assert f"[MISSED] in scenarios: {names[0]} (read SNM)" in done.stdout
    table = pd.read_csv(out / "comparison" / "comparison.csv")
    assert table[table.worst & (table.figure == "cell.read_snm")].scenario.tolist() == [
        f"'{names[0]}"
    ]
    page = (out / "report.html").read_text()
    assert page.count("<script>") == 1  # the page's own
    assert "Of 3 scenarios, the base config included, something is missed in 1: =1+1" in page


def snakemake(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", *arguments],
        cwd=cwd,
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
def test_plain_snakemake_shares_the_results_and_reads_yaml_as_typed(tmp_path):
    (tmp_path / "c.yaml").write_text(f"temperature: 050\nskip: {CHEAP}\n")
    assert snakemake("--cores", "2", "--configfile", "c.yaml", cwd=tmp_path).returncode == 0
    assert read_json(tmp_path / "results" / "cell" / "summary.json")["temperature"] == 50
    assert "Nothing would run" in sramlife("run", "c.yaml", "--dry-run", cwd=tmp_path).stdout
    reported = snakemake(
        "--report", tmp_path / "workflow.html", "--configfile", "c.yaml", cwd=tmp_path
    )
    assert "report.html" in (tmp_path / "workflow.html").read_text(), reported.stderr
    refused = snakemake("--cores", "2", "--config", "temprature=3", cwd=tmp_path)
    assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
    assert "Did you mean 'temperature'" in refused.stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("seed: 1\ntechnology: finfet41", ["line 2: technology", "finfet14"]),
        ("cell:\n  width: {pu: 1u, pg: 1u, pd: 1u}", ["line 2: cell.width", "cell.fins"]),
        ("variation: {sigma_length: 5n}", ["line 1: variation.sigma_length", "10%"]),
        ("limits: {bit_differential: null}", ["boundary.metric", "skip"]),
        ("constants: {nbti: {bta: 1}}", ["line 1: constants.nbti.bta"]),
        ("field: {log: gone.csv}", ["line 1: field.log", "does not exist"]),
        ("montecarlo: {samples: 1e6, chunk_size: 1}", ["montecarlo.chunk_size", "20,000 jobs"]),
        ("scenarios: {x: {technology: nope}}", ["scenario 'x'", "nope"]),
    ],
)
def test_a_bad_config_is_refused_before_any_job(tmp_path, text, expected):
    (tmp_path / "c.yaml").write_text(text)
    message = sramlife("run", "c.yaml", status=2, cwd=tmp_path).stderr
    assert all(part in message for part in ["c.yaml", *expected]), message
    assert not (tmp_path / "results").exists()


def test_cell_and_init_commands(tmp_path):
    sramlife("init", cwd=tmp_path)
    assert "exists" in sramlife("init", status=2, cwd=tmp_path).stderr
    shifted = json.loads(
        sramlife(
            "cell",
            "sramlife.yaml",
            "--shift",
            "pd_l=-0.03",
            "pu_l=40m",
            "--shift",
            "pg_l=0.02",
            "pd_r=.05",
            "pu_r=-0.01",
            "pg_r=-35 mV",
            "--json",
            cwd=tmp_path,
        ).stdout
    )
    assert list(shifted) == list(METRICS)
    assert shifted["read_snm"] == pytest.approx(0.10103, abs=6e-3)
    assert "pd_l" in sramlife("cell", "--shift", "pdl=0.03", status=2).stderr

"""What an edit reruns. test_run.py shows that Snakemake follows the plan."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from support import ROOT, SQUARE_LAW, widths

from sramlife.config.loading import load_config
from sramlife.config.reference import all_keys
from sramlife.planning import preflight
from sramlife.planning.builder import build_plan
from sramlife.spice import loading

# Written out by hand, each with everything downstream of it.
WEAR = {"wearout", "test_regions"}
EM = {"em_chunk", "em", "wearout"}
CURRENTS = {"currents", "mars"} | EM
POPULATIONS = {"montecarlo_chunk", "table_chunk", "montecarlo"}
RARE = {"yield", "ageing"} | WEAR
ACTIVITY = {"activity", "ageing"} | EM | WEAR
TABLES = {"tables", "table_chunk", "montecarlo"} | RARE
VARIED = POPULATIONS | RARE | {"boundary"}
SIMULATED = VARIED | CURRENTS | {"technology", "netlists", "cell", "tables", "read_margin"}
COLUMN = CURRENTS | {"netlists", "test_regions"}
DC_LIMIT = {"table_chunk", "montecarlo"} | RARE
CARD = {"files": ["card.lib"], "nmos": "n", "pmos": "p", "vdd": 1, "length": "100n"}
OWN = {"technology": CARD, "cell": widths()}
LOGGED = {"field": {"log": "log.csv", "reading": {"time_unit": "hours"}}}
CALIBRATED = {"field"} | WEAR

# key: (new value, stages that rerun[, the config that it is changed in])
EDITS = {
    "technology.name": ("planar32", SIMULATED | {"field"}),
    "technology.files": (["other.lib"], SIMULATED, OWN),
    "technology.section": (
        "b",
        SIMULATED,
        OWN | {"technology": CARD | {"files": ["sections.lib"], "section": "a"}},
    ),
    "technology.nmos": ("n2", SIMULATED, OWN),
    "technology.pmos": ("p2", SIMULATED, OWN),
    "technology.vdd": (0.7, SIMULATED | {"field"}),
    "technology.length": ("20n", SIMULATED),
    "technology.scale": (1e-6, SIMULATED, OWN),
    "technology.compiled_model": ("unused.osdi", set()),
    "technology.overrides.nmos": ({"u0": 0.1}, SIMULATED),
    "technology.overrides.pmos": ({"u0": 0.1}, SIMULATED),
    "cell.fins": ({"pd": 2}, SIMULATED),
    "cell.width": (widths(pd=3e-7)["width"], SIMULATED, OWN),
    "temperature": (85, SIMULATED - {"technology", "currents", "mars"} | {"field"}),
    **{
        f"read.{key}": (
            value,
            {"netlists", "cell", "montecarlo_chunk", "montecarlo", "boundary"} | RARE,
        )
        for key, value in (
            ("bitline_capacitance", "40f"),
            ("sense_time", "300p"),
            ("leaking_cells", 9),
        )
    },
    **{
        f"variation.{key}": ("30m", VARIED | {"read_margin"})
        for key in ("sigma_vth", "sigma_fin.nmos", "sigma_fin.pmos")
    },
    "variation.avt": ("1n", VARIED | {"read_margin"}),
    "variation.sigma_length": ("2%", VARIED | TABLES | EM),
    **{
        f"limits.{key}": (0.1, DC_LIMIT)
        for key in (
            "hold_snm",
            "read_snm",
            "read_margin",
            "i_read",
            "write_margin",
            "v_retention",
            "leakage",
        )
    },
    "limits.bit_differential": (0.07, {"montecarlo", "boundary"} | RARE),
    "engine": ("ngspice", TABLES),
    "seed": (2, POPULATIONS | RARE | CURRENTS | ACTIVITY | {"read_margin", "field"}),
    "skip": (["em"], EM),
    "array.rows": (512, ACTIVITY | COLUMN | {"yield"}),
    "array.columns": (16, ACTIVITY | {"yield"}),
    "simulator.timeout": (30, SIMULATED),
    **{
        f"tables.{key}": (value, TABLES)
        for key, value in (
            ("step", 0.03),
            ("voltage_tolerance", "1m"),
            ("current_tolerance", 0.01),
            ("audit_samples", 8),
        )
    },
    **{
        f"montecarlo.{key}": (500, {"montecarlo_chunk", "montecarlo"})
        for key in ("samples", "chunk_size")
    },
    **{
        f"montecarlo.{key}": (5e5, {"table_chunk", "montecarlo"})
        for key in ("table_samples", "table_chunk_size")
    },
    **{
        f"boundary.{key}": (value, {"boundary"})
        for key, value in {
            "metric": "read_snm",
            "variables": ["pd_l", "pg_r"],
            "span": 5,
            "weighting": "uniform",
            "points": 9,
            "scan": 5,
            "grid": 0,
        }.items()
    },
    **{
        f"read_margin.{key}": (value, {"read_margin"})
        for key, value in {"distribution": "uniform", "samples": 900, "paper_study": True}.items()
    },
    "read_margin.table": (
        [[0, 1], [1, 2]],
        {"read_margin"},
        {"read_margin": {"distribution": "tabulated", "table": [[0, 1], [1, 1]]}},
    ),
    **{
        f"yield.{key}": (value, {"yield", "wearout"})
        for key, value in {
            "target": 0.9,
            "spare_rows": 1,
            "relative_deviation": 0.2,
            "max_evaluations": 900,
        }.items()
    },
    **{
        f"workload.{key}": (value + 1e-7, ACTIVITY)
        for key, value in {
            "read": 0.6,
            "write": 0.2,
            "idle": 0.2,
            "duty_mean": 0.5,
            "duty_sigma": 0,
        }.items()
    },
    "workload.operations": (1e5, ACTIVITY),
    "workload.trace": ("trace.csv", ACTIVITY),
    "clock.frequency": ("500meg", COLUMN),
    "clock.write_cycles": (2, COLUMN | ACTIVITY),
    **{f"bitline.{key}": ("99n", EM | WEAR) for key in ("pitch", "width", "thickness")},
    **{
        f"bitline.{key}": (value, COLUMN)
        for key, value in {
            "resistance": 2,
            "capacitance": "60a",
            "lead": 2,
            "driver_size": 4,
        }.items()
    },
    **{
        f"currents.{key}": (value, CURRENTS)
        for key, value in {"samples": 99, "wire_spread": 0.3}.items()
    },
    **{
        f"mars.{key}": (value, CURRENTS - {"currents"})
        for key, value in {"max_terms": 9, "degree": 1, "holdout": 0.3}.items()
    },
    "mission": ([{"share": 1, "temperature": 85}], EM | WEAR),
    "layout": ("none", WEAR),
    "constants": ({"mol_tddb": {"beta": 2}}, WEAR),
    "em.horizon": (50, {"em", "wearout"}),
    **{
        f"em.{key}": (value, EM)
        for key, value in {
            "arrays": 500,
            "chunk_size": 99,
            "initial_stress": "thermal",
            "via": "above",
            "temperature_rise": 3,
            "width_sigma": 0,
            "capacitance_sigma": 0,
            "failure_rise": 0.2,
        }.items()
    },
    **{f"wearout.{key}": (0.5, {"wearout"}) for key in ("target_life", "allowed_failures")},
    **{
        f"test_regions.{key}": (value, {"test_regions"})
        for key, value in {
            "hours": 9,
            "voltage": [1, 2],
            "temperature": [0, 99],
            "grid": 9,
            "selectivity": 0.9,
            "failures_wanted": 9,
        }.items()
    },
    **{
        f"field.{key}": (value, {"field"})
        for key, value in {
            "vdd": 1,
            "temperature": 50,
            "duty": 0.3,
            "accuracy": 0.2,
            "repeats": 50,
        }.items()
    },
    "field.log": ("log.csv", CALIBRATED, {"field": {"reading": {"time_unit": "hours"}}}),
    "field.sensor_log": ("sensors.csv", CALIBRATED, LOGGED),
    **{
        f"field.reading.{key}": (value, CALIBRATED, LOGGED)
        for key, value in {
            "time_unit": "days",
            "one_means": "failed",
            "start": "2024-01-01",
            "date_order": "day-first",
            "decimal": "point",
            "encoding": "cp1251",
            "sheet": "a",
            "time_column": "time",
            "status_column": "failed",
            "ignore_columns": ["id"],
        }.items()
    },
    **{
        f"field.reading.{key}": (
            99,
            CALIBRATED,
            {
                "field": {
                    "log": "log.csv",
                    "reading": {"time_unit": "hours", "population": 50, "observed": 50},
                }
            },
        )
        for key in ("population", "observed")
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, other = tmp_path_factory.mktemp("edits"), SQUARE_LAW.replace("200u", "300u")
    files = {
        "card.lib": SQUARE_LAW + other.replace(" n ", " n2 ").replace(" p ", " p2 "),
        "other.lib": other,
        "sections.lib": f".lib a\n{SQUARE_LAW}.endl\n.lib b\n{other}.endl\n",
        "log.csv": "id,time,failed\nx,5,1\ny,7,1\nz,9,0\n",
        "sensors.csv": "hours,volts,temp\n0,0.8,27\n9,0.8,27\n",
        "trace.csv": "operation,row,data\nread,0,\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def remembered(monkeypatch):
    """Loads each technology once, which is most of the cost of a plan."""
    monkeypatch.setattr(
        preflight,
        "checked_technology",
        lambda technology, cell: _checked(type(technology), technology.model_dump_json(), cell),
    )


_checked = cache(
    lambda kind, text, cell, load=preflight.checked_technology: load(
        kind.model_validate_json(text), cell
    )
)


def fingerprints(folder, config, changes=None):
    (folder / "c.yaml").write_text(json.dumps(config))
    plan, _ = build_plan(load_config(folder / "c.yaml", changes), Path("results"))
    return {(job.rule, job.fingerprint) for job in plan.jobs.values()}


def rerun(before, after):
    return {rule for rule, _ in before ^ after} - {"figures", "report"}


def test_the_walk_covers_every_key():
    assert EDITS.keys() == {".".join(key.path) for key in all_keys() if not key.is_block}


@pytest.mark.parametrize("key", EDITS)
def test_a_key_reruns_the_stages_that_read_it_and_no_others(folder, remembered, key):
    value, expected, config = (*EDITS[key], {})[:3]
    changes = (
        {"technology": config["technology"] | {"files": value}}
        if key == "technology.files"
        else {key: value}
    )
    assert rerun(fingerprints(folder, config), fingerprints(folder, config, changes)) == expected


def test_respelling_a_value_reruns_nothing(folder):
    assert fingerprints(folder, {"read": {"sense_time": "0.2 ns"}}) == fingerprints(folder, {})


def test_a_nested_include_reruns_unless_only_a_comment_or_an_unused_model_changes(tmp_path):
    (tmp_path / "card.lib").write_text(".include inner.lib\n")

    def with_inner(text):
        (tmp_path / "inner.lib").write_text(text)
        return fingerprints(tmp_path, OWN)

    before = with_inner(SQUARE_LAW)
    assert with_inner(f"* a comment\n\n{SQUARE_LAW}.model spare nmos\n") == before
    assert rerun(before, with_inner(SQUARE_LAW.replace("0.3", "0.31"))) == SIMULATED


def test_another_ngspice_version_reruns_all_that_it_simulated(folder, monkeypatch):
    before, ngspice = fingerprints(folder, {}), loading.choose_ngspice()
    monkeypatch.setattr(loading, "choose_ngspice", lambda needs_osdi: replace(ngspice, version=99))
    assert rerun(before, fingerprints(folder, {})) == SIMULATED


PRINT_PLAN = """
import json, pathlib
from sramlife.planning.launch import prepare
from sramlife.wearout.mechanisms import all_mechanisms, default_constants
jobs = prepare(None, pathlib.Path("results")).jobs.values()
print(json.dumps([(job.rule, job.fingerprint) for job in jobs]))
"""


@pytest.fixture
def checkout(tmp_path):
    for name in ("src", "netlists", "models", "config", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "Snakefile", tmp_path)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    return python


@pytest.mark.slow
def test_edits_to_code_and_templates(tmp_path, checkout):
    def after(name, old, new):
        path = tmp_path / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        return set(map(tuple, json.loads(checkout("-c", PRINT_PLAN))))

    edits = [
        ("src/sramlife/mars/fit.py", "_ALPHA = 0.05", "# a comment\n_ALPHA  =  0.05", set()),
        ("src/sramlife/mars/fit.py", "A greedy", "The greedy", set()),
        ("src/sramlife/mars/fit.py", "0.05", "0.06", CURRENTS - {"currents"}),
        (
            "src/sramlife/stages/boundary.py",
            "_EQUAL_ERROR = 0.01",
            "_EQUAL_ERROR = 0.02",
            {"boundary"},
        ),
        ("src/sramlife/report/figures.py", "#0072B2", "#0072B3", set()),
        ("netlists/write.cir", "* A slow", "* A very slow", {"netlists"}),
        ("netlists/write.cir", "30p", "31p", {"netlists", "cell"}),
        ("models/wearout.yaml", "# Wearout constants.", "# Constants.", set()),
        ("models/wearout.yaml", "value: 0.206", "value: 0.2", {"ageing"} | WEAR),
    ]
    before = after("Snakefile", "#", "#")
    for name, old, new, expected in edits:
        changed = after(name, old, new)
        assert rerun(before, changed) == expected, (name, new)
        before = changed


@pytest.mark.slow
def test_a_stage_a_metric_and_a_mechanism_are_one_new_file_each(tmp_path, checkout, finished_run):
    page = (ROOT / "docs" / "architecture.md").read_text()
    examples = re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL)
    for path, text in examples:
        (tmp_path / path).write_text(text)
    out = shutil.copytree(finished_run, tmp_path / "results")
    checkout("-m", "sramlife", "run", tmp_path / "config/examples/quick.yaml", "--out", out)
    results = json.loads((out / "summary.json").read_text())
    cell = results["cell"]
    assert results["standby"]["power"] == pytest.approx(512 * 0.8 * cell["leakage"])
    assert "An array of nominal cells leaks" in (out / "report.html").read_text()
    ask = "import sramlife; print(sramlife.load_design().evaluate('on_off', {'pd_l': [0]})[0])"
    assert float(checkout("-c", ask)) == pytest.approx(cell["i_read"] / cell["leakage"])
    assert results["wearout"]["limited_by"] == "hci"
    assert results["wearout"]["plain"]["life_1_percent"] == pytest.approx(
        0.01005 * 1e4 / 0.8 / 512, rel=0.01
    )
    assert "hci" in results["test_regions"]["mechanisms"]

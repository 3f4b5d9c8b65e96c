"""What an edit reruns. test_run.py shows that Snakemake follows the plan."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from reruns import CURRENTS, EDITS, OWN, SIMULATED, WEAR, WHOLE_BLOCKS
from support import ROOT, SQUARE_LAW

from sramlife.config.loading import load_config
from sramlife.config.reference import all_keys
from sramlife.planning import preflight
from sramlife.planning.builder import build_plan
from sramlife.spice import loading

RULES = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").iterdir())
SHOWN = {
    rule: set(re.findall(r"\w+", inputs))
    for rule, inputs in re.findall(r'job_of\("(\w+)"\).after\((.*?)\)', RULES, re.DOTALL)
}
SIX = """\
.subckt {0} bl blb wl vdd vss
m1 q qb vss vss n w={1} l=1e-7
m2 qb q vss vss n w={1} l=1e-7
m3 q qb vdd vdd p w=1e-7 l=1e-7
m4 qb q vdd vdd p w=1e-7 l=1e-7
m5 bl wl q vss n w=1e-7 l=1e-7
m6 blb wl qb vss n w=1e-7 l=1e-7
.ends
"""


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
        "em.csv": "Hours,J (MA/cm2),Temp (C)\n5,2,300\n9,2,300\n",
        "fails.csv": "vdd (V),failed bits,bits\n0.3,5,100\n0.4,1,100\n",
        "with_k.lib": ".param k=200u\n" + SQUARE_LAW.replace("200u", "{k}"),
        "cells.sp": SIX.format("a", "2e-7") + SIX.format("b", "3e-7"),
        "other.sp": SIX.format("a", "4e-7"),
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
    for job in plan.jobs.values():
        assert job.inputs.keys() <= SHOWN.get(job.rule, job.inputs.keys()), "the rule lacks one"
    return {(job.rule, job.fingerprint) for job in plan.jobs.values()}


@cache
def unedited(folder, config):
    return fingerprints(folder, json.loads(config))


def rerun(before, after):
    return {rule for rule, _ in before ^ after} - {"figures", "report"}


def test_the_walk_covers_every_key():
    keys = {".".join(key.path) for key in all_keys() if not key.is_block}
    assert EDITS.keys() <= keys
    assert [key for key in keys - EDITS.keys() if not key.startswith(WHOLE_BLOCKS)] == []
    assert all(any(key.startswith(block) for key in EDITS) for block in WHOLE_BLOCKS)


def test_the_rules_are_in_step_with_the_declarations():
    for path, text in runpy.run_path(ROOT / "scripts" / "write_rules.py")["rule_files"]().items():
        assert path.read_text() == text, "run scripts/write_rules.py"


@pytest.mark.parametrize("key", EDITS)
def test_a_key_reruns_the_stages_that_read_it_and_no_others(folder, remembered, key):
    value, expected, config = (*EDITS[key], {})[:3]
    changes = (
        {"technology": config["technology"] | {"files": value}}
        if key == "technology.files"
        else {key: value}
    )
    found = rerun(unedited(folder, json.dumps(config)), fingerprints(folder, config, changes))
    assert (found - expected, expected - found) == (set(), set())


def test_respelling_a_value_reruns_nothing(folder):
    one, other = (fingerprints(folder, {"read": {"sense_time": t}}) for t in ("0.2 ns", "200p"))
    assert one == other
    assert rerun(one, fingerprints(folder, {})) == set()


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
        ("models/wearout.yaml", "value: 0.206", "value: 0.2", {"ageing", "vmin"} | WEAR),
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

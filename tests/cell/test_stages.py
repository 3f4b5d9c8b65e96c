"""The cell's command and stages on cells from netlists."""

import json
import re

import pytest
import yaml
from bitcells import CELLS, PLANAR, subcircuit, written
from support import ROOT, sramlife

from sramlife.cell.description import describe
from sramlife.report.answers.cell import answer
from sramlife.report.schematic import draw_schematic
from sramlife.results import read_json


@pytest.mark.parametrize("name", CELLS)
def test_the_schematic_names_every_device_and_line(tmp_path, name):
    ports, body = CELLS[name]
    axes = draw_schematic(describe(written(tmp_path, ports, body)))
    words = {word for text in axes.texts for word in text.get_text().split()}
    assert words >= {line.split()[0] for line in body.splitlines()} | set(ports.upper().split())


@pytest.mark.slow
def test_shifts_by_instance_in_any_case_or_by_role():
    config = ROOT / "config" / "examples" / "8t.yaml"
    named = json.loads(
        sramlife("cell", config, "--shift", "XPG_L=40m", "xRpd=0.1", "--json").stdout
    )
    printed = sramlife("cell", config, "--shift", "pg_l=40m").stdout
    assert f"{1e3 * named['write_margin']:.4g} mV" in printed
    assert "8T with a read port" in printed
    unshifted = float(re.search(r"Read current +(\S+) µA", printed)[1])
    assert 1e6 * named["i_read"] < 0.95 * unshifted


@pytest.mark.slow
def test_the_stages_of_an_assisted_cell_with_unequal_halves(tmp_path):
    (tmp_path / "cell.sp").write_text(subcircuit(*CELLS["8t"]).replace("m7", "m$1<b>7"))
    config = {
        "technology": PLANAR,
        "cell": {"netlist": "cell.sp"},
        "assist": {"write_wordline": "20%", "write_bitline": "-100m"},
        "limits": {"read_snm": "120m", "write_time": "50p"},
        "boundary": {"metric": "read_snm", "variables": ["PD_R", "m6"], "grid": 9},
        "skip": [
            "montecarlo",
            "yield",
            "vmin",
            "activity",
            "currents",
            "wearout",
            "test_regions",
            "field",
        ],
    }
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    done = sramlife("run", "c.yaml", "--cores", 1, "--check", cwd=tmp_path, status=3)
    assert "half-select SNM" in done.stdout
    results = read_json(tmp_path / "results" / "summary.json")
    assert results["boundary"]["variables"] == ["m3", "m6"]
    assert results["boundary"]["cell_probability"] is None
    assert results["cell"]["other_state"]["leakage"] != results["cell"]["leakage"]
    assert "read_port1.cir" in results["netlists"]["decks"]
    page = (tmp_path / "results" / "report.html").read_text()
    assert "is for a 6T cell alone" in page
    assert "<b>7" not in page


def test_the_verdict_takes_the_worse_state_and_leaves_reads_to_an_amplifier():
    own = {"vdd": 1, "temperature": 27, "write_margin": 0.2, "bit_differential": 0.1}
    results = {
        "provenance": {"config": {"limits": {"write_margin": 0.1, "bit_differential": 0.08}}}
    }
    assert answer(own, results)[0] == "met"
    own["other_state"] = {"bit_differential": 0.05}
    assert answer(own, results)[0] == "missed"
    assert answer(own, results | {"sensing": {"offset": 0.01}})[:2] == ("met", "Yes, all 1")

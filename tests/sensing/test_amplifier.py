"""Amplifiers in ngspice: their offset against plain decks, and yield against whole reads."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.special import ndtr
from support import shared, sramlife

from sramlife.cell.design import Cell
from sramlife.config.loading import load_config
from sramlife.errors import UserError
from sramlife.locations import MODELS
from sramlife.planning.builder import build_plan
from sramlife.planning.preflight import resolve_cell
from sramlife.results import read_json
from sramlife.sensing.amplifier import load_amplifiers
from sramlife.sensing.bench import Sensor
from sramlife.sensing.joint import WholeRead
from sramlife.sensing.offset import Offset
from sramlife.sensing.study import Reads, study_sensing, timed

LATCH = (MODELS / "sense_amps" / "latch-width.sp").read_text()
PLANAR = {"technology": "planar32", "array": {"rows": 64, "columns": 8}}


def config_at(folder, data):
    (folder / "config.yaml").write_text(yaml.safe_dump(data))
    return load_config(folder / "config.yaml")


def opened(folder, data, netlist=None):
    if netlist:
        (folder / "amp.sp").write_text(netlist)
        data = data | {"sensing": data.get("sensing", {}) | {"amplifier": "amp.sp"}}
    settings, technology, *_ = resolve_cell(config_at(folder, data))
    cell = Cell.from_settings(technology, settings)
    return settings, cell, load_amplifiers(settings, cell).get("")


def static_offset(folder, netlist, ports=None):
    settings, cell, amplifier = opened(folder, PLANAR | {"sensing": {"ports": ports}}, netlist)
    with cell.technology.simulator() as simulator:
        sensor = replace(Sensor.build(amplifier, cell, settings, simulator), input="static")
        matched, die = np.zeros(len(sensor.variables)), cell.sample()
        return timed(sensor, die).offset(matched, die, 0, 5e-5)


SKEWED = LATCH.replace("so   sob  tail vss  nfet l=32n w=800n", "so sob tail vss nfet l=32n w=1u")


def test_the_offset_is_where_a_plain_deck_changes_its_decision(tmp_path):
    offset = static_offset(tmp_path, SKEWED)
    assert offset > 0.005  # the stronger side pulls BL's node down, against a stored 1
    copies = "".join(
        f"vl{n} l{n} 0 0.9\nvr{n} r{n} 0 {0.9 - offset - step}\n"
        f"x{n} l{n} r{n} en o{n} ob{n} vdd 0 latch\n.meas tran out{n} find v(o{n}) at=0.7n\n"
        for n, step in enumerate((-5e-4, 5e-4))
    )
    card = (MODELS / "technologies" / "planar32.lib").read_text()
    drive = "vdd vdd 0 0.9\nven en 0 pwl(0 0 200p 0 220p 0.9)\n.temp 27\n.tran 0.5p 0.7n\n.end\n"
    (tmp_path / "plain.cir").write_text(f"plain\n{card}\n{SKEWED}\n{copies}{drive}")
    (tmp_path / ".spiceinit").write_text(
        "set num_threads=1\n"
    )  # its threads spin on a busy machine
    done = subprocess.run(
        ["ngspice", "-b", "plain.cir"], cwd=tmp_path, capture_output=True, timeout=60
    )
    outputs = [float(v) for v in re.findall(rb"out\d\s*=\s*(\S+)", done.stdout)]
    assert outputs == pytest.approx([0, 0.9], abs=0.02)


def test_names_order_shorts_and_the_polarity_of_the_output_change_nothing(tmp_path):
    renamed = re.sub(r"\bsae\b", "go", SKEWED).replace(
        "bl blb go out outb", "outb go BLB in1 spare"
    )
    renamed = renamed.replace("mpass_l  bl ", "rshort in1 x 0\nmpass_l x ")
    found = static_offset(tmp_path, renamed, {"GO": "enable", "in1": "bl"})
    assert found == pytest.approx(static_offset(tmp_path, SKEWED), abs=2e-4)


def test_an_amplifier_that_never_decides_is_refused_with_its_wiring(tmp_path):
    with pytest.raises(UserError, match=r"does not follow.*sae as enable_bar"):
        static_offset(tmp_path, LATCH, {"sae": "enable_bar"})


@pytest.mark.parametrize(
    ("data", "netlist", "message"),
    [
        ({"offset": {"sigma": 12}}, None, r"sensing.offset.sigma.*suffix"),
        ({"offset": {"sigma": "9m"}, "amplifier": "latch"}, None, "both given"),
        ({"mux": 4}, None, "no amplifier"),
        ({"offset": {"sigma": "9m"}, "mux": 3}, None, r"line \d+: sensing.mux: 8 columns"),
        ({"amplifier": "absent.sp"}, None, r"sensing.amplifier: .*absent.sp is not a file"),
        ({}, LATCH.replace("sae", "go"), r"sensing.ports: .*what go of 'latch'"),
        ({"ports": {"saen": "enable"}}, LATCH, "Did you mean 'sae'"),
        ({"ports": {"blb": "unused"}}, LATCH, "no port for blb"),
        ({}, LATCH + LATCH.replace("latch", "other"), "sensing.subcircuit"),
        ({}, LATCH.replace("nfet", "nch"), r"sensing.amplifier: .*amp.sp.*'nch'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_mistake_is_refused_before_any_job(tmp_path, data, netlist, message):
    if netlist:
        (tmp_path / "amp.sp").write_text(netlist)
        data = data | {"amplifier": "amp.sp"}
    with pytest.raises(UserError, match=message):
        build_plan(config_at(tmp_path, PLANAR | {"sensing": data}), tmp_path)


def test_a_single_ended_cell_is_refused(tmp_path):
    cell = {"netlist": str(MODELS / "cells" / "finfet-8t.sp")}
    with pytest.raises(UserError, match="single line"):
        opened(tmp_path, {"cell": cell, "sensing": {"offset": {"sigma": "9m"}}})


@pytest.mark.slow
def test_the_columns_leakage_counts_unless_it_is_turned_off(tmp_path):
    losses = []
    for leaking in (0, None):
        sensing = {"offset": {"sigma": "20m"}, "leaking_cells": leaking}
        data = {"technology": "planar32", "temperature": 125, "sensing": sensing}
        settings, cell, _ = opened(tmp_path, data | {"variation": {"sigma_length": "0%"}})
        with cell.technology.simulator() as simulator:
            reads = Reads(settings, cell, None, simulator)
            losses.append(reads.at(cell.vdd, Offset.normal(0, 0.02)).race.loss())
    assert 0 < 2 * losses[0] < losses[1]


@pytest.mark.slow
def test_wrong_reads_are_as_common_as_in_random_whole_transients(tmp_path):
    data = PLANAR | {"read": {"bitline_capacitance": "50f", "sense_time": "40p"}}
    data |= {"variation": {"avt": "2.5n"}, "sensing": {"samples": 20, "check_lines": 0}}
    settings, cell, amplifier = opened(tmp_path, data, SKEWED)
    rng, count = np.random.default_rng(0), 300
    with cell.technology.simulator() as simulator:
        race = study_sensing(settings, cell, amplifier, simulator, sweep=False).race
        reads = Reads(settings, cell, amplifier, simulator)
        die, within = reads.variation.mean, reads.variation.at_die(np.zeros(1))
        decider = timed(reads.sensor, die)
        for state in (0, 1):
            read = WholeRead(decider, 63, 0, state)
            cells = within.samples(rng.standard_normal((count, len(die))))
            mismatch = rng.standard_normal((count, len(reads.sensor.variables)))
            wrong = sum(read.is_wrong(*pair, die) for pair in zip(cells, mismatch, strict=True))
            expected = count * race.pair_probability(0, state)
            assert wrong == pytest.approx(expected, abs=3 * np.sqrt(expected) + 1)
    assert race.pair_probability(0, 0) > max(0.1, 1.5 * race.pair_probability(0, 1))


KITS = {
    "sky130": (
        {"files": ["cards/sky130/models/sky130.lib.spice"], "section": "tt_mm", "vdd": 1.8},
        "cells/sky130/sky130_fd_bd_sram__sram_sp_cell_opt1.spice",
        "cells/sky130/sky130_fd_bd_sram__openram_sense_amp.base.spice",
        "450p",
    ),
    "freepdk45": (
        {"files": [f"cards/freepdk45/models_nom/{k}MOS_VTG.inc" for k in "NP"], "vdd": 1},
        "cells/freepdk45/cell_2rw.sp",
        "cells/freepdk45/sense_amp.sp",
        "80p",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kit", KITS)
def test_a_kits_amplifier_works_unedited_and_agrees_with_whole_reads(tmp_path, kit):
    card, bitcell, netlist, time = KITS[kit]
    data = {
        "technology": card | {"files": [str(shared(file)) for file in card["files"]]},
        "cell": {"netlist": str(shared(bitcell))},
        "array": {"rows": 256},
        "read": {"sense_time": time},
        "sensing": {"amplifier": str(shared(netlist)), "samples": 20, "check_lines": 8},
    }
    settings, cell, amplifier = opened(tmp_path, data)
    with cell.technology.simulator() as simulator:
        study = study_sensing(settings, cell, amplifier, simulator, sweep=False)
        assert not simulator.tally.failed
    assert study.check["model_sigma"] == pytest.approx(study.check["transients_sigma"], abs=0.3)
    assert study.samples.std() == pytest.approx(study.race.offset.sigma, rel=0.45)
    # The output loads one node of the latch, which is then the slower to fall.
    assert study.race.offset.mean * (1 if kit == "sky130" else -1) > 0.01


@pytest.mark.slow
def test_the_offset_takes_the_place_of_the_fixed_limit_in_the_headline(tmp_path):
    """The cells give over 80 mV, which an amplifier with a 30 mV deviation cannot live on."""
    limits = dict.fromkeys(("hold_snm", "write_margin", "v_retention"))
    skip = ["netlists", "montecarlo", "boundary", "read_margin", "activity", "currents", "field"]
    data = {"limits": limits, "sensing": {"offset": {"sigma": "35m"}}, "skip": [*skip, "vmin"]}
    config_at(tmp_path, data)
    out = tmp_path / "results"
    done = sramlife("run", tmp_path / "config.yaml", "--out", out, "--check", status=3)
    results = read_json(out / "summary.json")
    own, headline = results["sensing"], results["yield"]["array"]
    assert own["fixed_limit"]["loss"] < 0.01
    assert own["loss"] > 32 * 2 * ndtr(-own["nominal_differential"] / 0.035)
    assert headline["plain"]["loss"] == pytest.approx(own["loss"], rel=0.02)
    assert headline["spare_rows"]["loss"] == pytest.approx(own["loss"], rel=0.02)
    assert not headline["meets_target"]
    assert "read.sense_time" in done.stdout

"""Cells from netlists, and assists, against decks that sramlife has no part in."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from bitcells import (
    CARD,
    CELLS,
    SIX,
    cell_of,
    held,
    largest_square,
    opened,
    plain_deck,
    with_osdi,
    written,
)
from support import ROOT, make_cell, shared

from sramlife.cell.metrics import METRICS, known_metrics, worst_state
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.circuit import AssistSettings, ReadSettings

REFERENCE = pd.read_csv(ROOT / "tests" / "cell" / "reference_netlists.csv", comment="#")
INCLUDE = f'.include "{CARD}"\n'
RAILS = {"vdd": 0.9, "vss": 0}


def measured(cell, *names, shifts=None, read=None):
    with cell.technology.simulator() as simulator:
        engine = NgspiceEngine(cell, simulator, read or ReadSettings())
        return engine.all_metrics(cell.sample(shifts), names)


def plain_snm(folder, body, **levels):
    circuit = INCLUDE + opened(body) + held(**(RAILS | levels | {"in": 0}))
    top = levels.get("vdd", 0.9)
    return largest_square(*plain_deck(folder, circuit, f"dc v_in 0 {top} 1m", "in", "a", "b"))


def plain_current(folder, body, line, a, **levels):
    circuit = INCLUDE + body + held(**(RAILS | levels)) + f".nodeset v(a)={a} v(b)={0.9 - a}"
    return -plain_deck(folder, circuit, "op", f"i(v_{line})")[0, 0]


def plain_flip_level(folder, body, **levels):
    circuit = INCLUDE + body + held(**(RAILS | levels))
    circuit += "vbt bt 0 pwl(0 0.9 1m -0.3)\n.ic v(a)=0.9 v(b)=0\n.options abstol=1e-12"
    line, a, b = plain_deck(folder, circuit, "tran 0.4u 1m 0 0.4u", "bt", "a", "b")
    return line[np.argmax(a < b)]


def published(row, **keys):
    card = {"files": [str(shared(f"cards/{name}")) for name in row.files.split()], "vdd": row.vdd}
    card |= {} if pd.isna(row.section) else {"section": row.section}
    return cell_of(shared(f"cells/{row.netlist}"), card, temperature=float(row.temperature), **keys)


@pytest.mark.parametrize(
    "index",
    [
        pytest.param(n, marks=[] if "freepdk" in row.files else pytest.mark.slow)
        for n, row in REFERENCE.iterrows()
    ],
)
def test_published_cells_match_plain_ngspice_decks(index):
    row = REFERENCE.loc[index]
    pairs = [] if pd.isna(row.shifts) else [pair.split("=") for pair in row.shifts.split()]
    expected = row[row.index.isin(METRICS)].dropna()
    found = measured(published(row), *expected.index, shifts={k: float(v) for k, v in pairs})
    for name, value in expected.items():
        tolerance = {"i_read": 0.01 * value, "write_margin": 2e-3}.get(name, 1e-3)
        assert found[name] == pytest.approx(value, abs=tolerance), name


@pytest.mark.parametrize(
    ("assist", "name", "expected"),
    [
        ({"read_wordline": "-120m"}, "read_snm", pytest.approx(0.20858, abs=1e-3)),
        ({"read_wordline": "-12%"}, "i_read", pytest.approx(71.96e-6, rel=0.01)),
        ({"write_supply": -0.15}, "write_margin", pytest.approx(0.4297, abs=2e-3)),
        (
            {"write_supply": "-15%", "write_wordline": 0.05},
            "write_margin",
            pytest.approx(0.4793, abs=2e-3),
        ),
        ({"write_bitline": -0.1}, "write_margin", pytest.approx(0.45998, abs=2e-3)),
    ],
)
def test_assists_on_a_published_cell(assist, name, expected):
    row = REFERENCE[REFERENCE.netlist == "freepdk45/cell_1rw.sp"].iloc[0]
    assert measured(published(row, assist=assist), name)[name] == expected


def test_the_built_in_cell_equals_its_netlist(tmp_path):
    shifts = {"pd_l": 0.03, "pg_r": -0.02, "pu_r": 0.04}
    own = measured(make_cell("planar32"), *known_metrics(), shifts=shifts)
    given = measured(written(tmp_path, *CELLS["6t"]), *known_metrics(), shifts=shifts)
    assert given == pytest.approx(own, rel=1e-6, abs=0)


def test_a_dual_port_cell_is_read_by_both_ports_and_written_by_one(tmp_path):
    ports, body = CELLS["dual"]
    found = measured(written(tmp_path, ports, body), "read_snm", "i_read", "write_margin")
    lines = {"bc": 0.9, "b2t": 0.9, "b2c": 0.9}
    snm = plain_snm(tmp_path, body, bt=0.9, w=0.9, w2=0.9, **lines)
    current = plain_current(tmp_path, body, "b2c", 0.9, bt=0.9, w=0, w2=0.9, **lines)
    assert found["read_snm"] == pytest.approx(snm, abs=5e-4)
    assert found["i_read"] == pytest.approx(current, rel=1e-4)
    assert found["write_margin"] == pytest.approx(
        plain_flip_level(tmp_path, body, w=0.9, w2=0, **lines), abs=1e-3
    )


@pytest.mark.parametrize("name", ["8t", "transmission"])
@pytest.mark.slow
def test_a_single_ended_buffer_is_read_in_the_state_that_conducts(tmp_path, name):
    ports, body = CELLS[name]
    cell = written(tmp_path, ports, body, cell={"ports": {"w": "wwl"}})
    levels = {"bt": 0.9, "bc": 0.9, "w": 0, "rwn": 0}
    current = plain_current(tmp_path, body, "r", 0, r=0.9, rw=0.9, **levels)
    circuit = INCLUDE + body + held(**RAILS, bt=0.9, bc=0.9, w=0)
    circuit += "vrw rw 0 pwl(0 0 10p 0.9)\nvrwn rwn 0 pwl(0 0.9 10p 0)\ncr r 0 50f\n"
    line = plain_deck(tmp_path, circuit + ".ic v(a)=0 v(b)=0.9 v(r)=0.9", "tran 1p 200p", "r")[0]
    for either in (cell, cell.flipped()):
        found = measured(either, "i_read", "bit_differential")
        assert found["i_read"] == pytest.approx(current, rel=1e-4)
        assert found["bit_differential"] == pytest.approx(0.9 - line[-1], rel=2e-3)
    crowded = measured(cell, "bit_differential", read=ReadSettings(leaking_cells=500))
    assert crowded["bit_differential"] < found["bit_differential"] - 1e-3


def test_unequal_halves_are_judged_in_both_states(tmp_path):
    ports, body = CELLS["skewed"]
    cell = written(tmp_path, ports, body)
    levels = {"bt": 0.9, "bc": 0.9, "w": 0.9}
    samples = cell.sample()[None]
    with cell.technology.simulator() as simulator:
        engine = NgspiceEngine(cell, simulator)
        own = engine.evaluate("i_read", samples)
        worst, snm = (
            worst_state(engine, "i_read", samples, own),
            engine.evaluate("read_snm", samples),
        )
    assert own == pytest.approx(plain_current(tmp_path, body, "bc", 0.9, **levels), rel=1e-4)
    assert worst == pytest.approx(plain_current(tmp_path, body, "bt", 0, **levels), rel=1e-4)
    assert snm == pytest.approx(plain_snm(tmp_path, body, **levels), abs=5e-4)


@pytest.mark.parametrize("name", ["dual", "10t", "9t", "schmitt"])
@pytest.mark.slow
def test_the_mirror_gives_the_flipped_cell(tmp_path, name):
    cell = written(tmp_path, *CELLS[name])
    samples = cell.sample()[None].copy()
    samples[0, : len(cell.devices)] = np.random.default_rng(1).normal(0, 0.02, len(cell.devices))
    with cell.technology.simulator() as simulator:
        engine = NgspiceEngine(cell, simulator, ReadSettings())
        for metric in ("read_lobe", "i_read", "write_margin", "bit_differential"):
            assert engine.flipped().evaluate(metric, samples) == pytest.approx(
                engine.evaluate(metric, samples[:, cell.mirror]), rel=2e-4
            )


def test_parasitics_stay_in_the_circuit(tmp_path):
    body = SIX.replace("m3 b a vss", "m3 b a low").replace("m6 bc w b", "m6 tap w2 b2")
    body += "r1 low vss 900\nr2 bc tap 400\nr3 b b2 300\nr4 w w2 50\nr5 bc top 20\nc1 b w 0.1f\n"
    found = measured(written(tmp_path, "bt bc top w vdd vss", body), "read_snm", "i_read")
    levels = {"bt": 0.9, "bc": 0.9, "top": 0.9, "w": 0.9}
    current = plain_current(tmp_path, body, "bc", 0.9, **levels)
    assert found["i_read"] == pytest.approx(current, rel=1e-4)
    assert found["read_snm"] == pytest.approx(plain_snm(tmp_path, body, **levels), abs=5e-4)
    assert current < 0.95 * plain_current(tmp_path, SIX, "bc", 0.9, **levels)


@pytest.mark.slow
def test_a_well_with_its_own_port_stays_at_the_supply(tmp_path):
    body = SIX.replace("vdd pfet", "nw pfet")
    cell = written(tmp_path, "bt bc w vdd vss nw", body, assist={"write_supply": -0.2})
    level = plain_flip_level(tmp_path, body, vdd=0.7, nw=0.9, bc=0.9, w=0.9)
    assert measured(cell, "write_margin")["write_margin"] == pytest.approx(level, abs=1e-3)


def test_the_victims_of_write_assists(tmp_path):
    assist = {"write_wordline": 0.1, "write_supply": -0.3, "write_bitline": -0.2}
    row, column = written(tmp_path, *CELLS["6t"], assist=assist).victims()
    assert measured(row.cell, row.metric)[row.metric] == pytest.approx(
        plain_snm(tmp_path, SIX, bt=0.9, bc=0.9, w=1.0), abs=5e-4
    )
    assert measured(column.cell, column.metric)[column.metric] == pytest.approx(
        plain_snm(tmp_path, SIX, vdd=0.6, bt=-0.2, bc=0.9, w=0), abs=5e-4
    )
    underdriven = make_cell().at(assist=AssistSettings(read_wordline=-0.1))
    assert [victim.name for victim in underdriven.victims()] == ["half_select"]
    assert make_cell().victims() == ()


@pytest.mark.slow
def test_grounded_bit_lines_in_hold(tmp_path):
    found = measured(written(tmp_path, *CELLS["6t"], hold={"bitline": 0}), "leakage", "v_retention")
    levels = {"bt": 0, "bc": 0, "w": 0}
    assert found["leakage"] == pytest.approx(
        plain_current(tmp_path, SIX, "vdd", 0.9, **levels), rel=1e-3
    )
    snm = plain_snm(tmp_path, SIX, vdd=found["v_retention"], **levels)
    assert snm == pytest.approx(0.025, abs=3e-4)


def test_the_shortest_pulse_writes_and_a_shorter_one_does_not(tmp_path):
    width = measured(written(tmp_path, *CELLS["skewed"]), "write_time")["write_time"]
    for share, writes in ((0.98, False), (1.02, True)):
        pulse = share * width
        circuit = INCLUDE + CELLS["skewed"][1] + held(**RAILS, bt=0, bc=0.9)
        circuit += f"vw w 0 pwl(0 0 {pulse / 10} 0.9 {pulse} 0.9 {1.1 * pulse} 0)\n"
        command = f"tran {pulse / 100} {30 * pulse}"
        a, b = plain_deck(tmp_path, circuit + ".ic v(a)=0.9 v(b)=0", command, "a", "b")
        assert (a[-1] < b[-1]) == writes


@pytest.mark.slow
def test_a_cell_that_cannot_be_written_needs_an_endless_pulse(cell):
    shifts = {"pg_l": 0.25, "pu_l": -0.15}
    assert measured(cell, "write_time", shifts=shifts)["write_time"] == np.inf


@pytest.mark.slow
def test_time_to_a_differential_inverts_the_bit_differential(cell, engine):
    time = engine.time_to_differential(cell.sample(), 0.2)
    later = measured(cell, "bit_differential", read=ReadSettings(sense_time=time))
    assert later["bit_differential"] == pytest.approx(0.2, rel=2e-3)
    assert engine.time_to_differential(cell.sample(), 0.9) == np.inf


def test_users_names_do_not_reach_a_deck(tmp_path):
    body = SIX.replace("m1 ", "m`rm`<1> ").replace(" a ", " error|x ")
    deck = written(tmp_path, CELLS["6t"][0], body).bench("butterfly").text
    assert not {"`", "<", "|"} & set(deck)
    assert "error" not in deck


@pytest.mark.slow
@pytest.mark.psp
@pytest.mark.parametrize("ports", ["1P", "2P"])
def test_ihps_cells_match_plain_decks_on_the_unedited_library(tmp_path, ports):
    library, cdl = (
        shared("cards/ihp-sg13g2/cornerMOSlv.lib"),
        shared("cells/ihp-sg13g2/bitkit_cells.cdl"),
    )
    name = f"RM_IHPSG13_64x64_c2_{ports}_BITKIT_CELL"
    card = {"files": str(library), "section": "mos_tt", "vdd": 1.2}
    cell = cell_of(cdl, card, {"subcircuit": name})
    found = measured(cell, "hold_snm", "read_snm", "i_read", "write_margin")

    # The CDL by hand: its M lines are subcircuits, and each line's two ports are one net.
    text = cdl.read_text().split(name)[1].split(".ENDS")[0]
    body = "".join(f"x{line}\n" for line in text.lower().splitlines() if line.startswith("m"))
    for theirs, ours in (
        (r"\bnc\b", "a"), (r"\bnt\b", "b"), (r"\b(a_)?blc_\w+", "bt"), (r"\b(a_)?blt_\w+", "bc"),
        (r"\b(a_)?[lr]wl", "w"), (r"b_[lr]wl", "w2"), (r"b_bl\w+", "other"),
    ):  # fmt: skip
        body = re.sub(theirs, ours, body)
    deck = partial(plain_deck, tmp_path, **with_osdi(cell.technology))
    top = f".lib {library} mos_tt\n" + held(vdd=1.2, nw=1.2, vss=0, pw=0, other=1.2, bc=1.2)
    for metric, level in (("hold_snm", 0), ("read_snm", 1.2)):
        circuit = top + opened(body) + held(bt=1.2, w=level, w2=level, **{"in": 0})
        snm = largest_square(*deck(circuit, "dc v_in 0 1.2 1m", "in", "a", "b"))
        assert found[metric] == pytest.approx(snm, abs=1e-3)
    closed = top + body + held(w=1.2, w2=0)
    current = deck(closed + held(bt=1.2) + ".nodeset v(a)=1.2 v(b)=0", "op", "i(v_bc)")
    assert found["i_read"] == pytest.approx(-current[0, 0], rel=0.01)
    ramp = "vbt bt 0 pwl(0 1.2 1m 0)\n.ic v(a)=1.2 v(b)=0\n.options abstol=1e-12"
    line, a, b = deck(closed + ramp, "tran 0.4u 1m 0 0.4u", "bt", "a", "b")
    assert found["write_margin"] == pytest.approx(line[np.argmax(a < b)], abs=2e-3)

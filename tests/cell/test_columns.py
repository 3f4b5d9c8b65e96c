"""The column's decks on any cell, card and assist."""

import numpy as np
import pytest
from bitcells import CELLS, written
from support import make_cell, own_card, widths

from sramlife.cell.design import Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.column.transients import Column, simulated_model
from sramlife.column.validation import reduction_errors
from sramlife.config.circuit import (
    AssistSettings,
    BitlineSettings,
    ClockSettings,
    VariationSettings,
)

BINNED = """\
.model n.1 nmos level=54 version=4.8 vth0=0.6 lmin={0}u lmax=1u wmin=0.1u wmax={1}u
.model p.1 pmos level=54 version=4.8 vth0=-0.6 lmin={0}u lmax=1u wmin=0.1u wmax={1}u
"""


def column_of(cell, rows=1024, **wire):
    return Column(cell, rows, BitlineSettings(**wire), ClockSettings())


def currents(column, operation, length=1.0):
    condition = column.nominal()
    condition[2] *= length
    with column.cell.technology.simulator() as simulator:
        waves = column.simulate(simulator, operation, condition)
    return column.measure(operation, waves), waves


@pytest.mark.slow
def test_drivers_and_lengths_stay_in_the_cards_bins(tmp_path):
    found = []
    for shortest, widest in ((0.2, 9), (0.1, 0.7)):
        card = own_card(tmp_path, BINNED.format(shortest, widest), vdd=1.8, length=2e-7)
        cell = make_cell(card, widths(3e-7, 4e-7, 6e-7))
        with cell.technology.simulator() as simulator:
            metrics = NgspiceEngine(cell, simulator).all_metrics(
                cell.sample(), ["read_snm", "i_read"]
            )
        assert metrics == pytest.approx({"read_snm": 0.41175, "i_read": 155.98e-6}, rel=1e-3)
        found.append(currents(column_of(cell), "write1", length=0.9)[0])
    assert found[0]["write1_upset"] == 0
    assert found[1] == pytest.approx(found[0], rel=0.03)


@pytest.mark.slow
def test_assists_reach_the_column(cell):
    assisted = column_of(cell.at(assist=AssistSettings(write_bitline=-0.2, read_wordline="-15%")))
    (plain, _), (pulled, waves) = (currents(c, "write0") for c in (column_of(cell), assisted))
    assert waves["bl"].min() == pytest.approx(-0.2, abs=0.02)
    assert pulled["write0_pull_down"] / plain["write0_pull_down"] == pytest.approx(1.25, rel=0.03)
    with cell.technology.simulator() as simulator:
        usual, less = (
            NgspiceEngine(c, simulator).evaluate("i_read", cell.sample()[None])[0]
            for c in (cell, assisted.cell)
        )
    plain, slowed = (currents(c, "read0")[0]["read0_upper"] for c in (column_of(cell), assisted))
    assert slowed / plain == pytest.approx(less / usual, rel=0.05)


@pytest.mark.slow
def test_a_precharge_as_long_as_the_swing_time_fills_the_line(cell, simulator):
    swing = column_of(cell).swing_time(simulator)
    for share, low, high in ((1, 0.97, 1.02), (0.3, 0.4, 0.9)):
        clock = ClockSettings(frequency=1 / (2 * share * swing))
        read = currents(Column(cell, 1024, BitlineSettings(), clock), "read0")[0]
        assert low < read["read0_precharge"] * share * swing / (1055 * 49e-18 * 0.8) < high


@pytest.mark.slow
def test_unequal_halves_draw_their_own_currents(tmp_path):
    column = column_of(written(tmp_path, *CELLS["skewed"]))
    with column.cell.technology.simulator() as simulator:
        found = simulated_model(column, simulator)(column.nominal()[None])
    assert found["read1_upper"] > 1.2 * found["read0_upper"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "operation"), [("8t", "read1"), ("dual", "write0")])
def test_the_reduced_column_holds_for_other_cells(tmp_path, name, operation):
    cell = written(tmp_path, *CELLS[name])
    column = column_of(cell, 12, resistance=100, capacitance=3.5e-15, lead=1)
    variation, rng = Variation.build(cell, VariationSettings()), np.random.default_rng(3)
    with cell.technology.simulator() as simulator:
        errors = reduction_errors(column, simulator, variation, operation, rng)
    assert max(map(abs, errors.values())) < 0.04

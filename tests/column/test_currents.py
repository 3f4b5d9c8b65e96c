import numpy as np
import pytest

from sramlife.column.activity import READ, WRITE, Emulator, data_probabilities, expected_activity
from sramlife.column.density import LineCurrents, line_currents
from sramlife.column.transients import CURRENTS, OPERATIONS, Column, simulated_model, step_time
from sramlife.column.validation import reduction_errors
from sramlife.config.circuit import ArraySettings, BitlineSettings, ClockSettings, Mix

CLOCK = ClockSettings()
# The whole line's resistance and capacitance, in 12 rows.
WIRE = BitlineSettings(resistance=100, capacitance=3.5e-15, lead=1)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_the_reduced_column_is_within_4_percent_of_the_full_one(cell, simulator, wide, operation):
    errors = reduction_errors(
        Column(cell, 12, WIRE, CLOCK),
        simulator,
        wide,
        operation,
        np.random.default_rng(len(operation) + int(operation[-1])),
    )
    assert max(map(abs, errors.values())) < 0.04


def test_charge_balances_in_a_transient(cell, simulator):
    column = Column(cell, 1024, BitlineSettings(), CLOCK)
    capacitance = (1023 + 2 * 16) * 49e-18
    waves = column.simulate(simulator, "read0", column.nominal(0.3))
    read = {
        name: value * step_time(CLOCK, "read")
        for name, value in column.measure("read0", waves).items()
    }
    assert read["read0_precharge"] == pytest.approx(capacitance * 0.8, rel=0.01, abs=0)
    assert read["read0_upper"] + read["read0_lower"] == pytest.approx(
        capacitance * (0.8 - waves["bl"][-1]), rel=0.04, abs=0
    )
    assert read["read0_upper"] / read["read0_lower"] == pytest.approx(0.306 / 0.694, rel=0.04)
    write = column.measure("write1", column.simulate(simulator, "write1", column.nominal()))
    assert write["write1_pull_down"] * step_time(CLOCK, "write") == pytest.approx(
        capacitance * 0.8, rel=0.01, abs=0
    )
    assert read["read0_upset"] == write["write1_upset"] == 0


def ideal_currents(rows, lead):
    """A read takes a charge of 1 from a line whose full swing is 4."""
    place = (np.arange(rows) + lead) / (rows - 1 + 2 * lead)
    charges = {
        "precharge": 4,
        "upper": place,
        "lower": 1 - place,
        "pull_down": 4,
        "pull_up": 4,
        "flip_low": 0,
        "flip_high": 0,
    }
    return {
        name: np.broadcast_to(charges[name.split("_", 1)[1]], rows) / step_time(CLOCK, name)
        for name in CURRENTS
    }


def repeated(operations, rows=9):
    kinds, addresses, data = (np.tile(column, 20_000) for column in np.array(operations).T)
    emulator = Emulator(np.zeros((rows, 1), int), CLOCK.write_cycles)
    emulator.add((kinds, addresses, data[:, None].astype(np.uint8)))
    return line_currents(ideal_currents(rows, 2), emulator.activity(), CLOCK, 2)


@pytest.mark.parametrize(
    ("operations", "cycles", "net_charge"),
    [
        ([(READ, 3, 0)], 1, [1] * 5 + [0] * 7),  # from the precharge to that cell, and no further
        ([(WRITE, 3, 0), (READ, 8, 0)], 11, [4] * 10 + [3] * 2),
        ([(WRITE, 3, 0), (WRITE, 3, 1)], 20, [0] * 12),  # the drivers put back what they take
    ],
)
def test_net_current_follows_kirchhoff(operations, cycles, net_charge):
    currents = repeated(operations)
    assert (currents.down - currents.up)[:, 0] * cycles / CLOCK.frequency == pytest.approx(
        net_charge, abs=1e-3
    )
    assert currents.imbalance < 1e-3


def test_recovery_heals_a_share_of_the_lesser_direction():
    currents = LineCurrents(np.array([5.0, 1.0]), np.array([1.0, 5.0]), 0)
    assert currents.effective(0.8) == pytest.approx([4.2, -4.2])


def test_charge_balances_with_simulated_currents(cell, simulator):
    column = Column(cell, 64, BitlineSettings(resistance=23, capacitance=7e-16), CLOCK)
    conditions = np.array([column.nominal(position) for position in np.linspace(0, 1, 64)])
    activity = expected_activity(Mix(), data_probabilities(Mix(), ArraySettings(rows=64), 1), 10)
    assert (
        line_currents(simulated_model(column, simulator)(conditions), activity, CLOCK, 16).imbalance
        < 0.01
    )

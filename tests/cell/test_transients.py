"""Charge tables and the compiled integrator, against ngspice and a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from bitcells import CARD, CELLS, held, plain_deck, written
from support import make_cell, own_card, widths

from sramlife.cell.metrics import slack
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import audit_samples, audited
from sramlife.cell.tables.devices.store import Store
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.cell.tables.engine import TableEngine
from sramlife.cell.tables.library import Library
from sramlife.cell.tables.refining import probes
from sramlife.config.circuit import AssistSettings, ReadSettings
from sramlife.config.failure import TableSettings
from sramlife.failure.population import binomial_interval
from sramlife.failure.rare import estimate_probability
from sramlife.spice.probe import Probe

TRANSIENTS = ("bit_differential", "write_time")
FEW = TableSettings(audit_samples=4)


def assert_within_a_percent(engine, samples, names=TRANSIENTS):
    for name in names:
        simulated = engine.ngspice.evaluate(name, samples)
        assert engine.from_tables(name, samples) == pytest.approx(simulated, rel=0.01, abs=0), name


@pytest.mark.parametrize("role", ["pd", "pu"])
def test_the_charges_slopes_are_the_small_signal_capacitances(cell, simulator, role):
    gates, device = np.linspace(-1.5, 1.5, 301), (cell.technology, cell.roles[role], 27, simulator)
    charges = Sweeper(*device).charges(gates, np.array([[0.05, 0.6]]), np.zeros(1), False)
    slopes = np.gradient(charges[[0, 2], 0], gates, axis=1)
    biases = [(gates[g], g, d) for g in (120, 200, 230) for d in (0, 1)]
    expected = Probe(*device).capacitances("gate", [(v, (0.05, 0.6)[d]) for v, _, d in biases])
    found = np.array([slopes[:, g, d] for _, g, d in biases])
    assert found == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.parametrize("supply", [0.8, 0.6])
def test_both_agree_with_ngspice_at_six_sigma(fast, cell, supply):
    assert_within_a_percent(fast.at(supply), probes(cell, fast.tables.length_reach, 5))


def test_assists_and_a_short_line_that_is_sensed_early(fast, cell):
    assist = AssistSettings(read_wordline="-10%", write_bitline=-0.1, write_wordline=0.05)
    early = ReadSettings(sense_time=20e-12, bitline_capacitance=2e-15)
    assert_within_a_percent(fast.on(cell.at(assist=assist), early), probes(cell, 0, 3))


def test_cells_that_barely_write_or_never_do(fast, cell):
    def weakened(volts):
        return np.array([cell.sample({"pg_l": v, "pu_l": -v}) for v in volts])

    volts = np.linspace(0, 0.2, 41)
    edge = np.interp(0, -fast.evaluate("write_margin", weakened(volts)), volts)
    samples = weakened([edge - 0.01, edge - 2e-4, edge + 0.01])
    pulses = fast.from_tables("write_time", samples)
    assert pulses[1] > 3 * pulses[0] and pulses[2] == np.inf
    audit = audit_samples(fast, "write_time", samples, FEW)
    assert audit.passed and audit.samples == 3


def test_the_estimator_steers_by_the_pulse_and_matches_brute_force(fast, wide):
    rng = np.random.default_rng(0)
    cells = wide.samples(rng.standard_normal((3000, 7)))
    limit = np.percentile(fast.evaluate("write_time", cells), 95)
    found = estimate_probability(slack(fast, "write_time", limit), wide.mean, wide.sigma, rng)
    low, high = binomial_interval(150, 3000)
    assert found.converged and found.evaluations < 300
    assert found.low < high and low < found.high


def test_the_audit_catches_wrong_charges(cell, engine):
    good = TableEngine(Library(), engine)
    assert good.covers("write_time")
    store = Store()
    store.tables = {
        name: replace(table, channel=1.2 * table.channel)
        for name, table in good.tables.store.tables.items()
        if name.endswith("q")
    }
    bad, samples = TableEngine(Library(store=store), engine), probes(cell, 0, 2)
    values, audits = audited(
        bad, lambda own: own.evaluate("write_time", samples), FEW, np.random.default_rng(0)
    )
    assert [(audit.metric, audit.passed) for audit in audits] == [("write_time", False)]
    assert (values == engine.evaluate("write_time", samples)).all()


def test_a_square_law_read_on_a_large_line_follows_its_closed_form(tmp_path):
    # Equal devices: the pass gate is saturated, and QB is at (1 - 1/sqrt 2) of the overdrive.
    cell = make_cell(own_card(tmp_path), widths(1e-7, 1e-7, 1e-7))
    read, current = ReadSettings(bitline_capacitance=1e-12, sense_time=4e-9), 200e-6 * 0.7**2 / 4
    with cell.technology.simulator() as simulator:
        engine = TableEngine(Library(), NgspiceEngine(cell, simulator, read))
        (found,) = engine.from_tables("bit_differential", cell.sample()[None])
    assert found == pytest.approx(current * 4e-9 / 1e-12, rel=0.003)


@pytest.mark.slow
def test_a_varied_cell_with_parasitics_against_a_plain_deck(tmp_path):
    ports, body = CELLS["skewed"]
    body = body.replace("m5 bt w", "m5 bt wi") + "r1 w wi 5k\nc1 a b 0.05f\nc2 a vss 0.1f\n"
    cell = written(tmp_path, ports, body)
    with cell.technology.simulator() as simulator:
        engine = TableEngine(Library(), NgspiceEngine(cell, simulator, ReadSettings()))
        (width,) = engine.from_tables("write_time", cell.sample({"m5": 0.08})[None])
        assert_within_a_percent(engine.flipped(), probes(cell, 0, 2))
    shifted = body.replace("m5 bt wi", "m5 bt ws") + "vs wi ws 0.08\n"
    for share, writes in ((0.99, False), (1.01, True)):
        pulse = share * width
        circuit = f'.include "{CARD}"\n' + shifted + held(vdd=0.9, vss=0, bt=0, bc=0.9)
        circuit += f"vw w 0 pwl(0 0 {pulse / 10} 0.9 {pulse} 0.9 {1.1 * pulse} 0)\n"
        command = f"tran {pulse / 200} {2 * pulse}"
        a, b = plain_deck(tmp_path, circuit + ".ic v(a)=0.9 v(b)=0", command, "a", "b")
        assert (a[-1] < b[-1]) == writes

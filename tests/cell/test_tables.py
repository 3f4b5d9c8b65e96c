"""`build_tables` and its engine, which serve the built-in 6T alone."""

from dataclasses import replace

import numpy as np
import pytest
from support import make_cell, shared

from sramlife.cell.design import Variation
from sramlife.cell.metrics import METRICS, MIRROR, slack
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import audited
from sramlife.cell.tables.build import build_tables, table_lengths
from sramlife.cell.tables.engine import TableEngine
from sramlife.config.circuit import VariationSettings
from sramlife.config.failure import TableSettings
from sramlife.failure.population import normal_points
from sramlife.failure.rare import estimate_probability

DC = [name for name, metric in METRICS.items() if not metric.transient]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tables(cell):
    with cell.technology.simulator() as own:
        length = cell.technology.length
        return build_tables(cell, own, table_lengths(length, 0.12 * length))


@pytest.fixture
def fast(tables, engine):
    return TableEngine(tables, engine)


def at_six_sigma(variation, count=30):
    points = np.random.default_rng(1).standard_normal((count, 7))
    return variation.samples(6 * points / np.linalg.norm(points, axis=1, keepdims=True))


def assert_agrees(engine, name, samples, share=0.005):
    tolerance = {"rel": share, "abs": 0} if METRICS[name].unit == "A" else {"abs": 5e-4}
    assert engine.from_tables(name, samples) == pytest.approx(
        engine.ngspice.evaluate(name, samples), **tolerance
    ), name


@pytest.mark.parametrize("supply", [0.8, 0.55])
@pytest.mark.parametrize("name", DC)
def test_tables_agree_with_ngspice_at_six_sigma(fast, wide, name, supply):
    assert_agrees(fast.at(supply), name, at_six_sigma(wide))


def test_closed_lobes_and_unwritable_cells(cell, fast):
    closed = np.array(
        [cell.sample({"pd_l": -s, "pu_l": s, "pd_r": s, "pg_r": -s}) for s in (0.12, 0.15, 0.18)]
    )
    stuck = np.array([cell.sample({"pg_l": s, "pu_l": -s}) for s in (0.16, 0.2)])
    for name, samples in (("read_snm", closed), ("write_margin", stuck)):
        assert (fast.from_tables(name, samples) < 0).all()
        assert_agrees(fast, name, samples)


def test_a_sample_outside_the_tables_goes_to_ngspice(cell, fast):
    samples = np.array([cell.sample(), cell.sample({"pg_r": -0.45}), cell.sample()])
    samples[2, -1] *= 1.3
    assert np.isnan(fast.from_tables("v_read", samples)).tolist() == [False, True, True]
    assert (
        fast.evaluate("v_read", samples)[1:] == fast.ngspice.evaluate("v_read", samples[1:])
    ).all()
    assert fast.outside["v_read"] == 2
    assert not fast.at(1.0).covers("v_read")
    assert not fast.covers("bit_differential")


def test_results_do_not_depend_on_threads_or_neighbours(fast, wide):
    samples = wide.samples(normal_points(1, 0, 9000, 7))
    values = fast.evaluate("read_snm", samples)
    assert (replace(fast, threads=2).evaluate("read_snm", samples[::-1])[::-1] == values).all()


def test_the_audit_catches_bad_tables_and_the_work_is_redone_in_ngspice(fast, wide):
    samples, rng = at_six_sigma(wide), np.random.default_rng(0)
    _, audits = audited(fast, lambda e: e.evaluate("v_trip", samples), TableSettings(), rng)
    assert [audit.passed for audit in audits] == [True]
    channel = fast.tables.channel.copy()
    channel[0, :, :-1] += 0.1  # a pull-down 10% too strong
    bad = TableEngine(replace(fast.tables, channel=channel), fast.ngspice)
    values, audits = audited(
        bad, lambda e: e.at(0.7).evaluate("v_trip", samples), TableSettings(), rng
    )
    assert [audit.passed for audit in audits] == [False]
    assert (values == fast.ngspice.at(0.7).evaluate("v_trip", samples)).all()


def nominal_length_engine(cell, simulator):
    tables = build_tables(cell, simulator, table_lengths(cell.technology.length, 0))
    return TableEngine(tables, NgspiceEngine(cell, simulator))


def test_cold_retention_where_gate_leakage_rivals_the_channel(simulator):
    cell = make_cell(temperature=-40)
    variation = Variation.build(cell, VariationSettings(sigma_vth=0.03, sigma_length=0))
    assert_agrees(nominal_length_engine(cell, simulator), "v_retention", at_six_sigma(variation))


def test_a_hot_planar_card_with_body_effect_and_gate_leakage():
    cell = make_cell("planar32", temperature=125)
    with cell.technology.simulator() as simulator:
        engine = nominal_length_engine(cell, simulator)
        for name in DC:
            assert_agrees(
                engine,
                name,
                at_six_sigma(
                    Variation.build(cell, VariationSettings(sigma_vth=0.03, sigma_length=0)), 10
                ),
            )


@pytest.mark.cmg
@pytest.mark.slow
def test_the_published_population_of_ptm_mg():
    """Mean 142.7 mV, deviation 16.7 mV, and 1.09e-4 (within 3%) below 70 mV."""
    files = [str(shared("cards/ptm-mg/models"))]
    cell = make_cell(
        {
            "files": files,
            "section": "ptm14lstp",
            "nmos": "nfet",
            "pmos": "pfet",
            "vdd": 0.8,
            "length": 18e-9,
        }
    )
    variation = Variation.build(cell, VariationSettings(sigma_vth=0.03, sigma_length=0))
    with cell.technology.simulator() as simulator:
        engine = nominal_length_engine(cell, simulator)
        snm = engine.evaluate("read_snm", variation.samples(normal_points(1, 0, 300_000, 7)))
        tail = estimate_probability(
            slack(engine, "read_snm", 0.07),
            variation.mean,
            variation.sigma,
            np.random.default_rng(0),
            MIRROR,
            0.005,
            50_000,
        )
    assert (snm.mean(), snm.std()) == pytest.approx((0.1427, 0.0167), abs=2e-4)
    assert tail.probability == pytest.approx(1.09e-4, rel=0.03)

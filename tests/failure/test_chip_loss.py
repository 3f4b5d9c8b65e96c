"""Chips over dies, against closed forms and against chips simulated cell by cell."""

from dataclasses import replace

import numpy as np
import pytest
from chips import REPAIRS, assert_matches_nested_brute_force, chips_lost
from scipy import integrate, stats
from scipy.special import ndtr

from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.engine import open_engine
from sramlife.config.circuit import CellSettings, VariationSettings
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import affordable, approximate
from sramlife.failure.chip_loss import sample_loss
from sramlife.failure.modes import weakest
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import Protection
from sramlife.failure.union import union_index

LOCAL = 6
ARRAY = Protection(1024, 32)
SCHEMES = [ARRAY, replace(ARRAY, spare_rows=4), replace(ARRAY, sec_ded=True, count=64)]


def unit(shared):
    size = LOCAL + shared
    return Variation(np.zeros(size), np.ones(size), shared=np.arange(size) >= LOCAL)


def way(slack, shared, name="read_snm"):
    mirror = np.array([3, 4, 5, 0, 1, 2, *range(LOCAL, LOCAL + shared)])
    return Way(name, "read", "read_snm", 0.0, (slack, lambda x: slack(x[:, mirror])), mirror)


def along_dies(x):
    """One standard normal, spread over all the shared variables."""
    return x[:, LOCAL:].sum(axis=1) / np.sqrt(x.shape[1] - LOCAL)


def averaged(protection, index_on):
    def on_die(z):
        one_state = ndtr(-index_on(z))
        return stats.norm.pdf(z) * protection.loss(one_state * (2 - one_state))

    return integrate.quad(on_die, -9, 9, epsabs=0, points=range(-4, 8), limit=200)[0]


@pytest.mark.parametrize("shared", [1, 3, 40])
@pytest.mark.parametrize(("index", "fall"), [(6.5, 0.6), (8, 1.2), (60, 20)])
def test_second_order_loss_against_quadrature(shared, index, fall):
    def index_on(z):
        return index - fall * z * (1 + 0.02 * z)

    ways = [way(lambda x: index_on(along_dies(x)) - x[:, 0], shared)]
    failure = approximate(ways, unit(shared))
    for protection in SCHEMES:
        assert failure.loss(protection) == pytest.approx(averaged(protection, index_on), rel=0.05)


def test_sampling_mends_what_the_second_order_model_misses_and_its_intervals_cover():
    # The quartic is invisible to the curvature, and the dies' product to the model over dies.
    def slack(x):
        return (
            6.3
            - 0.7 * x[:, 6]
            - x[:, 0]
            + 0.2 * x[:, 1] ** 2 * (x[:, 1] ** 2 - 1)
            + 0.03 * x[:, 7] ** 2
        )

    z, weights = np.polynomial.hermite_e.hermegauss(120)
    weights = weights / weights.sum()
    index = 6.3 - 0.7 * z[:, None] + 0.03 * z**2
    one_state = ndtr(-index[..., None] - 0.2 * z**2 * (z**2 - 1)) @ weights
    bad = np.minimum(one_state * (2 - one_state), 1)
    exact = np.array([weights @ protection.loss(bad) @ weights for protection in SCHEMES])
    ways = [way(slack, 2)]
    near = approximate(ways, unit(2))
    assert near.loss(ARRAY) != pytest.approx(exact[0], rel=0.15)
    runs = [
        sample_loss(ways, unit(2), SCHEMES, np.random.default_rng(seed), near=near).losses
        for seed in range(30)
    ]
    found, low, high = np.array([[(r.loss, r.low, r.high) for r in run] for run in runs]).T
    assert (np.abs(found.mean(axis=1) - exact) < 4 * found.std(axis=1) / np.sqrt(30)).all()
    # 25 is the 0.5% point of a binomial with 30 trials at 95%.
    assert (((exact >= low.T) & (exact <= high.T)).sum(axis=0) >= 25).all()


@pytest.mark.parametrize("correlation", [1, 0.97, 0.8, 0])
def test_a_cell_that_fails_two_limits_counts_once(correlation):
    across = np.sqrt(1 - correlation**2)
    ways = [
        way(lambda x: 5 - x[:, 0], 0),
        way(lambda x: 5.1 - correlation * x[:, 0] - across * x[:, 1], 0, "read_margin"),
    ]
    second_alone = integrate.quad(
        lambda x: stats.norm.pdf(x) * ndtr((5 - correlation * x) / max(across, 1e-9)),
        5.1,
        12,
        epsabs=0,
    )[0]
    exact = ARRAY.loss(2 * (ndtr(-5) + second_alone))
    assert approximate(ways, unit(0)).loss(ARRAY) == pytest.approx(exact, rel=0.01)
    sampled = sample_loss(ways, unit(0), [ARRAY], np.random.default_rng(0), 0.01, 5000)
    assert sampled.losses[0].loss == pytest.approx(exact, rel=0.04)
    assert sampled.by_way["read_margin"].loss == pytest.approx(ARRAY.loss(2 * ndtr(-5.1)), rel=0.15)


def test_states_that_exclude_each_other_add():
    index = union_index(np.ones((2, 1)), np.array([[1.0], [-1.0]]))
    assert ndtr(-index) == pytest.approx(2 * ndtr(-1))


def test_an_aged_mean_breaks_the_mirror_and_each_state_is_then_searched():
    ways, fresh = [way(lambda x: 6 - x[:, 0], 0)], unit(0)
    shift = np.array([0.2, 0, 0, 1.0, 0, 0])
    exact = ndtr(-5.8) + ndtr(-5)
    near = approximate(ways, fresh)
    aged = approximate(ways, replace(fresh, mean=shift), near)
    assert aged.probability() == pytest.approx(exact, rel=1e-3)
    assert near.moved(shift).probability() == pytest.approx(exact, rel=1e-3)
    mixed = near.moved(np.array([shift, 0 * shift]), np.array([1, 3])).probability()
    assert mixed == pytest.approx(exact / 4 + 1.5 * ndtr(-6), rel=1e-3)


def test_every_port_of_a_weakest_port_metric_is_counted():
    ports = weakest([lambda x: 5 - x[:, 0], lambda x: 40 * (5 - x[:, 1] * 0.6 - x[:, 2] * 0.8)])
    ways = [Way("i_read", "read", "i_read", 0.0, (ports, ports))]
    assert approximate(ways, unit(0)).probability() == pytest.approx(2 * ndtr(-5), rel=1e-3)
    sampled = sample_loss(ways, unit(0), [ARRAY], np.random.default_rng(0), 0.02, 5000)
    assert sampled.losses[0].loss == pytest.approx(ARRAY.loss(2 * ndtr(-5)), rel=0.06)


def test_the_affordable_limit_loses_the_targets_share():
    own = way(lambda x: 9 - x[:, 0] - along_dies(x), 3)
    offset, _ = affordable(own, unit(3), ARRAY, 0.9)
    assert averaged(ARRAY, lambda z: 9 - offset - z) == pytest.approx(0.1, rel=0.02)


def test_a_jump_beside_a_common_failure_is_not_taken_for_curvature():
    def slack(x):
        margin = 0.5 - x[:, 0]
        return margin + 30 * (x[:, 1] > 0.5) * (margin > -0.01)

    found = approximate([Way("snm", "read", "read_snm", 0.0, (slack, slack))], unit(0))
    assert found.only(state=0).probability() == pytest.approx(ndtr(-0.5), rel=0.02)


def test_a_cell_that_cannot_be_simulated_gives_no_loss():
    ways = [way(lambda x: np.full(len(x), np.nan), 2)]
    sampled = sample_loss(ways, unit(2), [ARRAY], np.random.default_rng(0))
    assert np.isnan(sampled.losses[0].loss)
    assert not sampled.converged


@pytest.mark.parametrize("protection", REPAIRS)
def test_protection_against_simulated_chips_at_test_and_in_the_field(protection):
    rng, shape = np.random.default_rng(0), (30_000, 2, 7, 8)
    bad, later = rng.random(shape) < 0.03, rng.random(shape) < 0.01
    lost = chips_lost(bad, protection)
    assert protection.loss(np.array(0.03)) == pytest.approx(lost.mean(), abs=0.01)
    start, aged = (cells[~lost, :, :, : protection.word] for cells in (bad, bad | later))
    if protection.spare_columns:  # those in use are all good, wherever they are
        start, aged = np.zeros_like(start), later[~lost, :, :, : protection.word]
    rows = protection.rows + protection.spare_rows
    usable = start[:, :, :rows].sum(axis=3) <= protection.sec_ded
    in_use = usable & (usable.cumsum(axis=2) <= protection.rows)
    failed = (in_use & (aged[:, :, :rows].sum(axis=3) > protection.sec_ded)).any(axis=(1, 2))
    expected = protection.field_loss(np.array(0.03), np.array(0.01))
    assert expected == pytest.approx(failed.mean(), abs=4 * failed.std() / np.sqrt(len(failed)))


@pytest.mark.slow
def test_the_cell_against_nested_brute_force_with_and_without_repair(cell, simulator):
    settings = VariationSettings(sigma_vth=0.03, global_vth={"nmos": 0.02, "pmos": 0.02})
    varied = Cell.build(cell.technology, CellSettings(), 27, settings)
    variation = Variation.build(varied, settings)
    engine = open_engine(varied, variation, Settings(), simulator)
    limits = {"read_snm": 0.1, "read_margin": 0.2, "write_margin": 0.115}
    ways = ways_to_fail(engine, OperatingPoint(varied.vdd, 27), limits)
    probability, sampled = assert_matches_nested_brute_force(ways, variation, chips=4000)
    # Averaging the cell's probability first, as if each cell were on a die of its own, is wrong.
    assert REPAIRS[-1].loss(probability) < sampled.losses[-1].loss / 3

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from sramlife.cell.design import Variation
from sramlife.cell.metrics import METRICS, MIRROR, slack, worst_state
from sramlife.failure import dies
from sramlife.failure.population import binomial_interval, normal_points
from sramlife.failure.protection import Protection, check_bits
from sramlife.failure.rare import NOMINAL_FAILS, estimate_probability

ORIGIN, ONES = np.zeros(7), np.ones(7)
DIAGONAL, ACROSS = ONES / np.sqrt(7), np.array([1, -1, 1, -1, 1, -1, 0]) / np.sqrt(6)


def paraboloid(index, curvature):
    exact = integrate.quad(
        lambda s: stats.chi2.pdf(s, 6) * ndtr(-index - curvature * s / 2), 0, 200, epsabs=0
    )[0]
    return lambda u: index - u[:, 0] + curvature * (u[:, 1:] ** 2).sum(axis=1) / 2, exact, None


def overlapping_planes(index, cosine):
    other = cosine * DIAGONAL + np.sqrt(1 - cosine**2) * ACROSS
    both = integrate.quad(
        lambda x: stats.norm.pdf(x) * ndtr((cosine * x - index) / np.sqrt(1 - cosine**2)),
        index,
        20,
        epsabs=0,
    )[0]
    return lambda u: index - np.maximum(u @ DIAGONAL, u @ other), 2 * ndtr(-index) - both, None


CASES = {
    "linear at 4": (lambda u: 4 - u @ DIAGONAL, ndtr(-4), None),
    "linear at 7": (lambda u: 7 - u @ DIAGONAL, ndtr(-7), None),
    "convex": paraboloid(5, 0.1),
    "concave": paraboloid(5, -0.06),
    "two regions": overlapping_planes(5, 0.0),
    "two opposite regions": (lambda u: 6 - np.abs(u @ DIAGONAL), 2 * ndtr(-6), None),
    "mirrored, and not linear in distance": (
        lambda u: np.exp(1 - u[:, :2].sum(axis=1) / np.sqrt(98)) - 1,
        2 * ndtr(-7),
        MIRROR,
    ),
    "mirrored and overlapping": (
        lambda u: 4 - 0.5 * u[:, 0] - np.sqrt(0.75) * u[:, 6],
        overlapping_planes(4, 0.75)[1],
        MIRROR,
    ),
}


@pytest.mark.parametrize(("function", "exact", "mirror"), CASES.values(), ids=CASES)
def test_unbiased_covering_and_within_budget_over_100_seeds(function, exact, mirror):
    estimates = [
        estimate_probability(function, ORIGIN, ONES, np.random.default_rng(seed), mirror)
        for seed in range(100)
    ]
    ratios = np.array([estimate.probability for estimate in estimates]) / exact
    assert ratios.std() < 0.1
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / 10
    # 89 is the 0.5% point of a binomial with 100 trials at 95%.
    assert sum(estimate.low <= exact <= estimate.high for estimate in estimates) >= 89
    assert max(estimate.evaluations for estimate in estimates) <= 300


def estimate(function, **options):
    return estimate_probability(function, ORIGIN, ONES, np.random.default_rng(0), **options)


def test_a_failing_nominal_cell_is_said_to_fail():
    found = estimate(lambda u: -1 - u[:, 0])
    assert NOMINAL_FAILS in found.warnings
    assert found.low < ndtr(1) < found.high


def test_no_failure_within_reach_gives_a_bound():
    found = estimate(lambda u: 40 - u[:, 0])
    assert (found.probability, found.low) == (0, 0)
    assert 0 < found.high < 1e-30


def test_an_unmet_accuracy_is_a_warning():
    found = estimate(lambda u: 5 - u[:, 0], relative_deviation=0.002, max_evaluations=300)
    assert not found.converged
    assert "Not converged" in found.warnings[0]
    assert found.evaluations <= 300


def test_failed_simulations_widen_the_interval():
    whole = estimate(lambda u: 5 - u[:, 0])
    holed = estimate(lambda u: np.where(u[:, 1] < -1.2, np.nan, 5 - u[:, 0]))
    assert not holed.converged
    assert holed.high - holed.low > 1.5 * (whole.high - whole.low)


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("read_snm", 0.085),
        ("hold_snm", 0.297),
        ("write_margin", 0.11),
        ("v_retention", 0.22),
        ("i_read", 22.5e-6),
    ],
)
def test_the_cell_against_brute_force(fast, wide, name, limit):
    samples = wide.samples(normal_points(2, 0, 200_000, 7))
    failures = int(
        (
            METRICS[name].sign
            * (worst_state(fast, name, samples, fast.evaluate(name, samples)) - limit)
            < 0
        ).sum()
    )
    low, high = binomial_interval(failures, len(samples))
    found = estimate_probability(
        slack(fast, name, limit),
        wide.mean,
        wide.sigma,
        np.random.default_rng(0),
        MIRROR,
        0.02,
        5000,
    )
    assert failures > 100
    assert found.low < high
    assert low < found.high


def test_both_ways_to_lose_a_held_state_are_found(fast, wide):
    starts = dies.mode_starts(slack(fast, "hold_snm", 0.2), wide)
    assert {int(np.argmax(start[1])) for start in starts} >= {1, 3}  # pu_l weak; pd_r weak


@pytest.mark.parametrize(
    "protection",
    [
        Protection(16, 8),
        Protection(16, 8, 2),
        Protection(16, 8, 0, True),
        Protection(16, 8, 1, True),
    ],
)
def test_repair_against_simulated_arrays(protection):
    width = 8 + check_bits(8) * protection.sec_ded
    bad = np.random.default_rng(0).binomial(width, 0.02, (100_000, 16 + protection.spare_rows))
    lost = (bad > protection.sec_ded).sum(axis=1) > protection.spare_rows
    assert protection.loss(np.array(0.02)) == pytest.approx(lost.mean(), abs=0.005)


def test_tiny_losses_keep_their_digits():
    assert [check_bits(bits) for bits in (8, 32, 64)] == [5, 7, 8]
    assert Protection(1024, 32).loss(np.array(1e-22)) == pytest.approx(32768e-22, rel=1e-9, abs=0)
    assert Protection(1024, 32, 0, True).loss(np.array(1e-12)) == pytest.approx(
        1024 * 741e-24, rel=1e-6, abs=0
    )


UNIT = Variation(ORIGIN, ONES)


def shared_length_loss(index, cells=32768):
    """The exact loss where a state fails at u0 + 0.5 * length > index."""

    def on_die(z):
        return stats.norm.pdf(z) * -np.expm1(2 * cells * np.log1p(-ndtr(0.5 * z - index)))

    return integrate.quad(on_die, -9, 9, epsabs=0)[0]


def test_array_yield_treats_gate_length_as_shared_and_inverts():
    def function(u):
        return 6 - u[:, 0] - 0.5 * u[:, 6]

    starts, plain = dies.mode_starts(function, UNIT), Protection(1024, 32)
    indices = dies.either_state(dies.any_mode(dies.state_failure(function, UNIT, starts).indices))
    assert dies.array_loss([indices], plain) == pytest.approx(shared_length_loss(6), rel=0.01)
    offset = dies.affordable_offset(function, UNIT, starts, plain, 0.7)
    assert shared_length_loss(6 - offset) == pytest.approx(0.3, rel=0.01)
    # Were the length independent from cell to cell, far more arrays would be lost.
    assert plain.loss(2 * ndtr(-(6 - offset) / np.sqrt(1.25))) > 0.45


@pytest.mark.parametrize("steepness", [15, 500])
def test_minimum_supply_against_a_closed_form(steepness):
    def slack_at(supply):
        return lambda u: steepness * (supply - 0.47) - u[:, 0] - 0.5 * u[:, 6]

    curve = dies.supply_curve(slack_at, UNIT, dies.mode_starts(slack_at(1), UNIT), 1.0)
    supply = dies.minimum_supply(
        dies.loss_against_supply([curve], Protection(1024, 32)), dies.supply_grid(1), 0.99
    )
    assert shared_length_loss(steepness * (supply - 0.47)) == pytest.approx(0.01, rel=0.05)

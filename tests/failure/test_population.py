import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sramlife.cell.design import Variation
from sramlife.failure.montecarlo import Population
from sramlife.failure.population import BLOCK, binomial_interval, normal_points
from sramlife.failure.variance import variance_shares


class Linear:
    """i_read is the first shift, with a failed simulation wherever the second is large."""

    def evaluate(self, metric, samples):
        return np.where(samples[:, 1] > 3.5, np.nan, samples[:, 0])


POPULATION = Population(Variation(np.zeros(7), np.ones(7)), 5, {"i_read": -3.0})
WHOLE = normal_points(5, 0, 25_000, 7)


@given(st.integers(0, 24_999), st.integers(1, 25_000))
def test_samples_depend_on_the_seed_alone(start, count):
    stop = min(start + count, len(WHOLE))
    assert (normal_points(5, start, stop, 7) == WHOLE[start:stop]).all()


def test_another_seed_gives_other_samples():
    assert abs(np.corrcoef(WHOLE[:, 0], normal_points(6, 0, len(WHOLE), 7)[:, 0])[0, 1]) < 0.03


def test_the_stream_matches_numpy_on_the_whole_population_however_it_is_split():
    def part(start, stop):
        return POPULATION.stream(Linear(), ["i_read"], start, stop, keep=5)["i_read"]

    summary, split = part(0, 25_000), part(0, BLOCK).merged(part(BLOCK, 25_000), 5)
    for name, value in vars(summary).items():
        assert np.array_equal(value, getattr(split, name))
    values = Linear().evaluate("", WHOLE)
    worst = np.minimum(values, Linear().evaluate("", WHOLE[:, [3, 4]]))
    assert summary.mean_and_deviation() == pytest.approx(
        (np.nanmean(values), np.nanstd(values, ddof=1)), rel=1e-10
    )
    assert (summary.failures, summary.unknown) == ((worst < -3).sum(), np.isnan(worst).sum())
    assert summary.unknown > 0
    assert summary.worst[:, 1].tolist() == np.argsort(worst)[:5].tolist()
    assert (summary.counts[1:-1] == np.histogram(values[~np.isnan(values)], summary.edges)[0]).all()


@pytest.mark.parametrize("failures", [0, 3, 50])
def test_intervals_match_scipy_and_failed_simulations_widen_them(failures):
    assert binomial_interval(failures, 50) == pytest.approx(
        stats.binomtest(failures, 50).proportion_ci()
    )
    assert binomial_interval(3, 50, unknown=4) == (
        binomial_interval(3, 50)[0],
        binomial_interval(7, 50)[1],
    )


def test_variance_shares_match_a_closed_form():
    normal = normal_points(1, 0, 10_000, 4)
    a, b, c, _ = normal.T
    # Variances: 4 from a, 2 from c squared, and 4 from the product, which a and b halve.
    shares = variance_shares(normal, 2 * a + c**2 + 2 * a * b)
    assert shares == pytest.approx([0.6, 0.2, 0.2, 0], abs=0.03)
    assert variance_shares(normal[:20], a[:20]) is None
    assert variance_shares(normal, np.ones(len(normal))) is None

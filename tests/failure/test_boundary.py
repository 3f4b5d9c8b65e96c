import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from sramlife.cell.design import Variation
from sramlife.cell.metrics import slack
from sramlife.config.circuit import VariationSettings
from sramlife.failure.boundary import BoundaryError, trace_boundary
from sramlife.failure.region import grid_probability, region_probability


def disc(x, y, radius):
    return lambda p: np.hypot(p[:, 0] - x, p[:, 1] - y) - radius


def disc_probability(x, y, radius):
    return stats.ncx2.cdf(radius**2, 2, x**2 + y**2)


# Name: h, its curves (True if closed), its Gaussian probability, and its share of the window.
CASES = {
    "line": (lambda p: 5 - p @ [0.6, 0.8], [False], ndtr(-5), 6.2**2 / (2 * 0.48) / 256),
    "far tail on the negative side": (lambda p: 7 + p[:, 0], [False], ndtr(-7), 1 / 16),
    "through a corner and the centre": (lambda p: -p.sum(axis=1), [False], 0.5, 0.5),
    "two branches": (lambda p: 4 - np.abs(p[:, 0]), [False, False], 2 * ndtr(-4), 0.5),
    "a kink": (
        lambda p: np.minimum(4 - p[:, 0], 4.5 - p[:, 1]),
        [False],
        ndtr(-4) + ndtr(-4.5),
        1 - 150 / 256,
    ),
    "an island that the scan misses": (
        disc(3, 2, 1.5),
        [True],
        disc_probability(3, 2, 1.5),
        np.pi * 2.25 / 256,
    ),
    "failure all around": (
        lambda p: -disc(0, 0, 5)(p),
        [True],
        np.exp(-12.5),
        1 - np.pi * 25 / 256,
    ),
    "no failure": (lambda p: 30 - p[:, 0], [], 0, 0),
    "only failure": (lambda p: -30 - p[:, 0], [], 1, 1),
    "no variation": (lambda p: np.ones(len(p)), [], 0, 0),
}


@pytest.mark.parametrize(("h", "closed", "gaussian", "uniform"), CASES.values(), ids=CASES)
def test_closed_forms(h, closed, gaussian, uniform):
    boundary = trace_boundary(h, 8)
    assert [curve.closed for curve in boundary.curves] == closed
    assert all(np.abs(h(curve.points)).max() < 2e-3 for curve in boundary.curves)
    assert region_probability(boundary, "gaussian") == pytest.approx(gaussian, rel=5e-3, abs=0)
    assert region_probability(boundary, "uniform") == pytest.approx(uniform, rel=2e-3, abs=0)


def test_a_jump_is_followed_by_its_sign():
    boundary = trace_boundary(lambda p: np.where(p[:, 0] - p[:, 1] > 5, -9.0, 4.5 - p[:, 1]), 8)
    assert boundary.jumps > 5
    assert region_probability(boundary, "gaussian") == pytest.approx(
        ndtr(-5 / 2**0.5) + ndtr(-4.5), rel=0.01
    )


def test_a_finer_scan_finds_two_islands():
    boundary = trace_boundary(
        lambda p: np.minimum(disc(4, 4, 1.2)(p), disc(-4, 0, 1.2)(p)), 8, scan=5
    )
    assert region_probability(boundary, "gaussian") == pytest.approx(
        disc_probability(4, 4, 1.2) + disc_probability(4, 0, 1.2), rel=2e-3
    )


def test_the_grid_gives_a_closed_form_too():
    axis = np.linspace(-8, 8, 31)
    assert grid_probability(5 - 0.6 * axis[:, None] - 0.8 * axis, 8, "gaussian") == pytest.approx(
        ndtr(-5), rel=1e-3
    )


def test_a_failed_simulation_gives_no_probability():
    with pytest.raises(BoundaryError, match="failed"):
        trace_boundary(lambda p: np.where(np.abs(p[:, 1] - 3) < 1, np.nan, 4 - p[:, 0]), 8)


def test_the_papers_case_in_ngspice_meets_its_budget(cell, engine):
    variation = Variation.build(cell, VariationSettings())
    differential = slack(engine, "bit_differential", 0.08)

    def h(points):
        return differential(variation.samples(points @ np.eye(7)[[3, 5]]))

    boundary = trace_boundary(h, 8)
    (curve,) = boundary.curves
    assert len(curve.points) >= 24
    assert engine.simulator.tally.runs == boundary.evaluations <= 100
    assert np.abs(h(curve.points)).max() < 1e-3
    axis = np.linspace(-8, 8, 15)
    grid = h(np.stack(np.meshgrid(axis, axis, indexing="ij"), -1).reshape(-1, 2)).reshape(15, 15)
    for weighting in ("gaussian", "uniform"):
        assert region_probability(boundary, weighting) == pytest.approx(
            grid_probability(grid, 8, weighting), rel=0.01
        )

"""Signed butterfly lobes, and the search for the voltage at which one has a given size."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from sramlife.arrays import Floats

_REFINEMENT = 16
ROOT_TOLERANCE = 1e-5


@cache
def _spline_matrix(points: int) -> Floats:
    """From even samples to their not-a-knot cubic spline on a finer grid.

    SciPy's gives the same, but importing it would take a third of `sramlife cell`'s time.
    """
    values = np.eye(points)
    second = np.diff(values, 2, axis=0)
    system = np.vstack([second + 6 * values[1:-1], second[[0, -1]]])
    bends = np.linalg.solve(system, np.vstack([second, np.zeros((2, points))]))
    fine = np.linspace(0, points - 1, _REFINEMENT * (points - 1) + 1)
    left = np.minimum(fine.astype(int), points - 2)
    after = (fine - left)[:, None]
    before, beyond = (
        share * values[end] + (share**3 - share) * bends[end]
        for share, end in ((1 - after, left), (after, left + 1))
    )
    return before + beyond


def dense_lobes(gap: Floats) -> tuple[float, float]:
    """The sides of the largest squares in the Q = 1 and Q = 0 lobes. Also compiled, for tables.

    `gap` is the left curve's QB minus the right curve's, at evenly rising Q - QB. The lobes are
    the top and the bottom of its greatest rise. Defining them so, and not by where the curves
    cross, lets a closing lobe pass smoothly into negative values.
    """
    rise = gap[1:] - gap[:-1]
    steepest = rise.max()
    if steepest >= 0:
        top = bottom = gap[np.argmax(rise)]
        lowest = gap[0]
        # The extremes are among the turning points and the last point.
        for value in np.append(gap[1:-1][rise[1:] * rise[:-1] <= 0], gap[-1]):
            if value - lowest > top - bottom:
                top, bottom = value, lowest
            lowest = min(lowest, value)
        return top, -bottom
    # With a loop gain under 1 everywhere the two extremes have merged. This weighting continues
    # their value, and unlike the place of the steepest rise it is insensitive to noise.
    weight = (steepest / rise) ** 8
    level = (weight * (gap[1:] + gap[:-1])).sum() / (2 * weight.sum())
    return level, -level


def lobes(gap: Floats) -> tuple[float, float]:
    """The same from a coarse sweep."""
    return dense_lobes(_spline_matrix(len(gap)) @ gap)


def widest(gap: Floats) -> float:
    return float((_spline_matrix(len(gap)) @ gap).max())


def rising_root(
    function: Callable[[float], float], low: float, high: float, guess: float, slope: float
) -> float:
    """Where a rising function crosses zero: `low` or `high` if it does so beyond them.

    Secant steps from a good guess take about half the simulations of a bracketing solver, which
    would spend two on the far ends.
    """
    below, above = -math.inf, math.inf
    x = min(max(guess, low), high)
    value = function(x)
    for _ in range(60):
        below, above = (x, above) if value < 0 else (below, x)
        if below >= high or above <= low:
            return x
        following = min(max(x - value / slope, low), high)
        if abs(following - x) < ROOT_TOLERANCE or above - below < ROOT_TOLERANCE:
            return min(max(following, below), above)
        if not below < following < above:
            following = (below + above) / 2
        following_value = function(following)
        secant = (following_value - value) / (following - x)
        slope = secant if secant > 0 else slope / 4
        x, value = following, following_value
    return math.nan

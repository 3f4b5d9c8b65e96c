"""The share failed against time, with no distribution assumed, for probability plots."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.field.data import LifeData
from sramlife.field.fit import LifeFit

MOST_POINTS = 400


def _kaplan_meier(data: LifeData) -> tuple[Floats, Floats]:
    times, places = np.unique(data.last_seen, return_inverse=True)
    leaving, failing = (
        np.bincount(places, data.count),
        np.bincount(places, data.count * data.failed),
    )
    at_risk = np.cumsum(leaving[::-1])[::-1]
    if data.entry is not None:
        watched_from = np.searchsorted(times, data.entry, side="right")
        entering = np.bincount(watched_from, data.count, len(times) + 1)
        at_risk -= np.cumsum(entering[::-1])[::-1][1:]
    with np.errstate(divide="ignore"):
        after = -np.expm1(np.cumsum(np.log1p(-failing / at_risk)))
    # Each point stands at the middle of its step.
    middle = (after + np.concatenate([[0], after[:-1]])) / 2
    return times[failing > 0], middle[failing > 0]


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """Self-consistent masses on the spans' upper ends, by expectation-maximisation."""
    ends = np.unique(data.upper)
    last = np.searchsorted(ends, data.upper) + 1
    first = np.minimum(np.searchsorted(ends, data.lower, side="right"), last - 1)
    mass = np.bincount(last - 1, data.count) / data.count.sum()
    for _ in range(500):
        cumulative = np.concatenate([[0], np.cumsum(mass)])
        weights = data.count / (cumulative[last] - cumulative[first])
        size = len(ends) + 1
        cover = np.cumsum(np.bincount(first, weights, size) - np.bincount(last, weights, size))[:-1]
        mass, before = mass * cover / data.count.sum(), mass
        if np.allclose(mass, before, rtol=1e-5, atol=1e-3 * mass.min() + 1e-18):
            break
    failed = np.cumsum(mass)
    # An exact failure stands at the middle of its step, as above.
    exact = np.bincount(last - 1, data.count * (data.lower == data.upper), len(ends))
    failed -= mass / 2 * exact / np.bincount(last - 1, data.count)
    shown = np.isfinite(ends) & (failed < 1 - 1e-9) & (failed > 1e-3 / data.count.sum())
    return ends[shown], failed[shown]


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    inspected = (data.failed & (data.lower < data.upper)).any() and data.entry is None
    times, shares = _turnbull(data) if inspected else _kaplan_meier(data)
    if len(times) <= MOST_POINTS:
        return times, shares
    spread = [
        np.geomspace(1, len(times), MOST_POINTS // 2) - 1,
        np.linspace(0, len(times) - 1, MOST_POINTS // 2),
    ]
    chosen = np.unique(np.round(spread).astype(int))
    return times[chosen], shares[chosen]


def probability_plot_data(fit: LifeFit) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The points, and the fitted line with its band, as columns."""
    times, shares = plotting_positions(fit.at_reference())
    odds = np.geomspace(min(shares.min(initial=1) / 3, 0.01), 99, 80)
    line_shares = odds / (1 + odds)
    middle, low, high = fit.band(line_shares).T
    return {"time": times, "failed": shares}, {
        "failed": line_shares,
        "time": middle,
        "low": low,
        "high": high,
    }

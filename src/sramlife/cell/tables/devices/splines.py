"""Cubic splines on uneven knots, and the choice of those knots."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import make_interp_spline

from sramlife.arrays import Floats, Ints

__all__: list[str] = []

_FIRST_KNOTS = 5
_GRADING = 2.5  # a cubic spline's swings grow from piece to piece above a ratio of 2.6


def resampled(values: Floats, axis: int, knots: Floats, points: Floats) -> Floats:
    """The not-a-knot spline through `values` along one axis, at other points."""
    if not values.size:
        return values.take(np.zeros(len(points), int), axis)
    return np.asarray(make_interp_spline(knots, values, axis=axis)(points))


def coefficients(values: Floats, axes: dict[int, Floats]) -> Floats:
    """B-spline coefficients along each of `axes`, which maps an axis to its knots."""
    for axis, knots in axes.items():
        values = np.moveaxis(make_interp_spline(knots, values, axis=axis).c, 0, axis)
    return values


def pieces(knots: Floats) -> tuple[Floats, Floats]:
    """Where each cubic piece starts, and its four B-splines as [piece, power, spline]."""
    basis = make_interp_spline(knots, knots)
    basis.c = np.eye(len(knots))
    starts = basis.t[3:-4]
    taylor = np.stack([basis(starts, nu) / scale for nu, scale in enumerate((1, 1, 2, 6))], axis=1)
    return starts, np.array([taylor[i, :, i : i + 4] for i in range(len(starts))])


def choose_knots(
    candidates: Floats, values: Floats, axis: int, excess: Callable[[Floats], Floats]
) -> Ints:
    """The few candidates whose spline gives `values` at all of them.

    `excess` maps an estimate of `values` to its errors, as multiples of their tolerance.
    """

    def nearest(point: float) -> int:
        return int(np.abs(candidates - point).argmin())

    even = np.linspace(candidates[0], candidates[-1], _FIRST_KNOTS)
    chosen = np.unique([nearest(point) for point in even])
    while True:
        estimate = resampled(values.take(chosen, axis), axis, candidates[chosen], candidates)
        errors = np.moveaxis(excess(estimate), axis, 0).reshape(len(candidates), -1).max(axis=1)
        errors[chosen] = 0
        worst = np.maximum.reduceat(errors, chosen[:-1])
        if worst.max() <= 1:
            return chosen
        # An error spills into the pieces around it, which may need nothing once it is mended.
        around = np.pad(worst, 1)
        split = np.flatnonzero((worst > 1) & (2 * worst > np.maximum(around[2:], around[:-2])))
        middles = [
            min(max(nearest((candidates[low] + candidates[high]) / 2), low + 1), high - 1)
            for low, high in zip(chosen[split], chosen[split + 1], strict=True)
        ]
        chosen = np.union1d(chosen, middles)


def evened(candidates: Floats, chosen: Ints) -> Ints:
    """With more knots, until no piece below 0 is much longer than the one after it.

    Where the data hardly change, a few knots follow them. But a small step beside a far longer
    piece makes the spline swing across that piece, and a variable's effect has such steps.
    """
    knots = list(chosen)
    for place in range(len(knots) - 2, 0, -1):
        while True:
            before, here, after = candidates[knots[place - 1 : place + 2]]
            farthest = max(here - _GRADING * (after - here), (before + here) / 2)
            new = int(np.searchsorted(candidates, farthest))
            if here > 0 or here - before <= _GRADING * (after - here) or new >= knots[place]:
                break
            knots.insert(place, new)
    return np.array(knots)


def graded(
    low: float, high: float, centre: float, finest: float, ratio: float, step: float
) -> Floats:
    """Points `finest` apart at `centre`, whose spacing grows by `ratio` up to `step`."""

    def outwards(reach: float) -> Floats:
        points = [0.0]
        while points[-1] < reach:
            points.append(points[-1] + min(max(finest, (ratio - 1) * points[-1]), step))
        return np.array(points[1:]) * reach / points[-1] if reach > 0 else np.empty(0)

    return centre + np.concatenate([-outwards(centre - low)[::-1], [0.0], outwards(high - centre)])

"""The probability of the region that a boundary encloses, and the brute-force grid's answer."""

from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.failure.boundary import Boundary, Curve

Weighting = Literal["gaussian", "uniform"]


def _mass(low: Floats, high: Floats, span: float, weighting: Weighting) -> Floats:
    """Signed probability from `low` to `high` on one axis, without cancellation in either tail."""
    if weighting == "uniform":
        return (high - low) / (2 * span)
    return np.where(low + high > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))


def smooth(curve: Curve, points: int = 4001) -> Floats:
    """A spline through the traced points. Chords alone would bias a Gaussian tail by percents."""
    knots = np.vstack([curve.points, curve.points[:1]]) if curve.closed else curve.points
    chords = np.diff(knots, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    arc = np.concatenate([[0], np.cumsum(lengths)])
    straightness = (chords[1:] * chords[:-1]).sum(axis=1) / (lengths[1:] * lengths[:-1])
    corners = np.flatnonzero(straightness < np.cos(np.radians(30))) + 1
    ends = "periodic" if curve.closed and not len(corners) else "not-a-knot"
    return np.vstack(
        [
            CubicSpline(arc[a : b + 1], knots[a : b + 1], bc_type=ends)(
                np.linspace(arc[a], arc[b], points)
            )
            for a, b in pairwise([0, *corners, len(knots) - 1])
        ]
    )


def _rim_position(point: Floats, span: float) -> float:
    """Anticlockwise distance along the rim from (span, span), in sides."""
    x, y = point / span
    side = int(np.argmax([y, -x, -y, x]))
    return float(side + ((1 - x, 1 - y, 1 + x, 1 + y)[side]) / 2)


def _rim_paths(boundary: Boundary) -> list[Floats]:
    """The stretches of the rim that bound the failure region, anticlockwise."""
    span = boundary.span
    corners = span * np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
    open_curves = [curve.points for curve in boundary.curves if not curve.closed]
    if not open_curves:
        return [np.vstack([corners, corners[:1]])] * boundary.corner_fails
    paths = []
    for points in open_curves:
        leaving = _rim_position(points[-1], span)
        ahead = [(_rim_position(other[0], span) - leaving) % 4 for other in open_curves]
        passed = np.arange(int(leaving) + 1, int(leaving + min(ahead)) + 1) % 4
        paths.append(np.vstack([points[-1], corners[passed], open_curves[np.argmin(ahead)][0]]))
    return paths


def region_probability(boundary: Boundary, weighting: Weighting) -> float:
    """The paper's trapezoids (eq. 12) on axes mapped through their CDFs, by Green's theorem."""
    span = boundary.span
    paths = [np.clip(smooth(curve), -span, span) for curve in boundary.curves]
    paths += _rim_paths(boundary)
    if not paths:
        return 0.0
    starts, ends = np.vstack([p[:-1] for p in paths]), np.vstack([p[1:] for p in paths])
    middle = (starts[:, 0] + ends[:, 0]) / 2
    rises = _mass(starts[:, 1], ends[:, 1], span, weighting)
    # Any vertical line serves as the trapezoids' base. The one that gives the smallest terms
    # loses the fewest digits.
    options = [
        _mass(np.full_like(middle, base), middle, span, weighting) * rises for base in (-span, span)
    ]
    return float(np.clip(min(options, key=lambda terms: np.abs(terms).sum()).sum(), 0, 1))


def grid_probability(values: Floats, span: float, weighting: Weighting, fine: int = 1200) -> float:
    """The same probability from h on a full grid, [x, y], interpolated and summed cell by cell."""
    axis = np.linspace(-span, span, len(values))
    edges = np.linspace(-span, span, fine + 1)
    surface = RectBivariateSpline(axis, axis, values)
    centres = (edges[:-1] + edges[1:]) / 2
    h = surface(centres, centres)
    change = np.abs(surface(centres, centres, dx=1)) + np.abs(surface(centres, centres, dy=1))
    failing = np.clip(0.5 - h / np.maximum(change * (edges[1] - edges[0]), 1e-300), 0, 1)
    mass = _mass(edges[:-1], edges[1:], span, weighting)
    return float(mass @ failing @ mass)

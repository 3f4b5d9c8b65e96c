"""Tracing h(x, y) = 0 through a square window: Euler predictor, Moore-Penrose Newton corrector.

After Srivastava and Roychowdhury, with sensitivities from finite differences. Coordinates are in
deviations. Failure is h < 0, and lies to the left of every curve.
"""

import math
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.design_point import Counted, value_and_gradient

_DIFFERENCE_STEP = 0.05  # deviations: about 1 mV, well clear of ngspice's time-step noise
_ACCEPTED_MOVE = 0.06  # of a step; the last correction is applied, leaving about a tenth of it
_GREATEST_TURN = math.radians(20)
_MOST_POINTS = 2000


class BoundaryError(Exception):
    """The curve cannot be followed, so no probability can be given."""


@dataclass(frozen=True)
class Curve:
    points: Floats
    closed: bool  # otherwise it runs from one edge of the window to another


@dataclass(frozen=True)
class Boundary:
    span: float
    curves: tuple[Curve, ...]
    corner_fails: bool  # at (span, span); with no open curve, so does the whole rim
    evaluations: int


def _tangent(gradient: Floats) -> Floats:
    return np.array([-gradient[1], gradient[0]]) / np.linalg.norm(gradient)


class _Tracer:
    def __init__(self, h: Vectorised, span: float, points: int) -> None:
        self.counted, self.span, self.wanted = Counted(h), span, points

    def h(self, points: Floats) -> Floats:
        values = self.counted(points)
        if np.isnan(values).any():
            x, y = points[np.isnan(values)][0]
            raise BoundaryError(f"the simulation at ({x:.2f}, {y:.2f}) deviations failed")
        return values

    def correct(
        self, point: Floats, tolerance: float, pinned: int | None = None
    ) -> tuple[Floats, Floats] | None:
        """The curve's point near `point`, and the gradient. `pinned` holds one coordinate."""
        for _ in range(4):
            values, gradients = value_and_gradient(
                self.h, point[None], np.ones(2), _DIFFERENCE_STEP
            )
            value, gradient = values[0], gradients[0]
            usable = np.where(np.arange(2) == pinned, 0.0, gradient)
            if not usable.any():
                return None
            inverse = usable / (usable @ usable)  # the Moore-Penrose inverse of a 1 x 2 matrix
            # A second step on the same sensitivities costs one simulation in place of three.
            for reuse in range(2):
                value = self.h(point[None])[0] if reuse else value
                point = point - value * inverse
                if np.abs(point).max() > 1.5 * self.span:
                    return None
                if abs(value) * np.linalg.norm(inverse) < tolerance:
                    return point, gradient
        return None

    def seed(self, safe: Floats, failed: Floats, safe_h: float, failed_h: float) -> Floats:
        """A point near the curve between two of opposite sign, by false position (Illinois)."""
        ends, values = [safe, failed], [safe_h, failed_h]
        point = safe
        for _ in range(30):
            last = point
            point = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1])
            if last is not safe and np.linalg.norm(point - last) < 0.02 * self.span:
                break
            value = float(self.h(point[None])[0])
            ends[value < 0], values[value < 0] = point, value
            values[value >= 0] /= 2 if last is not safe else 1
        return point

    def chord_step(self, point: Floats, tangent: Floats) -> float:
        chord = self.room(point, tangent)[0] + self.room(point, -tangent)[0]
        return max(chord, 0.2 * self.span) / (self.wanted - 1)

    def room(self, point: Floats, heading: Floats) -> tuple[float, int]:
        """The distance to the window's edge along `heading`, and the axis that ends it."""
        with np.errstate(divide="ignore"):
            distances = (self.span - point * np.sign(heading)) / np.abs(heading)
        return float(distances.min()), int(distances.argmin())

    def follow(self, start: Floats, gradient: Floats, way: int) -> tuple[list[Floats], bool]:
        """Points from `start` to the window's edge, or around to `start` again."""
        heading = first_heading = way * _tangent(gradient)
        full = step = self.chord_step(start, heading)
        points, from_rim, first = [start], self.room(start, -heading)[0] < 1e-9, full
        while len(points) < _MOST_POINTS and step > 1e-3 * full:
            here = points[-1]
            home = start - here
            nearly_home = np.linalg.norm(home) < 1.3 * step and home @ heading > 0
            if len(points) > 3 and nearly_home and heading @ first_heading > 0:
                return points, True
            room, axis = self.room(here, heading)
            if room < 1e-9:
                return points, False
            if from_rim and step == full:  # share what is left among the points still wanted
                full = step = float(
                    np.clip(room / max(self.wanted - len(points), 1), first / 2, 2 * first)
                )
            last = room < 1.3 * step
            reach = room if last else step
            predicted = here + reach * heading
            found = self.correct(predicted, _ACCEPTED_MOVE * step, axis if last else None)
            if found and not last and np.abs(found[0]).max() > self.span:
                axis, last = int(np.abs(found[0]).argmax()), True
                edge = np.clip(found[0], -self.span, self.span)
                found = self.correct(edge, _ACCEPTED_MOVE * step, axis)
            if found and np.abs(found[0]).max() < self.span + 1e-9:
                turn = math.acos(np.clip(way * _tangent(found[1]) @ heading, -1, 1))
                near = np.linalg.norm(found[0] - predicted) < 0.5 * step
                # At a kink the turn never shrinks, so a short enough step takes it as it is.
                if near and (turn < _GREATEST_TURN or step < 0.02 * full):
                    points.append(np.clip(found[0], -self.span, self.span))
                    if last:
                        return points, False
                    heading = way * _tangent(found[1])
                    step = min(full, 1.5 * step) if turn < _GREATEST_TURN / 2 else step
                    continue
            if step < 0.02 * full and (corner := self.round_corner(here, heading, step, way)):
                # The corner itself is where the two branches' tangents meet.
                ahead = corner[1] @ (corner[0] - here) / (corner[1] @ heading)
                points += [here + ahead * heading] * bool(1e-6 < ahead < 1) + [corner[0]]
                heading = way * _tangent(corner[1])
                continue
            step /= 2
        x, y = points[-1]
        raise BoundaryError(f"the curve breaks off near ({x:.2f}, {y:.2f}) deviations")

    def round_corner(
        self, here: Floats, heading: Floats, step: float, way: int
    ) -> tuple[Floats, Floats] | None:
        """Where two branches meet at a sharp angle, pick up the second just beyond the corner."""
        reach = 4 * max(step, _DIFFERENCE_STEP)
        angles = math.atan2(heading[1], heading[0]) + way * np.linspace(-2.9, 2.9, 25)
        ring = here + reach * np.column_stack([np.cos(angles), np.sin(angles)])
        values = self.h(ring)
        for index in np.flatnonzero((values[:-1] >= 0) & (values[1:] < 0))[:1]:
            found = self.correct((ring[index] + ring[index + 1]) / 2, _ACCEPTED_MOVE * reach)
            if found and np.abs(found[0]).max() < self.span:
                return found
        return None

    def trace(self, near: Floats) -> Curve | None:
        on_edge = np.flatnonzero(np.abs(near) > self.span - 1e-9)
        pinned = int(on_edge[0]) if len(on_edge) else None
        found = self.correct(near, _ACCEPTED_MOVE * self.span / self.wanted, pinned)
        if not found or np.abs(found[0]).max() > self.span + 1e-9:
            return None
        forward, closed = self.follow(*found, way=1)
        backward = [] if closed else self.follow(*found, way=-1)[0][:0:-1]
        points = np.array(backward + forward)
        return Curve(points, closed) if len(points) > 1 else None


def _crosses(curve: Curve, a: Floats, b: Floats, margin: float) -> bool:
    """Whether the curve passes within `margin` of the axis-parallel segment from a to b."""
    ring = np.vstack([curve.points, curve.points[:1]]) if curve.closed else curve.points
    dense = ring[:-1, None] + np.linspace(0, 1, 41)[:, None] * np.diff(ring, axis=0)[:, None]
    inside = (dense >= np.minimum(a, b) - margin) & (dense <= np.maximum(a, b) + margin)
    return bool(inside.all(axis=-1).any())


def trace_boundary(h: Vectorised, span: float, points: int = 24, scan: int = 3) -> Boundary:
    """Every curve that separates two neighbours of a scan x scan grid over [-span, span]^2.

    Where the scan sees one sign only, a Newton search from the centre looks for an island.
    """
    tracer = _Tracer(h, span, points)
    axis = np.linspace(-span, span, scan)
    nodes = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    values = tracer.h(nodes)
    pairs = [(i, i + 1) for i in range(scan**2) if (i + 1) % scan]
    pairs += [(i, i + scan) for i in range(scan**2 - scan)]
    # The rim comes first: a curve that starts there is traced in one pass.
    pairs.sort(key=lambda pair: -np.abs(nodes[list(pair)].mean(axis=0)).max())
    curves: list[Curve] = []
    for pair in pairs:
        safe, failed = sorted(pair, key=lambda node: -values[node])
        if not values[safe] >= 0 > values[failed]:
            continue
        if any(_crosses(curve, nodes[safe], nodes[failed], 0.004 * span) for curve in curves):
            continue
        near = tracer.seed(nodes[safe], nodes[failed], values[safe], values[failed])
        if not (curve := tracer.trace(near)):
            raise BoundaryError(f"the metric jumps near ({near[0]:.2f}, {near[1]:.2f}) deviations")
        curves.append(curve)
    if not curves and (island := tracer.trace(np.zeros(2))):
        curves.append(island)
    return Boundary(span, tuple(curves), bool(values[-1] < 0), tracer.counted.calls)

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

_Found = tuple[Floats, Floats]  # a point, with the gradient or the heading there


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
    jumps: int  # points at which h jumps across zero, found by bisection


def _tangent(gradient: Floats) -> Floats:
    return np.array([-gradient[1], gradient[0]]) / np.linalg.norm(gradient)


class _Tracer:
    def __init__(self, h: Vectorised, span: float, points: int) -> None:
        self.counted, self.span, self.wanted = Counted(h), span, points
        self.jumps = 0

    def h(self, points: Floats) -> Floats:
        values = self.counted(points)
        if np.isnan(values).any():
            x, y = points[np.isnan(values)][0]
            raise BoundaryError(f"the simulation at ({x:.2f}, {y:.2f}) deviations failed")
        return values

    def correct(self, point: Floats, tolerance: float, pinned: int | None = None) -> _Found | None:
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

    def bracketed(self, safe: Floats, failed: Floats, halvings: int) -> Floats:
        for _ in range(halvings):
            middle = (safe + failed) / 2
            safe, failed = (safe, middle) if self.h(middle[None])[0] < 0 else (middle, failed)
        return (safe + failed) / 2

    def chord_step(self, point: Floats, tangent: Floats) -> float:
        chord = self.room(point, tangent)[0] + self.room(point, -tangent)[0]
        return max(chord, 0.2 * self.span) / (self.wanted - 1)

    def room(self, point: Floats, heading: Floats) -> tuple[float, int]:
        """The distance to the window's edge along `heading`, and the axis that ends it."""
        with np.errstate(divide="ignore"):
            distances = (self.span - point * np.sign(heading)) / np.abs(heading)
        return float(distances.min()), int(distances.argmin())

    def newton_step(self, here: Floats, heading: Floats, step: float, way: int) -> _Found | None:
        """Predict along the tangent and correct; None if the step proves too long."""
        room, axis = self.room(here, heading)
        last, tolerance = room < 1.3 * step, _ACCEPTED_MOVE * step
        predicted = here + (room if last else step) * heading
        found = self.correct(predicted, tolerance, axis if last else None)
        if found and not last and np.abs(found[0]).max() > self.span:
            edge = np.clip(found[0], -self.span, self.span)
            found = self.correct(edge, tolerance, int(np.abs(found[0]).argmax()))
        if not found or np.abs(found[0]).max() > self.span + 1e-9:
            return None
        ahead = way * _tangent(found[1])
        near = np.linalg.norm(found[0] - predicted) < 0.5 * step
        return (found[0], ahead) if near and ahead @ heading > math.cos(_GREATEST_TURN) else None

    def feel_step(self, here: Floats, heading: Floats, step: float, way: int) -> Floats:
        """The next point by signs alone, on a circle around `here`.

        This passes a corner, and follows a jump, as where a cell starts to flip in its read.
        """

        def at(angle: float) -> Floats:
            angle = math.atan2(heading[1], heading[0]) + way * angle
            return np.clip(
                here + step * np.array([math.cos(angle), math.sin(angle)]), -self.span, self.span
            )

        def fails(angle: float) -> bool:
            return bool(self.h(at(angle)[None])[0] < 0)

        ahead_fails = fails(0)
        turn = -0.25 if ahead_fails else 0.25
        for angle in turn * np.arange(1, 13):
            if fails(angle) != ahead_fails:
                return self.bracketed(at(min(angle, angle - turn)), at(max(angle, angle - turn)), 7)
        raise BoundaryError(f"the curve breaks off near ({here[0]:.2f}, {here[1]:.2f}) deviations")

    def follow(
        self, start: Floats, heading: Floats, way: int, smooth: bool
    ) -> tuple[list[Floats], bool]:
        """Points from `start` to the window's edge, or around to `start` again."""
        first = full = step = self.chord_step(start, heading)
        points, first_heading = [start], heading
        from_rim = self.room(start, -heading)[0] < 1e-9
        while len(points) < _MOST_POINTS:
            here = points[-1]
            home, room = start - here, self.room(here, heading)[0]
            nearly_home = np.linalg.norm(home) < 1.3 * step and home @ heading > 0
            if len(points) > 3 and nearly_home and heading @ first_heading > 0:
                return points, True
            if room < 1e-9:
                return points, False
            if from_rim and step == full:  # share what is left among the points still wanted
                left = room / max(self.wanted - len(points), 1)
                full = step = float(np.clip(left, first / 2, 2 * first))
            if smooth and (found := self.newton_step(here, heading, step, way)):
                gentle = found[1] @ heading > math.cos(_GREATEST_TURN / 2)
                points.append(np.clip(found[0], -self.span, self.span))
                heading, step = found[1], min(full, 1.5 * step) if gentle else step
            elif smooth and step > 0.1 * full:
                step /= 2
            else:
                step = min(2 * step, full / 2)
                points.append(self.feel_step(here, heading, step, way))
                if onward := self.resume(points[-1], step):
                    # A corner is where the two branches' tangents meet.
                    ahead = onward[1] @ (onward[0] - here) / (onward[1] @ heading)
                    corner = [here + ahead * heading] * bool(smooth and 1e-6 < ahead < step)
                    points[-1:], heading = [*corner, onward[0]], way * _tangent(onward[1])
                else:
                    heading = (points[-1] - here) / np.linalg.norm(points[-1] - here)
                    self.jumps += 1
                smooth = onward is not None
        raise BoundaryError(f"the curve does not end within {_MOST_POINTS} points")

    def resume(self, point: Floats, step: float) -> _Found | None:
        """The point corrected, with its gradient, if the metric is smooth there."""
        on_edge = np.flatnonzero(np.abs(point) > self.span - 1e-9)
        found = self.correct(
            point, _ACCEPTED_MOVE * step, int(on_edge[0]) if len(on_edge) else None
        )
        inside = found and np.abs(found[0]).max() < self.span + 1e-9
        return found if found and inside and np.linalg.norm(found[0] - point) < step / 4 else None

    def trace(self, start: Floats, heading: Floats, smooth: bool = True) -> Curve:
        forward, closed = self.follow(start, heading, 1, smooth)
        backward = [] if closed else self.follow(start, -heading, -1, smooth)[0][:0:-1]
        return Curve(np.array(backward + forward), closed)

    def trace_between(self, safe: Floats, failed: Floats, share: float) -> Curve:
        """The curve that crosses between two scan nodes, at about `share` of the way."""
        tolerance, along = _ACCEPTED_MOVE * self.span / self.wanted, failed - safe
        found = self.correct(safe + share * along, tolerance, int(np.argmin(np.abs(along))))
        if found and 0 <= (found[0] - safe) @ along <= along @ along and found[1] @ along < 0:
            return self.trace(found[0], _tangent(found[1]))
        start = self.bracketed(safe, failed, 12)
        if found := self.resume(start, self.span / self.wanted):
            return self.trace(found[0], _tangent(found[1]))
        return self.trace(start, _tangent(-along), smooth=False)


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
        share = values[safe] / (values[safe] - values[failed])
        curve = tracer.trace_between(nodes[safe], nodes[failed], share)
        curves += [curve] * (len(curve.points) > 1)  # it may only touch a corner
    island = None if curves else tracer.correct(np.zeros(2), _ACCEPTED_MOVE * span / points)
    if island and np.abs(island[0]).max() < span:
        curves.append(tracer.trace(island[0], _tangent(island[1])))
    return Boundary(span, tuple(curves), bool(values[-1] < 0), tracer.counted.calls, tracer.jumps)

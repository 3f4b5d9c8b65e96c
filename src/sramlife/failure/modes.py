"""Finding every way to fail that matters, and not only the nearest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sramlife.arrays import Bools, Floats, Ints, Vectorised
from sramlife.failure.design_point import (
    DIFFERENCE_STEP,
    MOST_ITERATIONS,
    REACH,
    DesignPoints,
    find_design_points,
    value_and_gradient,
    within_reach,
)

SAME_DIRECTION = 0.98  # cosine above which two failure points are one
_FRUITLESS_SEARCHES = 2
_MANY = 10  # variables, above which a gradient costs more than checking that none is needed
_MOST_GRADIENTS = 8
_OFF_CENTRE = 0.25  # deviations from the true point; it costs the lines 6% in variance
_FARTHEST_PROBE = 9.0  # deviations of one variable; no chip notices a region further out
_AXIS_PROBES = 25  # pairs, at most


@dataclass(frozen=True)
class FailurePoint:
    index: float
    direction: Floats
    steepness: float
    converged: bool = True
    mirrored: bool = False  # the image of another point, and so a failure of the other state


@dataclass(frozen=True)
class _Weakest:
    parts: tuple[Vectorised, ...]

    def __call__(self, samples: Floats) -> Floats:
        return np.min([part(samples) for part in self.parts], axis=0)


def weakest(slacks: Sequence[Vectorised]) -> Vectorised:
    """The least of several slacks. Searches take them one by one, and so miss none."""
    parts = tuple(part for slack in slacks for part in parts_of(slack))
    return parts[0] if len(parts) == 1 else _Weakest(parts)


def parts_of(slack: Vectorised) -> tuple[Vectorised, ...]:
    return slack.parts if isinstance(slack, _Weakest) else (slack,)


def each_part(slack: Vectorised, change: Callable[[Vectorised], Vectorised]) -> Vectorised:
    return weakest([change(part) for part in parts_of(slack)])


def nearest_failure(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    start: Floats | None = None,
    iterations: int = MOST_ITERATIONS,
) -> FailurePoint:
    start = _off_any_tie(slack, origin, scales) if start is None else start
    if np.count_nonzero(scales) > _MANY:
        return _in_span_of_gradients(slack, origin, scales, start, iterations)
    return _only(find_design_points(slack, origin[None], scales, start[None], iterations))


def _off_any_tie(slack: Vectorised, origin: Floats, scales: Floats) -> Floats:
    """The origin, or a point beside it if two regions tie there and its gradient is of neither."""
    offsets = np.random.default_rng(0).standard_normal((2, len(scales))) * (scales != 0)
    steps = DIFFERENCE_STEP / 2 * np.vstack([offsets, -offsets, np.zeros(len(scales))])
    values = slack(origin + scales * steps)
    odd, even = np.abs(values[:2] - values[2:4]), np.abs(values[:2] + values[2:4] - 2 * values[4])
    return 0.3 * offsets[np.argmax(even)] * (even.sum() > 0.1 * odd.sum())


def _only(found: DesignPoints) -> FailurePoint:
    return FailurePoint(
        float(found.index[0]),
        found.direction[0],
        float(found.steepness[0]),
        bool(found.converged[0]),
    )


def _tolerance(point: FailurePoint) -> float:
    return _OFF_CENTRE + max(abs(point.index) - REACH, 0)


def _in_span_of_gradients(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    start: Floats,
    iterations: int,
    known: Sequence[FailurePoint] = (),
) -> FailurePoint:
    """Search among the gradients seen so far, and take another only if the point is off centre.

    The `known` points' directions count as seen, so a search that leads back to one ends at once.
    """
    free = scales != 0
    rng = np.random.default_rng(0)  # fixed: this steers the search, and is no sample

    def within(span: Floats, near: Floats) -> FailurePoint:
        zero, ones = np.zeros((1, len(span))), np.ones(len(span))
        found = find_design_points(
            lambda x: slack(origin + scales * (x @ span)), zero, ones, near[None] @ span.T, 10
        )
        return replace(_only(found), direction=found.direction[0] @ span)

    def is_centred(point: FailurePoint, span: Floats) -> bool:
        if not (point.converged and point.steepness > 0):
            return False
        across = rng.standard_normal((4, len(scales))) * free
        across = DIFFERENCE_STEP * (across - across @ span.T @ span)
        u, squares = within_reach(point.index, point.direction), 0.0
        most = (
            2
            * DIFFERENCE_STEP
            * point.steepness
            * _tolerance(point)
            / np.clip(abs(point.index), 2, REACH)
        )
        for offset in across:
            ahead, behind = slack(origin + scales * (u + np.array([offset, -offset])))
            squares += (ahead - behind) ** 2 / len(across)
            if not squares < most**2:
                return False
        return True

    u, span = start, np.zeros((0, len(scales)))
    if known:  # the start is a probe, which may point straight at a region
        along = u[None] / np.linalg.norm(u)
        if is_centred(point := within(along, u), along):
            return point
        span = np.linalg.qr(np.transpose([point.direction for point in known]))[0].T
    point = FailurePoint(np.nan, np.zeros(len(scales)), 0.0, False)
    for _ in range(min(iterations, _MOST_GRADIENTS)):
        (value,), (gradient,) = value_and_gradient(slack, (origin + scales * u)[None], scales)
        if not (norm := float(np.linalg.norm(gradient))) > 0:
            stuck = np.isnan(point.index) and norm == 0
            return (
                replace(point, index=np.copysign(REACH, value), converged=True) if stuck else point
            )
        normal = -gradient / norm
        fresh = normal - normal @ span.T @ span
        if point.converged and np.linalg.norm(fresh) * np.linalg.norm(u) < _tolerance(point):
            return point
        plane = FailurePoint(float(normal @ u + value / norm), normal, norm, False)
        if np.linalg.norm(fresh) > 1e-3:
            span = np.vstack([span, fresh / np.linalg.norm(fresh)])
        point = within(span, u if point.converged else within_reach(plane.index, normal))
        if not is_new(point.direction, known) or is_centred(point, span):
            return point
        point = point if point.steepness > 0 else plane
        u = within_reach(point.index, point.direction)
    return replace(point, converged=False)


def is_new(
    direction: Floats, points: Sequence[FailurePoint], cosine: float = SAME_DIRECTION
) -> bool:
    return all(direction @ point.direction < cosine for point in points)


def failure_points(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    first: FailurePoint,
    mirror: Sequence[int] | Ints | None = None,
    known: Sequence[FailurePoint] = (),
) -> list[FailurePoint]:
    """Probe beyond `first` in other directions, and search where it does not explain the slack.

    The probes lie along each axis and opposite `first`. With a `mirror` one lies opposite its
    image too: a latch loses a state as easily by a strong half as by the other half being weak.
    Where the known regions are all far away, the gradient points to any other, and is probed too.
    """
    points, fruitless = [first, *known], 0
    if not (first.index > 0 and first.steepness > 0):
        return points
    scout = _Scout(slack, origin, scales, points)
    scout.probe_axes()
    if mirror is not None:
        scout.probe(-first.direction[None, mirror])
    scout.look_away()
    many = np.count_nonzero(scales) > _MANY
    while fruitless < _FRUITLESS_SEARCHES and (start := scout.next_lead()) is not None:
        if many:
            point = nearby = _in_span_of_gradients(slack, origin, scales, start, 4, points)
        else:
            point = nearby = nearest_failure(slack, origin, scales, start, iterations=2)
            promising = 0 < nearby.index < REACH and is_new(nearby.direction, points)
            if promising and not nearby.converged:
                point = nearest_failure(slack, origin, scales, nearby.index * nearby.direction)
        if (
            point.converged
            and point.index > 0
            and point.steepness > 0
            and is_new(point.direction, points)
        ):
            points.append(point)
            scout.look_away()
            continue
        fruitless += 1
        # The search slid back along a ridge. The ridge holds probability too, so it is kept as an
        # unconverged point for the sampler to visit.
        if 0 < nearby.index < first.index + 1.5 and is_new(nearby.direction, points, 0.8):
            points.append(nearby)
    return points


class _Scout:
    """Probes of the slack, in deviations, beside what the planes of `points` predict."""

    def __init__(
        self, slack: Vectorised, origin: Floats, scales: Floats, points: list[FailurePoint]
    ) -> None:
        self.slack, self.origin, self.scales, self.points = slack, origin, scales, points
        self.first = points[0]
        self.radius = min(self.first.index + 1.5, _FARTHEST_PROBE)
        self.probes, self.values = np.zeros((0, len(scales))), np.zeros(0)

    def _at(self, u: Floats) -> Floats:
        return self.slack(self.origin + self.scales * u) / self.first.steepness

    def _unexplained(self, u: Floats, values: Floats) -> Bools:
        planes = [p.steepness * (p.index - u @ p.direction) for p in self.points]
        return np.min(planes, axis=0) / self.first.steepness - values > 1

    def _leads(self, u: Floats, values: Floats) -> Bools:
        # Far on the safe side any metric levels off, which is no sign of failure.
        return self._unexplained(u, values) & (values < 1.1 * self.first.index)

    def _keep(self, u: Floats, values: Floats) -> None:
        self.probes, self.values = np.vstack([self.probes, u]), np.append(self.values, values)

    def probe(self, directions: Floats) -> None:
        self._keep(self.radius * directions, self._at(self.radius * directions))

    def probe_axes(self) -> None:
        """Many axes are probed in groups, and one by one only where a group gives a lead."""
        axes = np.eye(len(self.scales))[np.flatnonzero(self.scales)]
        if len(axes) <= _MANY:
            self.probe(np.vstack([axes, -axes]))
            return
        count = min(-(-len(axes) // 2), _AXIS_PROBES)
        groups = [sign * axes[i::count] for sign in (1, -1) for i in range(count)]
        together = self.radius * np.array([group.sum(axis=0) for group in groups])
        values = self._at(together)
        leads = np.flatnonzero(self._leads(together, values))
        for lead in leads[np.argsort(values[leads])][: count // 2]:
            self.probe(groups[lead])

    def look_away(self) -> None:
        normals = np.array([point.direction for point in self.points])
        away = np.linalg.lstsq(normals, -np.ones(len(normals)), rcond=0.1)[0]
        length = max(float(np.linalg.norm(away)), 1e-9)
        reaches = [min(self.radius * length, REACH)]
        if np.count_nonzero(self.scales) > _MANY:  # no axis then points near a steep, hidden region
            reaches.append(2 * REACH)
        for reach in reaches:
            away = np.atleast_2d(away) * reach / max(float(np.linalg.norm(away)), 1e-9)
            away *= _FARTHEST_PROBE / max(float(np.abs(away).max()), _FARTHEST_PROBE)
            values = self._at(away)
            if self._unexplained(away, values)[0]:
                break
        else:
            return
        self._keep(away, values)
        place = self.origin + self.scales * away
        downhill = -value_and_gradient(self.slack, place, self.scales)[1][0]
        if (norm := np.linalg.norm(downhill)) > 0 and is_new(downhill / norm, self.points):
            self.probe(downhill[None] / norm)

    def next_lead(self) -> Floats | None:
        leads = np.flatnonzero(self._leads(self.probes, self.values))
        if not len(leads):
            return None
        chosen = leads[np.argmin(self.values[leads])]
        self.values[chosen] = np.nan
        return self.probes[chosen]

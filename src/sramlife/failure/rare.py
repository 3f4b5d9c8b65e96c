"""Rare failure probabilities: find every most probable failure point, then sample lines there.

Space is split between a slack's points, each taking the part nearest its own tangent plane, so
overlapping regions are not counted twice. In each part, random lines run towards failure, and
each gives the exact normal tail beyond its crossing. The lines' offsets are importance-sampled
from the measured curvature. That only lowers the variance: the estimate is unbiased so long as a
line crosses into failure once within its part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.design_point import REACH, Counted
from sramlife.failure.lines import (
    NEAR,
    allowance,
    cell_on_line,
    crossings,
    draw_within_part,
    own_part,
    summed,
)
from sramlife.failure.modes import FailurePoint, failure_points, is_new, nearest_failure, parts_of
from sramlife.failure.surface import Surface, measure_surface

FIRST_LINES, MORE_LINES, FEWEST_LINES = 40, 10, 12
NOMINAL_FAILS = "The nominal cell already fails this limit."
_NEGLIGIBLE_BEHIND = 2.5  # a region this many deviations behind the first is left out
_UNEXPLAINED = 0.04  # variance of a line's log probability that is cheaper to sample than to model


@dataclass(frozen=True)
class Estimate:
    probability: float
    low: float  # the 95% interval
    high: float
    evaluations: int
    relative_deviation: float
    converged: bool
    points: tuple[FailurePoint, ...]
    warnings: tuple[str, ...] = ()

    @property
    def sigma(self) -> float:
        """The one-sided normal deviate with the same probability."""
        return float(-ndtri(self.probability))


@dataclass(frozen=True)
class _Slack:
    """A slack in standard-normal space, and its failure points."""

    function: Vectorised
    points: list[FailurePoint]

    def room(self, point: FailurePoint) -> float:
        """The deviation of random offsets from `point` that seldom reach another's region."""
        room = 1.0
        for other in self.points:
            if other is not point:
                cosine = float(other.direction @ point.direction)
                gap = other.index - point.index * cosine
                room = min(room, gap / (3 * math.sqrt(max(1 - cosine**2, 1e-9))))
        return max(room, 0.2)

    def fails(self, cells: Floats) -> Floats:
        """1 or 0, and NaN where unknown. Cells far from every point's plane are not simulated."""
        near = np.zeros(len(cells), dtype=bool)
        for point in self.points:
            near |= point.index - cells @ point.direction < NEAR
        found = np.zeros(len(cells))
        if (near := near & (np.linalg.norm(cells, axis=1) < 2 * REACH)).any():
            values = self.function(cells[near])
            found[near] = np.where(np.isnan(values), np.nan, values < 0)
        return found


@dataclass
class _Lines:
    """The lines of one failure point's part of space."""

    slack: _Slack
    point: FailurePoint
    surface: Surface
    terms: list[float] = field(default_factory=list)

    @property
    def need(self) -> float:
        """The variance that one more line would take off."""
        return float(np.var(np.nan_to_num(self.terms))) / len(self.terms) ** 2

    def add(self, count: int, slacks: Sequence[_Slack], rng: np.random.Generator) -> None:
        own = self.point
        others = [(p.direction, p.index) for p in self.slack.points if p is not own]
        offsets, weights, further = draw_within_part(self.surface, own.index, others, count, rng)

        def slack_at(rows: Floats) -> Floats:
            return self.slack.function(
                offsets[rows[:, 0].astype(int)] + rows[:, 1:] * own.direction
            )

        start = own_part(offsets, own.direction, own.index, others)
        tail = ndtr(-crossings(slack_at, own.index + further, start, own.steepness))
        cells = offsets + cell_on_line(tail, rng)[:, None] * own.direction
        failing = 1 + sum(slack.fails(cells) for slack in slacks if slack is not self.slack)
        self.terms += list(weights * tail / failing)


def _without_lines(index: float, evaluations: int, copies: int) -> Estimate:
    if math.isnan(index):
        problem = "The nominal cell could not be simulated, so there is no estimate."
        return Estimate(math.nan, 0.0, 1.0, evaluations, math.inf, False, (), (problem,))
    if index < 0:
        return Estimate(1.0, 1.0, 1.0, evaluations, 0.0, True, (), (NOMINAL_FAILS,))
    return Estimate(0.0, 0.0, copies * float(ndtr(-REACH)), evaluations, 0.0, True, ())


def _distinct(points: Sequence[FailurePoint], nearest: float) -> list[FailurePoint]:
    kept: list[FailurePoint] = []
    for point in sorted(points, key=lambda point: point.index):
        matters = point.index < max(nearest, 1) + _NEGLIGIBLE_BEHIND and point.steepness > 0
        if matters and is_new(point.direction, kept):
            kept.append(point)
    return kept


def _image(slack: _Slack, mirror: list[int]) -> _Slack:
    back = np.argsort(mirror)
    points = [replace(p, direction=p.direction[back], mirrored=True) for p in slack.points]
    return _Slack(lambda u: slack.function(u[:, mirror]), points)


def estimate_probability(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    rng: np.random.Generator,
    mirror: Sequence[int] | None = None,
    relative_deviation: float = 0.1,
    max_evaluations: int = 600,
) -> Estimate:
    """P(slack < 0) for independent normal variables with means `origin` and deviations `scales`.

    With `mirror`, a permutation that leaves the distribution as it is, a point also fails if its
    permuted image does. No failure within REACH deviations gives 0, with a bound as `high`.
    Left at its default, `max_evaluations` grows by 5 for each variable over 20.
    """
    counted = [Counted(part) for part in parts_of(slack)]
    functions = [lambda u, part=part: part(origin + scales * u) for part in counted]
    zero, free = np.zeros(len(origin)), (scales != 0).astype(float)
    budget, copies = allowance(max_evaluations, int(free.sum())), 1 if mirror is None else 2

    def used() -> int:
        return sum(part.calls for part in counted)

    firsts = [nearest_failure(function, zero, free) for function in functions]
    if not (nearest := float(np.min([first.index for first in firsts]))) > -REACH:
        return _without_lines(nearest, used(), copies)
    found = [
        failure_points(f, zero, free, p, mirror) for f, p in zip(functions, firsts, strict=True)
    ]
    if not (nearest := min(point.index for points in found for point in points)) < REACH:
        return _without_lines(nearest, used(), copies * len(counted))
    slacks = [_Slack(f, _distinct(p, nearest)) for f, p in zip(functions, found, strict=True)]

    parts: list[Any] = []
    pairs = [(own, point) for own in slacks for point in own.points]
    whole = sum(ndtr(-point.index) for _, point in pairs)
    for own, point in sorted(pairs, key=lambda pair: pair[1].index):
        # Lines between several regions scatter whatever the curvature, so more are kept for them.
        spare = (
            (0.7 if len(own.points) < 3 else 0.3) * (budget - used()) / (len(pairs) - len(parts))
        )
        # A region's variance counts by the square of its share.
        unexplained = _UNEXPLAINED * (whole / ndtr(-min(point.index, 2 * REACH))) ** 2
        place = (point.index * point.direction, free, point.direction, point.steepness, point.index)
        surface = measure_surface(own.function, *place, spare, unexplained, step=own.room(point))
        parts.append(_Lines(own, point, surface))
    if mirror is not None:
        slacks += [_image(own, list(mirror)) for own in slacks]

    searched = used()
    expected = np.array([ndtr(-p.surface.second_order(p.point.index)) for p in parts]) + 1e-300
    count = np.clip((budget / 2 - searched) / 3, 2 * FEWEST_LINES, FIRST_LINES)
    for part, share in zip(parts, expected / expected.sum(), strict=True):
        part.add(max(round(share * count), FEWEST_LINES), slacks, rng)
    while (result := summed([copies * np.array(p.terms) for p in parts]))[1] > relative_deviation:
        per_line = (used() - searched) / sum(len(part.terms) for part in parts)
        if used() + 1.3 * MORE_LINES * per_line > budget:
            break
        max(parts, key=lambda part: part.need).add(MORE_LINES, slacks, rng)

    probability, deviation, low, high = result
    lost = sum(int(np.isnan(part.terms).sum()) for part in parts)
    problems = {
        "The search for the most probable failure point did not settle.": any(
            not first.converged and first.index < nearest + _NEGLIGIBLE_BEHIND for first in firsts
        ),
        f"Not converged: the relative deviation is {deviation:.0%} after {used()} "
        "evaluations. Raise yield.max_evaluations.": deviation > relative_deviation,
        f"{lost} sampled lines gave no crossing; the interval is widened for them.": lost > 0,
    }
    warnings = [text for text, applies in problems.items() if applies]
    converged = not warnings
    warnings += [NOMINAL_FAILS] * (nearest < 0)
    points = [point for own in slacks[: len(counted)] for point in own.points]
    for image in (point for own in slacks[len(counted) :] for point in own.points):
        points += [image] * is_new(image.direction, points)
    points.sort(key=lambda point: point.index)
    probability, low, high = (min(value, 1.0) for value in (probability, low, high))
    return Estimate(
        probability, low, high, used(), deviation, converged, tuple(points), tuple(warnings)
    )

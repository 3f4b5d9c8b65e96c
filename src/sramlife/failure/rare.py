"""Rare failure probabilities: find every most probable failure point, then sample lines there.

Space is split between the points found, each taking the part nearest its own tangent plane, so
overlapping regions are not counted twice. In each part, random lines run towards failure, and
each gives the exact normal tail beyond its crossing. The lines' offsets are importance-sampled
from the measured curvature. That only lowers the variance: the estimate is unbiased so long as a
line crosses into failure once within its part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.design_point import (
    REACH,
    Counted,
    curvature,
    precisions,
    tangent_basis,
)
from sramlife.failure.modes import FailurePoint, failure_points, is_new, nearest_failure

FIRST_LINES, MORE_LINES, FEWEST_LINES = 40, 10, 12
_WIDENING = 1.15  # a proposal a little wider than the target keeps the weights bounded
_CROSSING_TOLERANCE = 0.01  # deviations; the secant step taken after it leaves far less
_NEGLIGIBLE_BEHIND = 2.5  # a region this many deviations behind the first is left out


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


@dataclass
class _Lines:
    """The lines of one failure point's part of space."""

    point: FailurePoint
    axes: Floats
    curvatures: Floats
    copies: int  # 2 where the mirrored part has the same probability
    terms: list[float] = field(default_factory=list)

    @property
    def precision(self) -> Floats:
        return precisions(self.point.index, self.curvatures)

    @property
    def expected(self) -> float:
        return float(self.copies * ndtr(-self.point.index) / np.sqrt(self.precision).prod())

    @property
    def resolved(self) -> Floats:
        terms = self.copies * np.array(self.terms)
        return terms[~np.isnan(terms)]

    @property
    def variance(self) -> float:
        terms = self.resolved
        return float(terms.var(ddof=1) / len(terms)) if len(terms) > 1 else math.inf


def _crossings(slack_at: Vectorised, guess: Floats, start: Floats, steepness: float) -> Floats:
    """Where each line enters failure, no earlier than `start`; NaN where that was not found.

    `slack_at` takes rows of (line, distance).
    """
    end = np.maximum(guess, start) + 8
    x, slope = np.maximum(guess, start), np.full(len(guess), steepness)
    safe, failed = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x, last_value, found = (np.full(len(x), np.nan) for _ in range(3))
    active = np.arange(len(x))
    for _ in range(16):
        values = slack_at(np.column_stack([active, x[active]]))
        for line, value in zip(active, values, strict=True):
            if np.isnan(value):
                x[line] = np.nan
                continue
            (safe if value > 0 else failed)[line] = x[line]
            secant = (last_value[line] - value) / (x[line] - last_x[line])
            slope[line] = secant if secant > 0 else slope[line] / (1 if np.isnan(secant) else 3)
            last_x[line], last_value[line] = x[line], value
            following = np.clip(x[line] + value / slope[line], start[line], end[line])
            if min(abs(following - x[line]), failed[line] - safe[line]) < _CROSSING_TOLERANCE:
                found[line] = np.clip(following, safe[line], failed[line])
            inside = safe[line] < following < failed[line]
            x[line] = following if inside else (safe[line] + failed[line]) / 2
        active = np.flatnonzero(np.isnan(found) & ~np.isnan(x))
        if not len(active):
            break
    return found


def _add_lines(
    lines: _Lines,
    count: int,
    slack: Vectorised,
    points: Sequence[FailurePoint],
    rng: np.random.Generator,
) -> None:
    own, variance = lines.point, _WIDENING / lines.precision
    z = rng.standard_normal((count, len(variance))) * np.sqrt(variance)
    weight = np.exp((z**2 * (1 / variance - 1) + np.log(variance)).sum(axis=1) / 2)
    offsets = z @ lines.axes
    start = np.full(count, -REACH)
    for other in points:
        if other is not own:
            meeting = offsets @ other.direction - other.index + own.index
            start = np.maximum(start, meeting / (1 - other.direction @ own.direction))

    def slack_at(rows: Floats) -> Floats:
        return slack(offsets[rows[:, 0].astype(int)] + rows[:, 1:] * own.direction)

    guess = own.index + np.clip(z**2 @ lines.curvatures / 2, -3, 3)
    lines.terms += list(weight * ndtr(-_crossings(slack_at, guess, start, own.steepness)))


def _combine(parts: list[_Lines]) -> tuple[float, float, float, float]:
    """The probability, its relative deviation, and its interval."""
    if any(len(part.resolved) < 2 for part in parts):
        return math.nan, math.inf, 0.0, 1.0
    probability = sum(float(part.resolved.mean()) for part in parts)
    variance = sum(part.variance for part in parts)
    if not variance > 0:
        return min(probability, 1.0), 0.0, min(probability, 1.0), min(probability, 1.0)
    freedom = 1 / sum((p.variance / variance) ** 2 / (len(p.resolved) - 1) for p in parts)
    deviation = math.sqrt(variance) / probability
    factor = math.exp(stdtrit(freedom, 0.975) * deviation)
    # A line with no result may have given nothing, or as much as the largest.
    lost = [1 - len(part.resolved) / len(part.terms) for part in parts]
    least = probability - float(np.dot(lost, [part.resolved.mean() for part in parts]))
    most = least + float(np.dot(lost, [part.resolved.max() for part in parts]))
    return min(probability, 1.0), deviation, min(least / factor, 1.0), min(most * factor, 1.0)


def _without_lines(first: FailurePoint, evaluations: int, copies: int) -> Estimate:
    if math.isnan(first.index):
        problem = "The nominal cell could not be simulated, so there is no estimate."
        return Estimate(math.nan, 0.0, 1.0, evaluations, math.inf, False, (), (problem,))
    if first.index < 0:
        return Estimate(1.0, 1.0, 1.0, evaluations, 0.0, True, (), (NOMINAL_FAILS,))
    return Estimate(0.0, 0.0, copies * float(ndtr(-REACH)), evaluations, 0.0, True, ())


NOMINAL_FAILS = "The nominal cell already fails this limit."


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
    """
    counted = Counted(slack)
    first = nearest_failure(counted, origin, scales)
    if not abs(first.index) < REACH:
        return _without_lines(first, counted.calls, 2 if mirror else 1)
    found = failure_points(counted, origin, scales, first, mirror)

    points: list[FailurePoint] = []
    parts = []
    for point in sorted(found, key=lambda point: point.index):
        if not is_new(point.direction, points) or point.index > first.index + _NEGLIGIBLE_BEHIND:
            continue
        points.append(point)
        if paired := bool(mirror and is_new(point.direction[mirror], points)):
            points.append(replace(point, direction=point.direction[mirror], mirrored=True))
        basis = tangent_basis(point.direction, scales)
        place = origin + scales * point.index * point.direction
        matrix = np.nan_to_num(curvature(counted, place, scales, basis, point.steepness))
        curvatures, axes = np.linalg.eigh(matrix)
        parts.append(_Lines(point, axes.T @ basis, curvatures, 1 + paired))

    def either_state(u: Floats) -> Floats:
        values = counted(origin + scales * u)
        return np.minimum(values, counted(origin + scales * u[:, mirror])) if mirror else values

    searched = counted.calls
    affordable = (max_evaluations - searched) / (3 * (2 if mirror else 1))
    for part in parts:
        share = part.expected / sum(other.expected for other in parts)
        count = max(round(share * min(FIRST_LINES, affordable)), FEWEST_LINES)
        _add_lines(part, count, either_state, points, rng)
    while (result := _combine(parts))[1] > relative_deviation:
        per_line = (counted.calls - searched) / sum(len(part.terms) for part in parts)
        if counted.calls + 1.3 * MORE_LINES * per_line > max_evaluations:
            break
        neediest = max(parts, key=lambda part: part.variance / len(part.terms))
        _add_lines(neediest, MORE_LINES, either_state, points, rng)

    probability, deviation, low, high = result
    lost = sum(len(part.terms) - len(part.resolved) for part in parts)
    problems = {
        "The search for the most probable failure point did not settle.": not first.converged,
        f"Not converged: the relative deviation is {deviation:.0%} after {counted.calls} "
        "evaluations. Raise yield.max_evaluations.": deviation > relative_deviation,
        f"{lost} sampled lines gave no crossing; the interval is widened for them.": lost > 0,
    }
    warnings = [text for text, applies in problems.items() if applies]
    converged = not warnings
    warnings += [NOMINAL_FAILS] * (first.index < 0)
    return Estimate(
        probability, low, high, counted.calls, deviation, converged, tuple(points), tuple(warnings)
    )

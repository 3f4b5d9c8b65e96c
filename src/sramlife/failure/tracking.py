"""One stored state's failure regions, each as a function of the die that the cell is on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sramlife.arrays import Floats, Ints, Vectorised
from sramlife.cell.design import Variation
from sramlife.failure.design_point import (
    DIFFERENCE_STEP,
    REACH,
    REMOTE,
    find_design_points,
    within_reach,
)
from sramlife.failure.dies import LEAST_SIGMA
from sramlife.failure.modes import FailurePoint, failure_points, is_new, nearest_failure, parts_of
from sramlife.failure.operating import Way
from sramlife.failure.surface import Surface, flat_surface, measure_surface

__all__: list[str] = []

BAD_DIE = 3.0  # deviations from the typical die to the second one that is simulated
_TELLING_INDEX = 5.0  # about where arrays start to be lost
_STEEP = 2.0  # index lost per deviation of the die, above which the second die is sought out
_SEARCH_AGAIN = 1.5  # change of index after which other regions are looked for anew
_WHOLE, _WHOLE_IF_CHEAP = 11, 64  # directions up to which the whole Hessian is measured
# Where most cells are near failing, leaks can make a margin jump as it closes. A steepness that
# many times the typical die's, or a curvature that sharp, is then the jump's and says nothing.
_COMMON, _JUMP, _SHARP = 2.0, 5.0, 0.3
_BEHIND = 4.0  # a region this far behind the nearest, on both dies, is left out


@dataclass(frozen=True)
class Space:
    """A variation split into what differs from cell to cell and what a die shares."""

    mean: Floats
    scales: Floats  # deviations within a die; zero for a shared variable
    steps: Floats  # [shared variable that varies, column]: one deviation of each

    @classmethod
    def of(cls, variation: Variation) -> Self:
        shared = variation.shared
        scales = np.where(shared, 0.0, variation.sigma)
        if scales.max() < 1:  # with a card's standard normals, some thresholds rightly stay put
            scales = np.where(shared, 0.0, np.maximum(scales, LEAST_SIGMA))
        steps = np.diag(variation.sigma)[shared & (variation.sigma > 0)]
        return cls(variation.mean, scales, steps)

    def samples(self, dies: Floats, cells: Floats) -> Floats:
        return self.mean + dies @ self.steps + cells * self.scales


@dataclass(frozen=True)
class Region:
    """Arrays of two hold the typical die, then the die at `distance` along `worse`."""

    way: str
    operation: str
    state: int  # 0 for Q = 1, 1 for Q = 0: the place in Way.states
    first_order: Floats
    second_order: Floats
    directions: Floats
    steepnesses: Floats
    slopes: Floats  # of the index, by shared variable
    worse: Floats
    distance: float
    surface: Surface | None
    settled: bool
    searched_at: float  # the nearest index when other regions were last looked for
    part: int = 0  # of a slack that is the least of several
    mirrored: bool = False

    @property
    def index(self) -> float:
        return float(self.second_order[0])

    @property
    def direction(self) -> Floats:
        return self.directions[0]

    @property
    def steepness(self) -> float:
        return float(self.steepnesses[0])

    @property
    def slope(self) -> Floats:
        return self.slopes[0]

    def indices(self, dies: Floats) -> Floats:
        """A cubic through both dies' values and slopes, and straight far from them."""
        if not dies.shape[1]:
            return np.full(len(dies), self.index)
        place = dies @ self.worse / self.distance
        x = np.clip(place, -1, 2)
        start, end = self.slopes @ self.worse * self.distance
        rise = self.first_order[1] - self.first_order[0]
        correction = self.second_order[1] - self.second_order[0] - rise
        inner = np.clip(x, 0, 1)
        cubic = (rise - (start + end) / 2) * inner**2 * (3 - 2 * inner)
        turning = x * (dies @ (self.slopes[1] - self.slopes[0])) - (end - start) * x**2 / 2
        return self.index + dies @ self.slope + turning + cubic + correction * x

    def directions_on(self, dies: Floats) -> Floats:
        share = np.clip(dies @ self.worse / self.distance, -0.5, 1.5)[:, None]
        blend = (1 - share) * self.directions[0] + share * self.directions[1]
        return blend / np.maximum(np.linalg.norm(blend, axis=1, keepdims=True), 1e-300)

    def nearer(self, change: Floats) -> Self:
        return replace(
            self, first_order=self.first_order - change, second_order=self.second_order - change
        )

    def image(self, mirror: Ints) -> Self:
        own = self.surface
        surface = own and Surface(own.direction[mirror], own.axes[:, mirror], own.curvatures)
        directions = self.directions[:, mirror]
        return replace(self, state=1, directions=directions, surface=surface, mirrored=True)


def regions_of(way: Way, space: Space, near: Sequence[Region] = ()) -> list[Region]:
    """Both states' regions. Those `near` are where the searches start."""
    mirror = way.mirror_under(space.mean + space.steps.sum(axis=0), space.scales)
    regions = []
    for state in (0, 1) if mirror is None else (0,):
        found = []
        for part, slack in enumerate(parts_of(way.states[state])):
            seeds = [r for r in near if (r.state, r.part) == (state, part) and r.steepness > 0]
            points, searched_at = _points(slack, space, seeds, way.mirror)
            own = [_across_dies(way, state, part, space, p, searched_at) for p in points]
            found += [region for region in own if not _is_pass_between(region, own)] or own[:1]
        nearest = np.min([region.second_order for region in found], axis=0)
        regions += [r for r in found if not (r.second_order > nearest + _BEHIND).all()]
    return regions if mirror is None else regions + [region.image(mirror) for region in regions]


def _is_pass_between(region: Region, others: Sequence[Region]) -> bool:
    """Whether it is only a saddle between nearer points, whose regions hold its probability.

    Parallel devices make these: past some depth, a cell fails sooner by either than by both.
    """
    if region.surface is None or not len(region.surface.curvatures):
        return False
    index = region.first_order[0]
    beside = [
        other
        for other in others
        if other is not region
        and other.first_order[0] < index + 0.03
        and other.direction @ region.direction > 0.8
    ]
    return len(beside) > 1 and 1 + index * region.surface.curvatures.min() < 0.1


def _points(
    slack: Vectorised, space: Space, seeds: Sequence[Region], mirror: Ints | None
) -> tuple[list[FailurePoint], float]:
    """The distinct most probable failure points on the typical die, nearest first."""
    points = []
    if seeds:
        starts = np.array([within_reach(seed.first_order[0], seed.direction) for seed in seeds])
        points = _search(slack, np.tile(space.mean, (len(seeds), 1)), space.scales, starts)
        points = [point for point in points if point.converged and point.steepness > 0]
    searched_at = seeds[0].searched_at if points else np.nan
    points = points or [nearest_failure(slack, space.mean, space.scales)]
    first = min(points, key=lambda point: point.index)
    level = min(first.index, REACH)
    if not abs(level - searched_at) < _SEARCH_AGAIN:
        others = [point for point in points if point is not first]
        points = failure_points(slack, space.mean, space.scales, first, mirror, others)
        points = [point for point in points if point.converged or point is first]
        searched_at = min(level, *(point.index for point in points)) if level > 0 else np.nan
    distinct: list[FailurePoint] = []
    for point in sorted(points, key=lambda point: point.index):
        if is_new(point.direction, distinct):
            distinct.append(point)
    return distinct, searched_at


def _search(
    slack: Vectorised, origins: Floats, scales: Floats, starts: Floats
) -> list[FailurePoint]:
    found = find_design_points(slack, origins, scales, starts)
    return [
        FailurePoint(float(index), direction, float(steepness), bool(converged))
        for index, direction, steepness, converged in zip(*vars(found).values(), strict=True)
    ]


def _slope(
    slack: Vectorised, space: Space, die: Floats, point: FailurePoint, steps: Floats
) -> Floats:
    """By the envelope theorem, the index moves as the slack does at the failure point."""
    if not len(steps) or not point.steepness > 0:
        return np.zeros(len(steps))
    sample = space.samples(die, within_reach(point.index, point.direction))
    values = slack(np.vstack([sample, sample + DIFFERENCE_STEP * steps]))
    return (values[1:] - values[0]) / (DIFFERENCE_STEP * point.steepness)


def _bad_die(
    slack: Vectorised, space: Space, typical: FailurePoint, slope: Floats, worse: Floats
) -> tuple[float, FailurePoint, Floats]:
    """Its distance, its failure point and the slope there."""
    fall = float(np.linalg.norm(slope))
    felt = np.abs(slope) > 0.01 * fall  # of dozens of a card's variables, few reach one metric
    distance, point, there, steep = 0.0, typical, slope.copy(), fall > _STEEP
    for _ in range(4):
        step = (point.index - _TELLING_INDEX) / fall if steep else BAD_DIE
        step = float(np.clip(distance + step, 0.3, 7)) - distance
        distance += step
        start = within_reach(point.index - step * fall, point.direction)
        origin = space.mean + distance * worse @ space.steps
        (point,) = _search(slack, origin[None], space.scales, start[None])
        if not point.steepness > 0:
            break
        there[felt] = _slope(slack, space, distance * worse, point, space.steps[felt])
        fall = float(-there @ worse)
        if not (steep and fall > 0 and abs(point.index - _TELLING_INDEX) > 2 and step):
            break
    return distance, point, there


def _across_dies(
    way: Way, state: int, part: int, space: Space, typical: FailurePoint, searched_at: float
) -> Region:
    slack, count = parts_of(way.states[state])[part], len(space.steps)
    slope = _slope(slack, space, np.zeros(count), typical, space.steps)
    fall = float(np.linalg.norm(slope))
    worse = -slope / fall if fall > 0 else np.eye(1, count)[0]
    straight = replace(typical, index=typical.index - BAD_DIE * fall)
    distance, bad, there = BAD_DIE, straight, slope
    if fall > 0 and abs(typical.index) - REMOTE * fall < REACH:
        distance, bad, there = _bad_die(slack, space, typical, slope, worse)
        is_jump = bad.steepness > _JUMP * typical.steepness and abs(bad.index) < _COMMON
        if is_jump or not bad.steepness > 0:  # or the metric is at its range's end, or unknown
            lost = bool(np.isnan(bad.index))
            distance, bad, there = BAD_DIE, replace(straight, converged=not lost), slope
    points = (typical, bad)
    place = int(abs(bad.index - _TELLING_INDEX) < abs(typical.index - _TELLING_INDEX))
    surface = _surface(slack, space, place * distance * worse, points[place], way.cheap)
    first_order = np.array([point.index for point in points])
    return Region(
        way.name,
        way.operation,
        state,
        first_order,
        np.array([surface.second_order(i) for i in first_order]) if surface else first_order,
        np.array([point.direction for point in points]),
        np.array([point.steepness for point in points]),
        np.array([slope, there]),
        worse,
        distance,
        surface,
        all(point.converged or abs(point.index) > REMOTE for point in points),
        searched_at,
        part,
    )


def _surface(
    slack: Vectorised, space: Space, die: Floats, at: FailurePoint, cheap: bool
) -> Surface | None:
    if not at.steepness > 0:
        return None
    if not abs(at.index) < REACH:
        return flat_surface(at.direction, space.scales)
    point, free = space.samples(die, at.index * at.direction), np.count_nonzero(space.scales)
    # A sketched curvature is good to a few hundredths of a deviation, but not smooth in the supply.
    whole = _WHOLE_IF_CHEAP if cheap and at.index < REMOTE else _WHOLE
    place = (point, space.scales, at.direction, at.steepness, at.index)
    surface = measure_surface(slack, *place, 6 * int(free), 0.02, whole)
    is_jump = abs(at.index) < _COMMON and np.abs(surface.curvatures).max(initial=0) > _SHARP
    return flat_surface(at.direction, space.scales) if is_jump else surface

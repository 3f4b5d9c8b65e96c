"""Finding every way to fail that matters, and not only the nearest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.design_point import MOST_ITERATIONS, REACH, find_design_points

SAME_DIRECTION = 0.98  # cosine above which two failure points are one
_FRUITLESS_SEARCHES = 2


@dataclass(frozen=True)
class FailurePoint:
    index: float
    direction: Floats
    steepness: float
    converged: bool = True
    mirrored: bool = False  # the image of another point, and so a failure of the other state


def nearest_failure(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    start: Floats | None = None,
    iterations: int = MOST_ITERATIONS,
) -> FailurePoint:
    found = find_design_points(
        slack, origin[None], scales, None if start is None else start[None], iterations
    )
    return FailurePoint(
        float(found.index[0]),
        found.direction[0],
        float(found.steepness[0]),
        bool(found.converged[0]),
    )


def is_new(
    direction: Floats, points: Sequence[FailurePoint], cosine: float = SAME_DIRECTION
) -> bool:
    return all(direction @ point.direction < cosine for point in points)


def failure_points(
    slack: Vectorised,
    origin: Floats,
    scales: Floats,
    first: FailurePoint,
    mirror: Sequence[int] | None = None,
) -> list[FailurePoint]:
    """Probe beyond `first` in other directions, and search where it does not explain the slack.

    The probes lie along each axis and opposite `first`. With a `mirror` one lies opposite its
    image too: a latch loses a state as easily by a strong half as by the other half being weak.
    """
    if not (first.index > 0 and first.steepness > 0):
        return [first]
    axes = np.eye(len(scales))[np.flatnonzero(scales)]
    opposites = [-first.direction] + ([-first.direction[mirror]] if mirror else [])
    probes = min(first.index + 1.5, REACH) * np.vstack([axes, -axes, *opposites])
    values = slack(origin + scales * probes) / first.steepness
    points, fruitless = [first], 0
    while fruitless < _FRUITLESS_SEARCHES:
        planes = [p.steepness * (p.index - probes @ p.direction) for p in points]
        unexplained = np.min(planes, axis=0) / first.steepness - values > 1
        # Far on the safe side any metric levels off, which is no sign of failure.
        candidates = np.flatnonzero(unexplained & (values < 1.1 * first.index))
        if not len(candidates):
            break
        chosen = candidates[np.argmin(values[candidates])]
        values[chosen] = np.nan
        point = nearby = nearest_failure(slack, origin, scales, probes[chosen], iterations=2)
        if 0 < nearby.index < REACH and not nearby.converged and is_new(nearby.direction, points):
            point = nearest_failure(slack, origin, scales, nearby.index * nearby.direction)
        if (
            point.converged
            and point.index > 0
            and point.steepness > 0
            and is_new(point.direction, points)
        ):
            points.append(point)
            continue
        fruitless += 1
        # The search slid back along a ridge. The ridge holds probability too, so it is kept as an
        # unconverged point for the sampler to visit.
        if 0 < nearby.index < first.index + 1.5 and is_new(nearby.direction, points, 0.8):
            points.append(nearby)
    return points

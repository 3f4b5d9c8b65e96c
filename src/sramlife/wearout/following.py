"""How near a varied cell comes to each way to fail as its thresholds shift, for any cell.

Each failure region of the new cell is followed along rays of shifts. What is kept at each node is
the mean slope on the way there: the distance lost, per volt of each gate. Those slopes are nearly
linear in the shifts, so a few nodes serve for every workload, assist and set of constants.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sramlife.arrays import Floats, Ints, Vectorised
from sramlife.cell.design import Variation
from sramlife.cell.metrics import Engine
from sramlife.errors import UserError
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.design_point import REACH, REMOTE, within_reach
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.tracking import Region, Space
from sramlife.wearout.exposure import Gate
from sramlife.wearout.mission import limits_at
from sramlife.wearout.responses import LENGTHS, Responses

__all__: list[str] = []

SHIFTS = np.array([0.025, 0.07, 0.15, 0.28])  # of a ray's most shifted gate, in supplies
_SURE_FAILURE = 0.0
_SAME_REGION = 0.9  # cosine between the normals at neighbouring nodes
_DIES = 128
_TELLING = 1e-6  # about the chance of a bad cell at which chips start to be lost


def _rays(gates: Sequence[Gate]) -> Floats:
    """Each gate alone, then as they age together: by polarity, and for either or both states."""
    is_pmos = np.array([gate.polarity == "pmos" for gate in gates])

    def stressed(one: float, zero: float) -> Floats:
        return np.array([{"q1": one, "q0": zero, "wordline": 0.3}.get(g.on_when, 1) for g in gates])

    together = [stressed(1, 1) * is_pmos, stressed(1, 1) * ~is_pmos]
    together += [
        stressed(*states) * np.where(is_pmos, 1, 0.5) for states in ((1, 0), (0, 1), (1, 1))
    ]
    rays = np.vstack([np.eye(len(gates)), *together])
    return np.unique(rays / rays.max(axis=1, keepdims=True), axis=0)


@dataclass(frozen=True)
class _Planes:
    """The failure surface, made flat, as seen from each of several aged cells."""

    index: Floats
    normal: Floats
    slopes: Floats
    bend: Floats  # what the surface's mean curvature adds to the index


@dataclass(frozen=True)
class _Follower:
    slack: Vectorised
    origin: Floats
    scales: Floats
    columns: Ints  # of the gates' threshold shifts
    least_step: float

    def _measure(self, shifts: Floats, index: Floats, normal: Floats) -> _Planes:
        """One Newton step from the point that `index` and `normal` predict."""
        steps = self.scales.copy()
        steps[self.columns] = np.maximum(steps[self.columns], self.least_step)
        free, start = np.flatnonzero(steps), within_reach(index, normal)
        centre = self.origin + self.scales * start
        centre[:, self.columns] += shifts
        axes = np.broadcast_to(np.diag(steps)[free], (len(centre), len(free), len(steps)))
        offsets = np.concatenate([axes, self.scales * normal[:, None]], axis=1)
        stencil = centre[:, None] + np.concatenate([0 * axes[:, :1], offsets, -offsets], axis=1)
        values = self.slack(stencil.reshape(-1, len(steps))).reshape(len(centre), -1)
        ahead, behind = np.split(values[:, 1:] - values[:, :1], 2, axis=1)
        gradient = np.zeros(centre.shape)
        gradient[:, free] = (ahead - behind)[:, :-1] / (2 * steps[free])
        steepness = np.linalg.norm(gradient * self.scales, axis=1)
        steepness[~(steepness > 0)] = np.nan
        found = -gradient * self.scales / steepness[:, None]
        weights = np.append((self.scales[free] / steps[free]) ** 2, -1)
        return _Planes(
            (found * start).sum(axis=1) + values[:, 0] / steepness,
            found,
            -gradient[:, self.columns] / steepness[:, None],
            (ahead + behind) @ weights / (2 * steepness),
        )

    def settle(self, shifts: Floats, guess: _Planes, last: Floats) -> tuple[_Planes, int]:
        """Where a region ends, or another takes its place, it goes on as `guess` has it.

        So it does where it is remote, or most cells had failed at the `last` node's index.
        """
        planes = _Planes(*(values.copy() for values in vars(guess).values()))
        near = guess.index < np.maximum(REACH, 0.7 * last)
        rows, lost = np.flatnonzero(near & (last > _SURE_FAILURE)), 0
        for _ in range(3):
            if not len(rows):
                break
            before = within_reach(planes.index[rows], planes.normal[rows])
            found = self._measure(shifts[rows], planes.index[rows], planes.normal[rows])
            lost += int((np.isnan(found.index) & (guess.index[rows] < REMOTE)).sum())
            same = (found.normal * guess.normal[rows]).sum(axis=1) > _SAME_REGION
            for kept, new in zip(vars(planes).values(), vars(found).values(), strict=True):
                kept[rows[same]] = new[same]
            moved = np.linalg.norm(within_reach(found.index, found.normal) - before, axis=1)
            rows = rows[same & (moved > 1)]
        return planes, lost

    def follow(self, index: float, normal: Floats, rays: Floats) -> tuple[Floats, Floats, int]:
        """The nodes, their mean slopes, and how many of them could not be simulated."""
        none = np.zeros((1, len(self.columns)))
        new = self._measure(none, np.array([index]), normal[None])
        if np.isnan(new.index[0]):  # the metric is at the end of its range, or has no value
            new = _Planes(np.array([index]), normal[None], none, np.zeros(1))
        new, lost = self.settle(none, new, new.index)
        planes = _Planes(*(np.repeat(values, len(rays), axis=0) for values in vars(new).values()))
        nodes, slopes, travelled = [none], [new.slopes], 0 * rays
        for last, amplitude in zip([0, *SHIFTS], SHIFTS, strict=False):
            ahead = planes.index - (amplitude - last) * (planes.slopes * rays).sum(axis=1)
            shifts, earlier = amplitude * rays, planes
            planes, missed = self.settle(shifts, replace(planes, index=ahead), planes.index)
            travelled = travelled + (amplitude - last) * (earlier.slopes + planes.slopes) / 2
            # A kink within the stencil can make a curvature of any size.
            bent = np.clip(planes.bend - new.bend, -2 * amplitude, 2 * amplitude)
            mean = travelled / amplitude
            short = new.index - planes.index - bent - (mean * shifts).sum(axis=1)
            slopes.append(mean + (short / (shifts**2).sum(axis=1))[:, None] * shifts)
            nodes.append(shifts)
            lost += missed
        return np.vstack(nodes), np.vstack(slopes), lost


def _telling_die(region: Region, dies: Dies) -> Floats:
    """The die on which this region loses the most chips."""
    chance = np.exp(-(np.clip(region.indices(dies.points), 0, 30) ** 2) / 2)
    weights = dies.weights * chance / (1 + (chance / _TELLING) ** 2)
    die = weights @ dies.points / weights.sum()
    return die / max(float(np.linalg.norm(die)) / 4, 1)


def _follow_way(
    way: Way, regions: Sequence[Region], space: Space, dies: Dies, gates: Sequence[Gate], vdd: float
) -> tuple[list[tuple[Floats, Floats]], int]:
    columns, lost = np.array([gate.column for gate in gates]), 0
    followed = []
    for region in (region for region in regions if not region.mirrored):
        die = _telling_die(region, dies)
        origin = space.samples(die, 0 * space.scales)
        follower = _Follower(way.states[region.state], origin, space.scales, columns, 0.01 * vdd)
        index, normal = region.indices(die[None])[0], region.directions_on(die[None])[0]
        nodes, slopes, missed = follower.follow(index, normal, vdd * _rays(gates))
        followed.append((nodes, slopes))
        lost += missed
    if len(followed) < len(regions):  # the others are their mirror images, in the same order
        assert way.mirror is not None
        twins = np.searchsorted(columns, way.mirror[columns])
        followed += [(nodes[:, twins], slopes[:, twins]) for nodes, slopes in followed]
    return followed, lost


def measure_responses(
    engine: Engine,
    variation: Variation,
    gates: Sequence[Gate],
    points: Sequence[OperatingPoint],
    limits: Mapping[str, float],
) -> tuple[Responses, int]:
    """With the count of searches that did not settle."""
    ways = [ways_to_fail(engine, point, limits_at(point, points, limits)) for point in points]
    failures: list[CellFailure] = []
    for own, point in zip(ways, points, strict=True):
        failures.append(approximate(own, variation, failures[-1] if failures else None))
        for region in (r for r in failures[-1].regions if np.isnan(r.index)):
            raise UserError(
                f"the cell's {region.way} could not be simulated at {point.vdd:g} V and "
                f"{point.temperature:g} °C; the log has ngspice's messages."
            )
    anywhere = sum(failures[1:], failures[0])
    dies, space, unsettled = anywhere.dies(_DIES), anywhere.space, anywhere.unsettled
    length = (space.steps[:, engine.cell.length_column] > 0).astype(float)
    rows = []
    for place, (own, failure) in enumerate(zip(ways, failures, strict=True)):
        for way in own:
            regions = [r for r in failure.regions if r.way == way.name and np.isfinite(r.index)]
            followed, lost = _follow_way(way, regions, space, dies, gates, engine.cell.vdd)
            unsettled += lost
            for region, table in zip(regions, followed, strict=True):
                new = (region.indices(dies.points), region.indices(np.outer(LENGTHS, length)))
                rows.append((place, way.name, way.label, region.direction, *table, *new))
    by_die = (
        dies.weights,
        dies.points @ length,
        np.array([failure.probability(dies.points) for failure in failures]),
        anywhere.probability(dies.points),
    )
    by_region: list[Any] = [np.array(column) for column in zip(*rows, strict=True)] or [
        np.zeros(0)
    ] * 8
    return Responses(*by_region + list[Any](by_die)), unsettled


def unsettled_warning(count: int) -> str:
    return (
        f"{count} searches for an aged cell's failure point did not settle, so BTI lifetimes are "
        "approximate."
    )

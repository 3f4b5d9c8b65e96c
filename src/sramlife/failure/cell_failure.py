"""A cell's chance of failing as a function of its die, and the share of chips that this loses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.failure.averaging import Dies, dies_towards
from sramlife.failure.design_point import REACH, within_reach
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection
from sramlife.failure.tracking import Region, Space, regions_of
from sramlife.failure.union import union_index

__all__: list[str] = []


def scaled_index(index: Floats, factor: float) -> Floats:
    """The index once the cell's hazard is multiplied, which leaves a sure failure sure."""
    if factor == 1:
        return index
    rare = -ndtri_exp(np.minimum(log_ndtr(-index) + math.log(factor), 0))
    return np.where(rare > 6, rare, ndtri_exp(factor * log_ndtr(index)))


@dataclass(frozen=True)
class CellFailure:
    """Dies are rows of the shared variables that vary, in deviations; None is the typical die."""

    regions: tuple[Region, ...]
    space: Space
    factor: float = 1.0  # what sampling found, over the second-order probability

    @property
    def dimensions(self) -> int:
        return len(self.space.steps)

    @property
    def unsettled(self) -> int:
        """Searches that did not converge, where failure is neither certain nor remote."""
        return sum(not region.settled for region in self.regions if not region.mirrored)

    def index(self, dies: Floats | None = None) -> Floats:
        """By die, in sigma: failure in any way and either state. NaN if a simulation failed."""
        dies = np.zeros((1, self.dimensions)) if dies is None else dies
        if not self.regions:
            return np.full(len(dies), np.inf)
        indices = np.array([region.indices(dies) for region in self.regions])
        if np.isnan(indices).any():
            return np.full(len(dies), np.nan)
        directions = np.array([region.direction for region in self.regions])
        return scaled_index(union_index(indices, directions), self.factor)

    def probability(self, dies: Floats | None = None) -> Floats:
        return ndtr(-self.index(dies))

    def dies(self, size: int = 512, also: Sequence[Floats] = ()) -> Dies:
        """Dies to average over. They serve for nearby supplies, corners and ages too.

        `also` are further unit directions in which to cover the tail.
        """
        ranked = sorted(self.regions, key=lambda region: region.second_order.min())
        directions = [region.worse for region in ranked if np.isfinite(region.worse).all()]
        directions += [direction for direction in also if direction.any()]
        if any(np.linalg.norm(region.slope) > 3 for region in ranked):
            size *= 4  # loss then turns from none to all within a small part of a deviation
        return dies_towards(np.reshape(directions, (len(directions), self.dimensions)), size)

    def mean_probability(self) -> float:
        dies = self.dies()
        return min(float(dies.weights @ self.probability(dies.points)), 1.0)

    def loss(self, protection: Protection, dies: Dies | None = None) -> float:
        """The share of chips lost: found for each die, then averaged."""
        dies = dies or self.dies()
        return min(float(dies.weights @ protection.loss(self.probability(dies.points))), 1.0)

    def only(self, *names: str, state: int | None = None) -> Self:
        """The named ways or operations alone, or one state: 0 is Q = 1, as in Way.states."""
        chosen = [region for region in self.regions if state in (None, region.state)]
        if names or state is None:
            chosen = [r for r in chosen if r.way in names or r.operation in names]
        return replace(self, regions=tuple(chosen))

    def __add__(self, other: Self) -> Self:
        """Failing in either, for the same cells."""
        return replace(self, regions=self.regions + other.regions, factor=1.0)

    def moved(self, shift: Floats, weights: Floats | None = None) -> Self:
        """To first order, with `shift` added to the mean of the variables within a die.

        With rows of shifts, the cells are a mixture of those classes, in `weights`.
        """
        moves = np.atleast_2d(shift) / np.where(self.space.scales, self.space.scales, np.inf)
        shares = np.ones(len(moves)) if weights is None else weights
        regions = []
        for region in self.regions:
            log_bad = log_ndtr(region.directions @ moves.T - region.second_order[:, None])
            mixed = logsumexp(log_bad, axis=1, b=shares / shares.sum())
            regions.append(region.nearer(region.second_order + ndtri_exp(mixed.clip(max=-1e-300))))
        return replace(self, regions=tuple(regions))

    def likeliest_sample(self) -> Floats:
        """The most probable failing cell on the typical die."""
        region = min(self.regions, key=lambda region: region.index)
        cell = within_reach(region.first_order[0], region.direction)
        return self.space.samples(np.zeros(self.dimensions), cell)


def approximate(
    ways: Sequence[Way], variation: Variation, near: CellFailure | None = None
) -> CellFailure:
    """To second order. `near`, a result for similar conditions, shortens the searches."""
    space, known = Space.of(variation), near.regions if near else ()
    regions = [
        region
        for way in ways
        for region in regions_of(way, space, [r for r in known if r.way == way.name])
    ]
    return CellFailure(tuple(regions), space)


def affordable(
    way: Way,
    variation: Variation,
    protection: Protection,
    target: float,
    near: CellFailure | None = None,
) -> tuple[float, CellFailure]:
    """The slack that `way` can give up with the yield on target, or NaN; and the failure then.

    `way.tightened(offset).limit` is the limit that the target affords.
    """
    offset, failure = 0.0, near
    for _ in range(12):
        failure = approximate([way.tightened(offset)], variation, failure)
        if not all(np.isfinite(r.index) and r.steepnesses.min() > 0 for r in failure.regions):
            break
        scale, dies = failure.regions[0].steepness, failure.dies()

        def cut(change: float, at: CellFailure = failure, scale: float = scale) -> CellFailure:
            regions = (r.nearer(change * scale / r.steepnesses) for r in at.regions)
            return replace(at, regions=tuple(regions))

        def excess(change: float, dies: Dies = dies) -> float:
            return math.log(max(cut(change).loss(protection, dies), 1e-300) / (1 - target))

        widest = 3 * REACH + 2 * max(
            abs(r.index) + 5 * float(np.linalg.norm(r.slope)) for r in failure.regions
        )
        if not excess(-widest) < 0 < excess(widest):
            break
        change = brentq(excess, -widest, widest, xtol=1e-3)
        offset, failure = offset + change * scale, cut(change)
        if abs(change) < 0.1:  # what is left goes as its square
            return offset, failure
    assert failure
    return math.nan, failure

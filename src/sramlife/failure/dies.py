"""Array yield. Gate length is shared by a die, so yield is found for each length, then averaged."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.design import Variation
from sramlife.cell.metrics import MIRROR
from sramlife.failure.design_point import (
    REACH,
    REMOTE,
    find_design_points,
    second_order_indices,
    within_reach,
)
from sramlife.failure.modes import SAME_DIRECTION, failure_points, nearest_failure
from sramlife.failure.protection import Protection

# Gate lengths, in deviations: those that are simulated, and those that are averaged over.
DIE_NODES = np.array([-3.0, 0.0, 3.0])
DIES = np.linspace(-7, 7, 141)
DIE_WEIGHTS = np.exp(-(DIES**2) / 2) / np.exp(-(DIES**2) / 2).sum()
LEAST_SIGMA = 1e-3  # volts; distances to failure are measured in it, so it cannot be zero
SUPPLY_STEP, LOWEST_SUPPLY, HIGHEST_SUPPLY = 0.05, 0.35, 1.3  # as shares of the nominal supply


def die_interpolation(dies: Floats) -> Floats:
    """Weights [die, node]: a parabola through the nodes, and straight lines beyond them."""
    end = DIE_NODES[-1]
    x = np.clip(dies, -end, end) / end
    beyond = dies / end - x
    inside = np.stack([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2], axis=-1)
    return inside + beyond[:, None] * np.stack([x - 0.5, -2 * x, x + 0.5], axis=-1)


def die_origins(variation: Variation) -> tuple[Floats, Floats]:
    """The mean sample of each simulated die, and the deviations within a die."""
    dies = [variation.on_die(node) for node in DIE_NODES]
    scales = np.append(np.maximum(dies[0].sigma[:-1], LEAST_SIGMA), 0)
    return np.array([die.mean for die in dies]), scales


def either_state(indices: Floats) -> Floats:
    """The index of a cell's failure from that of one stored state, taken as independent."""
    return any_mode(np.array([indices, indices]))


def array_loss(indices: Iterable[Floats], protection: Protection) -> float:
    """From each metric's cell-failure index at the die nodes. Metrics count as independent."""
    across = die_interpolation(DIES)
    log_good = sum((log_ndtr(across @ index) for index in indices), np.zeros(len(DIES)))
    return min(float(DIE_WEIGHTS @ protection.loss(-np.expm1(log_good))), 1.0)


def any_mode(indices: Floats, axis: int = 0) -> Floats:
    """The index of failing in any of several independent ways, which lie along `axis`."""
    rare = -ndtri_exp(np.minimum(logsumexp(log_ndtr(-indices), axis=axis), 0))
    return np.where(rare > 6, rare, ndtri_exp(log_ndtr(indices).sum(axis=axis)))


def mode_starts(slack: Vectorised, variation: Variation) -> Floats:
    """Where to search from, by [failure mode, die node, variable]."""
    (_, origin, _), scales = die_origins(variation)
    points = failure_points(slack, origin, scales, nearest_failure(slack, origin, scales), MIRROR)
    return np.nan_to_num(
        [[within_reach(point.index, point.direction)] * len(DIE_NODES) for point in points]
    )


def without_repeats(indices: Floats, directions: Floats) -> Floats:
    """Indices by [mode, ...], with a mode that has run into an earlier one put out of reach."""
    repeated = np.zeros(indices.shape, dtype=bool)
    for earlier, later in combinations(range(len(indices)), 2):
        repeated[later] |= (directions[earlier] * directions[later]).sum(axis=-1) > SAME_DIRECTION
    return np.where(repeated, np.inf, indices)


@dataclass(frozen=True)
class StateFailure:
    """How one stored state fails, by [mode, die node]."""

    first_order: Floats
    second_order: Floats
    directions: Floats
    steepness: Floats
    unsettled: int

    @property
    def indices(self) -> Floats:
        return without_repeats(self.second_order, self.directions)

    def starts(self, nearer: float = 0.0) -> Floats:
        return within_reach(self.first_order - nearer, self.directions)


def state_failure(slack: Vectorised, variation: Variation, starts: Floats) -> StateFailure:
    dies, scales = die_origins(variation)
    origins, shape = np.tile(dies, (len(starts), 1)), starts.shape[:2]
    found = find_design_points(slack, origins, scales, starts.reshape(origins.shape))
    return StateFailure(
        found.index.reshape(shape),
        second_order_indices(slack, origins, scales, found).reshape(shape),
        found.direction.reshape(starts.shape),
        found.steepness.reshape(shape),
        found.unsettled,
    )


def affordable_offset(
    slack: Vectorised, variation: Variation, starts: Floats, protection: Protection, target: float
) -> float:
    """How much slack can be given up with the array's yield still on target. NaN if not found."""
    offset = 0.0
    for _ in range(12):
        failure = state_failure(lambda x, cut=offset: slack(x) - cut, variation, starts)  # type: ignore[misc]
        if not (np.isfinite(failure.second_order).all() and failure.steepness.min() > 0):
            break
        scale = failure.steepness[0, 1]

        def excess(change: float, at: StateFailure = failure, scale: float = scale) -> float:
            moved = any_mode(at.indices - change * scale / at.steepness)
            return array_loss([either_state(moved)], protection) - (1 - target)

        widest = 2 * float(np.abs(failure.first_order).max()) + 3 * REACH
        if not excess(-widest) < 0 < excess(widest):
            break
        change = brentq(excess, -widest, widest)
        offset += change * scale
        if abs(change) < 0.01:
            return offset
        starts = failure.starts(change)
    return math.nan


@dataclass(frozen=True)
class SupplyCurve:
    """One metric's failure of one stored state, by [supply, mode, die node]. Supplies rise."""

    supplies: Floats
    indices: Floats
    directions: Floats
    unsettled: int = 0

    def at(self, supply: float) -> Floats:
        """Below the supplies simulated every cell counts as bad; above, failure stays remote."""
        if not len(self.supplies) or supply < self.supplies[0] - 1e-9:
            return np.full(len(DIE_NODES), -REACH)
        if len(self.supplies) == 1:
            return any_mode(self.indices[0])
        return self._spline(min(supply, self.supplies[-1]))

    @cached_property
    def _spline(self) -> Any:
        return PchipInterpolator(self.supplies, any_mode(self.indices, axis=1))


def supply_curve(
    slack_at: Callable[[float], Vectorised], variation: Variation, starts: Floats, nominal: float
) -> SupplyCurve:
    """Step up from the nominal supply until failure is remote, and down until it is common."""
    rows: dict[float, StateFailure] = {}
    for way in (1, -1):
        near = starts
        for step in range(way < 0, 100):
            share = 1 + way * step * SUPPLY_STEP
            if not LOWEST_SUPPLY - 1e-9 < share < HIGHEST_SUPPLY + 1e-9:
                break
            supply = round(share * nominal, 9)
            failure = state_failure(slack_at(supply), variation, near)
            if np.isnan(failure.second_order).any():
                break
            rows[supply], near = failure, failure.starts()
            if failure.indices.min() > REMOTE if way > 0 else failure.indices[:, 1].min() < 1:
                break
    found = [rows[supply] for supply in sorted(rows)]
    return SupplyCurve(
        np.array(sorted(rows)),
        np.array([failure.indices for failure in found]),
        np.array([failure.directions for failure in found]),
        sum(failure.unsettled for failure in found),
    )


def supply_grid(nominal: float) -> Floats:
    return nominal * np.linspace(LOWEST_SUPPLY, HIGHEST_SUPPLY, 96)


def loss_against_supply(
    curves: Collection[SupplyCurve], protection: Protection
) -> Callable[[float], float]:
    return lambda supply: array_loss([either_state(c.at(supply)) for c in curves], protection)


def minimum_supply(loss: Callable[[float], float], supplies: Floats, target: float) -> float:
    """The bottom of the highest range of `supplies` that yields `target`.

    NaN if none does; the lowest supply if that range reaches it.
    """
    good = np.array([loss(float(supply)) <= 1 - target for supply in supplies])
    if not good.any():
        return math.nan
    bad_below = np.flatnonzero(~good[: np.flatnonzero(good)[-1]])
    if not len(bad_below):
        return float(supplies[0])
    low, high = supplies[bad_below[-1] : bad_below[-1] + 2]
    return float(brentq(lambda supply: loss(supply) - (1 - target), low, high, xtol=1e-5))

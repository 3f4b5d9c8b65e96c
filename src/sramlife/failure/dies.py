"""Array yield. Gate length is shared by a die, so yield is found for each length, then averaged."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.design import Variation
from sramlife.failure.design_point import (
    REACH,
    DesignPoints,
    find_design_points,
    second_order_indices,
)
from sramlife.failure.protection import Protection

# Gate lengths, in deviations: those that are simulated, and those that are averaged over.
DIE_NODES = np.array([-3.0, 0.0, 3.0])
DIES = np.linspace(-7, 7, 141)
DIE_WEIGHTS = np.exp(-(DIES**2) / 2) / np.exp(-(DIES**2) / 2).sum()
SUPPLY_STEP, LOWEST_SUPPLY, HIGHEST_SUPPLY = 0.05, 0.35, 1.3  # as shares of the nominal supply


def die_interpolation(dies: Floats) -> Floats:
    """Weights [die, node]: a parabola through the nodes, continued beyond them as straight lines."""
    end = DIE_NODES[-1]
    x = np.clip(dies, -end, end) / end
    beyond = dies / end - x
    inside = np.stack([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2], axis=-1)
    return inside + beyond[:, None] * np.stack([x - 0.5, -2 * x, x + 0.5], axis=-1)


def die_origins(variation: Variation) -> tuple[Floats, Floats]:
    """The mean sample of each simulated die, and the deviations within a die."""
    dies = [variation.on_die(node) for node in DIE_NODES]
    return np.array([die.mean for die in dies]), dies[0].sigma


def probability_index(probability: Floats) -> Floats:
    return np.clip(-ndtri(probability), -REACH, REACH)


def either_state(indices: Floats) -> Floats:
    """The index of a cell's failure from that of one stored state, taken as independent."""
    one = ndtr(-indices)
    return probability_index(one * (2 - one))


def array_loss(indices: Iterable[Floats], protection: Protection) -> float:
    """From each metric's cell-failure index at the die nodes. Metrics count as independent."""
    across = die_interpolation(DIES)
    with np.errstate(divide="ignore"):
        log_good = sum((np.log1p(-ndtr(-across @ index)) for index in indices), np.zeros(len(DIES)))
    return min(float(DIE_WEIGHTS @ protection.loss(-np.expm1(log_good))), 1.0)


def state_indices(
    slack: Vectorised, variation: Variation, starts: Floats | None = None
) -> tuple[Floats, DesignPoints]:
    """Second-order indices of one stored state at the die nodes."""
    origins, scales = die_origins(variation)
    found = find_design_points(slack, origins, scales, starts)
    return second_order_indices(slack, origins, scales, found), found


def affordable_offset(
    slack: Vectorised, variation: Variation, protection: Protection, target: float
) -> float:
    """How much slack can be given up with the array's yield still on target. NaN if not found."""
    origins, scales = die_origins(variation)
    offset, starts = float(slack(origins[1:2])[0]), None
    for _ in range(12):
        indices, found = state_indices(lambda x, cut=offset: slack(x) - cut, variation, starts)  # type: ignore[misc]
        if not (np.isfinite(indices).all() and found.steepness.min() > 0):
            break

        def excess(change: float, at: Floats = indices, by: Floats = found.steepness) -> float:
            moved = either_state(at - change * by[1] / by)
            return array_loss([moved], protection) - (1 - target)

        change = brentq(excess, -3 * REACH, 3 * REACH) if excess(-3 * REACH) < 0 else -REACH
        offset += change * found.steepness[1]
        if abs(change) < 0.01:
            return offset
        starts = (found.index - change)[:, None] * found.direction
    return math.nan


@dataclass(frozen=True)
class SupplyCurve:
    """One metric's failure of one stored state, by [supply, die node]. Supplies rise."""

    supplies: Floats
    indices: Floats
    directions: Floats
    unsettled: int = 0

    def at(self, supply: float) -> Floats:
        """Below the lowest supply simulated, where the search stopped, every cell counts as bad."""
        if supply < self.supplies[0] - 1e-9:
            return np.full(len(DIE_NODES), -REACH)
        if len(self.supplies) == 1:
            return self.indices[0]
        return PchipInterpolator(self.supplies, self.indices)(min(supply, self.supplies[-1]))


def supply_curve(
    slack_at: Callable[[float], Vectorised], variation: Variation, nominal: float, highest: float
) -> SupplyCurve:
    """Step down from `highest` times the nominal supply until most cells would fail."""
    rows, starts, unsettled = [], None, 0
    for share in np.arange(highest, LOWEST_SUPPLY - 1e-9, -SUPPLY_STEP):
        supply = round(float(share * nominal), 9)
        indices, found = state_indices(slack_at(supply), variation, starts)
        unsettled += int((~found.converged).sum())
        if np.isnan(indices).any():
            break
        rows.append((supply, indices, found.direction))
        starts = found.points
        if indices[1] < 1 and share < 1 + 1e-9:
            break
    if not rows:
        return SupplyCurve(np.array([np.inf]), np.zeros((1, 3)), np.zeros((1, 3, 7)), unsettled)
    supplies, all_indices, directions = (np.array(column[::-1]) for column in zip(*rows, strict=True))
    return SupplyCurve(supplies, all_indices, directions, unsettled)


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

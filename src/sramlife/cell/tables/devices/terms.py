"""How a transistor's currents follow its variables: a gate shift, and a spline for the rest.

Each variable is scaled to run from -1 to 1 over its reach. Most of its effect is a gate shift,
which costs nothing to look up. What is left is measured on a thinned grid, at as many values as it
takes: a card's clamps put kinks in it. What variables do together is in `joint`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.cell.tables.devices.grid import (
    Grid,
    Measured,
    channel_tolerance,
    leak_tolerance,
    measure,
)
from sramlife.cell.tables.devices.joint import Products, joint_effects
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.spice.process import SimulationError

__all__: list[str] = []

# At six deviations, a variable's effect may be off by this many of the grid's tolerances.
SLACK = 4.0
_MOST_KNOTS, _FINEST = 32, 1 / 64
_TELLING_SHIFT = 2e-4  # that acts on other variables about as one tolerance does


@dataclass(frozen=True)
class Spread:
    """A variable, how far its table is to reach, and the value that is six deviations out.

    Beyond that the tolerance widens. A bounded variable is covered whole.
    """

    name: str
    reach: float
    six_sigma: float
    shape: str = "normal"  # or uniform, or two-point

    @property
    def usual(self) -> float:
        """Six deviations, scaled."""
        return self.six_sigma / self.reach if self.shape == "normal" else 1.0

    def value(self, scaled: float) -> float:
        if self.shape == "uniform":
            return float(ndtri(np.clip((1 + scaled) / 2, 1e-9, 1 - 1e-9)))
        return self.reach * scaled

    def scaled(self, deviations: float) -> float:
        """Within its reach."""
        if self.shape == "two-point":
            return float(np.sign(deviations))
        if self.shape == "uniform":
            return float(np.clip(deviations / 3, -1, 1))
        return float(np.clip(deviations / 6 * self.usual, -1, 1))

    def importance(self, scaled: Floats) -> Floats:
        return np.asarray(np.maximum(np.abs(scaled) / self.usual, 1) ** -1.0)


@dataclass(frozen=True)
class Effect:
    """One variable's gate shift at each of its knots, and the change that is left there."""

    spread: Spread
    knots: Floats
    shifts: Floats
    changes: Floats

    def at(self, scaled: float) -> tuple[float, Floats]:
        weights = CubicSpline(self.knots, np.eye(len(self.knots)))(scaled)
        return float(weights @ self.shifts), weights @ self.changes


class Expansion:
    """A change is the thinned channel's points and then the leaks', in one row."""

    def __init__(self, sweeper: Sweeper, grid: Grid, nominal: Measured, span: float) -> None:
        self.sweeper, self.span, self.thin = sweeper, span, grid.thinned()
        self.centre = measure(sweeper, self.thin, leak=nominal.leak)
        self.threshold = self._threshold(sweeper)
        channel = np.exp(self.centre.channel) / channel_tolerance(self.centre, self.thin)
        leak = np.broadcast_to(1 / leak_tolerance(nominal.leak, grid), nominal.leak.shape)
        self.weight = np.append(channel, leak)
        self._leakless: set[str] = set()  # variables that leave the leaks alone at both ends

    def effect(self, spread: Spread) -> Effect:
        try:
            return self._effect(spread)
        except SimulationError:  # so far out, the card may describe no device
            if spread.usual == 1:
                raise
            return self._effect(replace(spread, reach=spread.six_sigma))

    def _threshold(self, sweeper: Sweeper) -> float:
        return float(sweeper.thresholds(self.span, np.zeros(1))[0])

    def _size(self, change: Floats) -> float:
        """In tolerances."""
        return float((np.abs(change) * self.weight).max())

    def change(self, moved: dict[str, float], shift: float) -> Floats:
        leak = self.centre.leak if moved.keys() <= self._leakless else None
        found = measure(replace(self.sweeper, moved=moved), self.thin, shift, leak)
        return np.append(found.channel - self.centre.channel, found.leak - self.centre.leak)

    def _effect(self, spread: Spread) -> Effect:
        low, high = (
            self._threshold(replace(self.sweeper, moved={spread.name: spread.value(end)}))
            - self.threshold
            for end in (-1, 1)
        )
        shift = np.polynomial.Polynomial([0, (high - low) / 2, (high + low) / 2])
        changes: dict[float, Floats] = {0.0: np.zeros(len(self.weight))}

        def add(points: list[float]) -> Effect:
            for point in points:
                changes[point] = self.change({spread.name: spread.value(point)}, shift(point))
            knots = np.array(sorted(changes))
            return Effect(spread, knots, shift(knots), np.array([changes[k] for k in knots]))

        effect = add([-1.0, 1.0])
        if (np.abs(effect.changes) * self.weight)[:, self.centre.channel.size :].max() < 0.1:
            self._leakless.add(spread.name)
        is_straight = self._size(changes[-1] + changes[1]) < 2 * SLACK
        if is_straight or spread.shape == "two-point":
            return effect
        # Each stretch that may hide more, with the miss that made it suspect. The worst go first,
        # and the far tails last: a card can be so wild there that they would take every knot.
        pending = dict.fromkeys([(-1.0, 0.0), (0.0, 1.0)], np.inf)
        while pending and len(changes) < _MOST_KNOTS:
            usual = [ends for ends in pending if min(map(abs, ends)) < 0.8 * spread.usual]
            worst = sorted(usual or pending, key=pending.__getitem__, reverse=True)[:2]
            middles = [(start + stop) / 2 for start, stop in worst]
            before, effect = effect, add(middles)
            for (start, stop), middle in zip(worst, middles, strict=True):
                del pending[start, stop]
                miss = self._size(before.at(middle)[1] - changes[middle])
                miss *= float(spread.importance(np.array(middle)))
                # A new knot leaves a sixteenth of a smooth function's error, and half of a kink's.
                if miss > 5 * SLACK and middle - start > _FINEST:
                    pending |= dict.fromkeys(pairwise((start, middle, stop)), miss)
        return effect


def _warp(effect: Effect, weight: Floats) -> tuple[Floats, float]:
    """The variable at its knots as the length of the path that its effect has come, which is 1 at
    six deviations; and that length in tolerances. Products of these follow a card's clamps and
    bends, as products of the variables would not."""
    steps = np.sqrt(np.mean((np.diff(effect.changes, axis=0) * weight) ** 2, axis=1))
    path = np.append(0, (np.hypot(steps, np.diff(effect.shifts) / _TELLING_SHIFT) + 1e-9).cumsum())
    path -= path[effect.knots == 0]
    usual = effect.spread.usual
    length = float(np.ptp(np.interp([-usual, usual], effect.knots, path))) / 2
    return path / length, length


def together(
    effects: list[Effect], change: Callable[[dict[str, float], float], Floats], weight: Floats
) -> tuple[list[Floats], Products]:
    """Each variable's warp, and the products. `change` measures a moved device at a gate shift."""
    warps = [_warp(effect, weight) for effect in effects]
    splines = [CubicSpline(e.knots, warp) for e, (warp, _) in zip(effects, warps, strict=True)]

    def rest_at(deviations: Floats) -> tuple[Floats, Floats]:
        point = [e.spread.scaled(z) for e, z in zip(effects, deviations, strict=True)]
        pairs = list(zip(effects, point, strict=True))
        shifts, changes = zip(*(effect.at(scaled) for effect, scaled in pairs), strict=True)
        moved = {effect.spread.name: effect.spread.value(scaled) for effect, scaled in pairs}
        warped = np.array([spline(scaled) for spline, scaled in zip(splines, point, strict=True)])
        try:
            return warped, change(moved, sum(shifts)) - sum(changes)
        except SimulationError:  # together they may describe no device, though none does alone
            if np.linalg.norm(deviations) < 3:
                raise
            return rest_at(0.7 * deviations)

    products = joint_effects(rest_at, [length for _, length in warps], weight, SLACK)
    return [warp for warp, _ in warps], products


def compressed(
    changes: Floats, importance: Floats, weight: Floats, most: int
) -> tuple[Floats, Floats]:
    """Rows of `changes` as mixtures of as few tables as the tolerance allows: (mixtures, tables).

    `weight` is one over the tolerance at each point, and `importance` scales it for each row.
    """
    scaled = changes * importance[:, None]
    left = scaled * weight
    directions = np.linalg.eigh(left @ left.T)[1][:, ::-1]
    kept = 0
    while kept < min(most, len(changes)) and np.abs(left).max(initial=0) > SLACK:
        left -= np.outer(directions[:, kept], directions[:, kept] @ left)
        kept += 1
    return directions[:, :kept] / importance[:, None], directions[:, :kept].T @ scaled

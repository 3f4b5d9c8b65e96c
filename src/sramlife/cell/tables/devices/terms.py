"""How a transistor's currents follow its variables: a gate shift, and a spline for the rest.

Each variable is scaled to run from -1 to 1 over its reach. Most of its effect is a gate shift,
which costs nothing to look up. What is left is measured on a thinned grid, at as many values as it
takes: a card's clamps put kinks in it. Pairs of variables that act together add a few products.
"""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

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
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.spice.process import SimulationError

__all__: list[str] = []

# At six deviations, a variable's effect may be off by this many of the grid's tolerances.
SLACK = 4.0
_MOST_KNOTS, _FINEST = 32, 1 / 64
_CORNER = 0.7  # of the way out, where a pair of variables is measured together
_IDLE_PAIRS = 3  # pairs in a row with no joint effect, after which smaller ones are not tried

Monomial = tuple[int, int, int, int]  # a variable, its power, another variable, its power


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


@dataclass(frozen=True)
class Product:
    """`change` is for the monomial's value at the corner where it was measured, `corner`."""

    monomial: Monomial
    corner: float
    change: Floats


class Expansion:
    """A change is the thinned channel's points and then the leaks', in one row."""

    def __init__(self, sweeper: Sweeper, grid: Grid, nominal: Measured, span: float) -> None:
        self.sweeper, self.span, self.thin = sweeper, span, grid.thinned()
        self.centre = measure(sweeper, self.thin, leak=nominal.leak)
        self.threshold = self._threshold(sweeper)
        channel = np.exp(self.centre.channel) / channel_tolerance(self.centre, self.thin)
        leak = np.broadcast_to(1 / leak_tolerance(nominal.leak, grid), nominal.leak.shape)
        self.weight = np.append(channel, leak)

    def effect(self, spread: Spread) -> Effect:
        try:
            return self._effect(spread)
        except SimulationError:  # so far out, the card may describe no device
            if spread.usual == 1:
                raise
            return self._effect(replace(spread, reach=spread.six_sigma))

    def products(self, effects: list[Effect]) -> list[Product]:
        # 40 µV of shift is about one tolerance, and a tenth of that may act on other variables.
        ends = [effect.at(effect.spread.usual) for effect in effects]
        sizes = [max(self._size(change), abs(shift) / 4e-4) for shift, change in ends]
        pairs = sorted(combinations(range(len(sizes)), 2), key=lambda p: -sizes[p[0]] * sizes[p[1]])
        found, idle = [], 0
        for first, second in pairs:
            if idle == _IDLE_PAIRS or min(sizes[first], sizes[second]) < SLACK:
                break
            joint = self._pair(first, second, effects)
            idle = 0 if self._size(joint[0].change) > SLACK else idle + 1
            found += joint
        return found

    def _threshold(self, sweeper: Sweeper) -> float:
        return float(sweeper.thresholds(self.span, np.zeros(1))[0])

    def _size(self, change: Floats) -> float:
        """In tolerances."""
        return float((np.abs(change) * self.weight).max())

    def _change(self, moved: dict[str, float], shift: float) -> Floats:
        found = measure(replace(self.sweeper, moved=moved), self.thin, shift)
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
                changes[point] = self._change({spread.name: spread.value(point)}, shift(point))
            knots = np.array(sorted(changes))
            return Effect(spread, knots, shift(knots), np.array([changes[k] for k in knots]))

        effect = add([-1.0, 1.0])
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

    def _pair(self, first: int, second: int, effects: list[Effect]) -> list[Product]:
        pair = (effects[first], effects[second])
        x, y = (
            1.0 if e.spread.shape != "normal" else _CORNER * np.sqrt(e.spread.usual) for e in pair
        )

        def unexplained(signs: tuple[int, int]) -> Floats:
            point = (x * signs[0], y * signs[1])
            apart = [effect.at(scaled) for effect, scaled in zip(pair, point, strict=True)]
            moved = {e.spread.name: e.spread.value(s) for e, s in zip(pair, point, strict=True)}
            return self._change(moved, apart[0][0] + apart[1][0]) - apart[0][1] - apart[1][1]

        corners, powers = [(1, 1), (-1, -1), (1, -1), (-1, 1)], [(1, 1)]
        changes = [unexplained(corners[0])]
        if self._size(changes[0]) > 5 * SLACK:
            changes += map(unexplained, corners[1:])
            powers += [(2, 1), (1, 2), (2, 2)]
        design = [[a**p * b**q for p, q in powers] for a, b in corners[: len(powers)]]
        return [
            Product((first, p, second, q), x**p * y**q, change)
            for (p, q), change in zip(powers, np.linalg.solve(design, changes), strict=True)
        ]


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
    while kept < min(most, len(changes)) and np.abs(left).max() > SLACK:
        left -= np.outer(directions[:, kept], directions[:, kept] @ left)
        kept += 1
    return directions[:, :kept] / importance[:, None], directions[:, :kept].T @ scaled

"""The weak tail of the cells' signal, and its race against an offset that many cells share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.design_point import REACH, REMOTE, value_and_gradient
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection
from sramlife.failure.tracking import Space
from sramlife.sensing.column import WrongReads
from sramlife.sensing.offset import Offset, extended

__all__: list[str] = []

# Dies, in deviations along the direction in which the signal weakens.
DIES = np.linspace(-8, 8, 65)
DIE_WEIGHTS = np.exp(-(DIES**2) / 2) / np.exp(-(DIES**2) / 2).sum()
FARTHEST = 37.0  # an index whose probability is still a normal float
_LEVEL_STEP = 3.0  # deviations
_MOST_LEVELS = 10
_FAINTEST = 0.02  # share of the nominal signal, under which a cell gives as good as none
_LEAST_STEP = 2e-5  # volts
_TELLING_INDEX = 4.5
_POWERS = np.linspace(0.01, 1, 12)

Tail = Mapping[float, CellFailure]  # by level, the cells whose signal is under it


def trace_tail(
    way_at: Callable[[float], Way],
    variation: Variation,
    nominal: float,
    near: CellFailure | None = None,
) -> Tail | None:
    """From near the `nominal` level to one that hardly any cell misses. None if that fails."""
    space = Space.of(variation)
    _, slopes = value_and_gradient(way_at(nominal).states[0], space.mean[None], space.scales)
    if np.isnan(slopes).any():
        return None
    tail: dict[float, CellFailure] = {}
    level, step, index = nominal, max(1.5 * float(np.linalg.norm(slopes)), _LEAST_STEP), -np.inf
    for _ in range(_MOST_LEVELS):
        # Near threshold the signal is lognormal, and a straight step would pass far beyond zero.
        level -= min(step, 0.6 * level) if level > _LEAST_STEP else step
        near = tail[level] = approximate([way_at(level)], variation, near)
        if np.isnan(near.index()[0]):
            return None
        nearest = min(near.regions, key=lambda region: region.index)
        is_remote = nearest.second_order.min() > REMOTE or nearest.index > REACH
        if len(tail) > 1 and (is_remote or 0 < level < _FAINTEST * nominal):
            break
        # A line that is drained almost to ground varies little, until the cell is very weak.
        is_flat = nearest.index - index < _LEVEL_STEP / 3
        step = max(_LEVEL_STEP * nearest.steepness, 4 * step * is_flat, _LEAST_STEP)
        index = nearest.index
    return tail


def telling(tail: Tail) -> CellFailure:
    """Its failure at the level nearest to that at which arrays start to be lost."""
    return min(tail.values(), key=lambda failure: abs(failure.index()[0] - _TELLING_INDEX))


def weak_dies(tails: Sequence[Tail]) -> Floats:
    """The unit vector, among the die's variables, along which the weakest port gets weaker."""

    def weakness(tail: Tail) -> float:
        levels = sorted(tail, reverse=True)
        return float(np.interp(_TELLING_INDEX, [tail[v].index()[0] for v in levels], levels))

    failure = telling(min(tails, key=weakness))
    return min(failure.regions, key=lambda region: region.index).worse[: failure.dimensions]


@dataclass(frozen=True)
class Signal:
    """A cell's signal is under a level with probability ndtr(-index)."""

    levels: Floats  # rising
    indices: Floats  # [level, state, die]
    factor: float = 1.0  # what sampling found, over the second-order probability

    @classmethod
    def of(cls, tail: Tail, direction: Floats) -> Self:
        levels, dies = sorted(tail), np.outer(DIES, direction)
        indices = [[tail[v].only(state=state).index(dies) for state in (0, 1)] for v in levels]
        falling = np.minimum.accumulate(np.clip(indices, -1e9, 1e9), axis=0)
        return cls(np.array(levels), falling)

    def scaled(self, by: float) -> Self:
        return replace(self, levels=by * self.levels)

    def log_above(self, state: int, levels: Floats) -> Floats:
        """By [level, die], the log of the chance that the signal is larger. State 0 is Q = 1."""
        found = extended(*self._straightened(levels, self.indices[:, state]))
        return self.factor * log_ndtr(np.clip(found, -FARTHEST, FARTHEST))

    def _straightened(self, at: Floats, indices: Floats) -> tuple[Floats, Floats, Floats]:
        """With the levels to the power that makes their distribution most nearly normal.

        Below those simulated they stay linear, since leakage can take a signal through zero.
        """
        lowest, typical = self.levels[0], indices[:, len(DIES) // 2]
        if len(self.levels) < 3 or lowest <= 0 or typical[0] == typical[-1]:
            return self.levels, indices, at
        power = min(_POWERS, key=lambda p: np.corrcoef(self.levels**p, typical)[0, 1])

        def bent(x: Floats) -> Floats:
            return (np.maximum(x / lowest, 1) ** power - 1) / power + np.minimum(x / lowest - 1, 0)

        return bent(self.levels), indices, bent(at)

    def against(self, offset: Offset, cells: int) -> WrongReads:
        """All `cells` on an amplifier meet the same offset, so it is averaged over last."""
        _, volts, weights = offset.grid()
        right = self.log_above(0, volts) + self.log_above(1, -volts)
        return WrongReads(*(np.minimum(weights @ -np.expm1(n * right), 1) for n in (cells, 1)))

    def under(self, limit: float) -> Floats:
        """By die, that either value of a cell gives less than a fixed limit."""
        at = np.array([limit])
        return -np.expm1(self.log_above(0, at) + self.log_above(1, at))[0]


@dataclass(frozen=True)
class Race:
    """Each read port's signal against its own amplifiers' offset, on a chip with no repair."""

    signals: Sequence[Signal]
    offset: Offset
    chip: Protection
    mux: int

    @property
    def cells(self) -> int:
        return self.chip.rows * self.mux

    def wrong_reads(self) -> WrongReads:
        return reduce(or_, (signal.against(self.offset, self.cells) for signal in self.signals))

    def loss(self) -> float:
        return min(float(DIE_WEIGHTS @ self.wrong_reads().loss(self.chip, self.mux)), 1.0)

    def scaled(self, by: float) -> Self:
        """With every cell's signal that many times as large, as after that many times as long."""
        return replace(self, signals=[signal.scaled(by) for signal in self.signals])

    def with_factor(self, factor: float) -> Self:
        return replace(self, signals=[replace(signal, factor=factor) for signal in self.signals])

    def fixed_limit_loss(self, limit: float) -> float:
        bad = np.minimum(sum(signal.under(limit) for signal in self.signals), 1.0)
        return min(float(DIE_WEIGHTS @ self.chip.loss(bad)), 1.0)

    def weakest_signal(self, target: float) -> float:
        """The fixed limit that the yield target affords. NaN if it is not above zero."""
        highest = max(float(signal.levels[-1]) for signal in self.signals)
        return _rising_root(lambda v: self.fixed_limit_loss(v) / (1 - target), highest)

    def scale_for(self, target: float, guess: float = 1.0) -> float:
        """How many times as large the signals must be for the target. NaN if nothing will do."""
        return 1 / _rising_root(lambda x: self.scaled(1 / x).loss() / (1 - target), 1 / guess)

    def likeliest(self, cells: int | None = None) -> tuple[int, int, float, float]:
        """The port, state, offset deviation and level from which most wrong reads come.

        With `cells` = 1, for one cell on the typical die.
        """
        deviations, volts, weights = self.offset.grid()
        dies = DIE_WEIGHTS if cells is None else (DIES == 0).astype(float)
        shares = np.array(
            [
                weights * (-np.expm1((cells or self.cells) * right) @ dies)
                for signal in self.signals
                for right in (signal.log_above(0, volts), signal.log_above(1, -volts))
            ]
        )
        row, place = np.unravel_index(np.argmax(shares), shares.shape)
        port, state = divmod(int(row), 2)
        return port, state, float(deviations[place]), float(volts[place]) * (-1 if state else 1)

    def pair_probability(self, port: int, state: int) -> float:
        """That a random amplifier misreads one value of a random cell, on the typical die."""
        _, volts, weights = self.offset.grid()
        right = self.signals[port].log_above(state, -volts if state else volts)
        return float(weights @ -np.expm1(right[:, len(DIES) // 2]))


def _rising_root(ratio: Callable[[float], float], guess: float) -> float:
    """The positive number at which `ratio` passes 1, or NaN."""

    def excess(log: float) -> float:
        return math.log(max(ratio(math.exp(log)), 1e-300))

    if not guess > 0:
        return math.nan
    near = math.log(guess)
    above = excess(near) > 0
    for doublings in range(7):
        far = near + (-0.2 if above else 0.2) * 2**doublings
        if (excess(far) > 0) != above:
            return math.exp(brentq(excess, near, far, xtol=3e-4))
        near = far
    return math.nan

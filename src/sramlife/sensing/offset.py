"""The distribution of an amplifier's offset, out into the tails where arrays are lost."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.sensing.bench import WIDEST_INPUT, Decider

__all__ = ["Offset"]

NODES = np.array([-8.0, -5.0, -2.5, 0.0, 2.5, 5.0, 8.0])  # deviations
FEW_NODES = np.array([-4.5, 0.0, 4.5])
_STEP = 2.0  # deviations of one variable, for its effect
_FIRST_SIGMA = 0.01  # as a share of the supply: sets the tolerance until the deviation is known
_TOLERANCE = 0.01  # as a share of the deviation
_GRID = np.linspace(-9, 9, 901)
_WEIGHTS = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()


def extended(x: Floats, y: Floats, at: Floats) -> Floats:
    """Monotone cubics along the first axis of `y`, and straight lines beyond its ends."""
    inside = np.clip(at, x[0], x[-1])
    low, high = (y[1] - y[0]) / (x[1] - x[0]), (y[-1] - y[-2]) / (x[-1] - x[-2])
    beyond = np.multiply.outer(np.minimum(at - inside, 0), low)
    beyond += np.multiply.outer(np.maximum(at - inside, 0), high)
    return PchipInterpolator(x, y)(inside) + beyond


@dataclass(frozen=True)
class Offset:
    """The offset in volts, as a rising function of one standard normal.

    `volts` are simulated at `nodes` along the mismatch that moves the offset most. What random
    amplifiers do besides is a `bias` and a `spread`, as shares of that deviation.
    """

    nodes: Floats
    volts: Floats
    gradient: Floats = field(default_factory=lambda: np.zeros(0))  # volts for each deviation
    bias: float = 0.0
    spread: float = 0.0

    @classmethod
    def normal(cls, mean: float, sigma: float) -> Self:
        return cls(FEW_NODES, mean + sigma * FEW_NODES)

    @property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))

    @property
    def direction(self) -> Floats:
        return self.gradient / (self.slope or 1)

    def along(self, deviations: Floats) -> Floats:
        """For mismatch in `direction` alone."""
        return extended(self.nodes, self.volts, deviations)

    def quantile(self, deviations: Floats) -> Floats:
        return self.along(deviations * math.hypot(1, self.spread)) + self.bias * self.slope

    def grid(self) -> tuple[Floats, Floats, Floats]:
        """Deviations, their offsets and their weights, fine enough to average a step over."""
        return _GRID, self.quantile(_GRID), _WEIGHTS

    @property
    def mean(self) -> float:
        return round(float(_WEIGHTS @ self.quantile(_GRID)), 12) + 0.0

    @property
    def sigma(self) -> float:
        return math.sqrt(_WEIGHTS @ (self.quantile(_GRID) - self.mean) ** 2)


def measure_offset(
    decider: Decider, die: Floats, nodes: Floats = NODES, near: Offset | None = None
) -> Offset | None:
    """None if a simulation failed. `near`, for similar conditions, gives its bias and spread."""
    sensor = decider.sensor
    count, vdd = len(sensor.variables), sensor.cell.vdd
    scale = max(near.slope, 1e-3 * vdd) if near else _FIRST_SIGMA * vdd
    tolerance, matched = _TOLERANCE * scale, np.zeros(count)
    guess = float(near.along(np.zeros(1))[0]) if near else 0.0
    centre = decider.offset(matched, die, guess, tolerance / 2)
    if math.isnan(centre):
        return None
    guesses = centre + _STEP * (near.gradient if near else matched)
    moved = [
        decider.offset(_STEP * axis, die, guess, 2 * tolerance)
        for axis, guess in zip(np.eye(count), guesses, strict=True)
    ]
    gradient = (np.array(moved) - centre) / _STEP
    if np.isnan(gradient).any():
        return None
    found = Offset(nodes, centre + nodes * np.linalg.norm(gradient), gradient)
    if near:
        found = replace(found, bias=near.bias, spread=near.spread)
    volts = np.array(
        [
            decider.offset(z * found.direction, die, guess, abs(z) * tolerance / 2) if z else centre
            for z, guess in zip(nodes, found.volts, strict=True)
        ]
    )
    if np.isnan(volts).any():
        return None
    # An amplifier that is stuck at one output needs more than any cell can give.
    volts = np.where(np.abs(volts) >= WIDEST_INPUT * vdd, np.sign(volts) * vdd, volts)
    low, high = volts[nodes <= 0][::-1], volts[nodes > 0]
    outwards = (np.minimum.accumulate(low)[::-1], np.maximum.accumulate(np.maximum(high, centre)))
    return replace(found, volts=np.concatenate(outwards))


def sample_offsets(
    decider: Decider, offset: Offset, variation: Variation, count: int, rng: np.random.Generator
) -> tuple[Offset, Floats]:
    """Random amplifiers on random dies, NaN where one failed; and `offset` with what they add.

    Only what the line through the tails leaves unexplained is sampled, so few are enough.
    """
    mismatch = rng.standard_normal((count, len(offset.gradient)))
    dies = variation.samples(rng.standard_normal((count, len(variation.mean))) * variation.shared)
    predicted = offset.along(mismatch @ offset.direction)
    tolerance = 2 * _TOLERANCE * max(offset.slope, 1e-3 * decider.sensor.cell.vdd)
    found = np.array(
        [decider.offset(*one, tolerance) for one in zip(mismatch, dies, predicted, strict=True)]
    )
    left = (found - predicted)[~np.isnan(found)]
    if len(left) < 2 or not offset.slope:
        return offset, found
    bias, spread = left.mean() / offset.slope, left.std(ddof=1) / offset.slope
    return replace(offset, bias=float(bias), spread=float(spread)), found

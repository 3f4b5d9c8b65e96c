"""How a transistor's currents follow its variables: a gate shift, and a polynomial for the rest.

Each variable is scaled to run from -1 to 1 over its reach. Most of its effect is a gate shift,
which costs nothing to look up. What is left is measured on a thinned grid, as a polynomial with
only those powers and products that are large enough to matter.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.cell.tables.devices.grid import (
    Grid,
    Measured,
    channel_tolerance,
    leak_tolerance,
    measure,
    onto,
)
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.spice.process import SimulationError

__all__: list[str] = []

HIGHEST_POWER = 6
# Each level of a variable's design adds a pair of points and two powers.
_LEVELS = (1.0, 0.5, 0.8)
# At the ends of its reach, a variable may be off by this many of the grid's tolerances.
_SLACK = 3.0
_CORNER = 0.55  # of each reach, where a pair of variables is measured together
_IDLE_PAIRS = 3  # pairs in a row with no joint effect, after which smaller ones are not tried

Monomial = tuple[int, int, int, int]  # a variable, its power, another variable, its power


@dataclass(frozen=True)
class Spread:
    """A variable and how far its table is to reach. Where the device is too irregular that far
    out, the reach shrinks as far as `least_reach`. A bounded variable is covered whole."""

    name: str
    reach: float
    least_reach: float
    shape: str = "normal"  # or uniform, or two-point

    def value(self, scaled: float) -> float:
        if self.shape == "uniform":
            return float(ndtri(np.clip((1 + scaled) / 2, 1e-9, 1 - 1e-9)))
        return self.reach * scaled


@dataclass(frozen=True)
class Term:
    monomial: Monomial
    shift: float
    channel: Floats
    leak: Floats


class Expansion:
    def __init__(self, sweeper: Sweeper, grid: Grid, nominal: Measured, span: float) -> None:
        self.sweeper, self.grid, self.span = sweeper, grid, span
        self.thin = grid.thinned()
        self.centre = measure(sweeper, self.thin, leak=nominal.leak)
        self.threshold = self._threshold(sweeper)
        self._channel_weight = np.exp(self.centre.channel) / channel_tolerance(
            self.centre, self.thin
        )
        self._leak_weight = 1 / leak_tolerance(nominal.leak, grid)
        self.spreads: list[Spread] = []
        self.terms: list[Term] = []

    def expand(self, spreads: tuple[Spread, ...]) -> tuple[list[Spread], list[Term]]:
        """The reaches that were met, and the terms on the full grid."""
        sizes = [self._add_variable(spread) for spread in spreads]
        pairs = sorted(combinations(range(len(sizes)), 2), key=lambda p: -sizes[p[0]] * sizes[p[1]])
        idle = 0
        for first, second in pairs:
            if idle == _IDLE_PAIRS or not sizes[first] * sizes[second]:
                break
            idle = 0 if self._add_pair(first, second) else idle + 1
        full = [replace(t, channel=onto(t.channel, self.thin, self.grid)) for t in self.terms]
        return self.spreads, full

    def _threshold(self, sweeper: Sweeper) -> float:
        return float(sweeper.thresholds(self.span, np.zeros(1))[0])

    def _size(self, channel: Floats, leak: Floats) -> float:
        """Of a change, in tolerances."""
        weighted = (np.abs(channel) * self._channel_weight, np.abs(leak) * self._leak_weight)
        return max(float(part.max()) for part in weighted)

    def _change(self, moved: dict[str, float], shift: float) -> tuple[Floats, Floats]:
        found = measure(replace(self.sweeper, moved=moved), self.thin, shift)
        return found.channel - self.centre.channel, found.leak - self.centre.leak

    def _add_variable(self, spread: Spread) -> float:
        """Returns the size of its effect."""
        while True:
            can_shrink = spread.shape == "normal" and spread.reach > spread.least_reach
            try:
                terms, settled = self._powers(spread)
            except SimulationError:
                if not can_shrink:
                    raise
            else:
                if settled or not can_shrink:
                    break
            spread = replace(spread, reach=max(0.75 * spread.reach, spread.least_reach))
        self.spreads.append(spread)
        self.terms += terms
        # 40 µV of shift is about one tolerance, and a tenth of that may act on other variables.
        return max(self._size(terms[0].channel, terms[0].leak), abs(terms[0].shift) / 4e-4)

    def _powers(self, spread: Spread) -> tuple[list[Term], bool]:
        """One variable's terms, and whether they converged."""
        index, name = len(self.spreads), spread.name
        low, high = (
            self._threshold(replace(self.sweeper, moved={name: spread.value(end)})) - self.threshold
            for end in (-1, 1)
        )
        shifts = np.zeros(HIGHEST_POWER + 1)
        shifts[1:3] = (high - low) / 2, (high + low) / 2
        points: list[float] = []
        changes: list[tuple[Floats, Floats]] = []
        for level in _LEVELS:
            for point in (-level, level):
                points.append(point)
                shift = float(polynomial.polyval(point, shifts))
                changes.append(self._change({name: spread.value(point)}, shift))
            inverse = np.linalg.inv(polynomial.polyvander(points, len(points))[:, 1:])
            channels, leaks = (
                np.tensordot(inverse, part, 1) for part in zip(*changes, strict=True)
            )
            # Lower powers can stand in for all but 2 / 2**n of the nth.
            unresolved = max(
                self._size(channels[power - 1], leaks[power - 1]) * 2.0 ** (1 - power)
                for power in range(max(len(points) - 1, 2), len(points) + 1)
            )
            # The powers fall off quickly, so those not measured are far smaller than the last two.
            settled = unresolved < _SLACK * (1 if level == 1 else 5) or spread.shape == "two-point"
            if settled:
                break
        terms = [
            Term((index, power, index, 0), shifts[power], channels[power - 1], leaks[power - 1])
            for power in range(1, len(points) + 1)
        ]
        return terms, settled

    def _add_pair(self, first: int, second: int) -> bool:
        """Whether the two act together."""
        pair = (first, second)
        level = [1.0 if self.spreads[index].shape == "two-point" else _CORNER for index in pair]
        own = [term for term in self.terms if term.monomial[0] in pair and not term.monomial[3]]

        def unexplained(point: Floats) -> tuple[Floats, Floats]:
            at = dict(zip(pair, point, strict=True))
            weights = [at[term.monomial[0]] ** term.monomial[1] for term in own]
            moved = {self.spreads[i].name: self.spreads[i].value(at[i]) for i in pair}
            channel, leak = self._change(moved, float(np.dot(weights, [t.shift for t in own])))
            return (
                channel - np.tensordot(weights, [term.channel for term in own], 1),
                leak - np.tensordot(weights, [term.leak for term in own], 1),
            )

        corners = np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)]) * level
        changes = [unexplained(corners[0])]
        size = self._size(*changes[0])
        powers = [(1, 1)]
        if size > 10 * _SLACK:
            changes += [unexplained(corner) for corner in corners[1:]]
            powers += [(2, 1), (1, 2), (2, 2)]
        design = [[x**p * y**q for p, q in powers] for x, y in corners[: len(powers)]]
        channels, leaks = (
            np.tensordot(np.linalg.inv(design), part, 1) for part in zip(*changes, strict=True)
        )
        self.terms += [
            Term((first, p, second, q), 0.0, channel, leak)
            for (p, q), channel, leak in zip(powers, channels, leaks, strict=True)
        ]
        return size > _SLACK


def compressed(terms: Floats, weight: Floats, most: int) -> tuple[Floats, Floats]:
    """`terms` as mixtures of as few tables as their tolerance allows: (mixtures, tables).

    `weight` is one over the tolerance at each point of a term.
    """
    flat = terms.reshape(len(terms), -1)
    weighted = flat * weight.ravel()
    mixtures = np.linalg.eigh(weighted @ weighted.T)[1][:, ::-1]
    sizes = np.abs(mixtures.T @ weighted).max(axis=1)
    dropped = np.sqrt(np.cumsum(sizes[::-1] ** 2))[::-1]
    kept = min(int((dropped > _SLACK).sum()), most)
    return mixtures[:, :kept], np.tensordot(mixtures[:, :kept].T, terms, 1)

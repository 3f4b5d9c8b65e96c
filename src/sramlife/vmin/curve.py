"""One mode's failure against the supply, simulated at few supplies and interpolated between.

Failure is held as an index for each die: a cell of that die fails with probability ndtr(-index).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import minimum_filter1d
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.failure.design_point import REACH, REMOTE
from sramlife.failure.dies import HIGHEST_SUPPLY

__all__: list[str] = []

LOWEST_SUPPLY = 0.05  # volts: two thermal voltages, under which no inverter has gain
COMMON = float(-ndtri(1 / 3))  # the index of one cell in three
BOUNDS = ("probability", "low", "high")
_FARTHEST = 30.0  # an index whose probability is still a normal float
_INDEX_STEP = 1.5
_SHORTEST_STEP, _LONGEST_STEP, _LONGEST_REMOTE_STEP = 0.01, 0.1, 0.2  # shares of the supply
_TOLERANCE, _FLAT_TOLERANCE = 1.5e-3, 0.02  # volts, and deviations where the curve is flat
_NARROWEST, _MOST_HALVINGS = 8e-3, 4  # volts; finer than that, roughness is the probe's noise
Judge = Callable[[Floats], bool]


@dataclass(frozen=True)
class Range:
    """The supplies that are searched."""

    lowest: float
    nominal: float
    highest: float

    @classmethod
    def around(cls, nominal: float) -> Self:
        return cls(LOWEST_SUPPLY, nominal, round(HIGHEST_SUPPLY * nominal, 6))


@dataclass
class Curve:
    """`probe` gives the index of each die at a supply, or NaN. `weights` are the dies' shares."""

    probe: Callable[[float], Floats]
    weights: Floats
    span: Range
    when_new: "Curve | None" = None  # if this one counts only the cells that have failed since
    failed: list[float] = field(default_factory=list)  # supplies that could not be simulated
    _nodes: dict[float, Floats] = field(default_factory=dict)
    # By supply, the sampled index less the interpolated one, by [bound, die].
    _corrections: dict[float, Floats] = field(default_factory=dict)
    _spline: Any = None

    @property
    def supplies(self) -> Floats:
        return np.array(sorted(self._nodes))

    def averaged(self, indices: Floats) -> Floats:
        """The index of a cell from any die."""
        return -ndtri(np.minimum(ndtr(-indices) @ self.weights, 1 - 1e-15))

    def at(self, supplies: Floats | float, bound: str = "probability") -> Floats:
        """By [supply, die]. Beyond the supplies simulated, the last of them stands."""
        supplies = np.atleast_1d(supplies)
        indices = self._interpolated(supplies)
        if not self._corrections:
            return indices
        anchors = sorted(self._corrections)
        shares = np.array([np.interp(supplies, anchors, row) for row in np.eye(len(anchors))])
        offsets = np.array([self._corrections[v][BOUNDS.index(bound)] for v in anchors])
        return indices + shares.T @ offsets

    def correct(self, supply: float, sampled: Floats) -> None:
        """Make the curve pass through sampled indices, given by [bound, die]."""
        near = self._interpolated(np.array([supply]))
        self._corrections[supply] = np.clip(sampled, -_FARTHEST, _FARTHEST) - near

    def distance_to_sample(self, supply: float) -> float:
        return min((abs(supply - anchor) for anchor in self._corrections), default=np.inf)

    def trace(
        self, good: Judge | None = None, bad: Judge | None = None, start: float | None = None
    ) -> Self:
        """Go up until the dies are `good` and down until they are `bad`, then fill in.

        By default that is from remote failure to one cell in three, starting at the nominal
        supply. From a lower `start`, failure is taken not to return on the way up to it.
        """
        good = good or (lambda indices: bool(self.averaged(indices) > REMOTE))
        bad = bad or (lambda indices: bool(self.averaged(indices) < COMMON))
        nominal = self.span.nominal
        start = nominal if start is None else round(min(max(start, self.span.lowest), nominal), 4)
        for supply in {start, nominal}:
            self._add(supply)
        self._walk(nominal, self.span.highest, good)
        self._walk(start, nominal, good)
        # A cell that is bad at every supply so far may still work at a lower one.
        self._walk(
            start,
            self.span.lowest,
            lambda indices: bad(indices) and not all(map(bad, self._nodes.values())),
        )
        for _ in range(_MOST_HALVINGS):
            for supply in self._rough_places(good, bad):
                self._add(supply)
        return self

    def rises_from(self, supply: float) -> bool:
        """Whether failure only gets rarer from there up, until it is remote."""
        above = self.averaged(self.at(self.supplies[self.supplies >= supply]))
        return bool((np.diff(np.minimum(above, REMOTE)) >= 0).all())

    def _add(self, supply: float) -> None:
        if supply in self._nodes or supply in self.failed:
            return
        indices = self.probe(supply)
        if np.isnan(indices).any():
            self.failed.append(supply)
        else:
            self._nodes[supply], self._spline = np.clip(indices, -_FARTHEST, _FARTHEST), None

    def _interpolated(self, supplies: Floats) -> Floats:
        known = self.supplies
        if len(known) < 2:
            only = self._nodes[known[0]] if len(known) else np.full(len(self.weights), np.nan)
            return np.tile(only, (len(supplies), 1))
        if self._spline is None:
            self._spline = PchipInterpolator(known, np.array([self._nodes[v] for v in known]))
        return self._spline(np.clip(supplies, known[0], known[-1]))

    def _walk(self, supply: float, end: float, arrived: Judge) -> None:
        misses = 0
        while supply != end and misses < 2:
            if supply in self._nodes and arrived(self._nodes[supply]):
                return
            step = self._step(supply) if supply in self._nodes else _LONGEST_STEP * supply / 2
            left = end - supply
            supply = end if abs(left) < 1.2 * step else round(supply + np.sign(left) * step, 4)
            self._add(float(supply))
            misses = 0 if supply in self._nodes else misses + 1

    def _step(self, supply: float) -> float:
        """Long where failure is remote, and short enough elsewhere to see it turn."""
        here = float(self.averaged(self._nodes[supply]))
        longest = (_LONGEST_REMOTE_STEP if here > REACH else _LONGEST_STEP) * self.span.nominal
        longest = min(longest, supply / 3)
        others = [v for v in self._nodes if v != supply]
        if not others:
            return longest
        last = min(others, key=lambda v: abs(v - supply))
        slope = abs((here - float(self.averaged(self._nodes[last]))) / (supply - last))
        step = (_INDEX_STEP + max(here - REMOTE, 0)) / max(slope, 1e-9)
        return min(max(step, _SHORTEST_STEP * supply), longest)

    def _rough_places(self, good: Judge, bad: Judge) -> list[float]:
        """Middles of the intervals on which the parabolas from either side disagree."""
        x = self.supplies
        if len(x) < 2:
            return []
        y = self.averaged(np.array([self._nodes[v] for v in x]))
        width, rise = np.diff(x), np.diff(y)
        error = np.full(len(width), np.inf)
        if len(x) > 2:
            bends = np.diff(rise / width) / (x[2:] - x[:-2])
            # An end interval has one parabola, which is compared with its neighbour's, or a line.
            first, last = (bends[1], bends[-2]) if len(bends) > 1 else (0, 0)
            change = np.pad(np.diff([first, *bends, last]), 1)
            # A corner in the middle of an interval bends both parabolas alike, but not the next.
            corner = np.abs(change[2:] - change[:-2]) / 2
            error = np.maximum(np.abs(change[1:-1]), corner) * width**2 / 8
        gentlest = minimum_filter1d(np.abs(rise) / width, 3)
        allowed = np.maximum(_TOLERANCE * gentlest, _FLAT_TOLERANCE)
        side = np.array([int(good(self._nodes[v])) - int(bad(self._nodes[v])) for v in x])
        matters = np.abs(side[1:] + side[:-1]) < 2
        rough = matters & (width > _NARROWEST) & ((error > allowed) | (np.abs(rise) > 4))
        return [round(float(v), 5) for v in (x[:-1] + width / 2)[rough]]

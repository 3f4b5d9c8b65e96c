"""A design's worst Vmin to second order, in a fraction of the time of the whole curves.

Only the worst case needs its root. Every other corner, temperature and age is tried at that one
supply, and takes the lead if it fails there. That takes failure to fall as the supply rises, so
the designs that are reported are confirmed from their whole curves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.config.vmin import MODES
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.dies import any_mode
from sramlife.failure.protection import Protection
from sramlife.vmin.corners import Condition
from sramlife.vmin.curve import Range
from sramlife.vmin.sites import Site
from sramlife.vmin.survey import DIES
from sramlife.wearout.population import AgedPopulation

__all__: list[str] = []

_TOLERANCE = 5e-4  # volts
_WIDEST = 30.0  # deviations
_USUAL_SLOPE = 0.04  # share of the supply for each deviation
_LONGEST_STEP = 0.2  # share of the supply
_MOST_STEPS = 30


@dataclass(frozen=True)
class Screened:
    """`vmin` is infinite where no supply works, and NaN where it could not be simulated."""

    vmin: float
    limited_by: str
    condition: Condition
    shortfall: float = 0.0  # deviations by which it fails at the highest supply


@dataclass
class _Case:
    """One corner and temperature, at one age."""

    site: Site
    population: AgedPopulation | None
    chip: Protection
    allowed: float
    near: dict[str, CellFailure]  # by mode, the last search of any case
    dies: Dies | None = None
    known: dict[float, tuple[float, str]] = field(default_factory=dict)

    def spare(self, vdd: float) -> float:
        """Deviations by which every die could be worse with the yield still on target."""
        if vdd not in self.known:
            search = self.population.failure if self.population else approximate
            for mode in MODES:
                ways = self.site.ways(mode, vdd)
                self.near[mode] = search(ways, self.site.variation, self.near.get(mode))
            hold, read, write = (self.near[mode] for mode in MODES)
            self.dies = self.dies or (hold + read + write).dies(DIES)
            indices = np.array([self.near[mode].index(self.dies.points) for mode in MODES])
            if np.isnan(indices).any():
                self.near.clear()
                raise _UnknownError
            worst = int(np.argmax(ndtr(-indices.clip(max=_WIDEST)) @ self.dies.weights))
            self.known[vdd] = self._spare(any_mode(indices.clip(-8, _WIDEST))), MODES[worst]
        return self.known[vdd][0]

    def _spare(self, indices: Floats) -> float:
        assert self.dies
        weights = self.dies.weights

        def excess(worse: float) -> float:
            lost = float(weights @ self.chip.loss(ndtr(worse - indices)))
            return math.log(max(lost, 1e-300) / self.allowed)

        return float(brentq(excess, -_WIDEST, 2 * _WIDEST, xtol=1e-3))

    def root(self, start: float, span: Range) -> float:
        """By secants, kept within the bracket once there is one."""
        good, bad = math.inf, -math.inf
        vdd, slope = start, _USUAL_SLOPE * span.nominal
        for _ in range(_MOST_STEPS):
            spare = self.spare(vdd)
            good, bad = (min(good, vdd), bad) if spare >= 0 else (good, max(bad, vdd))
            if bad >= span.highest or good <= span.lowest:
                return good
            step = -spare * slope
            if good - bad < 2 * _TOLERANCE or (abs(step) < _TOLERANCE and vdd != start):
                return min(max(vdd + step, bad), good)
            longest = _LONGEST_STEP * min(vdd, span.nominal)
            ahead = vdd + math.copysign(min(max(abs(step), _TOLERANCE), longest), step)
            ahead = min(max(ahead, span.lowest), span.highest)
            ahead = ahead if bad < ahead < good else (good + bad) / 2
            secant = (self.spare(ahead) - spare) / (ahead - vdd)
            vdd, slope = ahead, 1 / secant if secant > 0 else 4 * slope
        return good

    def mode(self, vdd: float) -> str:
        return self.known[min(self.known, key=lambda tried: abs(tried - vdd))][1]


class _UnknownError(Exception):
    """A simulation failed."""


def screen_vmin(
    sites: dict[Condition, Site],
    ages: Sequence[AgedPopulation | None],
    chip: Protection,
    target: float,
    span: Range,
    under: float | None = None,
) -> Screened:
    """With `under`, it gives up, with an infinite Vmin, at the first case that fails there."""
    near: dict[str, CellFailure] = {}
    # Cells most often fail cold, on a skewed die; starting there saves searches.
    order = sorted(sites.items(), key=lambda item: (item[0].temperature, -_skew(item[1])))
    worst: Screened | None = None
    for condition, site in order:
        for population in ages:
            case = _Case(site, population, chip, 1 - target, near)
            supply = min(worst.vmin, span.highest) if worst else under or span.nominal
            try:
                if under is not None and case.spare(under) < 0:
                    return Screened(math.inf, case.mode(under), condition)
                if worst and case.spare(supply) >= -worst.shortfall:
                    continue
                vmin = case.root(supply, span)
                shortfall = -case.spare(span.highest) if math.isinf(vmin) else 0.0
            except _UnknownError:
                return Screened(math.nan, "", condition)
            worst = Screened(vmin, case.mode(min(vmin, span.highest)), condition, shortfall)
    assert worst
    return worst


def _skew(site: Site) -> float:
    return float(np.ptp(site.engine.cell.shifts(site.variation.mean)))

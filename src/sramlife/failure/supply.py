"""The loss of chips against the supply, with the limits held fixed, and the least supply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import count
from typing import Any, Protocol, Self

import numpy as np
from scipy.interpolate import PchipInterpolator, make_interp_spline
from scipy.special import log_ndtr, ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.cell.metrics import Engine
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.design_point import REACH, REMOTE
from sramlife.failure.dies import (
    HIGHEST_SUPPLY,
    LOWEST_SUPPLY,
    SUPPLY_STEP,
    minimum_supply,
    supply_grid,
)
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import Protection
from sramlife.failure.tracking import Region, Space
from sramlife.failure.union import union_index

__all__: list[str] = []

SENSING = "sensing"  # the name of wrong reads among the ways to fail
_FAR = 1e3  # an index that stands for a way that does not apply


class Reads(Protocol):
    """Wrong reads, which a column's cells share through their sense amplifier."""

    @property
    def direction(self) -> Floats:
        """Among the shared variables, towards the dies on which reads fail."""

    def loss(self, protection: Protection, bad_cell: Floats, dies: Floats, vdd: float) -> Floats:
        """By die, the chips lost to wrong reads or to bad cells."""

    def added_loss(
        self,
        protection: Protection,
        vdd: float,
        bad_cell: Callable[[Floats], Floats] | None = None,
        bound: str = "probability",
    ) -> float:
        """Over all dies, the chips that wrong reads lose besides those that bad cells do."""


@dataclass(frozen=True)
class SupplySweep:
    """Each way's second-order failure at the supplies simulated for it, which rise.

    Below those every cell counts as bad; above them, failure stays as it is at the last.
    """

    nominal: float
    failures: Mapping[str, Mapping[float, CellFailure]]
    dies: Dies
    reads: Reads | None = None  # not stored with the arrays

    @cached_property
    def _curves(self) -> dict[str, Any]:
        curves = {}
        for name, failures in filter(lambda item: item[1], self.failures.items()):
            supplies = [*failures, max(failures) + 1]  # so that even one supply makes a curve
            rows = [f.index(self.dies.points).clip(max=_FAR) for f in failures.values()]
            enough = max(len(rows), 2)
            curves[name] = PchipInterpolator(supplies[:enough], (rows + rows[-1:])[:enough])
        return curves

    def _alone(self, supply: float, way: str) -> Floats:
        failures = self.failures[way]
        if not failures or supply < min(failures) - 1e-9:
            return np.full(len(self.dies.weights), -REACH)
        return self._curves[way](min(supply, max(failures)))

    @cached_property
    def _overlap(self) -> Any:
        """Against the supply, the index gained by counting a cell once for all its ways."""
        supplies = self.nominal * np.arange(LOWEST_SUPPLY, HIGHEST_SUPPLY + 1e-9, SUPPLY_STEP)
        gains = np.zeros((len(supplies), len(self.dies.weights)))
        for row, supply in enumerate(supplies):
            if all(own and supply > min(own) - 1e-9 for own in self.failures.values()):
                gains[row] = self._overlap_at(supply)
        return make_interp_spline(supplies, gains, k=1)

    def _overlap_at(self, supply: float) -> Floats:
        ways, indices, directions = [], [], []
        for name, failures in self.failures.items():
            nearest = min(failures, key=lambda other: abs(other - supply))
            change = self._alone(supply, name) - self._alone(nearest, name)
            if regions := failures[nearest].regions:
                indices.append(np.array([r.indices(self.dies.points) + change for r in regions]))
                directions.append(np.array([region.direction for region in regions]))
                ways.append(union_index(indices[-1], directions[-1]))
        if len(ways) < 2:
            return np.zeros(len(self.dies.weights))
        gain = union_index(np.vstack(indices), np.vstack(directions)) - _any_of(ways)
        return np.where(np.abs(gain) < 1, gain, 0)  # more only where failure is all but sure

    @cached_property
    def _known(self) -> dict[float, Floats]:
        return {}

    def probability(self, supply: float, way: str | None = None) -> Floats:
        """By die, that a cell fails in the named way, or in any."""
        if way:
            return ndtr(-self._alone(supply, way))
        if not self.failures:
            return np.zeros(len(self.dies.weights))
        if supply not in self._known:
            index = _any_of([self._alone(supply, name) for name in self.failures])
            self._known[supply] = ndtr(-index - self._overlap(supply))
        return self._known[supply]

    def loss_by_die(self, supply: float, protection: Protection, way: str | None = None) -> Floats:
        """Of chips, to the named way alone or to all."""
        bad = 0 * self.dies.weights if way == SENSING else self.probability(supply, way)
        if self.reads and way in (None, SENSING):
            return self.reads.loss(protection, bad, self.dies.points, supply)
        return protection.loss(bad)

    def loss(self, supply: float, protection: Protection, way: str | None = None) -> float:
        return min(float(self.dies.weights @ self.loss_by_die(supply, protection, way)), 1.0)

    def minimum_supply(self, protection: Protection, target: float) -> float:
        """The bottom of the highest range that yields `target`; NaN if there is none."""
        return minimum_supply(lambda v: self.loss(v, protection), supply_grid(self.nominal), target)

    def unsettled(self, way: str) -> int:
        return sum(failure.unsettled for failure in self.failures[way].values())

    def moved(self, shifts: Floats, weights: Floats | None = None) -> Self:
        """For aged cells, to first order: see CellFailure.moved."""
        failures = {
            name: {supply: failure.moved(shifts, weights) for supply, failure in own.items()}
            for name, own in self.failures.items()
        }
        return replace(self, failures=failures)

    def arrays(self) -> dict[str, Any]:
        """What np.savez needs to store it."""
        places = [(n, v, f) for n, own in self.failures.items() for v, f in own.items()]
        regions = [(row, region) for row, (*_, f) in enumerate(places) for region in f.regions]
        saved = {name: np.array([getattr(r, name) for _, r in regions]) for name in _SAVED}
        return saved | {
            "nominal": self.nominal,
            "ways": np.array(list(self.failures), dtype=str),
            "place_way": np.array([name for name, *_ in places], dtype=str),
            "place_supply": np.array([supply for _, supply, _ in places]),
            "place": np.array([row for row, _ in regions]),
            "die_points": self.dies.points,
            "die_weights": self.dies.weights,
        }

    @classmethod
    def from_arrays(cls, saved: Mapping[str, Any], variation: Variation) -> Self:
        columns, space = {name: saved[name] for name in _SAVED}, Space.of(variation)
        failures: dict[str, dict[float, CellFailure]] = {str(name): {} for name in saved["ways"]}
        for row, (name, supply) in enumerate(
            zip(saved["place_way"], saved["place_supply"], strict=True)
        ):
            regions = (
                Region(surface=None, **{key: values[n] for key, values in columns.items()})
                for n in np.flatnonzero(saved["place"] == row)
            )
            failures[str(name)][float(supply)] = CellFailure(tuple(regions), space)
        return cls(
            float(saved["nominal"]), failures, Dies(saved["die_points"], saved["die_weights"])
        )


def _any_of(indices: Sequence[Floats]) -> Floats:
    """For independent ways. Beyond 37 sigma the probability is zero, and the index infinite."""
    return -ndtri(-np.expm1(log_ndtr(indices).sum(axis=0)))


_SAVED = [field.name for field in fields(Region) if field.name != "surface"]


def sweep_way(
    engine: Engine, variation: Variation, way: Way, limit: float, near: CellFailure
) -> dict[float, CellFailure]:
    """Step up from the engine's supply until failure is remote, and down until it is common.

    `near` is the way's failure at that supply.
    """
    nominal, temperature = engine.cell.vdd, engine.cell.temperature
    start, step, top = nominal, SUPPLY_STEP * nominal, HIGHEST_SUPPLY * nominal
    if way.metric == "v_retention":  # above its limit, the supply changes nothing
        start, step, top = way.limit, step / 2, min(limit, top)
    found = {} if np.isnan(near.index()[0]) else {start: near}
    for sense in (1, -1) if found else ():
        failure, before = near, -np.inf
        for steps in count(1):
            worst = min((r.second_order.min() for r in failure.regions), default=np.inf)
            last = start + sense * (steps - 1) * step
            if sense > 0 and (
                last > top - 1e-9 or worst > (REACH if steps == 1 or worst < before else REMOTE)
            ):
                break
            if sense < 0 and (last < LOWEST_SUPPLY * nominal + 1e-9 or failure.index()[0] < 0.7):
                break
            supply, before = round(min(last + sense * step, top), 9), worst
            ways = ways_to_fail(engine, OperatingPoint(supply, temperature), {way.metric: limit})
            failure = approximate([w for w in ways if w.name == way.name], variation, failure)
            if np.isnan(failure.index()[0]):
                break
            found[supply] = failure
    return dict(sorted(found.items()))

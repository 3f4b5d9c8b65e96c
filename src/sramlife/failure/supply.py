"""The loss of chips against the supply, with the limits held fixed, and the least supply."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import count
from typing import Any, Self

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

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

_FAR = 1e3  # an index that stands for a way that does not apply


@dataclass(frozen=True)
class SupplySweep:
    """Each way's second-order failure at the supplies simulated for it, which rise.

    Below those every cell counts as bad; above them, failure stays as it is at the last.
    """

    nominal: float
    failures: Mapping[str, Mapping[float, CellFailure]]
    dies: Dies

    @cached_property
    def _indices(self) -> dict[str, Callable[[float], Floats]]:
        curves: dict[str, Callable[[float], Floats]] = {}
        for name, failures in self.failures.items():
            rows = np.array([f.index(self.dies.points).clip(max=_FAR) for f in failures.values()])
            flat = len(rows) < 2
            curves[name] = (
                (lambda _, r=rows: r[0]) if flat else PchipInterpolator(list(failures), rows)
            )  # type: ignore[misc]
        return curves

    @cached_property
    def _known(self) -> dict[tuple[float, str | None], Floats]:
        return {}

    def probability(self, supply: float, way: str | None = None) -> Floats:
        """By die, that a cell fails in the named way, or in any."""
        if (supply, way) not in self._known:
            self._known[supply, way] = ndtr(
                -self._index(supply, [way] if way else [*self.failures])
            )
        return self._known[supply, way]

    def _index(self, supply: float, names: list[str]) -> Floats:
        indices, directions = [], []
        for name in names:
            failures = self.failures[name]
            if not failures or supply < min(failures) - 1e-9:
                return np.full(len(self.dies.weights), -REACH)
            index = self._indices[name](min(supply, max(failures)))
            if len(names) == 1:
                return index
            # The regions of the nearest supply simulated say how the ways overlap.
            nearest = min(failures, key=lambda other: abs(other - supply))
            change = index - self._indices[name](nearest)
            indices += [r.indices(self.dies.points) + change for r in failures[nearest].regions]
            directions += [region.direction for region in failures[nearest].regions]
        if not indices:
            return np.full(len(self.dies.weights), _FAR)
        return union_index(np.array(indices), np.array(directions))

    def loss(self, supply: float, protection: Protection, way: str | None = None) -> float:
        return min(float(self.dies.weights @ protection.loss(self.probability(supply, way))), 1.0)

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
            if sense > 0 and (last > top - 1e-9 or (steps > 1 and max(before, REMOTE) <= worst)):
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

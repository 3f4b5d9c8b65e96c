"""A design's yield: each limit's bit failure rate, the chips lost, and the least supply."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.config.failure import YieldSettings
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import CellFailure, affordable, approximate
from sramlife.failure.chip_loss import Loss, SampledLoss, confirm
from sramlife.failure.dies import supply_grid
from sramlife.failure.modes import weakest
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import Protection, protections
from sramlife.failure.rare import Estimate, estimate_probability
from sramlife.failure.supply import SupplySweep, sweep_way
from sramlife.failure.tracking import Space, regions_of
from sramlife.randomness import stream

__all__: list[str] = []

_MAP_STEPS = np.linspace(-4, 4, 41)
_MAP_SHARE, _WIDEST_MAP = 0.075, 0.2  # the map's least reach: a share of the supply, up to volts


def way_probability(way: Way, variation: Variation, settings: YieldSettings, seed: int) -> Estimate:
    """That a cell of any die fails in this way, in either stored state."""
    mirror = way.mirror_under(variation.mean, variation.sigma)
    return estimate_probability(
        weakest(way.states) if mirror is None else way.states[0],
        variation.mean,
        variation.sigma,
        stream(seed, f"yield {way.name}"),
        None if mirror is None else mirror.tolist(),
        settings.relative_deviation,
        settings.max_evaluations,
    )


def _own_point(engine: Engine) -> OperatingPoint:
    return OperatingPoint(engine.cell.vdd, engine.cell.temperature)


def failure_probability(
    engine: Engine, variation: Variation, metric: str, limit: float, settings: Settings
) -> Estimate:
    way = ways_to_fail(engine, _own_point(engine), {metric: limit})[0]
    return way_probability(way, variation, settings.yield_, settings.seed)


@dataclass(frozen=True)
class LimitStudy:
    way: Way
    limit: float  # as configured
    estimate: Estimate
    analyses: int
    affordable_limit: float


@dataclass(frozen=True)
class YieldStudy:
    """`summary()` and `tables()` are the yield stage's results."""

    cell: Cell
    variation: Variation
    settings: YieldSettings
    schemes: dict[str, Protection]  # the product's comes first
    limits: dict[str, LimitStudy]
    sampled: SampledLoss
    sweep: SupplySweep
    by_shift: CellFailure  # over die-wide NMOS and PMOS shifts, in units of `shift_step`
    shift_step: float

    @property
    def product(self) -> Protection:
        return self.schemes[self.settings.scheme]

    def warnings(self) -> list[str]:
        found = list(self.sampled.warnings)
        if (self.sampled.failure.space.scales > self.variation.sigma).any():
            found.append(
                "Array yield and the minimum supply take a threshold deviation of at least 1 mV."
            )
        for name, study in self.limits.items():
            found += [f"{study.way.label}: {warning}" for warning in study.estimate.warnings]
            if count := self.sweep.unsettled(name):
                found.append(
                    f"{study.way.label}: {count} searches of the supply sweep did not settle."
                )
        return found

    def summary(self) -> dict[str, Any]:
        schemes = {
            name: self._scheme(protection, loss)
            for (name, protection), loss in zip(
                self.schemes.items(), self.sampled.losses, strict=True
            )
        }
        array = {
            "rows": self.product.rows,
            "columns": self.product.columns,
            "count": self.product.count,
            "spares": self.settings.spare_rows,
            "spare_column_count": self.settings.spare_columns,
            "protection": self.settings.scheme,
            "target": self.settings.target,
            "vdd": self.cell.vdd,
            "temperature": self.cell.temperature,
            "meets_target": schemes[self.settings.scheme]["yield"] >= self.settings.target,
            "cell_probability": self.sampled.failure.mean_probability(),
            "simulations": self.sampled.evaluations,
            "converged": self.sampled.converged,
            "dies": self._dies(),
        }
        return {name: self._limit(name) for name in self.limits} | {"array": array | schemes}

    def _limit(self, name: str) -> dict[str, Any]:
        study, names = self.limits[name], self.variation.names
        estimate = study.estimate
        # Over the failure points of one stored state, where the other's are their images.
        own = [point for point in estimate.points if point.converged and not point.mirrored]
        weights = [ndtr(-point.index) for point in own]
        shares = np.average([p.direction**2 for p in own], axis=0, weights=weights) if own else None
        return {
            "label": study.way.label,
            "metric": study.way.metric,
            "probability": estimate.probability,
            "low": estimate.low,
            "high": estimate.high,
            "sigma": estimate.sigma,
            "simulations": estimate.evaluations,
            "ngspice_analyses": study.analyses,
            "relative_deviation": estimate.relative_deviation,
            "converged": estimate.converged,
            "limit": study.limit,
            "limit_for_target_yield": study.affordable_limit,
            "array_loss": self.sampled.by_way[name].loss,
            "importance": None if shares is None else dict(zip(names, shares, strict=True)),
            "failure_points": [
                dict(zip(names, point.index * point.direction, strict=True))
                for point in estimate.points
                if point.converged
            ],
        }

    def _scheme(self, protection: Protection, sampled: Loss) -> dict[str, Any]:
        sweep, vdd, failure = self.sweep, self.cell.vdd, self.sampled.failure
        lowest = sweep.minimum_supply(protection, self.settings.target)
        judged = vdd if np.isnan(lowest) else lowest - 1e-3
        alone = {name: sweep.loss(judged, protection, name) for name in self.limits}
        return {
            "yield": 1 - sampled.loss,
            "loss": sampled.loss,
            "loss_low": sampled.low,
            "loss_high": sampled.high,
            "second_order_loss": sweep.loss(vdd, protection),
            "typical_die_loss": float(protection.loss(failure.probability())[0]),
            "minimum_supply": lowest,
            "at_end_of_sweep": bool(lowest == supply_grid(vdd)[0]),
            "limited_by": max(alone, key=alone.__getitem__, default=None),
        }

    def _dies(self) -> dict[str, Any]:
        """The variables that a die shares, and their mean on the dies whose chips are lost."""
        variation, dies = self.variation, self.sweep.dies
        columns = np.flatnonzero(variation.shared & (variation.sigma > 0))
        lost = dies.weights * self.product.loss(self.sampled.failure.probability(dies.points))
        means = lost @ dies.points / lost.sum() if lost.sum() > 0 else [None] * len(columns)
        variables = {
            variation.names[n]: {
                "kind": self.cell.columns[n].kind,
                "sigma": variation.sigma[n],
                "on_lost_dies": mean,
            }
            for n, mean in zip(columns, means, strict=True)
        }
        return {
            "typical": all(v["kind"] == "length" for v in variables.values()),
            "variables": variables,
        }

    def tables(self) -> dict[str, Any]:
        supplies, plain = supply_grid(self.cell.vdd), self.schemes["plain"]
        by_supply = {"supply": supplies}
        for name in ("plain", "spare_rows", "sec_ded", "both"):
            by_supply[name] = np.array([self.sweep.loss(v, self.schemes[name]) for v in supplies])
        for name in self.limits:
            by_supply[name] = np.array([self.sweep.loss(v, plain, name) for v in supplies])
        by_columns = [self.sweep.loss(v, self.schemes["spare_columns"]) for v in supplies]
        grid = np.stack(np.meshgrid(_MAP_STEPS, _MAP_STEPS, indexing="ij"), axis=-1).reshape(-1, 2)
        bad = self.by_shift.probability(grid)
        nmos, pmos = self.shift_step * grid.T
        columns = ("limit", "probability", "low", "high", "sigma", "simulations", "array_loss")
        limits = {name: self._limit(name) for name in self.limits}
        return {
            "failure": [
                {"metric": name} | {key: row[key] for key in (*columns, "limit_for_target_yield")}
                for name, row in limits.items()
            ],
            "array_loss": by_supply | {"spare_columns": by_columns},
            "die_loss": {"nmos": nmos, "pmos": pmos, "cell_probability": bad}
            | {name: protection.loss(bad) for name, protection in self.schemes.items()},
        }


def _over_shifts(cell: Cell, ways: list[Way], failure: CellFailure, step: float) -> CellFailure:
    """Failure on a die whose thresholds are shifted, and which is otherwise typical."""
    steps: Floats = np.array([cell.die_shift(step, 0), cell.die_shift(0, step)])
    space = Space(failure.space.mean, failure.space.scales, steps)
    regions = [r for way in ways for r in regions_of(way, space, failure.only(way.name).regions)]
    return CellFailure(tuple(regions), space)


def study_yield(
    engine: Engine,
    variation: Variation,
    settings: Settings,
    analyses: Callable[[], int] = lambda: 0,
    advance: Callable[[], None] = lambda: None,
) -> YieldStudy:
    """At the engine's supply and temperature. `analyses` counts ngspice's runs so far."""
    own, cell, limits = settings.yield_, engine.cell, settings.limits.active()
    every = protections(settings.array, own)
    schemes = {own.scheme: every[own.scheme]} | every
    ways = ways_to_fail(engine, _own_point(engine), limits)
    failure, studies, swept = approximate(ways, variation), {}, {}
    for way in ways:
        before, alone = analyses(), failure.only(way.name)
        estimate = way_probability(way, variation, own, settings.seed)
        used = analyses() - before
        offset, _ = affordable(way, variation, every["plain"], own.target, alone)
        limit = limits[way.metric]
        studies[way.name] = LimitStudy(way, limit, estimate, used, way.tightened(offset).limit)
        swept[way.name] = sweep_way(engine, variation, way, limit, alone)
        advance()
    accuracy = (own.relative_deviation, own.max_evaluations)
    rng = stream(settings.seed, "yield of chips")
    sampled = confirm(
        ways, failure, list(schemes.values()), rng, *accuracy, alone_with=every["plain"]
    )
    everywhere = sum((f for found in swept.values() for f in found.values()), failure)
    sweep = SupplySweep(cell.vdd, swept, everywhere.dies())
    die = settings.variation.global_vth
    step = max(die.nmos, die.pmos, min(_MAP_SHARE * cell.vdd, _WIDEST_MAP) / _MAP_STEPS[-1])
    by_shift = _over_shifts(cell, ways, failure, step)
    return YieldStudy(cell, variation, own, schemes, studies, sampled, sweep, by_shift, step)

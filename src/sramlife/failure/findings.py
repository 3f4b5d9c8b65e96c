"""What a yield study found, and its summary and tables."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.cell.design import Cell, Variation
from sramlife.config.failure import YieldSettings
from sramlife.failure.cell_failure import CellFailure
from sramlife.failure.chip_loss import Loss, SampledLoss
from sramlife.failure.dies import supply_grid
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection
from sramlife.failure.rare import Estimate
from sramlife.failure.supply import SENSING, SupplySweep

__all__: list[str] = []

MAP_STEPS = np.linspace(-4, 4, 41)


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

    @property
    def _causes(self) -> list[str]:
        return [*self.limits, *[SENSING] * bool(self.sweep.reads)]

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
        reads = self.sweep.reads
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
            "sensing_loss": reads.added_loss(self.schemes["plain"], self.cell.vdd)
            if reads
            else None,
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
        alone = {name: sweep.loss(judged, protection, name) for name in self._causes}
        typical = protection.loss(failure.probability())
        if reads := sweep.reads:
            die = np.zeros((1, failure.dimensions))
            typical = reads.loss(protection, failure.probability(), die, vdd)
            added = (
                reads.added_loss(protection, vdd, failure.probability, bound)
                for bound in ("probability", "low", "high")
            )
            sampled = Loss(*(min(a + b, 1.0) for a, b in zip(astuple(sampled), added, strict=True)))
        left_out = self.variation.dies_left_out
        left_out += float(self.schemes["plain"].loss(np.array([self.variation.cells_left_out]))[0])
        return {
            "yield": 1 - sampled.loss,
            "loss": sampled.loss,
            "loss_low": sampled.low,
            "loss_high": min(sampled.high + left_out, 1.0),
            "second_order_loss": sweep.loss(vdd, protection),
            "typical_die_loss": float(typical[0]),
            "minimum_supply": lowest,
            "at_end_of_sweep": bool(lowest == supply_grid(vdd)[0]),
            "limited_by": max(alone, key=alone.__getitem__, default=None),
        }

    def _dies(self) -> dict[str, Any]:
        """The variables that a die shares, and their mean on the dies whose chips are lost."""
        variation, dies = self.variation, self.sweep.dies
        columns = np.flatnonzero(variation.shared & (variation.sigma > 0))
        lost = dies.weights * self.sweep.loss_by_die(self.cell.vdd, self.product)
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
        for name in self._causes:
            by_supply[name] = np.array([self.sweep.loss(v, plain, name) for v in supplies])
        by_columns = [self.sweep.loss(v, self.schemes["spare_columns"]) for v in supplies]
        grid = np.stack(np.meshgrid(MAP_STEPS, MAP_STEPS, indexing="ij"), axis=-1).reshape(-1, 2)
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

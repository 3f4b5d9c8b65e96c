"""What a study of sensing finds, as the stage's summary and tables."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.config.sensing import BUNDLED
from sramlife.config.settings import Settings
from sramlife.failure.dies import minimum_supply, supply_grid
from sramlife.failure.protection import Protection, protections
from sramlife.sensing.column import read_settings
from sramlife.sensing.offset import Offset
from sramlife.sensing.reads import ReadAccess
from sramlife.sensing.signal import DIE_WEIGHTS, Race

__all__ = ["SensingStudy"]

_SCALES = np.geomspace(0.5, 2, 33)  # of the signal, around that which meets the target


@dataclass(frozen=True)
class SensingStudy:
    settings: Settings
    cell: Cell
    race: Race
    access: ReadAccess
    by_supply: dict[float, tuple[float, Offset]]  # the nominal differential and the offset
    amplifier: dict[str, Any] | None
    samples: Floats
    check: dict[str, Any] | None
    warnings: list[str]

    @cached_property
    def _scale(self) -> float:
        return self.race.scale_for(self.settings.yield_.target)

    def _scheme(self, protection: Protection) -> dict[str, float]:
        vdd, target = self.cell.vdd, self.settings.yield_.target

        def loss(supply: float, bound: str = "probability") -> float:
            return self.access.added_loss(protection, supply, bound=bound)

        swept = len(self.by_supply) > 1
        return {
            "yield": 1 - loss(vdd),
            "loss": loss(vdd),
            "loss_low": loss(vdd, "low"),
            "loss_high": loss(vdd, "high"),
            "minimum_supply": minimum_supply(loss, supply_grid(vdd), target) if swept else math.nan,
        }

    def summary(self) -> dict[str, Any]:
        settings, race, read = self.settings, self.race, read_settings(self.settings)
        schemes = protections(settings.array, settings.yield_)
        by_scheme = {name: self._scheme(protection) for name, protection in schemes.items()}
        target, limit = settings.yield_.target, settings.limits.bit_differential
        weakest, wrong = race.weakest_signal(target), race.wrong_reads()
        return {
            **by_scheme[settings.yield_.scheme],
            "protection": settings.yield_.scheme,
            "target": target,
            "meets_target": by_scheme[settings.yield_.scheme]["yield"] >= target,
            "schemes": by_scheme,
            "vdd": self.cell.vdd,
            "temperature": self.cell.temperature,
            **read.model_dump(),
            "mux": race.mux,
            "cells_per_amplifier": race.cells,
            "amplifiers": race.chip.count * race.chip.columns // race.mux * len(race.signals),
            "offset": {"mean": race.offset.mean, "sigma": race.offset.sigma},
            "amplifier": self.amplifier,
            "is_example": settings.sensing.amplifier == BUNDLED,
            "amplifier_probability": float(DIE_WEIGHTS @ wrong.amplifier),
            "cell_probability": float(DIE_WEIGHTS @ wrong.cell),
            "nominal_differential": self.by_supply[self.cell.vdd][0],
            "weakest_differential": weakest,
            "needed_differential": self._scale * weakest,
            "fixed_limit": limit and {"limit": limit, "loss": race.fixed_limit_loss(limit)},
            "check": self.check,
        }

    def tables(self) -> dict[str, Any]:
        race, nominal = self.race, self.by_supply[self.cell.vdd][0]
        scales = _SCALES * (self._scale if math.isfinite(self._scale) else 1)
        scales = np.sort(np.append(scales, 1.0))
        deviations = np.linspace(-8, 8, 65)
        tables: dict[str, Any] = {
            "loss": {
                "nominal_differential": nominal * scales,
                "loss": [race.scaled(scale).loss() for scale in scales],
            },
            "offset": {
                "sigmas": deviations,
                "share_below": ndtr(deviations),
                "offset": race.offset.quantile(deviations),
            },
            "supply": [
                {
                    "vdd": vdd,
                    "nominal_differential": differential,
                    "offset_mean": offset.mean,
                    "offset_sigma": offset.sigma,
                    "loss": self.access.added_loss(race.chip, vdd),
                }
                for vdd, (differential, offset) in self.by_supply.items()
            ],
        }
        if limit := self.settings.limits.bit_differential:
            tables["loss"]["fixed_limit"] = [race.fixed_limit_loss(limit / s) for s in scales]
        if len(found := np.sort(self.samples[np.isfinite(self.samples)])):
            ranks = ndtri((np.arange(len(found)) + 0.5) / len(found))
            tables["samples"] = {"sigmas": ranks, "offset": found}
        return tables

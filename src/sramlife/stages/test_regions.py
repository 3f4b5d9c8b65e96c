"""Accelerated test: where each mechanism shows, where it shows alone, and the test to run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.column.activity import Activity
from sramlife.column.transients import Column, simulated_model
from sramlife.spice.process import SimulationError
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import mission
from sramlife.stages.use import closed_form_activity, stored_activity, varied_mix
from sramlife.stages.wear_model import array_model, constants_in_force, mission_exposure
from sramlife.wearout.constants import HOURS_PER_YEAR, ZERO_CELSIUS, Constants
from sramlife.wearout.em.bitlines import BitLines, Die, Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress, classify
from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.lifetime import time_grid, usable
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.regions import TestGrid, plan_test, test_times

WIDTHS = {"narrow": 0.9, "wide": 1.1}
DUTIES = (0.1, 0.3, 0.5)
_SIMULATED_VOLTAGES, _SIMULATED_TEMPERATURES, _LINE_GROUPS = 5, 4, 6


@dataclass(frozen=True)
class Chamber:
    """The array under every test condition: rows of (voltage, °C)."""

    context: Context
    array: ArrayModel
    constants: Constants
    lines: BitLines
    conditions: Floats

    @property
    def mechanisms(self) -> list[Mechanism]:
        return usable(all_mechanisms(), self.array)

    def densities(self, uses: Sequence[Use], width: float = 1.0) -> DensitySummary | None:
        if "currents" in self.array.absent:
            return None
        die = Die(self.context.technology.length)
        fields = [self.lines.density(use, die) / width for use in uses]
        return DensitySummary.of(fields, self.lines.wire.pitch, _LINE_GROUPS)

    def _densities_everywhere(self, activity: Activity, width: float) -> DensitySummary | None:
        """Simulated on a coarse grid of the test conditions, and interpolated between."""
        low, high = self.conditions.min(axis=0), self.conditions.max(axis=0)
        axes = [
            np.linspace(low[i], high[i], n)
            for i, n in enumerate((_SIMULATED_VOLTAGES, _SIMULATED_TEMPERATURES))
        ]
        coarse = self.densities([Use(1, v, t, activity) for v in axes[0] for t in axes[1]], width)
        if coarse is None:
            return None
        density, blech = (
            RegularGridInterpolator(axes, values.reshape(*map(len, axes), *values.shape[1:]))(
                self.conditions
            )
            for values in (coarse.density, coarse.blech)
        )
        return replace(coarse, density=density, blech=blech)

    def grid(self, activity: Activity, years: Floats, width: float = 1.0) -> TestGrid:
        cells, (usage,) = classify([activity], [1.0])
        vdd, celsius = self.conditions.T
        stress = Stress(
            1.0, vdd, celsius + ZERO_CELSIUS, usage, self._densities_everywhere(activity, width)
        )
        spread = self.context.values["length_sigma"] / self.context.technology.length
        die = np.full(len(vdd), (width - 1) / spread if spread else 0.0)
        exposure = Exposure((stress,), cells, die, np.full(len(vdd), width), width)
        hazards = [m.hazard(self.array, exposure, self.constants, years) for m in self.mechanisms]
        return TestGrid([m.name for m in self.mechanisms], np.array(hazards), round(cells.sum()))


def _chamber(context: Context) -> Chamber:
    settings, constants, vdd = context.settings, constants_in_force(context), context.technology.vdd
    own = settings.test_regions
    axes = (
        np.linspace(*(own.voltage or (vdd, 2 * vdd)), own.grid),
        np.linspace(*own.temperature, own.grid),
    )
    conditions = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    column = Column(
        Cell.build(context.technology, settings.cell, 27),
        settings.array.rows,
        settings.bitline,
        settings.clock,
    )
    lines = BitLines(
        simulated_model(column, context.simulator),
        (),
        settings.bitline,
        settings.clock,
        constants["black"]["recovery"],
    )
    return Chamber(context, array_model(context), constants, lines, conditions)


def _study(context: Context, chamber: Chamber) -> dict[str, Any]:
    own, uses, activity = context.settings.test_regions, mission(context), stored_activity(context)
    times = test_times(own.hours / HOURS_PER_YEAR)
    grid, end = chamber.grid(activity, times), times[-1:]
    by_width = {name: chamber.grid(activity, end, width) for name, width in WIDTHS.items()}
    by_duty = {
        d: chamber.grid(closed_form_activity(context, varied_mix(context, duty_mean=d)), end)
        for d in DUTIES
    }
    years = time_grid(1.0)
    in_use = mission_exposure(
        context, uses, np.zeros(1), [chamber.densities([use]) for use in uses]
    )
    table = {
        "mechanism": np.repeat(grid.names, len(chamber.conditions)),
        "voltage": np.tile(chamber.conditions[:, 0], len(grid.names)),
        "temperature": np.tile(chamber.conditions[:, 1], len(grid.names)),
        "cell_probability": grid.cell_probability.ravel(),
        "selectivity": grid.selectivity.ravel(),
        "first_failure_share": grid.first_share.ravel(),
    }
    table |= {
        f"cell_probability_{name}": g.cell_probability.ravel() for name, g in by_width.items()
    }
    table |= {f"selectivity_duty_{100 * d:.0f}": g.selectivity.ravel() for d, g in by_duty.items()}
    context.table("grid", table)
    mechanisms = {}
    for index, mechanism in enumerate(chamber.mechanisms):
        used = mechanism.hazard(chamber.array, in_use, chamber.constants, years)[0]
        seen = grid.detectable[index]
        mechanisms[mechanism.name] = {
            "label": mechanism.label,
            "model": mechanism.model(chamber.array)[0],
            "detectable_share": seen.mean(),
            "selective_share": (seen & (grid.selectivity[index] >= own.selectivity)).mean(),
            "detectable_share_by_width": {
                name: g.detectable[index].mean() for name, g in by_width.items()
            },
            "duty_effect": np.ptp(
                [g.selectivity[index][seen] for g in by_duty.values()], axis=0
            ).max(initial=0),
            "plan": plan_test(
                grid,
                mechanism.name,
                chamber.conditions,
                own.selectivity,
                own.failures_wanted,
                times[-1],
                (years, used),
            ),
        }
    context.table(
        "plan", [{"mechanism": name} | entry["plan"] for name, entry in mechanisms.items()]
    )
    return {
        "hours": own.hours,
        "cells": grid.cells,
        "selectivity": own.selectivity,
        "failures_wanted": own.failures_wanted,
        "mechanisms": mechanisms,
    }


def run(context: Context) -> dict[str, Any]:
    chamber = _chamber(context)
    try:
        summary = _study(context, chamber)
    except SimulationError as error:
        chamber.array.absent["currents"] = (
            f"the column could not be simulated at a test condition ({error})"
        )
        summary = _study(context, chamber)
    for mechanism in all_mechanisms():
        if mechanism not in chamber.mechanisms:
            context.warn(
                f"{mechanism.label} is not in the test regions: "
                f"{chamber.array.absent[str(mechanism.needs)]}."
            )
    return summary

"""Accelerated tests: where each mechanism shows alone, and what an HTOL would demonstrate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.cell.metrics import Engine
from sramlife.column.activity import Activity
from sramlife.config.ageing import TestRegionSettings
from sramlife.failure.design_point import find_design_points
from sramlife.failure.operating import OperatingPoint, functional_limits, ways_to_fail
from sramlife.failure.protection import Protection
from sramlife.failure.tracking import Space
from sramlife.wearout.chip import Chip, exposure_of
from sramlife.wearout.constants import HOURS_PER_YEAR
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.htol import evaluate_htol
from sramlife.wearout.lifetime import time_grid
from sramlife.wearout.mechanisms.electromigration import MECHANISM as ELECTROMIGRATION
from sramlife.wearout.oven import Oven
from sramlife.wearout.regions import TestGrid, plan_test, test_times

__all__: list[str] = []

CARD_TEMPERATURES = (-40, 125)  # over which a card is taken to have been fitted
_NOTICED_LOSS = 0.1


def grid_conditions(own: TestRegionSettings, vdd: float) -> Floats:
    axes = (
        np.linspace(*ends, own.grid) for ends in (own.voltage or (vdd, 2 * vdd), own.temperature)
    )
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def condition_flags(
    engine: Engine, variation: Variation, protection: Protection, card_voltage: float
) -> Callable[[float, float], list[str]]:
    """What is doubtful about a test's voltage and temperature. The new cell is judged roughly."""
    space, (cold, hot) = Space.of(variation), CARD_TEMPERATURES

    @cache
    def flags(voltage: float, celsius: float) -> list[str]:
        found = []
        for way in ways_to_fail(engine, OperatingPoint(voltage, celsius), functional_limits()):
            states = way.states if way.mirror is None else way.states[:1]
            searches = (
                find_design_points(s, space.mean[None], space.scales, None, 2) for s in states
            )
            index = min(search.index[0] for search in searches)
            if np.isnan(index):
                found.append(f"the new cell's {way.operation} could not be simulated")
            elif protection.loss(np.minimum(2 * ndtr(-index), 1)) > _NOTICED_LOSS:
                found.append(f"new cells fail to {way.operation}")
        beyond = [f"above {card_voltage:.3g} V"] * (voltage > card_voltage + 1e-9)
        beyond += [f"above {hot} °C"] * (celsius > hot) + [f"below {cold} °C"] * (celsius < cold)
        extrapolated = [f"the card is extrapolated {' and '.join(beyond)}"] * bool(beyond)
        return [*dict.fromkeys(found), *extrapolated]

    return flags


@dataclass(frozen=True)
class TestStudy:
    oven: Oven
    settings: TestRegionSettings
    uses: Sequence[Use]
    activity: Activity  # in the test
    by_duty: Mapping[float, Activity]
    widths: Mapping[str, float]
    protection: Protection
    vdd: float
    flags: Callable[[float, float], list[str]]

    def _htol(self) -> dict[str, Any]:
        oven, test = self.oven, self.settings.htol

        def reliability(uses: Sequence[Use], years: Floats) -> Any:
            array, spread = oven.array_under(uses), oven.length_spread
            chip = Chip.under(array, self.protection, uses, spread, oven.densities(uses))
            return chip.reliability(oven.constants, years)

        voltage = round(test.overdrive * self.vdd, 9)
        times = test.hours / HOURS_PER_YEAR * np.geomspace(1e-8, 1, 161)
        in_test = reliability([Use(1, voltage, test.temperature, self.activity)], times)
        outcome = evaluate_htol(test, in_test, reliability(self.uses, time_grid(1.0)))
        return outcome | {"voltage": voltage, "flags": self.flags(voltage, test.temperature)}

    def _plans(self, grid: TestGrid, test_years: float) -> dict[str, dict[str, Any]]:
        oven, own, years = self.oven, self.settings, time_grid(1.0)
        array = replace(oven.array_under(self.uses), count=1)
        in_use = exposure_of(self.uses, np.zeros(1), 0, oven.densities(self.uses))
        plans = {}
        for m in oven.mechanisms:
            used = m.hazard(array, in_use, oven.constants, years)[0]
            wanted = (own.selectivity, own.failures_wanted, test_years)
            plan = plan_test(grid, m.name, oven.conditions, *wanted, (years, used))
            if plan["isolated"]:
                plan["flags"] = self.flags(plan["voltage"], plan["temperature"])
            plans[m.name] = plan
        return plans

    def run(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The summary and the tables."""
        oven, own = self.oven, self.settings
        times = test_times(own.hours / HOURS_PER_YEAR)
        array, exposure = oven.exposed(self.activity)
        grid, end = oven.grid(array, exposure, times), times[-1:]
        by_width = {
            n: oven.grid(*oven.exposed(self.activity, w), end) for n, w in self.widths.items()
        }
        by_duty = {d: oven.grid(*oven.exposed(a), end) for d, a in self.by_duty.items()}
        table = {
            "mechanism": np.repeat(grid.names, len(oven.conditions)),
            "voltage": np.tile(oven.conditions[:, 0], len(grid.names)),
            "temperature": np.tile(oven.conditions[:, 1], len(grid.names)),
            "cell_probability": grid.cell_probability.ravel(),
            "selectivity": grid.selectivity.ravel(),
            "first_failure_share": grid.first_share.ravel(),
        }
        table |= {f"cell_probability_{n}": g.cell_probability.ravel() for n, g in by_width.items()}
        table |= {
            f"selectivity_duty_{100 * d:.0f}": g.selectivity.ravel() for d, g in by_duty.items()
        }
        plans, mechanisms = self._plans(grid, times[-1]), {}
        for index, mechanism in enumerate(oven.mechanisms):
            seen = grid.detectable[index]
            by_duties = [g.selectivity[index][seen] for g in by_duty.values()]
            mechanisms[mechanism.name] = {
                "label": mechanism.label,
                "model": mechanism.model(array)[0],
                "detectable_share": seen.mean(),
                "selective_share": (seen & (grid.selectivity[index] >= own.selectivity)).mean(),
                "detectable_share_by_width": {
                    name: g.detectable[index].mean() for name, g in by_width.items()
                },
                "greatest_cell_probability": grid.cell_probability[index].max(),
                "duty_effect": np.ptp(by_duties, axis=0).max(initial=0),
                "plan": plans[mechanism.name],
            }
        if array.stress:
            black = ELECTROMIGRATION.hazard(
                replace(array, stress=None), exposure, oven.constants, end
            )
            mechanisms["em"] |= {
                "detectable_share_by_black": (black >= 1).mean(),
                "surface_check": oven.surface_errors(self.activity),
            }
        htol = self._htol()
        summary = {
            "hours": own.hours,
            "cells": grid.cells,
            "selectivity": own.selectivity,
            "failures_wanted": own.failures_wanted,
            "mechanisms": mechanisms,
            "htol": htol,
        }
        planned = [
            {"mechanism": name} | plan | {"flags": "; ".join(plan.get("flags", ()))}
            for name, plan in plans.items()
        ]
        qualified = [{"mechanism": name} | row for name, row in htol["mechanisms"].items()]
        return summary, {"grid": table, "plan": planned, "htol": qualified}

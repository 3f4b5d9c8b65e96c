"""Accelerated test: where each mechanism shows, where it shows alone, and the test to run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sramlife.arrays import Floats
from sramlife.column.activity import Activity
from sramlife.failure.protection import protections
from sramlife.spice.process import SimulationError
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import mission
from sramlife.stages.use import closed_form_activity, stored_activity, varied_mix
from sramlife.stages.wear_model import array_model, constants_in_force
from sramlife.wearout.assessment import left_out_warnings
from sramlife.wearout.chip import uses_black
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import BitLines, Die, StressModel, Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.surface import load_spread
from sramlife.wearout.exposure import ArrayModel
from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.lifetime import usable
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.oven import Oven
from sramlife.wearout.qualification import TestStudy, condition_flags, grid_conditions
from sramlife.wearout.regions import TestGrid
from sramlife.wearout.standalone import simulated_wires

WIDTHS = {"narrow": 0.9, "wide": 1.1}
DUTIES = (0.1, 0.3, 0.5)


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
        return DensitySummary.of(fields, self.lines.wire.pitch, 6)

    def grid(self, activity: Activity, years: Floats, width: float = 1.0) -> TestGrid:
        oven = self._oven(activity)
        return oven.grid(*oven.exposed(activity, width), years)

    def _oven(self, activity: Activity) -> Oven:
        settings, technology = self.context.settings, self.context.technology
        length, sigma, spread = technology.length, self.context.values["length_sigma"], None
        test = settings.test_regions.htol
        use = Use(1, round(test.overdrive * technology.vdd, 9), test.temperature, activity)
        wires = StressModel(
            replace(self.lines, uses=[use]), self.constants["korhonen"], settings.em
        )
        if not ("currents" in self.array.absent or uses_black(self.constants)):
            spread = load_spread(wires, length, sigma)
        conditions = self.conditions
        return Oven(self.array, self.constants, wires, conditions, length, sigma / length, spread)


def _study(context: Context, chamber: Chamber) -> tuple[dict[str, Any], dict[str, Any]]:
    settings, activity = context.settings, stored_activity(context)
    protection = protections(settings.array, settings.yield_)[settings.yield_.scheme]
    card_voltage = context.values["card_voltage"]
    return TestStudy(
        chamber._oven(activity),
        settings.test_regions,
        mission(context),
        activity,
        {d: closed_form_activity(context, varied_mix(context, duty_mean=d)) for d in DUTIES},
        WIDTHS,
        protection,
        context.technology.vdd,
        condition_flags(context.ngspice, context.variation, protection, card_voltage),
    ).run()


def run(context: Context) -> dict[str, Any]:
    settings, constants = context.settings, constants_in_force(context)
    lines = simulated_wires(context.cell, settings, constants, context.simulator, ()).bitlines
    conditions = grid_conditions(settings.test_regions, context.technology.vdd)
    chamber = Chamber(context, array_model(context), constants, lines, conditions)
    try:
        summary, tables = _study(context, chamber)
    except SimulationError as error:
        chamber.array.absent["currents"] = (
            f"the column could not be simulated at a test condition ({error}). Narrow "
            "test_regions.voltage or test_regions.temperature"
        )
        summary, tables = _study(context, chamber)
    for name, table in tables.items():
        context.table(name, table)
    absent = [mechanism for mechanism in all_mechanisms() if mechanism not in chamber.mechanisms]
    reasons = {m.label: chamber.array.absent[str(m.needs)] for m in absent}
    for warning in left_out_warnings("test regions", reasons):
        context.warn(warning)
    return summary

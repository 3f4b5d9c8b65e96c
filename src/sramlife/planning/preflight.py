"""Everything that can be refused is refused here, before any job starts."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from sramlife.cell.design import Cell, Variation, cell_roles
from sramlife.config.circuit import CellSettings, TechnologySettings
from sramlife.config.loading import Config, Scenario
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.spice.loading import load_technology
from sramlife.spice.sheet import device_sheet
from sramlife.spice.technology import Technology
from sramlife.wearout.constants import Constants
from sramlife.wearout.layout import Layout, load_layout
from sramlife.wearout.mechanisms import default_constants

LENGTH_REACH = 0.15  # as a share of nominal: the least range that the currents are trained on


@dataclass(frozen=True)
class Resolved:
    """Settings, with everything that they name read and checked."""

    settings: Settings
    technology: Technology
    length_sigma: float
    constants: Constants
    layout: Layout | None
    warnings: tuple[str, ...]

    @property
    def phases(self) -> list[dict[str, Any]]:
        settings, vdd = self.settings, self.technology.vdd
        mix = settings.workload.model_dump(exclude={"operations", "trace"})
        phases = [
            {
                "share": phase.share,
                "vdd": phase.vdd or vdd,
                "temperature": settings.temperature
                if phase.temperature is None
                else phase.temperature,
                "workload": phase.workload and mix | phase.workload.model_dump(exclude_unset=True),
            }
            for phase in settings.mission
            if phase.share
        ]
        return phases or [
            {"share": 1.0, "vdd": vdd, "temperature": settings.temperature, "workload": None}
        ]

    @property
    def current_ranges(self) -> dict[str, list[float]]:
        """What the current models must cover. It moves only when use leaves the usual ranges."""
        temperatures = [-40, 125, *(phase["temperature"] for phase in self.phases)]
        supplies = [phase["vdd"] for phase in self.phases]
        length = self.technology.length
        reach = max(LENGTH_REACH, min(round(5 * self.length_sigma / length, 9), 0.4))
        return {
            "temperature": [min(temperatures), max(temperatures)],
            "length": [length * (1 - reach), length * (1 + reach)],
            "supply": [min(supplies), max(supplies)],
        }


def checked_technology(
    settings: TechnologySettings, cell: CellSettings
) -> tuple[Technology, list[str]]:
    """The technology, and the device sheet's warnings."""
    technology = load_technology(settings, cell)
    with technology.simulator() as simulator:
        return technology, device_sheet(
            technology, cell_roles(technology, cell), simulator
        ).warnings


def _check_files(settings: Settings) -> None:
    # Imported here because numba and the readers would slow every run that names no such file.
    if settings.workload.trace and "activity" not in settings.skip:
        from sramlife.column.trace import read_trace

        next(read_trace(Path(settings.workload.trace), settings.array))
    if settings.field.sensor_log and not settings.field.log:
        raise UserError("field.sensor_log: it corrects a failure log. Name one in field.log.")
    if settings.field.log and "field" not in settings.skip:
        from sramlife.field.calibration import read_log

        read_log(settings.field)


def _check_boundary(settings: Settings) -> None:
    metric = settings.boundary.metric
    if "boundary" not in settings.skip and metric not in settings.limits.active():
        raise UserError(
            f"boundary.metric: {metric} has no limit to trace. Set limits.{metric}, name another "
            "metric, or add boundary to `skip`."
        )


def resolve_all(config: Config) -> list[tuple[Scenario | None, Resolved]]:
    """The base config and then each scenario. An error gains the key's line in the config."""

    @cache
    def technology_of(technology: str, cell: str) -> tuple[Technology, list[str]]:
        return checked_technology(
            TechnologySettings.model_validate_json(technology),
            CellSettings.model_validate_json(cell),
        )

    def resolve(settings: Settings) -> Resolved:
        _check_boundary(settings)
        constants = default_constants().with_values(settings.constants)
        technology, warnings = technology_of(
            settings.technology.model_dump_json(), settings.cell.model_dump_json()
        )
        variation = Variation.build(
            Cell.build(technology, settings.cell, settings.temperature), settings.variation
        )
        _check_files(settings)
        return Resolved(
            settings,
            technology,
            float(variation.sigma[-1]),
            constants,
            load_layout(settings),
            tuple(warnings),
        )

    resolved = []
    for scenario in (None, *config.scenarios):
        try:
            resolved.append((scenario, resolve(scenario.settings if scenario else config.settings)))
        except UserError as error:
            raise located(error, config, scenario) from None
    return resolved


def located(error: UserError, config: Config, scenario: Scenario | None = None) -> UserError:
    message = str(error)
    key = re.match(r"(([a-z_]+)(\.\w+)*): ", message)
    if key and key[2] in Settings.model_fields:
        message = f"{config.document.locate(tuple(key[1].split('.')))}: {message[key.end() :]}"
    return UserError(f"In scenario '{scenario.name}': {message}" if scenario else message)

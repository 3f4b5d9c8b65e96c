"""Everything that can be refused is refused here, before any job starts."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sramlife.cell.design import Cell, Variation, cell_roles
from sramlife.config.circuit import CellSettings, TechnologySettings
from sramlife.config.loading import Config, Scenario
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.planning.process_defaults import Assumed, described, with_process_defaults
from sramlife.spice.loading import load_technology
from sramlife.spice.sheet import cached_warnings
from sramlife.spice.technology import Technology
from sramlife.wearout.constants import Constants
from sramlife.wearout.layout import Layout, load_layout
from sramlife.wearout.phases import mission_phases
from sramlife.wearout.process import constants_for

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
    assumed: dict[str, str] = field(default_factory=dict)  # by key: its value, and why
    _load: Callable[[TechnologySettings, CellSettings], tuple[Technology, list[str]]] | None = None
    base: Settings | None = None  # for a scenario, the base config as it was written

    @cached_property
    def cell(self) -> Cell:
        return Cell.from_settings(self.technology, self.settings)

    def technology_at(self, section: str | None) -> Technology:
        """The same card at another of its corners."""
        own = self.settings.technology
        if not section or section.lower() == (own.section or "").lower():
            return self.technology
        other = own.model_copy(update={"section": section})
        return (self._load or checked_technology)(other, self.settings.cell)[0]

    @property
    def phases(self) -> list[dict[str, Any]]:
        return mission_phases(self.settings, self.technology.vdd)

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
    return technology, cached_warnings(technology, cell_roles(technology, cell))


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


def resolve_cell(config: Config) -> tuple[Settings, Technology, list[str], dict[str, str]]:
    """Enough to simulate the base config's cell: also the card's warnings, and what is assumed."""
    try:
        technology, warnings = checked_technology(config.settings.technology, config.settings.cell)
        settings, assumed = with_process_defaults(config.settings, technology)
    except UserError as error:
        raise located(error, config) from None
    warnings = [*warnings, *technology.unused_statistics, *technology.cautions]
    return settings, technology, warnings, described(assumed)


def resolve_all(config: Config) -> list[tuple[Scenario | None, Resolved]]:
    """The base config and then each scenario. An error gains the key's line in the config."""
    loaded: dict[str, tuple[Technology, list[str]]] = {}
    assumed_on: dict[tuple[str, ...], dict[str, Assumed]] = {}
    rated_on: dict[tuple[str, ...], float] = {}

    def load(technology: TechnologySettings, cell: CellSettings) -> tuple[Technology, list[str]]:
        if (key := technology.model_dump_json() + cell.model_dump_json()) not in loaded:
            loaded[key] = checked_technology(technology, cell)
        return loaded[key]

    def resolve(given: Settings) -> Resolved:
        _check_boundary(given)
        technology, warnings = load(given.technology, given.cell)
        card = given.technology.files
        settings, assumed = with_process_defaults(given, technology, assumed_on.get(card))
        assumed_on.setdefault(card, assumed)
        if card and rated_on.setdefault(card, technology.vdd) != technology.vdd:
            # Or a sweep of the supply would refer the wearout constants to each of its steps.
            rated = {"rated_supply": settings.wearout.rated_supply or rated_on[card]}
            settings = settings.model_copy(
                update={"wearout": settings.wearout.model_copy(update=rated)}
            )
        cell = Cell.from_settings(technology, settings)
        variation = Variation.build(cell, settings.variation)
        _check_files(settings)
        return Resolved(
            settings,
            technology,
            float(variation.sigma[cell.length_column]),
            constants_for(settings, technology),
            load_layout(settings),
            tuple(warnings),
            described(assumed),
            load,
            None if given is config.settings else config.settings,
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

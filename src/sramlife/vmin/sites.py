"""The cell, its engine and its variation at each corner and temperature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.config.circuit import AssistSettings
from sramlife.config.settings import Settings
from sramlife.config.vmin import Corner
from sramlife.failure.operating import OperatingPoint, Way, functional_limits, ways_to_fail
from sramlife.spice.technology import Technology
from sramlife.vmin.corners import Condition, Corners

__all__: list[str] = []

EngineOpener = Callable[[Cell, Variation], Engine]


@dataclass(frozen=True)
class Site:
    engine: Engine
    variation: Variation  # with the corner's threshold shifts in its mean
    guard_band: float
    section: str = ""  # of the card, where it is not the technology's own

    def ways(self, mode: str, vdd: float, engine: Engine | None = None) -> list[Way]:
        point = OperatingPoint(vdd, self.engine.cell.temperature, (mode,))
        return ways_to_fail(engine or self.engine, point, functional_limits(self.guard_band))

    def with_assist(self, assist: AssistSettings) -> Self:
        return replace(self, engine=self.engine.on(self.engine.cell.at(assist=assist)))


class Sites:
    """Opened when first asked for. Corners of one section share an engine at each temperature."""

    def __init__(
        self,
        settings: Settings,
        technology: Technology,
        corners: Corners,
        open_engine: EngineOpener,
    ) -> None:
        self._settings, self._open_engine = settings, open_engine
        self.technology, self.corners = technology, corners
        self._engines: dict[tuple[str, float], Engine] = {}

    def at(self, corner: Corner, temperature: float) -> Site:
        settings, sections = self._settings, self.corners.sections
        section = corner.section if corner.section and corner.section in sections else ""
        key = (section, temperature)
        cell = Cell.from_settings(sections.get(section, self.technology), settings)
        cell = cell.at(temperature=temperature)
        variation = Variation.build(cell, settings.variation)
        if key not in self._engines:
            self._engines[key] = self._open_engine(cell, variation)
        moved = replace(variation, mean=variation.mean + cell.die_shift(corner.nmos, corner.pmos))
        return Site(self._engines[key], moved, settings.vmin.guard_band, section)

    def named(self, condition: Condition) -> Site:
        return self.at(self.corners.by_name[condition.corner], condition.temperature)

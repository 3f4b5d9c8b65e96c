"""The process corners at which Vmin is judged."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from sramlife.cell.design import Cell, Variation
from sramlife.config.settings import Settings
from sramlife.config.vmin import Corner
from sramlife.errors import UserError, suggest
from sramlife.spice.loading import load_technology
from sramlife.spice.technology import Technology

__all__: list[str] = []

# The bundled cards have no corners. This is three deviations of an assumed 10 mV from die to die.
ASSUMED_SHIFT = 0.03
_ASSUMED = {
    name: Corner(nmos=n * ASSUMED_SHIFT, pmos=p * ASSUMED_SHIFT)
    for name, (n, p) in {
        "typical": (0, 0),
        "slow": (1, 1),
        "fast": (-1, -1),
        "slow_n_fast_p": (1, -1),
        "fast_n_slow_p": (-1, 1),
    }.items()
}
Origin = Literal["configured", "assumed", "none"]


class Condition(NamedTuple):
    corner: str
    temperature: float


def _has_mismatch(settings: Settings, technology: Technology) -> bool:
    """Whether the card's own statistics differ from device to device."""
    cell = Cell.from_settings(technology, settings)
    Variation.build(cell, settings.variation)
    return any(column.kind == "card" and not column.shared for column in cell.columns)


@dataclass(frozen=True)
class Corners:
    by_name: dict[str, Corner]
    origin: Origin
    own_name: str  # of the technology as it is configured
    sections: dict[str, Technology]  # the other sections of the card that are named

    @classmethod
    def load(
        cls,
        settings: Settings,
        technology: Technology,
        at_section: Callable[[str], Technology] | None = None,
    ) -> Self:
        def load_section(section: str) -> Technology:
            other = settings.technology.model_copy(update={"section": section})
            return load_technology(other, settings.cell)

        own_name, origin = settings.technology.section or "typical", _origin(settings)
        by_name = {"configured": settings.vmin.corners, "assumed": _ASSUMED}.get(origin)
        by_name, sections = by_name or {own_name: Corner()}, {}
        for name, corner in by_name.items():
            section, key = corner.section, f"vmin.corners.{name}.section"
            if not section or section in sections:
                continue
            if settings.technology.name:
                raise UserError(f"{key}: a bundled card has none. Give `nmos` and `pmos` shifts.")
            if section.lower() == (settings.technology.section or "").lower():
                continue
            try:
                sections[section] = (at_section or load_section)(section)
                kept = _has_mismatch(settings, sections[section])
            except UserError as error:
                raise UserError(f"{key}: at '{section}', {error}") from None
            if _has_mismatch(settings, technology) and not kept:
                raise UserError(
                    f"{key}: '{section}' has no mismatch, though '{own_name}' has, so its cells "
                    "would all be alike. Name the corner's section with mismatch (in sky130, "
                    "those ending in _mm)."
                )
        for measured in settings.vmin.measured:
            if measured.corner is not None and measured.corner not in by_name:
                raise UserError(
                    f"vmin.measured: there is no corner '{measured.corner}'. "
                    f"{suggest(measured.corner, by_name)}"
                )
        return cls(by_name, origin, own_name, sections)

    def conditions(self, temperatures: Iterable[float]) -> list[Condition]:
        return [Condition(name, t) for name in self.by_name for t in temperatures]


def _origin(settings: Settings) -> Origin:
    if settings.vmin.corners:
        return "configured"
    return "assumed" if settings.technology.name else "none"

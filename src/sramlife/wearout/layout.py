"""A cell layout: the dielectric gaps and vias that can wear out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import model_validator

from sramlife.config.base import Section
from sramlife.config.loading import validate
from sramlife.config.quantities import Quantity
from sramlife.config.settings import Settings
from sramlife.config.yaml_file import read_yaml
from sramlife.errors import UserError, suggest
from sramlife.locations import MODELS

NANOMETRE = 1e-9
Coordinate = Annotated[float, Quantity("", -1e5, 1e5)]
Net = Literal["vdd", "vss", "q", "qb", "wl", "bl", "blb"]


class Shape(Section):
    layer: Literal["gate", "contact", "metal", "via"]
    net: Net
    box: tuple[Coordinate, Coordinate, Coordinate, Coordinate]

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if not min(self.size(0), self.size(1)) >= 1:
            raise ValueError("a box is [left, bottom, right, top] in nm, at least 1 nm each way")
        return self

    def size(self, axis: int) -> float:
        return self.box[axis + 2] - self.box[axis]


class GapEntry(Section):
    between: tuple[str, str]
    beside: Literal["pu", "pg", "pd"] | None = None


@dataclass(frozen=True)
class Gap:
    """Dielectric between two conductors. Sizes are in metres; `box` is in the layout's nm."""

    kind: Literal["mol", "beol"]
    shapes: tuple[Shape, Shape]
    spacing: float
    length: float
    widths: tuple[float, float]  # of the two conductors, across the gap
    box: tuple[float, ...]


class Layout(Section):
    fin_pitch: Annotated[float, Quantity("", 0, 1000)] = 0
    shapes: dict[str, Shape]
    gaps: tuple[GapEntry, ...]

    @property
    def vias(self) -> list[Shape]:
        return [shape for shape in self.shapes.values() if shape.layer == "via"]

    def measure(self, entry: GapEntry, fins: dict[str, float]) -> Gap:
        """Raises ValueError unless the two shapes exist and face each other."""
        for name in set(entry.between) - self.shapes.keys():
            raise ValueError(f"there is no shape '{name}'. {suggest(name, self.shapes, most=8)}")
        a, b = (self.shapes[name] for name in entry.between)
        low = [max(a.box[axis], b.box[axis]) for axis in (0, 1)]
        high = [min(a.box[axis + 2], b.box[axis + 2]) for axis in (0, 1)]
        overlap = [high[axis] - low[axis] for axis in (0, 1)]
        if not min(overlap) < 0 < max(overlap):
            raise ValueError("the two shapes must face each other without touching. Move one.")
        across = overlap.index(min(overlap))
        added = self.fin_pitch * (fins.get(entry.beside or "", 1) - 1)
        return Gap(
            "beol" if a.layer == b.layer == "metal" else "mol",
            (a, b),
            -min(overlap) * NANOMETRE,
            (max(overlap) + added) * NANOMETRE,
            (a.size(across) * NANOMETRE, b.size(across) * NANOMETRE),
            (*map(min, low, high), *map(max, low, high)),
        )


def load_layout(settings: Settings) -> Layout | None:
    """The layout that the settings name or imply, checked."""
    bundled_finfet = (settings.technology.name or "").lower().startswith("finfet")
    choice = settings.layout or (
        "freepdk15" if bundled_finfet and not settings.cell.netlist else "none"
    )
    if choice == "none":
        return None
    path = MODELS / "layouts" / "freepdk15.yaml" if choice == "freepdk15" else Path(choice)
    try:
        document = read_yaml(path)
    except UserError as error:
        raise UserError(f"layout: {error}") from None
    layout = validate(Layout, document.data, document, path.parent)
    for index, entry in enumerate(layout.gaps):
        try:
            layout.measure(entry, {})
        except ValueError as error:
            raise UserError(f"{document.locate(('gaps', index))}: {error}") from None
    return layout

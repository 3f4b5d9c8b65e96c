"""What a Vmin study finds. A value that does not exist is NaN, and `status` says why."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from sramlife.cell.tables.audit import Audit
from sramlife.vmin.search import Status

__all__ = ["Vmin", "VminAtAge", "VminStudy"]


@dataclass(frozen=True)
class Vmin:
    """The worst over corners and temperatures, in volts."""

    vmin: float
    limited_by: str  # hold, read or write
    corner: str
    temperature: float
    status: Status
    low: float  # the 95% interval of the sampling; NaN where nothing was sampled
    high: float
    cause: str  # the way to fail that loses most: a metric, or an assist's victim
    works: tuple[float, float] | None  # the supplies that work; the top may be infinite


@dataclass(frozen=True)
class VminAtAge(Vmin):
    """Without repair, and then for each mode alone and for each kind of repair."""

    modes: dict[str, Vmin]
    repair: dict[str, Vmin]
    years: float
    median: float  # the Vmin of the median array at that corner and temperature


@dataclass(frozen=True)
class VminStudy(VminAtAge):
    """The new array's Vmin, with all else that was found. `tables` hold rows, by file."""

    aged: VminAtAge | None
    vdd: float
    protection: str  # the product's repair, on which `margin` and `meets_target` are judged
    margin: float  # the supply less the highest Vmin at any age
    limit: float
    meets_target: bool
    conditions: dict[str, Any]
    ageing: dict[str, Any] | None
    speed: dict[str, Any] | None
    assists: dict[str, Any]
    measured: list[dict[str, Any]]
    notes: list[str]  # on the netlist
    warnings: list[str]
    audits: list[Audit] = field(repr=False)
    tables: dict[str, list[dict[str, Any]]] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        apart = ("tables", "audits", "warnings")
        fields = asdict(replace(self, tables={}))
        return {name: value for name, value in fields.items() if name not in apart}

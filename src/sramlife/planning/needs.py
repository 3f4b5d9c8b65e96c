"""Each stage's needs under one roof. The declarations themselves are in `declared`."""

from collections.abc import Callable

from sramlife.planning.declaration import Chunks, Needs
from sramlife.planning.declared import all_stages
from sramlife.planning.declared._cell import COLUMN, DC_CELL, DC_TEMPLATES, SIMULATES, WHOLE_CELL
from sramlife.planning.declared._wear import WIRE
from sramlife.planning.declared.activity import needs as activity
from sramlife.planning.declared.ageing import needs as ageing
from sramlife.planning.declared.boundary import needs as boundary
from sramlife.planning.declared.cell import needs as cell
from sramlife.planning.declared.currents import needs as currents
from sramlife.planning.declared.em import needs as em
from sramlife.planning.declared.field import needs as field_
from sramlife.planning.declared.mars import needs as mars
from sramlife.planning.declared.montecarlo import needs as montecarlo
from sramlife.planning.declared.netlists import needs as netlists
from sramlife.planning.declared.read_margin import needs as read_margin
from sramlife.planning.declared.tables import needs as tables
from sramlife.planning.declared.technology import needs as technology
from sramlife.planning.declared.test_regions import needs as test_regions
from sramlife.planning.declared.wearout import needs as wearout
from sramlife.planning.declared.yield_ import needs as yield_
from sramlife.planning.preflight import Resolved

__all__ = [
    "COLUMN",
    "DC_CELL",
    "DC_TEMPLATES",
    "SIMULATES",
    "STAGES",
    "WHOLE_CELL",
    "WIRE",
    "Chunks",
    "Needs",
    "activity",
    "ageing",
    "boundary",
    "cell",
    "currents",
    "em",
    "field_",
    "mars",
    "montecarlo",
    "netlists",
    "read_margin",
    "tables",
    "technology",
    "test_regions",
    "wearout",
    "yield_",
]

STAGES: dict[str, Callable[[Resolved], Needs | None]] = {
    name: stage.needs for name, stage in all_stages().items()
}

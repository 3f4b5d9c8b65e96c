from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import DC_CELL
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs | None:
    if r.settings.engine != "tables":
        return None
    return DC_CELL + uses(KEY.tables, templates=["device"], length_sigma=r.length_sigma)


STAGE = Stage(
    "tables",
    "Tabulate each device in ngspice, for the fast engine.",
    needs,
    cost=Cost(25, megabytes=2000),
)

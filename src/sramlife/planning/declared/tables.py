from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import DC_CELL
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs | None:
    if r.settings.engine != "tables":
        return None
    # Not the whole of `variation`, so that the tables outlive edits to the thresholds' deviations.
    reach = uses(length_sigma=r.length_sigma, card_variables=r.cell.card_variables)
    return DC_CELL + reach + uses(KEY.tables, templates=["device_grid"])


STAGE = Stage(
    "tables",
    "Tabulate each device in ngspice, for the fast engine.",
    needs,
    cost=Cost(8, megabytes=1000),
)

"""What it takes to simulate the cell, alone or in its column."""

from sramlife.cell.metrics import METRICS
from sramlife.planning.declaration import KEY, Needs, uses

SIMULATES = uses(KEY.cell, KEY.simulator, stages=["technology"])
DC_TEMPLATES = ("butterfly", "read_levels", "closed_cell")
DC_CELL = SIMULATES + uses(KEY.temperature, templates=DC_TEMPLATES)
WHOLE_CELL = DC_CELL + uses(KEY.read, templates=["read"])
COLUMN = uses(
    KEY.array.rows,
    KEY.clock,
    KEY.bitline.resistance,
    KEY.bitline.capacitance,
    KEY.bitline.lead,
    KEY.bitline.driver_size,
    templates=["column"],
)


def cell_for(metrics: list[str]) -> Needs:
    """The cell, with read settings only if a transient is among the metrics."""
    return WHOLE_CELL if any(METRICS[name].transient for name in metrics) else DC_CELL

"""What it takes to simulate the cell, alone or in its column."""

from sramlife.cell.metrics import known_metrics
from sramlife.planning.declaration import KEY, Needs, uses

SIMULATES = uses(KEY.cell, KEY.hold, KEY.assist, KEY.simulator, stages=["technology"])
DC_TEMPLATES = ("butterfly", "read_levels", "closed_cell")
DC_CELL = SIMULATES + uses(KEY.temperature, templates=DC_TEMPLATES)
WHOLE_CELL = DC_CELL + uses(KEY.read, templates=["read"])
COLUMN = uses(
    KEY.array.rows,
    KEY.clock,
    KEY.assist,
    KEY.bitline.resistance,
    KEY.bitline.capacitance,
    KEY.bitline.lead,
    KEY.bitline.driver_size,
    templates=["column"],
)


def cell_for(metrics: list[str]) -> Needs:
    """The cell, with read settings only if a transient is among the metrics."""
    chosen = [known_metrics()[name] for name in metrics]
    own = uses(templates=[template for metric in chosen for template in metric.templates])
    return (WHOLE_CELL if any(metric.transient for metric in chosen) else DC_CELL) + own

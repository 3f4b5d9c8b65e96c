"""The nominal cell: what was found in it, every metric, and the curves behind them."""

import math
from typing import Any

from sramlife.cell.description import cell_notes, conditions, describe
from sramlife.cell.metrics import known_metrics
from sramlife.cell.nominal import curves, not_simulated, other_state, victim_margins
from sramlife.errors import UserError
from sramlife.stages.context import Context


def run(context: Context) -> dict[str, Any]:
    cell, engine = context.cell, context.ngspice
    sample = cell.sample()
    metrics = engine.all_metrics(sample, known_metrics())
    other = other_state(engine, sample) if cell.mirror is None else {}
    victims = victim_margins(engine, sample)
    margins = [(victim["name"], victim["value"]) for victim in victims]
    if failed := not_simulated(metrics.items(), other.items(), margins):
        raise UserError(
            f"ngspice cannot simulate the nominal cell's {', '.join(failed)}; the log has its "
            "messages."
        )
    if math.isinf(metrics["v_retention"]):
        context.warn("No supply gives the cell 25 mV of hold SNM, so it has no retention voltage.")
    for name, table in curves(engine, sample, metrics["write_time"]).items():
        context.table(name, table)
    return metrics | {
        "vdd": cell.vdd,
        "temperature": cell.temperature,
        "conditions": conditions(cell),
        "write_bitline": cell.assist_volts["write_bitline"],
        "other_state": other or None,
        "victims": victims,
        "circuit": describe(cell),
        "notes": cell_notes(cell),
    }

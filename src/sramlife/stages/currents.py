"""Transients of the reduced column over the conditions that the current models must cover."""

from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.column.sampling import currents_at, spread_conditions
from sramlife.column.transients import CURRENTS, FEATURES, OPERATIONS, Column
from sramlife.randomness import stream
from sramlife.stages.context import Context

_TYPICAL_TEMPERATURE = 27.0


def _conditions(context: Context) -> Floats:
    wire, settings = context.settings.bitline, context.settings.currents
    spread = 1 + settings.wire_spread * np.array([-1, 1])
    ranges = {
        "position": [0, 1],
        "resistance": wire.resistance * spread,
        "capacitance": wire.capacitance * spread,
    }
    rng = stream(context.settings.seed, "currents")
    return spread_conditions(ranges | context.values["ranges"], settings.samples, rng)


def run(context: Context) -> dict[str, Any]:
    settings = context.settings
    levels = (_TYPICAL_TEMPERATURE, None, settings.hold, settings.assist)
    cell = Cell.build(context.technology, settings.cell, *levels)
    column = Column(cell, settings.array.rows, settings.bitline, settings.clock)
    conditions = _conditions(context)
    advance, rows, failed = context.progress(len(conditions), "conditions"), [], 0
    for condition in conditions:
        row, lost = currents_at(column, context.simulator, condition)
        failed += lost
        rows.append(row)
        advance()
    context.table("samples", rows)
    typical: dict[str, float] = {}
    for operation in OPERATIONS:
        waves = column.simulate(context.simulator, operation, column.nominal())
        context.table(
            f"waveform_{operation}", {name.removesuffix("#branch"): w for name, w in waves.items()}
        )
        typical |= column.measure(operation, waves)
    if upsets := sum(row.get(f"{operation}_upset", 0) for row in rows for operation in OPERATIONS):
        context.warn(
            f"In {upsets:.0f} simulated operations the cell ended with the wrong data. Check the "
            "clock and bitline.driver_size."
        )
    return {
        "samples": len(rows),
        "not_simulated": failed,
        "upsets": int(upsets),
        "ranges": {
            name: [c.min(), c.max()] for name, c in zip(FEATURES, conditions.T, strict=True)
        },
        "typical": {name: typical[name] for name in CURRENTS},
    }

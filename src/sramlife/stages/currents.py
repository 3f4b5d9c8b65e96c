"""Transients of the reduced column over the conditions that the current models must cover."""

from typing import Any

import numpy as np
from scipy.stats import qmc

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.column.transients import CURRENTS, FEATURES, OPERATIONS, Column
from sramlife.randomness import stream
from sramlife.spice.process import SimulationError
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
    low, high = np.array([(ranges | context.values["ranges"])[name] for name in FEATURES]).T
    points = qmc.Halton(len(FEATURES), seed=stream(context.settings.seed, "currents")).random(
        settings.samples
    )
    # Stretched and clipped, so that some samples lie on each end of every range.
    return low + (high - low) * np.clip(1.08 * points - 0.04, 0, 1)


def run(context: Context) -> dict[str, Any]:
    settings = context.settings
    levels = (_TYPICAL_TEMPERATURE, None, settings.hold, settings.assist)
    cell = Cell.build(context.technology, settings.cell, *levels)
    column = Column(cell, settings.array.rows, settings.bitline, settings.clock)
    conditions = _conditions(context)
    advance, rows, failed = context.progress(len(conditions), "conditions"), [], 0
    for condition in conditions:
        row = dict(zip(FEATURES, condition, strict=True)) | dict.fromkeys(CURRENTS, np.nan)
        for operation in OPERATIONS:
            try:
                row |= column.measure(
                    operation, column.simulate(context.simulator, operation, condition)
                )
            except SimulationError:  # left blank, and counted
                failed += 1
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

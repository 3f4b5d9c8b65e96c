"""The nominal cell: every metric, and the curves behind them."""

from typing import Any

import numpy as np

from sramlife.cell.ngspice_engine import FOR_PLOTS, WRITE, WRITE_FALL_TIME
from sramlife.errors import UserError
from sramlife.spice.simulator import Analysis
from sramlife.stages.context import Context

_SLOW_FALL = 1e-3


def run(context: Context) -> dict[str, Any]:
    cell, engine = context.cell, context.ngspice
    sample = cell.sample()
    metrics = engine.all_metrics(sample)
    if failed := [name for name, value in metrics.items() if np.isnan(value)]:
        raise UserError(
            f"ngspice cannot simulate the nominal cell's {', '.join(failed)}; the log has its "
            "messages."
        )
    if np.isinf(metrics["v_retention"]):
        context.warn("No supply gives the cell 25 mV of hold SNM, so it has no retention voltage.")
    for name, wordline in (("hold", False), ("read", True)):
        context.table(f"butterfly_{name}", engine.butterfly(sample, wordline, grid=FOR_PLOTS))
    context.table("read_waveform", engine.simulate(engine.read_bench, engine.read_analysis, sample))
    context.table(
        "write_waveform",
        engine.simulate(cell.bench("write", fall_time=WRITE_FALL_TIME), WRITE, sample),
    )
    slowly = Analysis.transient(_SLOW_FALL, 400, "bl", "q", "qb")
    context.table(
        "write_ramp", engine.simulate(cell.bench("write", fall_time=_SLOW_FALL), slowly, sample)
    )
    return metrics | {"vdd": cell.vdd, "temperature": cell.temperature}

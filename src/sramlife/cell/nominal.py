"""One cell in full: every metric in both stored states, and the curves behind them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import known_metrics
from sramlife.cell.ngspice_engine import FOR_PLOTS, WRITE, WRITE_FALL_TIME, NgspiceEngine
from sramlife.spice.simulator import Analysis

__all__: list[str] = []

_SLOW_FALL = 1e-3


def other_state(engine: NgspiceEngine, sample: Floats) -> dict[str, float]:
    """The one-sided metrics for Q = 0."""
    names = [name for name, metric in known_metrics().items() if not metric.part]
    return engine.flipped().all_metrics(sample, names)


def victim_margins(engine: NgspiceEngine, sample: Floats) -> list[dict[str, Any]]:
    return [
        {
            "name": victim.name,
            "label": victim.label,
            "metric": victim.metric,
            "value": float(engine.on(victim.cell).evaluate(victim.metric, sample[None])[0]),
        }
        for victim in engine.cell.victims()
    ]


def not_simulated(*found: Iterable[tuple[str, float]]) -> list[str]:
    return list(dict.fromkeys(name for own in found for name, value in own if math.isnan(value)))


def write_transient(write_time: float) -> Analysis:
    """Long enough for a cell that needs this pulse to settle."""
    end = 40e-12 + 6 * write_time
    if not 100e-12 < end < math.inf:
        return WRITE
    return Analysis.transient(float(f"{end:.1e}"), 400, *WRITE.vectors[1:])


def curves(
    engine: NgspiceEngine, sample: Floats, write_time: float
) -> dict[str, dict[str, Floats]]:
    """By the name of its table. The read is that of the weakest port."""
    cell = engine.cell
    port, flip = cell.reads[int(np.argmin(engine.differentials(sample[None])))]
    reader = engine.flipped() if flip else engine
    slowly = Analysis.transient(_SLOW_FALL, 400, "bl", "q", "qb")
    read = reader.simulate(reader.read_bench_of(port), reader.read_analysis, sample)
    return {
        "butterfly_hold": engine.butterfly(sample, False, grid=FOR_PLOTS),
        "butterfly_read": engine.butterfly(sample, True, grid=FOR_PLOTS),
        "read_waveform": read,
        "write_waveform": engine.simulate(
            cell.bench("write", fall_time=WRITE_FALL_TIME), write_transient(write_time), sample
        ),
        "write_ramp": engine.simulate(cell.bench("write", fall_time=_SLOW_FALL), slowly, sample),
    }

"""The scattered parts of the two Monte Carlo populations."""

from dataclasses import asdict
from typing import Any

import numpy as np

from sramlife.cell.metrics import METRICS, worst_state
from sramlife.failure.montecarlo import Population
from sramlife.stages.context import Context
from sramlife.stages.engines import table_engine

_BATCH = 50


def montecarlo_chunk(context: Context) -> dict[str, Any]:
    """Every metric of every cell, in both stored states, so that limits can be applied later."""
    start, stop = context.values["start"], context.values["stop"]
    samples = Population(context.variation, context.settings.seed, {}).samples(start, stop)
    names = [*METRICS, *context.values.get("added", ())]
    advance = context.progress(len(samples) * len(names), "metrics")
    arrays = {"samples": samples}
    for name in names:
        parts = []
        for batch in np.array_split(samples, -(-len(samples) // _BATCH)):
            values = context.ngspice.evaluate(name, batch)
            parts.append([values, worst_state(context.ngspice, name, batch, values)])
            advance(len(batch))
        arrays[name], arrays[f"{name}_worst"] = np.hstack(parts)
    return arrays


def table_chunk(context: Context) -> dict[str, Any]:
    start, stop, settings = context.values["start"], context.values["stop"], context.settings
    engine = table_engine(context)
    names = [name for name in METRICS if engine.streams(name)]
    population = Population(context.variation, settings.seed, settings.limits.active())
    advance = context.progress(stop - start, "cells")
    summaries = population.stream(
        engine, names, start, stop, settings.tables.audit_samples, advance
    )
    arrays = {
        f"{name}.{part}": value for name in names for part, value in asdict(summaries[name]).items()
    }
    return arrays | {
        "names": np.array(names, dtype=str),
        "stop": stop,
        "outside": engine.outside.total(),
    }

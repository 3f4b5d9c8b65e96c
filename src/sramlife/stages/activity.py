"""The workload replayed on the array: duty per cell, and what each bit line goes through."""

from pathlib import Path
from typing import Any

import numpy as np

from sramlife.column.activity import (
    Emulator,
    data_probabilities,
    expected_activity,
    random_operations,
)
from sramlife.column.trace import read_trace
from sramlife.randomness import stream
from sramlife.stages.context import Context
from sramlife.stages.use import ACTIVITY_FILE

_FEW_WRITES = 20


def _replay_trace(context: Context, path: str) -> tuple[Emulator, dict[str, Any]]:
    array = context.settings.array
    emulator = Emulator(
        np.zeros((array.rows, array.columns), int), context.settings.clock.write_cycles
    )
    for operations in read_trace(Path(path), array):
        emulator.add(operations)
    if unknown := int((~emulator.rows_given_data).sum()):
        context.warn(
            f"The trace gives no data for {unknown:,} of {array.rows:,} rows. They are taken to "
            "hold zeros."
        )
    return emulator, {"source": "trace"}


def _emulate(context: Context) -> tuple[Emulator, dict[str, Any]]:
    settings = context.settings
    mix, cycles = settings.workload, settings.clock.write_cycles
    ones = data_probabilities(mix, settings.array, settings.seed)
    emulator = Emulator(stream(settings.seed, "content").random(ones.shape) < ones, cycles)
    advance = context.progress(mix.operations, "operations")
    for operations in random_operations(mix, ones, mix.operations, settings.seed):
        emulator.add(operations)
        advance(len(operations[0]))
    if 0 < (writes := mix.operations * mix.write / len(ones)) < _FEW_WRITES:
        context.warn(
            f"Each row is written only {writes:.2g} times, which widens the duties. Raise "
            "workload.operations."
        )
    found, expected = emulator.activity(), expected_activity(mix, ones, cycles)
    check = {
        "duty_mean": expected.duty.mean(),
        "greatest_line_low_difference": np.abs(found.line_low - expected.line_low).max(),
    }
    return emulator, {"source": "random mix", "closed_form": check}


def run(context: Context) -> dict[str, Any]:
    trace = context.settings.workload.trace
    emulator, summary = _replay_trace(context, trace) if trace else _emulate(context)
    activity = emulator.activity()
    np.savez(context.folder / ACTIVITY_FILE, **vars(activity))
    rows, columns = np.indices(activity.duty.shape, sparse=False)
    context.table(
        "duty", {"row": rows.ravel(), "column": columns.ravel(), "duty": activity.duty.ravel()}
    )
    context.table(
        "columns",
        {
            "column": np.arange(activity.duty.shape[1]),
            "bl_low": activity.line_low[::2],
            "blb_low": activity.line_low[1::2],
            "write_zero": activity.write_zero,
        },
    )
    return summary | {
        "operations": dict(zip(("read", "write", "idle"), emulator.operations, strict=True)),
        "cycles": emulator.cycles,
        "duty_mean": activity.duty.mean(),
        "duty_deviation": activity.duty.std(),
        "bl_low": activity.line_low[::2].mean(),
        "blb_low": activity.line_low[1::2].mean(),
        "write_zero": activity.write_zero.mean(),
    }

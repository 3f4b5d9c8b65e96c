"""The workload replayed on the array: duty per cell, and what each bit line goes through."""

from pathlib import Path
from typing import Any

import numpy as np

from sramlife.column.activity import Emulator, emulate, steady_activity
from sramlife.column.replay import replay
from sramlife.config.circuit import Mix
from sramlife.stages.context import Context
from sramlife.stages.use import ACTIVITY_FILE, _activity_file

_FEW_WRITES = 20


def _replay_trace(context: Context, path: str) -> tuple[Emulator, dict[str, Any]]:
    array = context.settings.array
    emulator = replay(Path(path), array, context.settings.clock.write_cycles)
    if unknown := int((~emulator.rows_given_data).sum()):
        context.warn(
            f"The trace gives no data for {unknown:,} of {array.rows:,} rows. They are taken to "
            "hold zeros."
        )
    return emulator, {"source": "trace"}


def _emulate_mix(context: Context, mix: Mix) -> Emulator:
    settings = context.settings
    array, count = settings.array, settings.workload.operations
    if 0 < (writes := count * mix.write / array.rows) < _FEW_WRITES:
        context.warn(
            f"Each row is written only {writes:.2g} times, which widens the duties. Raise "
            "workload.operations."
        )
    advance = context.progress(count, "operations")
    return emulate(mix, array, settings.clock.write_cycles, count, settings.seed, advance)


def _emulate(context: Context) -> tuple[Emulator, dict[str, Any]]:
    settings, emulator = context.settings, _emulate_mix(context, context.settings.workload)
    found, cycles = emulator.activity(), settings.clock.write_cycles
    expected = steady_activity(settings.workload, settings.array, cycles, settings.seed)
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
    for mix in context.values["mixes"]:
        own = _emulate_mix(context, Mix(**mix)).activity()
        np.savez(context.folder / _activity_file(mix), **vars(own))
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

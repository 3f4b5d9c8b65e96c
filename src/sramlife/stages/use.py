"""Reading back what earlier stages found about the array's use."""

import hashlib
from collections.abc import Mapping

import numpy as np

from sramlife.column.activity import Activity, steady_activity
from sramlife.config.circuit import Mix
from sramlife.stages.context import Context, unpacked

ACTIVITY_FILE = "activity.npz"


def _activity_file(mix: Mapping[str, float] | None) -> str:
    if mix is None:
        return ACTIVITY_FILE
    return f"phase_{hashlib.sha256(Mix(**mix).model_dump_json().encode()).hexdigest()[:12]}.npz"


def stored_activity(context: Context, mix: Mapping[str, float] | None = None) -> Activity:
    """Of the configured workload, or of a phase's own `mix`."""
    with np.load(context.input("activity", _activity_file(mix))) as saved:
        return Activity(**unpacked(saved))


def closed_form_activity(context: Context, mix: Mix) -> Activity:
    settings = context.settings
    return steady_activity(mix, settings.array, settings.clock.write_cycles, settings.seed)


def varied_mix(context: Context, **changes: float) -> Mix:
    workload = context.settings.workload
    return Mix(**{name: getattr(workload, name) for name in Mix.model_fields} | changes)

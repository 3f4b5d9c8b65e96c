"""Reading back what earlier stages found about the array's use."""

import numpy as np

from sramlife.column.activity import Activity, data_probabilities, expected_activity
from sramlife.config.circuit import Mix
from sramlife.stages.context import Context, unpacked

ACTIVITY_FILE = "activity.npz"


def stored_activity(context: Context) -> Activity:
    with np.load(context.input("activity", ACTIVITY_FILE)) as saved:
        return Activity(**unpacked(saved))


def closed_form_activity(context: Context, mix: Mix) -> Activity:
    settings = context.settings
    ones = data_probabilities(mix, settings.array, settings.seed)
    return expected_activity(mix, ones, settings.clock.write_cycles)


def varied_mix(context: Context, **changes: float) -> Mix:
    workload = context.settings.workload
    return Mix(**{name: getattr(workload, name) for name in Mix.model_fields} | changes)

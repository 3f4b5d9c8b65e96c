"""The simulated distance to each limit as a varied cell ages, for wearout and test_regions."""

from dataclasses import fields
from typing import Any

import numpy as np

from sramlife.cell.metrics import Engine
from sramlife.sensing.column import read_settings
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import mission
from sramlife.stages.engines import with_engine
from sramlife.stages.use import stored_activity
from sramlife.wearout.aged_cells import Ageing
from sramlife.wearout.following import SHIFTS, measure_responses, unsettled_warning
from sramlife.wearout.gates import gates_of
from sramlife.wearout.mission import distinct_points, phase_points
from sramlife.wearout.responses import Responses

AGED_FILE = "aged_cells.npz"


def run(context: Context) -> dict[str, Any]:
    cell, limits = context.cell, context.settings.limits.active()
    points = distinct_points(phase_points(mission(context)))
    sensed = context.summary("sensing").get("needed_differential") if context.has("sensing") else 0
    if sensed:  # the amplifier takes the place of the fixed limit, as it does in the yield
        limits["bit_differential"] = sensed

    def work(engine: Engine) -> tuple[Responses, int]:
        if sensed:
            engine = engine.on(cell, read_settings(context.settings))  # type: ignore[call-arg]
        return measure_responses(engine, context.variation, gates_of(cell), points, limits)

    responses, unsettled = with_engine(context, work)
    if unsettled:
        context.warn(unsettled_warning(unsettled))
    arrays = {field.name: getattr(responses, field.name) for field in fields(responses)}
    np.savez(context.folder / AGED_FILE, **arrays)
    nbti, pbti = context.values["exponents"]
    return {
        "limits": {name: limit for name, limit in limits.items() if name != "leakage"},
        "vdd": cell.vdd,
        "temperature": cell.temperature,
        "points": points,
        "greatest_shift": SHIFTS[-1] * cell.vdd,
        "ageing": Ageing(nbti, pbti, stored_activity(context).wordline),
    }

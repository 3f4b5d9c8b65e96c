"""The scattered part of the electromigration Monte Carlo, and the model that it shares."""

from functools import partial
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from sramlife.mars.model import Mars
from sramlife.mars.profiles import along_first_feature
from sramlife.stages.context import Context
from sramlife.stages.use import stored_activity
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import BitLines, StressModel, Use
from sramlife.wearout.mission import mission_uses


def planned_constants(context: Context) -> Constants:
    return TypeAdapter(Constants).validate_python({"groups": context.values["constants"]})


def mission(context: Context) -> list[Use]:
    return mission_uses(context.values["phases"], partial(stored_activity, context))


def mars_bitlines(context: Context, recovery: float) -> BitLines:
    models = TypeAdapter(dict[str, Mars]).validate_json(
        context.input("mars", "models.json").read_bytes()
    )
    settings = context.settings
    return BitLines(
        along_first_feature(models),
        mission(context),
        settings.bitline,
        settings.clock,
        recovery,
    )


def stress_model(context: Context) -> StressModel:
    bitlines = mars_bitlines(context, context.values["recovery"])
    return StressModel(bitlines, planned_constants(context)["korhonen"], context.settings.em)


def em_chunk(context: Context) -> dict[str, Any]:
    model, values = stress_model(context), context.values
    indices = range(values["start"], values["stop"])
    advance, rows = context.progress(len(indices), "arrays"), []
    for index in indices:
        die, speeds = model.draw(
            context.settings.seed, index, values["length"], values["length_sigma"]
        )
        rows.append(vars(die) | model.simulate(die, speeds))
        advance()
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}

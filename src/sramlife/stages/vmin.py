"""Vmin over corners, temperatures and age."""

from typing import Any

from pydantic import TypeAdapter

from sramlife.stages.context import Context
from sramlife.stages.engines import engine_of
from sramlife.stages.sensing import planned_amplifiers
from sramlife.stages.wear_model import constants_in_force
from sramlife.vmin.corners import Corners
from sramlife.vmin.study import study_vmin

__all__: list[str] = []


def run(context: Context) -> dict[str, Any]:
    study = study_vmin(
        context.settings,
        context.technology,
        TypeAdapter(Corners).validate_python(context.values["corners"]),
        context.simulator,
        constants_in_force(context) if "constants" in context.values else None,
        context.progress,
        engine_of(context),
        planned_amplifiers(context),
    )
    for name, rows in study.tables.items():
        if rows:
            context.table(name, rows)
    for warning in study.warnings:
        context.warn(warning)
    context.audits += study.audits
    return study.summary()

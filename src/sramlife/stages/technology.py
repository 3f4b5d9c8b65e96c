"""The checked technology, with its device sheet."""

import logging
from typing import Any

from sramlife.cell.design import cell_roles
from sramlife.results import json_text
from sramlife.spice.kinds import device_kinds
from sramlife.spice.sheet import device_sheet
from sramlife.stages.context import TECHNOLOGY_FILE, Context

log = logging.getLogger(__name__)


def run(context: Context) -> dict[str, Any]:
    technology = context.technology
    roles = cell_roles(technology, context.settings.cell)
    sheet = device_sheet(technology, roles, context.simulator)
    kinds, effects = device_kinds(technology, roles, context.simulator)
    (context.folder / TECHNOLOGY_FILE).write_text(json_text(context.values["technology"]))
    context.table("devices", sheet.figures)
    context.table("kinds", kinds)
    if effects:
        context.table("variables", effects)
    context.table(
        "curves",
        [
            {
                "polarity": polarity,
                "temperature": temperature,
                "vgs": vgs,
                "linear": low,
                "saturated": high,
            }
            for (polarity, temperature), curves in sheet.curves.items()
            for vgs, (low, high) in zip(sheet.gates, curves, strict=True)
        ],
    )
    for change in technology.changes:
        log.info("card change: %s", change)
    for note in technology.notes:
        log.info("%s", note)
    for warning in (*technology.unused_statistics, *technology.cautions, *sheet.warnings):
        context.warn(warning)
    return {
        "name": technology.name,
        "description": technology.description,
        "model": technology.compiled.name.split()[0]
        if technology.compiled
        else "built into ngspice",
        "models": technology.models,
        "vdd": technology.vdd,
        "length": technology.length,
        "sizing": technology.sizing,
        "sizes": {name: role.size for name, role in roles.items()},
        "ngspice_version": technology.ngspice.version,
        "devices": sheet.figures,
        "doubts": len(sheet.warnings),
        "kinds": kinds,
        "variables": effects,
        "unused_statistics": technology.unused_statistics,
        "comparison": technology.comparison,
        "changes": technology.changes,
        "notes": technology.notes,
    }

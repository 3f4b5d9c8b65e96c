"""The checked technology, with its device sheet."""

import logging
from typing import Any

from sramlife.cell.design import cell_roles
from sramlife.results import json_text
from sramlife.spice.sheet import device_sheet
from sramlife.stages.context import TECHNOLOGY_FILE, Context

log = logging.getLogger(__name__)


def run(context: Context) -> dict[str, Any]:
    technology = context.technology
    roles = cell_roles(technology, context.settings.cell)
    sheet = device_sheet(technology, roles, context.simulator)
    (context.folder / TECHNOLOGY_FILE).write_text(json_text(context.values["technology"]))
    context.table("devices", sheet.figures)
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
    for warning in sheet.warnings:
        context.warn(warning)
    return {
        "name": technology.name,
        "description": technology.description,
        "model": "BSIM-CMG" if technology.compiled else "built into ngspice",
        "vdd": technology.vdd,
        "length": technology.length,
        "sizing": technology.sizing,
        "sizes": {name: role.size for name, role in roles.items()},
        "ngspice_version": technology.ngspice.version,
        "devices": sheet.figures,
        "changes": technology.changes,
        "notes": technology.notes,
    }

"""BTI in detail, written to the wearout stage's folder."""

from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.failure.protection import Protection
from sramlife.failure.supply import SupplySweep
from sramlife.sensing.reads import READS_FILE, ReadAccess
from sramlife.stages.context import Context
from sramlife.stages.yield_ import SUPPLY_FILE
from sramlife.wearout import bti_detail
from sramlife.wearout.assessment import Lifetime
from sramlife.wearout.chip import Chip
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.lifetime import Reliability


def describe_bti(
    context: Context,
    array: ArrayModel,
    exposure: Exposure,
    constants: Constants,
    reliability: Reliability,
) -> dict[str, Any]:
    settings, sweep = context.settings, None
    if context.has("yield"):
        with np.load(context.input("yield", SUPPLY_FILE)) as saved:
            sweep = SupplySweep.from_arrays(saved, context.variation)
        if context.has("sensing"):
            sweep = replace(sweep, reads=ReadAccess.load(context.input("sensing", READS_FILE)))
    protection = reliability.protection or Protection(reliability.rows, reliability.columns)
    goal = {"target_life": settings.wearout.target_life}
    life = Lifetime(Chip(array, protection, exposure), reliability, goal)
    summary = bti_detail.describe_bti(
        life, context.ngspice, constants, sweep, settings.yield_.target
    )
    for name, table in life.tables.items():
        context.table(name, table)
    for warning in life.warnings:
        context.warn(warning)
    return summary

"""The array and its mission as the wearout mechanisms see them."""

from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats
from sramlife.stages.ageing import AGED_FILE
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import planned_constants
from sramlife.wearout.chip import array_of, exposure_of
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.layout import Layout
from sramlife.wearout.ranges import Calibration, with_calibration
from sramlife.wearout.responses import Responses


def _calibration(context: Context) -> Calibration:
    return context.summary("field").get("calibration", {}) if context.has("field") else {}


def constants_in_force(context: Context) -> Constants:
    """The config's constants, with any that failure data have calibrated."""
    if context.has("field") and not _calibration(context):
        context.warn("The failure data could not be fitted, so the configured constants are kept.")
    return with_calibration(planned_constants(context), _calibration(context))


def array_model(context: Context) -> ArrayModel:
    with np.load(context.input("ageing", AGED_FILE)) as saved:
        responses = Responses(**saved)
    layout = context.values["layout"] and Layout.model_validate(context.values["layout"])
    return array_of(context.cell, layout, responses, context.settings.array.count)


def mission_exposure(
    context: Context, uses: Sequence[Use], dies: Floats, densities: Sequence[DensitySummary | None]
) -> Exposure:
    """The mission on dies whose gate lengths are `dies` deviations off."""
    spread = context.values["length_sigma"] / context.technology.length
    return exposure_of(uses, dies, spread, densities)

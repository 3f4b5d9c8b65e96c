"""The array and its mission as the wearout mechanisms see them."""

from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.config.ageing import Constant
from sramlife.stages.ageing import AGED_FILE
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import planned_constants
from sramlife.wearout.aged_cells import AgedCells
from sramlife.wearout.constants import ZERO_CELSIUS, Constants
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress, classify
from sramlife.wearout.layout import Layout


def constants_in_force(context: Context) -> Constants:
    """The config's constants, with any that a failure log has calibrated."""
    fitted = context.summary("field")["calibrated"] if context.has("field") else None
    if context.has("field") and not fitted:
        context.warn(
            "The failure log could not be fitted, so gate TDDB keeps its configured constants."
        )
    changes = {name: Constant(**constant) for name, constant in (fitted or {}).items()}
    return planned_constants(context).with_values({"gate_tddb": changes})


def array_model(context: Context) -> ArrayModel:
    cell = Cell.build(context.technology, context.settings.cell, 27)
    with np.load(context.input("ageing", AGED_FILE)) as saved:
        aged = AgedCells(dict(saved), cell.vdd)
    absent = {} if aged.indices else {"aged": "it needs a limit for the aged cell to cross"}
    if not context.values["layout"]:
        absent["layout"] = "this technology has no cell layout; name one under `layout`"
        return ArrayModel(cell.gate_areas(), aged=aged, absent=absent)
    layout = Layout.model_validate(context.values["layout"])
    fins = {
        name: role.size for name, role in cell.roles.items() if cell.technology.sizing == "fins"
    }
    gaps = tuple(layout.measure(entry, fins) for entry in layout.gaps)
    return ArrayModel(cell.gate_areas(), gaps, tuple(layout.vias), aged, absent=absent)


def mission_exposure(
    context: Context, uses: Sequence[Use], dies: Floats, densities: Sequence[DensitySummary | None]
) -> Exposure:
    """The mission on dies whose gate lengths are `dies` deviations off."""
    cells, usages = classify([use.activity for use in uses], [use.share for use in uses])
    ones = np.ones(len(dies))
    phases = tuple(
        Stress(use.share, use.vdd * ones, (use.temperature + ZERO_CELSIUS) * ones, usage, density)
        for use, usage, density in zip(uses, usages, densities, strict=True)
    )
    return Exposure(
        phases, cells, dies, 1 + dies * context.values["length_sigma"] / context.technology.length
    )

"""The array's lifetime over its mission, under every mechanism."""

from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.stages.bti_detail import describe_bti
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import mars_bitlines, mission
from sramlife.stages.wear_model import _calibration, array_model, constants_in_force
from sramlife.wearout.assessment import assess
from sramlife.wearout.chip import uses_black
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import StressModel
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.distribution import LifeDistribution
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.standalone import black_densities, with_stress_model


def _with_wires(
    context: Context, array: ArrayModel, constants: Constants
) -> tuple[ArrayModel, list[DensitySummary]]:
    if not context.has("mars"):
        array.absent["currents"] = "it needs the currents and mars stages"
        return array, []
    lines = mars_bitlines(context, constants["black"]["recovery"])
    die = (context.technology.length, context.values["length_sigma"])
    if uses_black(constants) or not context.has("em"):
        return array, black_densities(array, lines, *die)
    wires = StressModel(lines, constants["korhonen"], context.settings.em)
    array = with_stress_model(array, wires, *die)
    if array.count > 1:  # the em stage's arrays are each on a die of their own
        return array, []
    return replace(array, em_life=LifeDistribution(**context.summary("em")["distribution"])), []


def _layout_table(context: Context, array: ArrayModel, exposure: Exposure) -> None:
    if array.gaps is None:
        return

    def stressed(nets: list[str]) -> float:
        by_class = sum(phase.share * phase.usage.differ(*nets) for phase in exposure.phases)
        return float(np.average(by_class, weights=exposure.cells))

    corners = ("left", "bottom", "right", "top")
    rows = [
        {
            "kind": shape["layer"],
            "nets": shape["net"],
            **dict(zip(corners, shape["box"], strict=True)),
        }
        for shape in context.values["layout"]["shapes"].values()
    ]
    for gap in array.gaps:
        nets = [str(shape.net) for shape in gap.shapes]
        geometry = {
            "spacing": gap.spacing,
            "length": gap.length,
            "stress_probability": stressed(nets),
        }
        rows.append(
            {
                "kind": gap.kind,
                "nets": " ".join(nets),
                **dict(zip(corners, gap.box, strict=True)),
                **geometry,
            }
        )
    context.table("layout", rows)


def run(context: Context) -> dict[str, Any]:
    constants, technology = constants_in_force(context), context.technology
    array, densities = _with_wires(context, array_model(context), constants)
    life = assess(
        array,
        mission(context),
        constants,
        context.settings,
        technology.vdd,
        context.values["length_sigma"] / technology.length,
        densities,
        _calibration(context),
    )
    for name, table in life.tables.items():
        context.table(name, table)
    for warning in life.warnings:
        context.warn(warning)
    exposure = life.chip.exposure
    _layout_table(context, array, exposure)
    return life.summary | {
        "mission": context.values["phases"],
        "rated_supply": context.values["rated_supply"],
        "bti": None
        if "aged" in array.absent
        else describe_bti(context, array, exposure, constants, life.reliability),
    }

"""Breakdown of the dielectric between two conductors, shared by the middle and back end of line."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress
from sramlife.wearout.hazard import Hazard, arrhenius, weibull_hazard
from sramlife.wearout.layout import Gap

_MV_PER_CM = 1e8  # in V/m


def _spacing(gap: Gap, exposure: Exposure) -> Floats:
    """The pitch is fixed, so each conductor's extra width comes half out of this gap."""
    spacing = np.full(len(exposure.die), gap.spacing)
    for shape, width in zip(gap.shapes, gap.widths, strict=True):
        scale = exposure.gate_scale if shape.layer == "gate" else exposure.wire_scale
        spacing -= (scale - 1) * width / 2
    return np.maximum(spacing, 0.05 * gap.spacing)


def gap_hazard(kind: str, field_power: float) -> Hazard:
    def hazard(
        array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
    ) -> Floats:
        c = constants[f"{kind}_tddb"]
        total = np.zeros((len(exposure.die), len(years)))
        for gap in (gap for gap in array.gaps or () if gap.kind == kind):

            def rate(phase: Stress, gap: Gap = gap) -> Floats:
                field = phase.vdd / _spacing(gap, exposure) / _MV_PER_CM
                by_field = np.exp(
                    c["gamma"] * (field**field_power - c["reference_field"] ** field_power)
                )
                speed = by_field * arrhenius(phase.kelvin, c) / c["reference_life"]
                return np.outer(speed, phase.usage.differ(gap.shapes[0].net, gap.shapes[1].net))

            total += (
                gap.length
                / c["reference_length"]
                * weibull_hazard(exposure, rate, c["beta"], years)
            )
        return total

    return hazard

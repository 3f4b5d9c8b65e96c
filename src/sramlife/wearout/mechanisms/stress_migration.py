"""Voiding under vias, driven by the stress left from annealing."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress
from sramlife.wearout.hazard import Mechanism, arrhenius, weibull_hazard
from sramlife.wearout.layout import NANOMETRE


def _hazard(array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats) -> Floats:
    c = constants["stress_migration"]
    stress_free = c["stress_free_temperature"]

    def rate(phase: Stress) -> Floats:
        stress = np.maximum(stress_free - phase.kelvin, 0) / (
            stress_free - c["reference_temperature"]
        )
        speed = stress ** c["thermal_exponent"] * arrhenius(phase.kelvin, c) / c["reference_life"]
        return speed[:, None]

    widths = np.array([min(via.size(0), via.size(1)) for via in array.vias or ()]) * NANOMETRE
    by_width = (widths * exposure.wire_scale / c["reference_width"]) ** c["width_exponent"]
    return (by_width ** c["beta"]).sum() * weibull_hazard(exposure, rate, c["beta"], years)


MECHANISM = Mechanism(
    "stress_migration",
    "Stress migration",
    _hazard,
    lambda array: ("Weibull, creep below the stress-free temperature", ("stress_migration",)),
    needs="layout",
)

"""Breakdown of the gate dielectrics: Wu et al.'s power law."""

from collections.abc import Mapping

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure, Gate, Stress
from sramlife.wearout.hazard import Mechanism, weibull_hazard


def acceleration(vdd: Floats | float, kelvin: Floats | float, c: Mapping[str, float]) -> Floats:
    """How much faster than at the reference condition."""

    def log_life(v: Floats | float, t: Floats | float) -> Floats:
        scaled = v / c.get("voltage_scale", 1.0)
        return (c["a"] + c["b"] * t) * np.log(scaled) + c["c"] / t + c["d"] / t**2

    return np.exp(
        log_life(c["reference_voltage"], c["reference_temperature"]) - log_life(vdd, kelvin)
    )


def _hazard(array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats) -> Floats:
    c = constants["gate_tddb"]
    total = np.zeros((len(exposure.die), len(years)))
    for gate in array.stressed_gates:

        def rate(phase: Stress, gate: Gate = gate) -> Floats:
            speeds = (
                np.outer(acceleration(v, phase.kelvin, c), on) for v, on in gate.stresses(phase)
            )
            return sum(speeds, np.zeros(1)) / c["reference_life"]

        # Hazard is proportional to area, which is eta's area ** (-1 / beta).
        area = gate.area * exposure.gate_scale / c["reference_area"]
        total += area[:, None] * weibull_hazard(exposure, rate, c["beta"], years)
    return total


MECHANISM = Mechanism(
    "gate_tddb", "Gate TDDB", _hazard, lambda array: ("Weibull, voltage power law", ("gate_tddb",))
)

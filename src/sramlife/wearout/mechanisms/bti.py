"""NBTI and PBTI. They age the same cell towards the same limits, so they share one hazard."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.hazard import Mechanism, arrhenius


def shift_at_reference_time(kind: str, vdd: Floats, kelvin: Floats, constants: Constants) -> Floats:
    c = constants[kind]
    if kind == "nbti":
        by_voltage = (vdd / c["reference_voltage"]) ** c["voltage_exponent"]
    else:
        by_voltage = np.exp(c["gamma"] * (vdd - c["reference_voltage"]))
    return c["reference_shift"] * by_voltage * arrhenius(kelvin, c)


def stress_history(
    exposure: Exposure, constants: Constants, years: Floats
) -> tuple[Floats, Floats, Floats]:
    """NBTI and PBTI shifts under constant stress by [case, time], and duty by [case, class].

    Phases add as equivalent times. A cell's duty is weighted by how much each phase ages it.
    """
    shifts, weights = [], []
    for kind in ("nbti", "pbti"):
        exponent = constants[kind]["time_exponent"]
        rates = np.array(
            [
                phase.share
                * shift_at_reference_time(kind, phase.vdd, phase.kelvin, constants)
                ** (1 / exponent)
                for phase in exposure.phases
            ]
        )
        shifts.append(
            np.outer(rates.sum(axis=0), years / constants[kind]["reference_time"]) ** exponent
        )
        weights.append((rates + 1e-300) / (rates + 1e-300).sum(axis=0))
    duty = np.mean(weights, axis=0).T @ np.array([phase.usage.duty for phase in exposure.phases])
    return shifts[0], shifts[1], np.clip(duty, 0, 1)


def hazard_by_limit(
    array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
) -> dict[str, tuple[Floats, Floats]]:
    """For each limit: the hazard at time zero by case, and that added since by [case, time].

    `years` must rise: a cell that has crossed a limit stays failed, even if it then recovers.
    """
    from sramlife.wearout.bti_hazard import hazard_by_way  # planning does without scipy

    return hazard_by_way(array, exposure, constants, years)


def _hazard(array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats) -> Floats:
    from sramlife.wearout.bti_hazard import bti_hazard

    return bti_hazard(array, exposure, constants, years)


MECHANISM = Mechanism(
    "bti",
    "BTI",
    _hazard,
    lambda array: (
        "Power-law NBTI and PBTI shifts, made of single traps, applied to the simulated cell",
        ("nbti", "pbti", "stochastic_bti"),
    ),
    needs="aged",
)

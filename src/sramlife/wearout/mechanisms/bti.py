"""NBTI and PBTI. They age the same cell towards the same limits, so they share one hazard."""

import numpy as np
from scipy.special import log_ndtr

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
    assert array.aged
    nbti, pbti, duty = stress_history(exposure, constants, np.concatenate([[0], years]))
    # A cell's state Q = 0 at duty d is its state Q = 1 at duty 1 - d.
    duties, cells = np.hstack([duty, 1 - duty]), np.tile(exposure.cells, 2)
    hazards = {}
    for name in array.aged.indices:
        per_cell = -log_ndtr(array.aged.index(name, nbti, pbti, duties, exposure.die))
        added = np.maximum.accumulate(per_cell, axis=1)[:, 1:] - per_cell[:, :1]
        hazards[name] = (per_cell[:, 0] @ cells, added @ cells)
    return hazards


def _hazard(array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats) -> Floats:
    parts = hazard_by_limit(array, exposure, constants, years)
    return np.sum([added for _, added in parts.values()], axis=0)


MECHANISM = Mechanism(
    "bti",
    "BTI",
    _hazard,
    lambda array: (
        "Power-law NBTI and PBTI shifts applied to the simulated cell",
        ("nbti", "pbti"),
    ),
    needs="aged",
)

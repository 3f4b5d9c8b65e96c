"""The interface of a wearout mechanism, and the Weibull sum that most of them share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import BOLTZMANN_EV, Constants, Stated
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress

# The whole array's cumulative hazard, -ln(reliability), by [case, time in years].
Hazard = Callable[[ArrayModel, Exposure, Constants, Floats], Floats]


@dataclass(frozen=True)
class Mechanism:
    name: str
    label: str
    hazard: Hazard
    # The model in words, and the groups of constants that it reads.
    model: Callable[[ArrayModel], tuple[str, tuple[str, ...]]]
    needs: str | None = None  # a key of ArrayModel.absent that rules it out
    single_cells: bool = True  # whether it fails cells one by one, so that SEC-DED helps
    own_constants: Mapping[str, Stated] = field(default_factory=dict)


def arrhenius(kelvin: Floats, constants: Mapping[str, float]) -> Floats:
    """How much faster than at the reference temperature."""
    warming = 1 / constants["reference_temperature"] - 1 / kelvin
    return np.exp(constants["activation_energy"] * warming / BOLTZMANN_EV)


def weibull_hazard(
    exposure: Exposure, rate: Callable[[Stress], Floats], beta: float, years: Floats
) -> Floats:
    """For one feature in every cell. `rate` is 1/eta by [case, class]; damage adds over phases."""
    total = sum(phase.share * rate(phase) for phase in exposure.phases)
    per_cell = np.broadcast_to(total, (len(exposure.die), len(exposure.cells))) ** beta
    return np.outer(per_cell @ exposure.cells, years**beta)

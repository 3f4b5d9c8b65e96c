"""The threshold shifts of NBTI and PBTI: power laws in the time for which each gate is stressed."""

from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import Exposure, Gate
from sramlife.wearout.mechanisms.bti import shift_at_reference_time
from sramlife.wearout.traps import Traps

__all__: list[str] = []

_KINDS = {"pmos": "nbti", "nmos": "pbti"}


def gate_shifts(gates: Sequence[Gate], exposure: Exposure, constants: Constants) -> Floats:
    """Mean shifts after one year, by [case, duty class, gate]. Stresses add as equivalent times."""
    shifts = []
    for gate in gates:
        kind = _KINDS[gate.polarity]
        exponent, years = constants[kind]["time_exponent"], constants[kind]["reference_time"]
        rate = np.zeros((len(exposure.die), len(exposure.cells)))
        for phase in exposure.phases:
            for volts, shares in gate.stresses(phase):
                shift = shift_at_reference_time(kind, volts, phase.kelvin, constants)
                rate += phase.share * np.outer(shift ** (1 / exponent), shares)
        shifts.append((rate / years) ** exponent)
    return np.stack(shifts, axis=-1)


def traps_at(gates: Sequence[Gate], shifts: Floats, constants: Constants, years: Floats) -> Traps:
    """By [age, duty class, gate], from one case's `gate_shifts`."""
    exponents = [constants[_KINDS[gate.polarity]]["time_exponent"] for gate in gates]
    steps = constants["stochastic_bti"]["eta"] * np.array([gate.trap_step for gate in gates])
    return Traps(shifts * years[:, None, None] ** np.array(exponents), steps)

"""A card's mismatch as threshold shifts, for the methods that know no other variation."""

from functools import cache

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, threshold_sigmas
from sramlife.config.circuit import VariationSettings
from sramlife.spice.bench import Role
from sramlife.spice.probe import Probe
from sramlife.spice.simulator import Simulator

__all__: list[str] = []

_GATE_STEP = 0.01


def equivalent_sigmas(cell: Cell, settings: VariationSettings, simulator: Simulator) -> Floats:
    """By device, the threshold deviation that varies its current as much as all its own variables
    do, with half the supply on its gate and drain."""
    own = threshold_sigmas(cell, settings)
    if not cell.has_card_mismatch:
        return own
    bias = cell.vdd / 2 + np.array([0, _GATE_STEP])

    @cache
    def of_card(role: Role) -> float:
        probe = Probe(cell.technology, role, cell.temperature, simulator)

        def log_current(draws: dict[str, float]) -> Floats:
            return np.log(probe.currents(bias, bias, draws=draws)[0, :, 0])

        names = [v.name for v in cell.technology.variables(role) if not v.per_die]
        changes = [(log_current({n: 1}) - log_current({n: -1}))[0] / 2 for n in names]
        return float(np.linalg.norm(changes) * _GATE_STEP / np.diff(log_current({}))[0])

    return np.hypot(own, [of_card(device.role) for device in cell.devices])

"""Which tables a cell needs at its conditions. Each is made or fetched when first asked for."""

import logging
import math
import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.tables.devices.store import Store
from sramlife.cell.tables.devices.sweeps import LENGTH, Sweeper
from sramlife.cell.tables.devices.terms import Spread
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.packing import Packed, pack
from sramlife.config.failure import TableSettings
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Simulator

__all__: list[str] = []

log = logging.getLogger(__name__)
# In deviations. A search for a rare failure takes the card's variables further than the length.
REACH, DIE_REACH, DEVICE_REACH = 6.0, 7.5, 12.5
# A fixed, wide spread, so that the tables outlive edits to the seed or to sigma_vth.
_THRESHOLD_SIGMA = 0.03
_HEADROOM = 1.2
_USUAL_STEP = TableSettings().step


def length_reach(nominal: float, sigma: float) -> float:
    return min(REACH * sigma, 0.4 * nominal)


def deviations(cell: Cell, reach_of_length: float) -> Floats:
    """What the tables take as one deviation of each column. 0 for one that they hold fixed."""
    by_kind = {"length": reach_of_length / REACH, "card": 1.0}
    return np.array([by_kind.get(column.kind, _THRESHOLD_SIGMA) for column in cell.columns])


def span_for(technology_vdd: float, highest: float) -> float:
    """The widest voltage across a table. It rises in steps, so that nearby supplies share one."""
    needed = max(_HEADROOM * technology_vdd, 1.0)
    if highest > needed:
        needed = _HEADROOM * highest
    return float(2 ** (math.ceil(4 * math.log2(needed) - 1e-9) / 4))


@dataclass
class Library:
    """`length_reach` is how far the tables follow the gate length either way, in metres."""

    length_reach: float = 0.0
    step: float = _USUAL_STEP
    store: Store = field(default_factory=Store)
    # Each entry holds its technology, whose identity is in its key.
    _packed: dict[Any, tuple[Any, Packed | None]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def packed(
        self, cell: Cell, simulator: Simulator, highest: float, of_charges: bool = False
    ) -> Packed | None:
        """For lines up to `highest`. None for a cell that has to be left to ngspice."""
        span = span_for(cell.technology.vdd, highest)
        roles = tuple(device.role for device in cell.wiring.devices)
        key = (
            id(cell.technology),
            cell.temperature,
            span,
            roles,
            cell.card_variables,
            cell.die_thresholds,
            of_charges,
        )
        with self._lock:
            if key not in self._packed:
                try:
                    made = self._pack(cell, simulator, span, of_charges)
                except SimulationError as error:
                    log.warning("a device could not be tabulated, so ngspice is used: %s", error)
                    made = None
                self._packed[key] = (cell.technology, made)
            return self._packed[key][1]

    def _variables(self, cell: Cell, device: int) -> dict[int, Spread]:
        """Those that reach a device, by their columns."""
        found = {}
        if self.length_reach:
            found[cell.length_column] = Spread(LENGTH, self.length_reach, self.length_reach)
        own = cell.technology.variables(cell.wiring.devices[device].role)
        shapes = {(variable.name, variable.per_die): variable.distribution for variable in own}
        for index, column in enumerate(cell.columns):
            shape = shapes.get((column.card_name, column.shared))
            if column.kind == "card" and shape and column.device in (None, device):
                reach = DIE_REACH if column.shared else DEVICE_REACH
                found[index] = Spread(column.card_name, reach, REACH, shape)
        return found

    def _pack(
        self, cell: Cell, simulator: Simulator, span: float, of_charges: bool
    ) -> Packed | None:
        devices = cell.wiring.devices
        variables = [self._variables(cell, index) for index in range(len(devices))]
        if len(devices) > layout.MOST_DEVICES or max(map(len, variables)) > layout.MOST_VARIABLES:
            log.warning("the cell is too large for the tables, so ngspice is used")
            return None
        needs = [(d.role, tuple(own.values())) for d, own in zip(devices, variables, strict=True)]
        distinct = list(dict.fromkeys(needs))
        # A cubic spline's error goes with the fourth power of its step.
        precision = round((self.step / _USUAL_STEP) ** 4, 6)
        tables = [
            (
                self.store.fetch(
                    Sweeper(cell.technology, role, cell.temperature, simulator),
                    spreads,
                    span,
                    precision,
                    of_charges,
                ),
                spreads,
            )
            for role, spreads in distinct
        ]
        dies = {c.name: n for n, c in enumerate(cell.columns) if c.kind == "die_threshold"}
        records = np.zeros(len(devices), layout.DEVICE)
        for index, (record, device) in enumerate(zip(records, devices, strict=True)):
            die = dies.get(device.polarity, -1)
            record["table"], record["shift_columns"] = distinct.index(needs[index]), (index, die)
            record["sign"] = 1.0 if device.polarity == "nmos" else -1.0
            record["columns"][: len(variables[index])] = list(variables[index])
        fixed = [] if self.length_reach else [cell.length_column]
        return Packed(*pack(tables), records, cell.sample(), fixed, span)

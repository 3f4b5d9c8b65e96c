"""A read and a write pulse as circuits for the compiled integrator."""

import math
from collections.abc import Mapping

from sramlife.cell.design import Cell
from sramlife.cell.measures.write_time import FIRST_GUESS, LONGEST, SHORTEST
from sramlife.cell.tables.circuits import NODE_TOLERANCE, laid_out
from sramlife.cell.tables.devices.charges import HIGH_END_REACH
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.network import PRECHARGE, capacitor_taps, moving_network
from sramlife.cell.tables.packing import Packed
from sramlife.cell.wiring import GROUND, SUPPLY
from sramlife.config.circuit import ReadSettings

__all__: list[str] = []

_WORDLINE_RISE = 10e-12  # as in netlists/read.cir
# Of the supply: how far a node may leave a straight line within one step.
_BEND = 0.002
_LIFT = 0.26  # of the supply: a short pulse's edge takes Q about this far over it


def widest_in_a_pulse(cell: Cell) -> float:
    """The most volts across a device in a write pulse."""
    levels = cell.levels("write")
    return (1 + _LIFT) * max(levels.values()) - min(*levels.values(), 0.0)


def read_circuits(
    cell: Cell, currents: Packed, charges: Packed, read: ReadSettings, port: int
) -> Record | None:
    """A read of Q = 1, which discharges the port's `blb`. None if the solver has no room."""
    lines = cell.ports[port]
    floating = dict.fromkeys(lines.bitlines[::-1], read.bitline_capacitance)
    resting = {net: 0.0 if cell.levels("read", port)[net] else cell.vdd for net in lines.wordlines}
    circuits = _circuits(cell, currents, charges, cell.levels("read", port), resting, floating)
    if circuits is not None:
        circuit = circuits[0]
        circuit["kind"] = layout.READ
        circuit["rise_time"], circuit["sense_time"] = _WORDLINE_RISE, read.sense_time
    return circuits


def write_circuits(cell: Cell, currents: Packed, charges: Packed) -> Record | None:
    circuits = _circuits(cell, currents, charges, cell.levels("write"), {"wl": 0.0}, {})
    if circuits is not None:
        circuit = circuits[0]
        circuit["kind"], circuit["shortest_pulse"] = layout.PULSE, SHORTEST
        circuit["highest_line"] = math.log(LONGEST / SHORTEST)
        circuit["cold"]["line"] = math.log(FIRST_GUESS / SHORTEST)
    return circuits


def _circuits(
    cell: Cell,
    currents: Packed,
    charges: Packed,
    levels: Mapping[str, float],
    resting: Mapping[str, float],
    floating: Mapping[str, float],
) -> Record | None:
    """The circuit and its stores. The `resting` word lines go from there to their `levels`, and
    the `floating` bit lines have those capacitances."""
    found = moving_network(cell.wiring, tuple(floating))
    if found is None or levels[SUPPLY] < 0.25 * cell.vdd:
        return None
    at_rest = {**levels, **resting, PRECHARGE: cell.vdd}
    circuits = laid_out(found, currents, at_rest, {}, 0.0, records=2)
    circuit, stores = circuits
    for net, level in resting.items():
        circuit["nets"]["by_diagonal"][found.nets.index(net)] = levels[net] - level
    circuit["nets"]["level"][: found.node_count] = 0.0
    circuit["highest_level"] = max(levels.values())
    circuit["cold"]["diagonal"], circuit["holding_taps"] = 0.0, 2 + len(floating)
    circuit["tolerance"], circuit["greatest_leak"] = NODE_TOLERANCE, math.inf
    circuit["bend"] = _BEND * levels[SUPPLY]

    count = len(charges.devices)
    stores["device_count"], stores["devices"][:count] = count, charges.devices
    stores["devices"]["nets"][:count] = [
        list(map(found.nets.index, device.nets)) for device in cell.wiring.devices
    ]
    stores["highest_level"] = HIGH_END_REACH * charges.span
    lumped = [(net, GROUND, farads) for net, farads in floating.items()]
    taps = capacitor_taps(found, cell.wiring, lumped)
    if len(taps) > len(stores["taps"]):
        return None
    stores["taps"][: len(taps)], stores["tap_ranges"][0, 3] = taps, len(taps)
    return circuits

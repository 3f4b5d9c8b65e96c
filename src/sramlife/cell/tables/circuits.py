"""Each DC metric as a circuit for the compiled solver, by the ngspice engine's definitions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sramlife.cell.design import Cell
from sramlife.cell.metrics import HIGHEST_SUPPLY, LOWEST_BITLINE, RETENTION_SNM, retention_guess
from sramlife.cell.tables.devices.grid import FORWARD_BIAS
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.network import LEFT_INPUT, RIGHT_INPUT, Network, network
from sramlife.cell.tables.packing import Packed
from sramlife.cell.wiring import SUPPLY, whole

__all__: list[str] = []

NODE_TOLERANCE = 6e-4  # of Newton's last step; the error left is near its square over kT/q
_LEAKAGE_TOLERANCE = 5e-7  # it flows through devices that are fully on, across nanovolts
KEPT = 0.05  # of the supply: the least Q - QB of a cell that has kept its state
_LEVELS = {
    "v_trip": layout.FIRST_NODE,
    "v_read": layout.SECOND_NODE,
    "read_margin": layout.NODE_GAP,
}


def highest_level(cell: Cell) -> float:
    return max(max(cell.levels(operation).values()) for operation in ("hold", "read", "write"))


def circuit_for(cell: Cell, packed: Packed, metric: str, port: int = 0) -> Record | None:
    """For a cell storing Q = 1, as an array of one record. None if the solver has no room."""
    wiring, vdd = cell.wiring, cell.vdd
    moving: dict[str, float] = {}
    fields: dict[str, Any] = {"tolerance": NODE_TOLERANCE}
    line, found = 0.0, network(wiring, "open")
    if metric in ("hold_lobe", "read_lobe"):
        levels = cell.levels("hold" if metric == "hold_lobe" else "read")
        least = 0.0 if metric == "hold_lobe" else 0.3 * levels[SUPPLY]
        fields |= {"kind": layout.LOBE, "least_diagonal": least}
    elif metric == "write_margin":
        levels, written = cell.levels("write"), str(cell.ports[0].bl)
        lowest, reach = levels[written] + LOWEST_BITLINE * vdd, 0.02 - FORWARD_BIAS
        levels[written], moving, line = 0.0, {written: 1.0}, 0.3 * vdd
        fields |= {"kind": layout.WRITE, "least_diagonal": 0.3 * levels[SUPPLY]}
        fields |= {"lowest_line": max(lowest, reach), "lowest_is_answer": lowest >= reach}
        fields |= {"highest_line": vdd, "highest_is_answer": True}
    elif metric == "retention_lobe":
        levels, highest = cell.levels("hold", supply=0.0), HIGHEST_SUPPLY * vdd
        moving = {
            net: level - levels[net] for net, level in cell.levels("hold", supply=1.0).items()
        }
        reach = 0.98 * packed.span
        line = min(retention_guess(cell.technology.vdd), highest)
        fields |= {"kind": layout.RETENTION, "target": RETENTION_SNM}
        fields |= {"lowest_line": 2 * RETENTION_SNM, "lowest_is_answer": True}
        fields |= {"highest_line": min(highest, reach), "highest_is_answer": highest <= reach}
    elif metric in _LEVELS:
        levels, found = cell.levels("read"), network(wiring, "levels")
        fields["kind"] = _LEVELS[metric]
    else:
        if metric == "i_read":
            levels, meter = cell.levels("read", port), {str(cell.ports[port].blb): 1.0}
        else:
            levels = cell.levels("hold")
            fields |= {"tolerance": _LEAKAGE_TOLERANCE, "greatest_leak": np.inf}
            meter = {net: levels[net] / vdd for net in (*wiring.supplies, *wiring.bitlines)}
        found = network(wiring, "closed", tuple(meter.items()))
        fields |= {"kind": layout.METER, "least_diagonal": KEPT * levels[SUPPLY]}
    if found is None or levels[SUPPLY] + moving.get(SUPPLY, 0.0) * vdd < 0.25 * vdd:
        return None
    circuits = laid_out(found, packed, levels, moving, line)
    for name, value in fields.items():
        circuits[name] = value
    return circuits


def laid_out(
    found: Network,
    packed: Packed,
    levels: Mapping[str, float],
    moving: Mapping[str, float],
    line: float,
    records: int = 1,
) -> Record:
    """`moving` is each net's share of the line that a search moves, and `line` its first guess.

    It fills the first of `records`.
    """
    circuits, count = np.zeros(records, layout.CIRCUIT), found.node_count
    circuit = circuits[0]
    columns = dict(zip(found.nets[:count], range(count), strict=True))
    columns |= {LEFT_INPUT: 0, RIGHT_INPUT: 1}
    by_diagonal = {LEFT_INPUT: -1.0, RIGHT_INPUT: 1.0}
    nets = [
        (
            levels.get(n, 0.0),
            by_diagonal.get(n, 0.0),
            moving.get(n, 0.0),
            columns.get(n, layout.UNUSED),
        )
        for n in found.nets
    ]
    circuit["nets"][: len(nets)] = nets
    circuit["devices"][: len(packed.devices)] = packed.devices
    taps = circuit["taps"][: len(found.taps)]
    taps[:] = found.taps
    alike = np.array([nets.index(net) for net in nets])
    taps["tied"] = alike[taps["other"]] == alike[taps["body"]]
    circuit["tap_ranges"] = found.tap_ranges
    circuit["device_count"], circuit["net_count"] = len(packed.devices), len(nets)
    circuit["node_count"] = count
    circuit["middle"]["nodes"] = levels[SUPPLY] / 2
    circuit["supply"], circuit["supply_by_line"] = levels[SUPPLY], moving.get(SUPPLY, 0.0)
    circuit["lowest_level"] = min(0.0, *levels.values())
    circuit["highest_level"] = max(levels.values())
    # Behind a resistor or in a stack, a node's own conductance does not show what a leak can do.
    circuit["greatest_leak"] = np.inf if count > 2 else 0.0
    guesses = {net: level + moving.get(net, 0.0) * line for net, level in levels.items()}
    guesses["q"] = guesses[SUPPLY]
    cold = circuit["cold"]
    cold["nodes"][:count] = [guesses.get(whole(net), 0.0) for net in found.nets[:count]]
    cold["diagonal"], cold["line"] = 0.6 * guesses[SUPPLY], line
    return circuits

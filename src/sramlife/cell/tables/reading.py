"""A read as a circuit for the compiled solver, with the nominal cell's capacitances."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.circuits import KEPT, NODE_TOLERANCE, laid_out
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.network import network
from sramlife.cell.tables.packing import Packed
from sramlife.cell.wiring import SUPPLY
from sramlife.spice.simulator import Analysis

__all__: list[str] = []

_WORDLINE_RISE = 10e-12  # as in netlists/read.cir
_FREQUENCY = 1e8


def read_circuit(ngspice: NgspiceEngine, packed: Packed, port: int) -> Record | None:
    """The fall of the line that a read of Q = 1 discharges. Raises SimulationError."""
    cell, read = ngspice.cell, ngspice.read
    levels, line = cell.levels("read", port), str(cell.ports[port].blb)
    found = network(cell.wiring, "closed", ((line, 1.0),))
    if found is None or read is None:
        return None
    resting = {net: 0.0 if levels[net] else cell.vdd for net in cell.ports[port].wordlines}
    swings = {net: levels[net] - level for net, level in resting.items()}
    circuits = laid_out(found, packed, levels | resting | {line: 0.0}, {line: 1.0}, cell.vdd)
    circuit, count = circuits[0], found.node_count
    for net, swing in swings.items():
        circuit["nets"]["by_diagonal"][found.nets.index(net)] = swing
    circuit["kind"], circuit["tolerance"] = layout.FALL, NODE_TOLERANCE
    circuit["least_diagonal"] = KEPT * levels[SUPPLY]
    circuit["capacitance"], circuit["sense_time"] = read.bitline_capacitance, read.sense_time
    circuit["rise_time"] = _WORDLINE_RISE
    nodes = dict(zip(found.nets[:count], circuit["cold"]["nodes"][:count].tolist(), strict=True))
    for state, lines in enumerate((levels | resting, levels)):
        circuit["capacitances"][state, :count, : count + 1] = _capacitances(
            ngspice, nodes, lines, swings
        )
    return circuits


def _capacitances(
    ngspice: NgspiceEngine,
    nodes: dict[str, float],
    lines: dict[str, float],
    swings: dict[str, float],
) -> Floats:
    """The charge into each node for a volt on each node, and last for the word line's swing."""
    levels = nodes | lines
    bench = ngspice.bench("net_charges", nets=tuple(levels))
    meters = tuple(f"vnet_{k}#branch" for k in range(len(nodes)))
    analysis = Analysis(f"ac lin 1 {_FREQUENCY:g} {_FREQUENCY:g}", meters, points=1)
    sources = {f"vlevel_{k}": level for k, level in enumerate(levels.values())}
    columns = []
    for shares in (*({node: 1.0} for node in nodes), swings):
        sources |= {f"vshare_{k}": shares.get(net, 0.0) for k, net in enumerate(levels)}
        currents = bench.run(ngspice.simulator, analysis, None, sources)
        columns.append([currents[meter][0].imag for meter in meters])
    return np.array(columns).T / (2 * math.pi * _FREQUENCY)

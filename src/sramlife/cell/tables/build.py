"""Tabulating each device in ngspice, as cubic B-spline coefficients.

For the built-in 6T alone: see `six_transistors`. The stages use `library`.

A device's current into the storage node is stored as

    offset(gate) + (node - far) * exp(log_conductance(gate, node))

where `far` is the voltage of its other channel terminal. The logarithm keeps subthreshold currents
accurate, and the factor makes the channel current change sign exactly where it should.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.config.failure import TableSettings
from sramlife.spice.probe import Probe
from sramlife.spice.simulator import Simulator

DEFAULT_STEP = TableSettings().step
GATE_MARGIN = 0.4  # beyond either rail, for threshold shifts
LOWEST_NODE = -0.2  # for the negative bit lines of cells that are hard to write
LENGTH_STEP = 0.05
_LEAST_CONDUCTANCE = 1e-17  # a cold cell retains its state on femtoamperes
ROLES = ("pd", "pu", "pg")


@dataclass(frozen=True)
class Tables:
    """Coefficients are indexed [plane, gate, node, length].

    Planes 0 and 1 are the pull-down and pull-up. The rest are the pass gate, over the bit line's
    voltage on the node grid. The last node index of `channel` holds the offset. `side` is the
    current that is not channel current: the gate's, and for the pass gate the body's as well.
    """

    channel: Floats
    side: Floats
    step: float
    first_gate: float
    first_node: float
    lengths: Floats


@cache
def _prefilter(points: int) -> Floats:
    """The matrix from values to the coefficients of the not-a-knot spline through them."""
    system = np.zeros((points + 2, points + 2))
    for row in range(points):
        system[row, row : row + 3] = (1 / 6, 4 / 6, 1 / 6)
    system[points, :5] = system[points + 1, -5:] = (1, -4, 6, -4, 1)
    return np.linalg.inv(system)[:, :points]


def _coefficients(values: Floats, axes: tuple[int, ...]) -> Floats:
    for axis in axes:
        if (points := values.shape[axis]) > 1:
            values = np.moveaxis(np.tensordot(_prefilter(points), values, (1, axis)), 0, axis)
    return values


def _log_conductance(current: Floats, nodes: Floats, far: int) -> tuple[Floats, Floats]:
    """From current[gate, node], with the other terminal at nodes[far]; also the offset."""
    offset = current[:, far]
    drop = nodes - nodes[far]
    drop[far] = 1
    secant = np.maximum((current - offset[:, None]) / drop, 0) + _LEAST_CONDUCTANCE
    logarithm = np.log(secant)
    # The secant is 0/0 where the terminals are level, so that point comes from its neighbours.
    start = min(max(far - 3, 0), len(nodes) - 7)
    others = np.array([index for index in range(start, start + 7) if index != far])
    weights = np.linalg.inv(np.vander(others - far, increasing=True).astype(float))[0]
    logarithm[:, far] = logarithm[:, others] @ weights
    return logarithm, offset


def _measure(probe: Probe, gates: Floats, nodes: Floats, length: float, passing: bool) -> Floats:
    """[current into the node, side current] by [plane, gate, node]."""
    if not passing:
        drain, gate, _ = probe.currents(gates, nodes, 0.0, length)
        return np.array([[drain], [gate]])
    # As in the netlist, the pass gate's source is the storage node and its drain the bit line.
    sweeps = np.array([probe.currents(gates - v, nodes - v, v, length) for v in nodes])
    drain, _, source = sweeps.transpose(1, 3, 2, 0)
    return np.array([source, -(drain + source)])


def table_lengths(nominal: float, reach: float, refinement: int = 1) -> Floats:
    """Gate lengths that cover nominal ± reach."""
    if reach == 0:
        return np.array([nominal])
    reach = min(reach, 0.4 * nominal)
    each_side = max(int(np.ceil(reach / nominal / LENGTH_STEP)), 2) * refinement
    return np.linspace(nominal - reach, nominal + reach, 2 * each_side + 1)


def build_tables(
    cell: Cell,
    simulator: Simulator,
    lengths: Floats,
    step: float = DEFAULT_STEP,
    advance: Callable[[], None] = lambda: None,
) -> Tables:
    """Tables at the cell's temperature, for any supply up to its own. Raises SimulationError."""
    step *= max(cell.vdd, 1.0)

    def grid(low: float, high: float) -> Floats:
        return step * np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1)

    gates = grid(-GATE_MARGIN, cell.vdd + GATE_MARGIN)
    nodes = grid(LOWEST_NODE, cell.vdd + 2 * step)
    ground = int(np.argmin(np.abs(nodes)))
    channels, sides = [], []
    for role in ROLES:
        probe = Probe(cell.technology, cell.roles[role], cell.temperature, simulator)
        measured = []
        for length in lengths:
            measured.append(_measure(probe, gates, nodes, float(length), passing=role == "pg"))
            if role == "pg":  # nearly all of the work
                advance()
        currents, side = np.stack(measured, axis=-1)
        logarithm, offset = np.empty_like(currents), np.empty_like(currents[:, :, :1])
        for plane, index in np.ndindex(len(currents), len(lengths)):
            far = plane if role == "pg" else ground
            parts = _log_conductance(currents[plane, :, :, index], nodes, far)
            logarithm[plane, :, :, index], offset[plane, :, 0, index] = parts
        parts_by_node = [_coefficients(logarithm, (0, 1, 2, 3)), _coefficients(offset, (0, 1, 3))]
        channels.append(np.concatenate(parts_by_node, axis=2).astype(np.float32))
        sides.append(_coefficients(side, (0, 1, 2, 3)).astype(np.float32))
    channel, side = (np.ascontiguousarray(np.concatenate(p)) for p in (channels, sides))
    return Tables(channel, side, step, float(gates[0]), float(nodes[0]), lengths)

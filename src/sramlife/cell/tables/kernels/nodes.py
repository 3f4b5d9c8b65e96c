"""Newton's method on a circuit's nodes, with their slopes by the two drives."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels import lanes
from sramlife.cell.tables.kernels.currents import (
    Flow,
    channel_flow,
    leak_flow,
    place_channel,
    read_channel,
)
from sramlife.cell.tables.kernels.layout import BY_DIAGONAL, BY_LINE, RESIDUAL, Record
from sramlife.compiled import lean, lean_inlined

__all__: list[str] = []

_ITERATIONS = 120
# Per volt. Only a model with no subthreshold current, such as level 1, turns off faster than this.
ABRUPT = 150.0
# Leaks are left out where, at ten times the nominal cell's, they would move no node by 10 µV.
_LEAK_CONDUCTANCE = 10 / 1e-5
_BEYOND = 0.15  # cold and at a low supply, gate leakage can hold a node this far outside the rails
_FORWARD = 0.03  # bias at which a junction's leak starts to grow without bound


@lean_inlined
def _stamp(circuit: Record, tap: Record, flow: Flow) -> None:
    current, by_own, by_other, by_gate, by_body = flow
    nets, jacobian, row = circuit.nets, circuit.jacobian, tap.row
    own, other, gate, body = nets[tap.own], nets[tap.other], nets[tap.gate], nets[tap.body]
    jacobian[row, RESIDUAL] += current
    jacobian[row, own.column] += by_own
    jacobian[row, other.column] += by_other
    jacobian[row, gate.column] += by_gate
    jacobian[row, body.column] += by_body
    jacobian[row, BY_DIAGONAL] += by_gate * gate.by_diagonal
    jacobian[row, BY_LINE] += (
        by_own * own.by_line
        + by_other * other.by_line
        + by_gate * gate.by_line
        + by_body * body.by_line
    )


@lean
def add_currents(circuit: Record, tables: Record, pool: Floats, metering: np.intp) -> None:
    """Fill the nodes' rows of the Jacobian, or the meter's row after them."""
    count, jacobian, now = np.uintp(circuit.node_count), circuit.jacobian, circuit.now
    for index in range(np.uintp(circuit.net_count)):
        net = circuit.nets[index]
        volts = net.level + net.by_diagonal * now.diagonal + net.by_line * now.line
        circuit.volts[index] = volts + (now.nodes[net.column] if net.column < count else 0.0)
    for index in range(count):
        row = count if metering else index
        for column in range(count):
            jacobian[row, column] = 0.0
        jacobian[row, BY_DIAGONAL] = jacobian[row, BY_LINE] = jacobian[row, RESIDUAL] = 0.0
    ranges, circuit.outside, circuit.steepest = circuit.tap_ranges[metering], 0, 0.0
    # Short loops, in which the processor overlaps the taps, beat one long one.
    first, channels = np.uintp(ranges[0]), np.uintp(ranges[1] - ranges[0])
    taps, lookups, conductances = circuit.taps, circuit.lookups, circuit.conductances
    for index in range(channels):
        place_channel(circuit, tables, taps[first + index], lookups[index])
    for index in range(channels):
        conductances[index] = read_channel(
            circuit, tables, pool, taps[first + index], lookups[index]
        )
    for start in range(0, np.intp(channels), lanes.WIDTH):
        lanes.store(conductances, start, lanes.exponential(lanes.load(conductances, start)))
    for index in range(channels):
        tap = taps[first + index]
        _stamp(circuit, tap, channel_flow(circuit, tap, lookups[index], float(conductances[index])))

    needs_leaks = metering or not circuit.primed or now.line < -_FORWARD
    for row in range(count):
        needs_leaks |= jacobian[row, row] < _LEAK_CONDUCTANCE * circuit.greatest_leak
    if needs_leaks:
        total = 0.0
        for index in range(np.uintp(ranges[1]), np.uintp(ranges[2])):
            flow = leak_flow(circuit, tables, pool, circuit.taps[index])
            total += abs(flow[0])
            _stamp(circuit, circuit.taps[index], flow)
        if not circuit.primed and not circuit.outside:
            circuit.last_leak = total
    for index in range(np.uintp(ranges[2]), np.uintp(ranges[3])):
        tap = circuit.taps[index]
        current = tap.weight * (circuit.volts[tap.own] - circuit.volts[tap.other])
        _stamp(circuit, tap, (current, tap.weight, -tap.weight, 0.0, 0.0))


@lean_inlined
def eliminate(circuit: Record) -> bool:
    """Solve for the last three columns in place. Returns whether all pivots were positive."""
    count, matrix = np.uintp(circuit.node_count), circuit.jacobian
    if count == 2:
        a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
        scale = 1 / (a * d - b * c)
        for column in range(BY_DIAGONAL, RESIDUAL + 1):
            upper, lower = matrix[0, column], matrix[1, column]
            matrix[0, column] = (d * upper - b * lower) * scale
            matrix[1, column] = (a * lower - c * upper) * scale
        return bool(a > 0 and scale > 0)
    positive = True
    for pivot in range(count):
        positive &= matrix[pivot, pivot] > 0
        scale = 1 / matrix[pivot, pivot]
        for row in range(count):
            factor = matrix[row, pivot] * scale
            if row != pivot and factor != 0:
                for column in range(pivot, count):
                    matrix[row, column] -= factor * matrix[pivot, column]
                for drive in range(BY_DIAGONAL, RESIDUAL + 1):
                    matrix[row, drive] -= factor * matrix[pivot, drive]
    for row in range(count):
        for drive in range(BY_DIAGONAL, RESIDUAL + 1):
            matrix[row, drive] /= matrix[row, row]
    return positive


@lean
def settle(circuit: Record, tables: Record, pool: Floats, tolerance: float) -> bool:
    """Move `circuit.now` to a stable solution, if one is found inside the tables.

    The Jacobian's drive columns are left with minus each node's slope by that drive.
    """
    count, now = np.uintp(circuit.node_count), circuit.now
    supply = circuit.supply + circuit.supply_by_line * now.line
    lowest = min(circuit.lowest_level, now.line) - _BEYOND
    highest = max(circuit.highest_level, supply) + _BEYOND
    for node in range(count):
        now.nodes[node] = min(max(now.nodes[node], lowest), highest)
        circuit.radius[node], circuit.last_step[node] = 0.25 * supply, 0.0
    for _ in range(_ITERATIONS):
        add_currents(circuit, tables, pool, np.intp(0))
        for node in range(count):
            # Where Newton's step cannot be trusted, a node follows its own current.
            own = max(circuit.jacobian[node, node], 1e-30)
            circuit.pull[node] = -circuit.jacobian[node, RESIDUAL] / own
        stable, enough = eliminate(circuit), tolerance
        if circuit.steepest > ABRUPT:  # where a short step is no sign of a solution
            enough = tolerance * ABRUPT / (4 * circuit.steepest)
        settled = stable or circuit.steepest > ABRUPT
        for node in range(count):
            step = -circuit.jacobian[node, RESIDUAL] if stable else circuit.pull[node]
            if math.isnan(step):
                return False
            # Halving a node's reach whenever it turns back is bisection in all but name.
            last, reach = circuit.last_step[node], circuit.radius[node]
            turned = step * last < 0
            if turned:
                reach = abs(last) / 2 if abs(step) > abs(last) else reach / 2
            elif abs(last) == reach:
                reach = min(1.2 * reach, 0.25 * supply)
            settled &= abs(step) < enough or (turned and reach < 0.03 * tolerance)
            circuit.radius[node] = reach = max(reach, 0.01 * tolerance)
            circuit.last_step[node] = step = min(max(step, -reach), reach)
            now.nodes[node] = min(max(now.nodes[node] + step, lowest), highest)
        if settled:
            if not circuit.primed:
                circuit.greatest_leak = max(circuit.greatest_leak, circuit.last_leak)
            return not circuit.outside
    return False


@lean
def copy_point(circuit: Record, source: Record, target: Record) -> None:
    target.diagonal, target.line, target.curvature = source.diagonal, source.line, source.curvature
    for node in range(np.uintp(circuit.node_count)):
        target.nodes[node] = source.nodes[node]


@lean
def move(circuit: Record, diagonal: float, line: float) -> None:
    """Change the drives of a settled circuit, and its nodes by their slopes."""
    now, jacobian = circuit.now, circuit.jacobian
    along, across = diagonal - now.diagonal, line - now.line
    for node in range(np.uintp(circuit.node_count)):
        now.nodes[node] -= jacobian[node, BY_DIAGONAL] * along + jacobian[node, BY_LINE] * across
    now.diagonal, now.line = diagonal, line

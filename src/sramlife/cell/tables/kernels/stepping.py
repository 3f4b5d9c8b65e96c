"""Stepping a circuit through time, as its `diagonal` takes the word line from 0 (at rest) to 1.

Each step is a trapezoidal stage and a second-order backward one (TR-BDF2: Bank and others,
"Transient Simulation of Silicon Devices and Circuits", 1985). It conserves charge, damps the stiff
nodes, and needs no earlier step, so a corner of the word line costs nothing.
"""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.charges import find_charges
from sramlife.cell.tables.kernels.layout import RESIDUAL, Record
from sramlife.cell.tables.kernels.nodes import add_currents, copy_point, eliminate, settle
from sramlife.compiled import lean

__all__: list[str] = []

Model = tuple[Record, Floats, Record, Record, Floats]  # tables, pool, stores, and their own two

_MIDDLE = 2 - math.sqrt(2)  # of a step, where its first stage ends
_OWN, _EARLIER = _MIDDLE / 2, math.sqrt(2) / 4  # the weights of a stage's flow, and of those before
_NEWTON_TOLERANCE, _ITERATIONS = 2e-3, 8
_EDGE_STEPS, _MOST_STEPS = 3, 3000


@lean
def hold(circuit: Record, model: Model) -> bool:
    """Find the `initial` point, with the stored state and the bit lines held as `.ic` does."""
    now, resistors_end = circuit.now, circuit.tap_ranges[0, 3]
    copy_point(circuit, circuit.cold, now)
    settled = True
    if circuit.node_count > circuit.holding_taps:
        circuit.tap_ranges[0, 3] += circuit.holding_taps
        settled = settle(circuit, model[0], model[1], circuit.tolerance)
        circuit.tap_ranges[0, 3] = resistors_end
    copy_point(circuit, now, circuit.initial)
    return settled


@lean
def begin(circuit: Record, model: Model) -> None:
    tables, pool, stores, charge_tables, charge_pool = model
    copy_point(circuit, circuit.initial, circuit.now)
    add_currents(circuit, tables, pool, np.intp(0))
    find_charges(circuit, stores, charge_tables, charge_pool)
    for node in range(np.uintp(circuit.node_count)):
        state = circuit.states[node]
        state.volts, state.charge = circuit.now.nodes[node], stores.jacobian[node, RESIDUAL]
        state.flow = state.rate = 0.0
    circuit.time_step = math.inf


@lean
def _solve_stage(circuit: Record, model: Model, per_time: float) -> bool:
    """Until each node's currents give it its charge, less the `known` part, in that time."""
    tables, pool, stores, charge_tables, charge_pool = model
    count, matrix, slopes = np.uintp(circuit.node_count), circuit.jacobian, stores.jacobian
    for _ in range(_ITERATIONS):
        add_currents(circuit, tables, pool, np.intp(0))
        find_charges(circuit, stores, charge_tables, charge_pool)
        for row in range(count):
            matrix[row, RESIDUAL] += (slopes[row, RESIDUAL] - circuit.states[row].known) * per_time
            for column in range(count):
                matrix[row, column] += slopes[row, column] * per_time
        if not eliminate(circuit):  # the step is longer than the latch takes to regenerate
            return False
        longest = 0.0
        for node in range(count):
            step = -matrix[node, RESIDUAL]
            if not abs(step) < 0.5 * circuit.highest_level:
                return False
            longest = max(longest, abs(step))
            circuit.now.nodes[node] += step
            for row in range(count):
                slopes[row, RESIDUAL] += slopes[row, node] * step
        if longest < _NEWTON_TOLERANCE:
            return not circuit.outside
    return False


@lean
def _try_step(circuit: Record, model: Model, step: float, start: float, swing: float) -> float:
    """How far the worst node's path bends from a straight line. Infinite if it did not settle."""
    count, now, charges = np.uintp(circuit.node_count), circuit.now, model[2].jacobian
    per_time = 1 / (_OWN * step)
    for node in range(count):
        state = circuit.states[node]
        state.known = state.charge + _OWN * step * state.flow
        now.nodes[node] = state.volts + _MIDDLE * step * state.rate
    now.diagonal = start + _MIDDLE * swing
    if not _solve_stage(circuit, model, per_time):
        return math.inf
    for node in range(count):
        state = circuit.states[node]
        flow = (charges[node, RESIDUAL] - state.known) * per_time
        state.known = state.charge + _EARLIER * step * (state.flow + flow)
        state.middle = now.nodes[node]
        now.nodes[node] = state.volts + (state.middle - state.volts) / _MIDDLE
    now.diagonal = start + swing
    if not _solve_stage(circuit, model, per_time):
        return math.inf
    bend = 0.0
    for node in range(count):
        state = circuit.states[node]
        straight = state.volts + (state.middle - state.volts) / _MIDDLE
        bend = max(bend, abs(now.nodes[node] - straight))
    return bend


@lean
def advance(circuit: Record, model: Model, duration: float, start: float, end: float) -> bool:
    """With the word line moving evenly from `start` to `end`. False if the cell left the tables.

    The step follows the bend smoothly, so that an answer is a smooth function of the sample.
    """
    left, charges = duration, model[2].jacobian
    longest = duration / _EDGE_STEPS if start != end else duration
    for _ in range(_MOST_STEPS):
        step = min(circuit.time_step, longest)
        step = left if 1.05 * step > left else step
        place = end - (end - start) * left / duration
        bend = _try_step(circuit, model, step, place, (end - start) * step / duration)
        growth = math.sqrt(circuit.bend / max(bend, 1e-12))
        circuit.time_step = step * min(max(growth, 0.2), 2.5)
        if growth < 0.5:
            if step < 1e-9 * duration:
                return False
            continue
        for node in range(np.uintp(circuit.node_count)):
            state, volts = circuit.states[node], circuit.now.nodes[node]
            state.charge = charges[node, RESIDUAL]
            state.flow = (state.charge - state.known) / (_OWN * step)
            state.rate, state.volts = (volts - state.middle) / ((1 - _MIDDLE) * step), volts
        if step == left:
            return True
        left -= step
    return False

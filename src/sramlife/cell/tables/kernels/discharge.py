"""A bit line's fall in a read.

The circuit's `line` is the bit line, which it meters, and its `diagonal` runs from 0 to 1 as the
word line opens. The cell's own nodes are stiff, and take backward Euler steps, which conserve their
charge. The line is slow, and takes midpoint steps.
"""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.layout import RESIDUAL, Record
from sramlife.cell.tables.kernels.nodes import add_currents, copy_point, settle
from sramlife.compiled import lean

__all__: list[str] = []

_RISE_STEPS, _MOST_STEPS = 6, 200
_GROWTH = 1.5


@lean
def metered(circuit: Record, tables: Record, pool: Floats) -> float:
    """The meter's current. NaN if the cell loses its state, which is left to ngspice."""
    if not settle(circuit, tables, pool, circuit.tolerance):
        return math.nan
    add_currents(circuit, tables, pool, np.intp(1))
    kept = circuit.now.nodes[0] - circuit.now.nodes[1] > circuit.least_diagonal
    return (
        circuit.jacobian[circuit.node_count, RESIDUAL] if kept and not circuit.outside else math.nan
    )


@lean
def fall(circuit: Record, tables: Record, pool: Floats) -> float:
    """How far the line has fallen at the sense time. NaN means: ask ngspice."""
    now = circuit.now
    copy_point(circuit, circuit.cold, now)
    start = level = now.line
    left, step, rate = circuit.sense_time, circuit.rise_time / _RISE_STEPS, 0.0
    now.diagonal = 0.0
    for index in range(_MOST_STEPS):
        if index >= _RISE_STEPS:
            longest = min(0.04 * start, 0.25 * level) / max(abs(rate), 1e-9)
            step = min(_GROWTH * step, longest, left)
        copy_point(circuit, now, circuit.earlier)
        now.diagonal, now.line = min((index + 0.5) / _RISE_STEPS, 1.0), level - rate * step / 2
        circuit.per_step = 1 / step
        rate = metered(circuit, tables, pool) / circuit.capacitance
        level, left = level - rate * step, left - step
        if not (left > 0 and level > 1e-4 * start):
            return start - level
    return math.nan

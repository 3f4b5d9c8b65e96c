"""The Q = 1 lobe by the least work that is safe. NaN means: ask ngspice."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.layout import LOBE, MIDDLE_POINTS, WRITE, Record
from sramlife.cell.tables.kernels.nodes import copy_point
from sramlife.cell.tables.kernels.peaks import ROUGHLY, climb, gap_here, supply_of
from sramlife.cell.tables.kernels.scans import scan
from sramlife.compiled import lean

__all__: list[str] = []


@lean
def _stands_out(circuit: Record, tables: Record, pool: Floats, side: float) -> bool:
    """Whether a peak tops the greatest rise. In a cell with one state left, it may be any bump."""
    if circuit.kind != LOBE or not circuit.primed:
        return True
    mismatch = 0.0
    for index in range(np.uintp(circuit.device_count)):
        mismatch += abs(circuit.devices[index].all_shift)
    # Neither lobe moves by half as much as the thresholds do together.
    if mismatch / 2 < circuit.nominal_lobe:
        return True
    now = circuit.now
    now.diagonal, now.nodes[0], now.nodes[1] = -now.diagonal, now.nodes[1], now.nodes[0]
    return side - gap_here(circuit, tables, pool, ROUGHLY)[0] > 0.1 * supply_of(circuit)


@lean
def find_lobe(
    circuit: Record, tables: Record, pool: Floats, own_curvature: bool | np.bool_
) -> float:
    """By climbing where it can, which is ten times less work than a scan.

    Towards the middle of the butterfly, an open pass gate can make a second peak. A write looks
    for that once its search has ended.
    """
    is_read = circuit.least_diagonal > 0 and circuit.kind != WRITE
    least = -math.inf if circuit.kind == WRITE else circuit.least_diagonal
    side = climb(circuit, tables, pool, least, own_curvature)
    if side > (0.0 if is_read else -math.inf) and _stands_out(circuit, tables, pool, side):
        return side
    return scan(circuit, tables, pool)


@lean
def middle_is_clear(circuit: Record, tables: Record, pool: Floats) -> bool:
    """Whether a written cell is well clear of sticking with both nodes near mid-rail."""
    now, line, supply = circuit.now, circuit.now.line, supply_of(circuit)
    for index in range(MIDDLE_POINTS):
        copy_point(circuit, circuit.middle[index] if circuit.primed else circuit.cold, now)
        now.diagonal, now.line = 0.12 * supply * index, line
        gap = gap_here(circuit, tables, pool, ROUGHLY)[0]
        if not circuit.primed:
            copy_point(circuit, circuit.cold if math.isnan(gap) else now, circuit.middle[index])
        elif not gap < -0.02 * supply - 0.002:
            return False
    return True

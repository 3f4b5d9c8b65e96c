"""The Q = 1 lobe of a butterfly, as `cell.butterfly` defines it. NaN means: ask ngspice.

The first two nodes are the outputs of the two halves, whose inputs are set to keep Q - QB at the
circuit's `diagonal`. The gap between the two curves there is the side of a square.
"""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.layout import BY_DIAGONAL, BY_LINE, MIDDLE_POINTS, WRITE, Record
from sramlife.cell.tables.kernels.nodes import copy_point, move, settle
from sramlife.compiled import lean, lean_inlined

__all__: list[str] = []

_SCAN_POINTS, _SCAN_REFINEMENT = 61, 8
_LOBE_TOLERANCE = 3e-6


@lean_inlined
def _supply(circuit: Record) -> float:
    return float(circuit.supply + circuit.supply_by_line * circuit.now.line)


@lean
def _gap(circuit: Record, tables: Record, pool: Floats, tolerance: float) -> tuple[float, float]:
    """At the present diagonal, with its slope."""
    if not settle(circuit, tables, pool, tolerance):
        return math.nan, math.nan
    now, jacobian = circuit.now, circuit.jacobian
    slope = jacobian[1, BY_DIAGONAL] - jacobian[0, BY_DIAGONAL] - 1
    return now.nodes[0] - now.diagonal - now.nodes[1], slope


@lean
def climb(
    circuit: Record, tables: Record, pool: Floats, least: float, own_curvature: bool
) -> float:
    """The peak near the present point, by secant steps. NaN if it strays below `least`."""
    now, supply = circuit.now, _supply(circuit)
    below, above, reach = -math.inf, math.inf, 0.08 * supply
    last_diagonal = last_slope = 0.0
    for attempt in range(24):
        if not least < now.diagonal < supply:
            break
        gap, slope = _gap(circuit, tables, pool, circuit.tolerance)
        if math.isnan(gap):
            break
        if attempt:
            now.curvature = (slope - last_slope) / (now.diagonal - last_diagonal)
        below, above = (now.diagonal, above) if slope > 0 else (below, now.diagonal)
        step = -slope / now.curvature if now.curvature < 0 else math.copysign(reach, slope)
        gain = slope * step / 2
        # Another cell's curvature has to be confirmed.
        confirmed = now.curvature < 0 and (attempt or own_curvature)
        if (confirmed and gain < _LOBE_TOLERANCE) or above - below < 1e-4:
            circuit.lobe_by_line = circuit.jacobian[1, BY_LINE] - circuit.jacobian[0, BY_LINE]
            return gap + min(gain, _LOBE_TOLERANCE)
        following = now.diagonal + math.copysign(min(max(abs(step), 1e-3), reach), step)
        if not below < following < above:
            following = (below + above) / 2
        last_diagonal, last_slope = now.diagonal, slope
        move(circuit, following, now.line)
    return math.nan


@lean
def top_of_greatest_rise(gaps: Floats, count: int) -> float:
    """`cell.butterfly.dense_lobes`, for the first lobe and without arrays."""
    steepest, lowest, greatest, top = -math.inf, gaps[0], -math.inf, math.nan
    for index in range(1, count):
        steepest = max(steepest, gaps[index] - gaps[index - 1])
        if gaps[index] - lowest > greatest:
            greatest, top = gaps[index] - lowest, gaps[index]
        lowest = min(lowest, gaps[index])
    if steepest >= 0:
        return top
    level = weights = 0.0
    for index in range(1, count):
        weight = (steepest / (gaps[index] - gaps[index - 1])) ** 8
        level += weight * (gaps[index] + gaps[index - 1]) / 2
        weights += weight
    return level / weights


@lean
def scan(circuit: Record, tables: Record, pool: Floats) -> float:
    """The lobe from the whole butterfly; for a write, from where Q >= QB.

    Leaves the circuit at the peak, or with a NaN diagonal where there is none.
    """
    now, line, supply = circuit.now, circuit.now.line, _supply(circuit)
    points = _SCAN_POINTS // 2 + 1 if circuit.kind == WRITE else _SCAN_POINTS
    step = 2 * supply / (_SCAN_POINTS - 1)
    copy_point(circuit, circuit.cold, now)
    now.diagonal, now.line = supply - (points - 1) * step, line
    now.nodes[0], now.nodes[1] = 0.0, supply / 2 if circuit.kind == WRITE else supply
    best, widest, last_gap, last_slope = -math.inf, -math.inf, 0.0, 0.0
    for index in range(points):
        gap, slope = _gap(circuit, tables, pool, circuit.tolerance)
        if math.isnan(gap):
            return math.nan
        rise = gap - last_gap
        for part in range(_SCAN_REFINEMENT + 1 if index else 0):  # cubic Hermite
            t = part / _SCAN_REFINEMENT
            bend = (1 - t) * (last_slope * step - rise) - t * (slope * step - rise)
            between = last_gap + t * (rise + (1 - t) * bend)
            circuit.gaps[(index - 1) * _SCAN_REFINEMENT + part] = between
            widest = max(widest, between)
        if last_slope > 0 >= slope and max(gap, last_gap) > best:
            best, now.curvature = max(gap, last_gap), (slope - last_slope) / step
            copy_point(circuit, now, circuit.peak)
        last_gap, last_slope = gap, slope
        move(circuit, now.diagonal + step, line)
    count = (points - 1) * _SCAN_REFINEMENT + 1
    side = widest if circuit.kind == WRITE else top_of_greatest_rise(circuit.gaps, count)
    if abs(side - best) < step / 2:
        copy_point(circuit, circuit.peak, now)
        refined = climb(circuit, tables, pool, now.diagonal - 2 * step, np.bool_(False))
        if abs(refined - side) < step / 8 and (circuit.kind != WRITE or refined > side - 1e-4):
            return refined
    now.diagonal = circuit.lobe_by_line = math.nan
    return side


@lean
def find_lobe(circuit: Record, tables: Record, pool: Floats, own_curvature: bool) -> float:
    """By climbing where that is safe, which is twenty times less work than a scan.

    Towards the middle of the butterfly, an open pass gate can make a second peak.
    """
    is_open = circuit.least_diagonal > 0
    side = climb(circuit, tables, pool, circuit.least_diagonal, own_curvature)
    if side > (0.0 if is_open and circuit.kind != WRITE else -math.inf):
        return side
    return scan(circuit, tables, pool)


@lean
def middle_is_clear(circuit: Record, tables: Record, pool: Floats) -> bool:
    """Whether a written cell is well clear of sticking with both nodes near mid-rail."""
    now, line, supply = circuit.now, circuit.now.line, _supply(circuit)
    for index in range(MIDDLE_POINTS):
        copy_point(circuit, circuit.middle[index] if circuit.primed else circuit.cold, now)
        now.diagonal, now.line = 0.12 * supply * index, line
        gap = _gap(circuit, tables, pool, 0.01)[0]
        if not circuit.primed:
            copy_point(circuit, circuit.cold if math.isnan(gap) else now, circuit.middle[index])
        elif not gap < -0.02 * supply - 0.002:
            return False
    return True

"""The gap between a butterfly's curves, and its nearest peak. NaN means: none was found.

The first two nodes are the outputs of the two halves, whose inputs are set to keep Q - QB at the
circuit's `diagonal`. The gap between the two curves there is the side of a square.
"""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.layout import BY_DIAGONAL, BY_LINE, WRITE, Record
from sramlife.cell.tables.kernels.nodes import ABRUPT, move, settle
from sramlife.compiled import lean, lean_inlined

__all__: list[str] = []

_LAST_GAIN = 1e-5  # which is itself added, to within a third
ROUGHLY = 0.008  # a Newton step that leaves a node within about a millivolt
_ROUGH_ERROR = 0.004


@lean_inlined
def supply_of(circuit: Record) -> float:
    return float(circuit.supply + circuit.supply_by_line * circuit.now.line)


@lean
def gap_here(
    circuit: Record, tables: Record, pool: Floats, tolerance: float
) -> tuple[float, float]:
    """At the present diagonal, with its slope."""
    if not settle(circuit, tables, pool, tolerance):
        return math.nan, math.nan
    now, jacobian = circuit.now, circuit.jacobian
    circuit.lobe_by_line = jacobian[1, BY_LINE] - jacobian[0, BY_LINE]
    slope = jacobian[1, BY_DIAGONAL] - jacobian[0, BY_DIAGONAL] - 1
    return now.nodes[0] - now.diagonal - now.nodes[1], slope


@lean
def climb(
    circuit: Record, tables: Record, pool: Floats, least: float, own_curvature: bool | np.bool_
) -> float:
    """The peak near the present point, by secant steps, if it is above the diagonal `least`.

    A write's lobe ends where Q = QB, and may be widest there.
    """
    now, supply = circuit.now, supply_of(circuit)
    below, above, reach = -math.inf, math.inf, 0.08 * supply
    last_diagonal = last_slope = math.nan
    # The first, rough step only improves on the guess, with the curvature that came with it.
    for attempt in range(0 if now.curvature < 0 else 1, 24):
        if circuit.kind == WRITE and now.diagonal < 0:
            now.diagonal = 0.0
        if not least < now.diagonal < supply:
            break
        gap, slope = gap_here(circuit, tables, pool, circuit.tolerance if attempt else ROUGHLY)
        if math.isnan(gap):
            break
        # No gap is wider than the lobe's square.
        if gap - _ROUGH_ERROR > circuit.other_lobe > _ROUGH_ERROR and not circuit.steepest > ABRUPT:
            return gap
        has_secant = abs(now.diagonal - last_diagonal) > 0
        if has_secant:
            now.curvature = (slope - last_slope) / (now.diagonal - last_diagonal)
        step = -slope / now.curvature if now.curvature < 0 else math.copysign(reach, slope)
        if not attempt:
            move(circuit, now.diagonal + min(max(step, -reach), reach), now.line)
            continue
        below, above = (now.diagonal, above) if slope > 0 else (below, now.diagonal)
        gain = slope * step / 2
        # Another cell's curvature has to be confirmed, unless the two lobes are much alike.
        is_alike = gap > 0.5 * circuit.nominal_lobe > 0.01
        confirmed = now.curvature < 0 and (has_secant or own_curvature or is_alike)
        at_the_end = circuit.kind == WRITE and above == 0
        if (confirmed and gain < _LAST_GAIN) or above - below < 1e-4 or at_the_end:
            if circuit.steepest > ABRUPT:  # a level stretch between corners looks like a peak
                break
            return gap + (0.0 if at_the_end else min(gain, _LAST_GAIN))
        following = now.diagonal + math.copysign(min(max(abs(step), 1e-3), reach), step)
        if not below < following < above:
            following = (below + above) / 2
        last_diagonal, last_slope = now.diagonal, slope
        move(circuit, following, now.line)
    return math.nan

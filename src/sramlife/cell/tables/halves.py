"""Compiled solution of half cells and butterfly lobes. NaN means: ask ngspice.

For the built-in 6T alone: see `six_transistors`. The stages use `kernels`.
"""

import math
from typing import NamedTuple

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.butterfly import dense_lobes
from sramlife.cell.tables.lookup import PULL_DOWN, PULL_UP, Grid, channel_current
from sramlife.compiled import kernel

_SCAN_POINTS, _SCAN_REFINEMENT = 61, 8
_NODE_TOLERANCE = 3e-4  # of Newton's last step; the error left is near its square over kT/q
_LOBE_TOLERANCE = 3e-6

_dense_lobes = kernel(dense_lobes)


class Half(NamedTuple):
    pd: float  # threshold shifts
    pu: float
    pg: float
    supply: float
    wordline: float
    bitline: float
    plane: int  # the pass gate's plane for this bit-line voltage, or -1 to interpolate


class Peak(NamedTuple):
    """Where a lobe is widest: a starting point for the next search."""

    side: float
    diagonal: float
    q: float
    qb: float
    curvature: float


@kernel
def solve_node(
    table: Floats,
    grid: Grid,
    half: Half,
    coupling: float,
    drive: float,
    load: float,
    guess: float,
    tolerance: float,
) -> tuple[float, float]:
    """The output of a half cell whose input is coupling * output + drive, and its slope by drive.

    `load` is further current drawn from the output.
    """
    # Cold and at a low supply, gate leakage can hold a node well outside the rails.
    beyond = min(max(grid.last_node - half.supply - 0.02, 0.02), 0.15)
    low, high = min(half.bitline, 0.0) - beyond, half.supply + beyond
    low = max(low, grid.first_node)
    if coupling:  # keep the iterates' gates on the tables too
        low = max(
            low, grid.first_gate + half.pd - drive, half.supply - half.pu - grid.last_gate - drive
        )
        high = min(
            high, grid.last_gate + half.pd - drive, half.supply - half.pu - grid.first_gate - drive
        )
        low, high = low + 1e-9, high - 1e-9
    bottom, top = low, high
    node = min(max(guess, low), high)
    for _ in range(60):
        gate = coupling * node + drive
        net, by_input, by_node = load, 0.0, 0.0
        # One loop body for the three devices keeps the compiled code small.
        for device in range(3):
            if device == 0:
                plane, vg, vd, far, sign = PULL_DOWN, gate - half.pd, node, 0.0, 1.0
            elif device == 1:
                vg, vd = half.supply - gate - half.pu, half.supply - node
                plane, far, sign = PULL_UP, 0.0, -1.0
            else:
                plane, vg, vd, far = half.plane, half.wordline - half.pg, node, half.bitline
                sign = 1.0
            current, by_gate, by_drain = channel_current(table, grid, plane, vg, vd, far)
            net += sign * current
            by_input += by_gate if device < 2 else 0.0
            by_node += by_drain
        if math.isnan(net):
            break
        slope = by_node + coupling * by_input
        step = -net / slope
        if abs(step) < tolerance and slope > 0:
            return node + step, -by_input / slope
        low, high = (low, node) if net > 0 else (node, high)
        node += step
        if not low < node < high:
            node = (low + high) / 2
        if high - bottom < 1e-9 or top - low < 1e-9:
            break
    return math.nan, math.nan


@kernel
def _diagonal(
    table: Floats, grid: Grid, left: Half, right: Half, u: float, q: float, qb: float
) -> tuple[float, float, float, float]:
    """Each curve's output where Q - QB = u, and their slopes by u."""
    q, by_left = solve_node(table, grid, left, 1.0, -u, 0.0, q, _NODE_TOLERANCE)
    qb, by_right = solve_node(table, grid, right, 1.0, u, 0.0, qb, _NODE_TOLERANCE)
    return q, qb, -by_left, by_right


@kernel
def scan_lobe(table: Floats, grid: Grid, left: Half, right: Half, writing: bool) -> Peak:
    """The lobe by its definition, from the whole butterfly; for a write, from where Q >= QB."""
    points = _SCAN_POINTS // 2 + 1 if writing else _SCAN_POINTS
    step = 2 * left.supply / (_SCAN_POINTS - 1)
    dense = np.empty((points - 1) * _SCAN_REFINEMENT + 1)
    q, qb, last_gap, last_slope = 0.0, left.supply / 2, 0.0, 0.0
    best = Peak(-math.inf, math.nan, 0.0, 0.0, 0.0)
    for index in range(points):
        u = left.supply - (points - 1 - index) * step
        q, qb, dq, dqb = _diagonal(table, grid, left, right, u, q, qb)
        gap, slope = q - u - qb, dq - 1 - dqb
        if math.isnan(gap):
            return Peak(math.nan, math.nan, 0.0, 0.0, 0.0)
        rise = gap - last_gap
        for part in range(_SCAN_REFINEMENT + 1 if index else 0):  # cubic Hermite
            t = part / _SCAN_REFINEMENT
            bend = (1 - t) * (last_slope * step - rise) - t * (slope * step - rise)
            dense[(index - 1) * _SCAN_REFINEMENT + part] = last_gap + t * (rise + (1 - t) * bend)
        if last_slope > 0 >= slope and gap > best.side:
            best = Peak(gap, u, q, qb, (slope - last_slope) / step)
        last_gap, last_slope = gap, slope
        q, qb = q + dq * step, qb + dqb * step
    side = dense.max() if writing else _dense_lobes(dense)[0]
    return Peak(side, best.diagonal, best.q, best.qb, best.curvature)


@kernel
def climb_lobe(table: Floats, grid: Grid, left: Half, right: Half, start: Peak) -> Peak:
    """The peak of the Q = 1 lobe by secant steps from a nearby cell's: ten times less work.

    Gives NaN where it strays towards the middle of the butterfly, where an open pass gate can
    make a second peak.
    """
    u, q, qb, curvature = start.diagonal, start.q, start.qb, start.curvature
    reach = 0.08 * left.supply
    last_u = last_slope = 0.0
    for attempt in range(12):
        if not 0.3 * left.wordline < u < left.supply:
            break
        q, qb, dq, dqb = _diagonal(table, grid, left, right, u, q, qb)
        slope = dq - 1 - dqb
        if attempt:
            curvature = (slope - last_slope) / (u - last_u)
        step = math.copysign(reach, slope)
        if curvature < 0:
            step = -slope / curvature
            gain = slope * step / 2
            # The first curvature is another cell's, so it has to be confirmed.
            if attempt and gain < _LOBE_TOLERANCE:
                return Peak(q - u - qb + gain, u + step, q + dq * step, qb + dqb * step, curvature)
            step = math.copysign(min(max(abs(step), 1e-3), reach), step)
        if math.isnan(slope):
            break
        last_u, last_slope = u, slope
        u, q, qb = u + step, q + dq * step, qb + dqb * step
    return Peak(math.nan, math.nan, 0.0, 0.0, 0.0)


@kernel
def find_lobe(table: Floats, grid: Grid, left: Half, right: Half, start: Peak) -> Peak:
    peak = climb_lobe(table, grid, left, right, start)
    return (
        peak
        if peak.side > (0 if left.wordline else -math.inf)
        else scan_lobe(table, grid, left, right, False)
    )


@kernel
def middle_is_clear(table: Floats, grid: Grid, left: Half, right: Half) -> bool:
    """Whether a written cell is well clear of sticking with both nodes near mid-rail."""
    step = 0.12 * left.supply
    q = qb = left.supply / 2
    for index in range(3):
        q, qb, dq, dqb = _diagonal(table, grid, left, right, index * step, q, qb)
        if not q - index * step - qb < -0.02 * left.supply:
            return False
        q, qb = q + dq * step, qb + dqb * step
    return True

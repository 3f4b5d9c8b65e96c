"""Compiled DC metrics of many cells. NaN means: ask ngspice.

For the built-in 6T alone: see `six_transistors`. The stages use `kernels`.
"""

import math

from sramlife.arrays import Floats
from sramlife.cell.butterfly import ROOT_TOLERANCE
from sramlife.cell.metrics import LOWEST_BITLINE, RETENTION_GUESS, RETENTION_SNM
from sramlife.cell.tables.halves import (
    Half,
    Peak,
    climb_lobe,
    find_lobe,
    middle_is_clear,
    scan_lobe,
    solve_node,
)
from sramlife.cell.tables.lookup import (
    PULL_DOWN,
    PULL_UP,
    Grid,
    channel_current,
    side_current,
    spline_weights,
)
from sramlife.compiled import compiled, kernel

# Every other DC metric is one of these on the mirrored cell, or a combination of them.
KINDS = (
    "hold_lobe", "read_lobe", "v_read", "v_trip", "i_read", "leakage", "write_margin",
    "retention_lobe",
)  # fmt: skip
HOLD, READ, V_READ, V_TRIP, I_READ, LEAKAGE, WRITE, RETENTION = range(len(KINDS))


@kernel
def _search(
    table: Floats, grid: Grid, kind: int, left: Half, right: Half, x: float, start: Peak, scan: bool
) -> tuple[float, Peak]:
    """The bit-line voltage that closes the lobe, or the supply that leaves it 25 mV wide."""
    vdd = left.supply
    if kind == WRITE:
        low, high, slope = max(LOWEST_BITLINE * vdd, grid.first_node + 0.02), vdd, 1.0
    else:
        low, high, slope = 2 * RETENTION_SNM, grid.last_node - 0.021, 0.45
    below, above, last_x, last_value = -math.inf, math.inf, x, 0.0
    x = x if kind == WRITE else min(RETENTION_GUESS, high)
    for attempt in range(60):
        if kind == WRITE:
            left = Half(left.pd, left.pu, left.pg, vdd, vdd, x, -1)
            if scan:
                peak = scan_lobe(table, grid, left, right, True)
            else:
                peak = climb_lobe(table, grid, left, right, start)
        else:
            left = Half(left.pd, left.pu, left.pg, x, 0.0, x, -1)
            right = Half(right.pd, right.pu, right.pg, x, 0.0, x, -1)
            scale = x / last_x
            start = Peak(0.0, start.diagonal * scale, start.q * scale, start.qb, start.curvature)
            peak = find_lobe(table, grid, left, right, start)
        value = peak.side - (0.0 if kind == WRITE else RETENTION_SNM)
        if math.isnan(value):
            break
        start = start if math.isnan(peak.diagonal) else peak
        if attempt:
            secant = (value - last_value) / (x - last_x)
            slope = secant if secant > 0 else slope / 4
        below, above = (x, above) if value < 0 else (below, x)
        if below >= high or above <= low:
            # Only the ends that the metric itself defines are answers; the tables' ends are not.
            defined = x in (vdd, LOWEST_BITLINE * vdd) if kind == WRITE else x == low
            return (x if defined else math.nan), start
        following = min(max(x - value / slope, low), high)
        # The secant step is taken too, which leaves far less error than its own size.
        if attempt and (abs(following - x) < 20 * ROOT_TOLERANCE and low < following < high):
            return min(max(following, below), above), start
        if abs(following - x) < 1e-9 or not below < following < above:
            following = (max(below, low) + min(above, high)) / 2
        if above - below < ROOT_TOLERANCE:
            return following, start
        last_x, last_value, x = x, value, following
    return math.nan, start


@kernel
def _gate_load(
    side: Floats, grid: Grid, half: Half, gate: float, node: float
) -> tuple[float, float]:
    """Current into the gates of a half cell, and the part of it that comes through the pull-up."""
    pull_up = -side_current(
        side, grid, PULL_UP, half.supply - gate - half.pu, half.supply - node, 0.0
    )
    return side_current(side, grid, PULL_DOWN, gate - half.pd, node, 0.0) + pull_up, pull_up


@kernel
def _drawn(
    table: Floats, side: Floats, grid: Grid, half: Half, gate: float, node: float
) -> tuple[float, float]:
    """Currents that a half cell draws from its bit line and from the supply."""
    bitline = supply = 0.0
    for device in range(2):
        plane, vg, vd, far = half.plane, half.wordline - half.pg, node, half.bitline
        if device:
            plane, vg, vd, far = PULL_UP, half.supply - gate - half.pu, half.supply - node, 0.0
        total = channel_current(table, grid, plane, vg, vd, far)[0]
        total += side_current(side, grid, plane, vg, vd, far)
        bitline, supply = (bitline, total) if device else (-total, supply)
    return bitline, supply


@kernel
def _closed(table: Floats, side: Floats, grid: Grid, kind: int, left: Half, right: Half) -> float:
    """Relax the two nodes in turn from Q = 1, which ends in the state that the cell would keep."""
    q, qb = left.supply, 0.1 * left.wordline
    # Leakage flows through devices that are fully on, across nanovolts.
    tolerance = 1e-9 if kind == LEAKAGE else 1e-4
    for _ in range(100):
        last_q = q
        load = _gate_load(side, grid, left, qb, q)[0] if kind == LEAKAGE else 0.0
        qb = solve_node(table, grid, right, 0.0, q, load, qb, tolerance)[0]
        load = _gate_load(side, grid, right, q, qb)[0] if kind == LEAKAGE else 0.0
        q = solve_node(table, grid, left, 0.0, qb, load, q, tolerance)[0]
        if not abs(q - last_q) > tolerance / 10:
            bitline, supply = _drawn(table, side, grid, right, q, qb)
            if kind == I_READ:
                # A cell that has flipped draws next to nothing, which the tables do not resolve.
                return bitline if q > qb else math.nan
            left_bitline, left_supply = _drawn(table, side, grid, left, qb, q)
            return bitline + supply + left_bitline + left_supply
    return math.nan


@kernel
def _one(
    table: Floats,
    side: Floats,
    grid: Grid,
    kind: int,
    left: Half,
    right: Half,
    guess: float,
    start: Peak,
) -> tuple[float, Peak]:
    if kind in (HOLD, READ):
        peak = find_lobe(table, grid, left, right, start)
        return peak.side, peak
    if kind in (WRITE, RETENTION):
        value, peak = _search(table, grid, kind, left, right, guess, start, False)
        written = Half(left.pd, left.pu, left.pg, left.supply, left.wordline, value, -1)
        if kind == RETENTION or middle_is_clear(table, grid, written, right):
            return value, peak
        return _search(table, grid, kind, left, right, guess, start, True)
    if kind == V_READ:
        return solve_node(table, grid, right, 0.0, right.supply, 0.0, guess, 1e-4)[0], start
    if kind == V_TRIP:
        return solve_node(table, grid, left, 1.0, 0.0, 0.0, guess, 1e-4)[0], start
    return _closed(table, side, grid, kind, left, right), start


@compiled
def solve(
    table: Floats,
    side: Floats,
    axes: tuple[float, float, float],
    lengths: Floats,
    kind: int,
    vdd: float,
    samples: Floats,
    out: Floats,
) -> None:
    """Fill `out`. The tables' last plane must be the pass gate with its bit line at `vdd`."""
    step, first_gate, first_node = axes
    last_gate = first_gate + step * (table.shape[1] - 3) - 1e-9
    last_node = first_node + step * (table.shape[2] - 4) - 1e-9
    wordline = 0.0 if kind in (HOLD, LEAKAGE, RETENTION) else vdd
    plane = table.shape[0] - 1
    guess, start = 0.3 * vdd, Peak(0.0, math.nan, 0.0, 0.0, 0.0)
    # Every sample starts from the nominal cell (row -1), so none depends on its neighbours.
    for row in range(-1, len(samples)):
        left = right = Half(0.0, 0.0, 0.0, vdd, wordline, vdd, plane)
        length = lengths[len(lengths) // 2]
        if row >= 0:
            left = Half(
                samples[row, 0], samples[row, 1], samples[row, 2], vdd, wordline, vdd, plane
            )
            right = Half(
                samples[row, 3], samples[row, 4], samples[row, 5], vdd, wordline, vdd, plane
            )
            length = samples[row, 6]
        if not lengths[0] * (1 - 1e-12) <= length <= lengths[-1] * (1 + 1e-12):
            out[row] = math.nan
            continue
        index, fraction = -1, 0.0
        if len(lengths) > 1:
            place = (length - lengths[0]) / (lengths[1] - lengths[0])
            index = min(int(place), len(lengths) - 2)
            fraction = place - index
        grid = Grid(
            1 / step, first_gate, last_gate, first_node, last_node, index, spline_weights(fraction)
        )
        value, peak = _one(table, side, grid, kind, left, right, guess, start)
        if row >= 0:
            out[row] = value
        elif not math.isnan(value):
            guess, start = value, peak

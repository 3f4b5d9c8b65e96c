"""The Q = 1 lobe from a whole butterfly, as `cell.butterfly` defines it."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels.layout import LOBE, SCAN_POINTS, SCAN_REFINEMENT, WRITE, Record
from sramlife.cell.tables.kernels.nodes import ABRUPT, copy_point, move
from sramlife.cell.tables.kernels.peaks import climb, gap_here, supply_of
from sramlife.compiled import lean

__all__: list[str] = []

_COARSE_POINTS = 21
_COARSE_TOLERANCE = 8e-4
# The trapezoid rule's error over a step, under which a cubic is within about 0.03 mV.
_SMOOTH = 4e-4
# The spreads of a weighted mean that needs no exact weights, and that tables cannot weight.
_NARROW, _WIDE = 2e-3, 1e-2


@lean
def top_of_greatest_rise(gaps: Floats, count: int) -> tuple[float, int, float]:
    """`cell.butterfly.dense_lobes` for the first lobe, and its index.

    If the gaps only fall, the lobe is a weighted mean: the index is -1, and last is its spread.
    """
    steepest, lowest, greatest, top = -math.inf, gaps[0], -math.inf, 0
    for index in range(1, count):
        steepest = max(steepest, gaps[index] - gaps[index - 1])
        if gaps[index] - lowest > greatest:
            greatest, top = gaps[index] - lowest, index
        lowest = min(lowest, gaps[index])
    if steepest >= 0:
        return gaps[top], top, 0.0
    level = square = weights = 0.0
    for index in range(1, count):
        weight = (steepest / (gaps[index] - gaps[index - 1])) ** 8
        middle = (gaps[index] + gaps[index - 1]) / 2
        level, square = level + weight * middle, square + weight * middle * middle
        weights += weight
    level /= weights
    return level, -1, math.sqrt(max(square / weights - level * level, 0.0))


@lean
def _sweep(circuit: Record, tables: Record, pool: Floats, points: int, step: float) -> float:
    """Up to Q - QB = the supply. Returns the steepest device's slope, or NaN if a point failed."""
    now, line, supply = circuit.now, circuit.now.line, supply_of(circuit)
    copy_point(circuit, circuit.cold, now)
    now.diagonal, now.line = supply - (points - 1) * step, line
    now.nodes[0], now.nodes[1] = supply / 2, supply / 2
    if circuit.kind != WRITE:
        now.nodes[0], now.nodes[1] = 0.0, supply
    is_coarse = step * _COARSE_POINTS > 2 * supply
    steepest, tolerance = 0.0, _COARSE_TOLERANCE if is_coarse else circuit.tolerance / 3
    for index in range(points):
        gap, slope = gap_here(circuit, tables, pool, tolerance)
        if math.isnan(gap):
            return math.nan
        circuit.scanned_gaps[index, 0], circuit.scanned_gaps[index, 1] = gap, slope
        steepest = max(steepest, circuit.steepest)
        copy_point(circuit, now, circuit.scanned[index])
        move(circuit, now.diagonal + step, line)
    return steepest


@lean
def _fill_in(circuit: Record, points: int, step: float, is_straight: bool) -> float:
    """The gaps between those scanned, by cubic Hermite or straight. Returns their roughness."""
    scanned, roughness = circuit.scanned_gaps, 0.0
    for index in range(points - 1):
        rise = scanned[index + 1, 0] - scanned[index, 0]
        early, late = scanned[index, 1] * step - rise, scanned[index + 1, 1] * step - rise
        roughness = max(roughness, abs(early + late) / 2)
        for part in range(SCAN_REFINEMENT + 1):
            t = part / SCAN_REFINEMENT
            bend = 0.0 if is_straight else (1 - t) * early - t * late
            circuit.gaps[index * SCAN_REFINEMENT + part] = scanned[index, 0] + t * (
                rise + (1 - t) * bend
            )
    return roughness


@lean
def _peaks_above(gaps: Floats, count: int, level: float, from_the_start: bool) -> int:
    found = int(from_the_start and gaps[0] > max(gaps[1], level))
    for index in range(1, count - 1):
        found += gaps[index] > level and gaps[index - 1] < gaps[index] >= gaps[index + 1]
    return found


@lean
def _corner(circuit: Record, tables: Record, pool: Floats, side: float, step: float) -> float:
    """The greatest gap within a step of the present point, whose gap is `side`, with no slopes."""
    now, best, lowest = circuit.now, circuit.peak, 0.0 if circuit.kind == WRITE else -math.inf
    copy_point(circuit, now, best)
    while step > 2e-5:
        step /= 2
        for direction in (-1.0, 1.0):
            copy_point(circuit, best, now)
            now.diagonal = max(now.diagonal + direction * step, lowest)
            gap = gap_here(circuit, tables, pool, circuit.tolerance)[0]
            if math.isnan(gap):
                return math.nan
            if gap > side:
                side = gap
                copy_point(circuit, now, best)
                break
    return side


@lean
def scan(circuit: Record, tables: Record, pool: Floats) -> float:
    """For a write, from where Q >= QB. NaN means: ask ngspice.

    Leaves the circuit at the peak, or with a NaN diagonal where there is none to climb.
    """
    now, side, spread = circuit.now, math.nan, 0.0
    for across in (_COARSE_POINTS, SCAN_POINTS):
        step = 2 * supply_of(circuit) / (across - 1)
        points = across // 2 + 1 if circuit.kind == WRITE else across
        steepest = _sweep(circuit, tables, pool, points, step)
        if math.isnan(steepest) or (steepest > ABRUPT and across < SCAN_POINTS):
            side = math.nan
            continue
        roughness = _fill_in(circuit, points, step, steepest > ABRUPT)
        count = (points - 1) * SCAN_REFINEMENT + 1
        side, top, spread = top_of_greatest_rise(circuit.gaps, count)
        if circuit.kind == WRITE:
            top = 0
            for index in range(count):
                top = index if circuit.gaps[index] > circuit.gaps[top] else top
            side = circuit.gaps[top]
        if (
            across < SCAN_POINTS
            and _peaks_above(circuit.gaps, count, side - roughness, circuit.kind == WRITE) > 1
        ):
            continue  # too close to call
        if top >= 0:
            nearest = (top + SCAN_REFINEMENT // 2) // SCAN_REFINEMENT
            copy_point(circuit, circuit.scanned[nearest], now)
            if steepest > ABRUPT:
                side = _corner(circuit, tables, pool, circuit.scanned_gaps[nearest, 0], step)
                break
            now.diagonal += (top / SCAN_REFINEMENT - nearest) * step
            now.curvature, least = 0.0, now.diagonal - step
            if 0 < top < count - 1:
                bend = circuit.gaps[top - 1] - 2 * side + circuit.gaps[top + 1]
                now.curvature = bend * (SCAN_REFINEMENT / step) ** 2
            refined = climb(circuit, tables, pool, least, np.bool_(False))
            if abs(refined - side) < roughness / 2 + 1e-4:
                return refined
        if roughness < _SMOOTH and (spread < _NARROW or circuit.kind == WRITE):
            break
    now.diagonal = circuit.lobe_by_line = math.nan
    return math.nan if circuit.kind == LOBE and spread > _WIDE else side

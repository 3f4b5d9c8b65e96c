"""Compiled evaluation of the device tables.

For the built-in 6T alone: see `six_transistors`. The stages use `kernels`.
"""

import math
from typing import NamedTuple

import numpy as np

from sramlife.arrays import Floats
from sramlife.compiled import inlined, kernel

PULL_DOWN, PULL_UP, FIRST_PASS_PLANE = 0, 1, 2

Weights = tuple[float, float, float, float]


class Grid(NamedTuple):
    """The tables' axes, and where one sample's gate length falls on its own."""

    per_volt: float
    first_gate: float
    last_gate: float
    first_node: float
    last_node: float
    length_index: int
    length_weights: Weights


@inlined
def spline_weights(t: float) -> Weights:
    s = 1 - t
    return (s * s * s / 6, t * t * (t / 2 - 1) + 2 / 3, s * s * (s / 2 - 1) + 2 / 3, t * t * t / 6)


@inlined
def _slope_weights(t: float) -> Weights:
    s = 1 - t
    return (-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2)


@inlined
def _dot(w: Weights, v: Weights) -> float:
    return w[0] * v[0] + w[1] * v[1] + w[2] * v[2] + w[3] * v[3]


@inlined
def _at_length(table: Floats, grid: Grid, plane: int, i: int, j: int) -> float:
    # Unsigned indices spare numba its checks for negative ones.
    p, g, n, k = np.uintp(plane), np.uintp(i), np.uintp(j), grid.length_index
    if k < 0:
        return float(table[p, g, n, 0])
    w = grid.length_weights
    return float(
        w[0] * table[p, g, n, np.uintp(k)]
        + w[1] * table[p, g, n, np.uintp(k + 1)]
        + w[2] * table[p, g, n, np.uintp(k + 2)]
        + w[3] * table[p, g, n, np.uintp(k + 3)]
    )


@inlined
def _patch(
    table: Floats, grid: Grid, plane: int, gate: float, node: float, with_offset: bool
) -> tuple[float, float, float, float, float]:
    """The spline, its slopes by gate and node, and the offset with its slope by gate."""
    x, y = (gate - grid.first_gate) * grid.per_volt, (node - grid.first_node) * grid.per_volt
    i, j = int(x), int(y)
    gate_weights, gate_slopes = spline_weights(x - i), _slope_weights(x - i)
    node_weights, node_slopes = spline_weights(y - j), _slope_weights(y - j)
    value = by_gate = by_node = offset = offset_by_gate = 0.0
    for a in range(4):
        row = (
            _at_length(table, grid, plane, i + a, j),
            _at_length(table, grid, plane, i + a, j + 1),
            _at_length(table, grid, plane, i + a, j + 2),
            _at_length(table, grid, plane, i + a, j + 3),
        )
        along = _dot(node_weights, row)
        value += gate_weights[a] * along
        by_gate += gate_slopes[a] * along
        by_node += gate_weights[a] * _dot(node_slopes, row)
        if with_offset:
            level = _at_length(table, grid, plane, i + a, table.shape[2] - 1)
            offset += gate_weights[a] * level
            offset_by_gate += gate_slopes[a] * level
    per_volt = grid.per_volt
    return value, by_gate * per_volt, by_node * per_volt, offset, offset_by_gate * per_volt


@inlined
def _planes(grid: Grid, plane: int, far: float) -> tuple[int, int, Weights]:
    """A negative plane asks for the pass gate between the planes around its bit-line voltage."""
    if plane >= 0:
        return plane, 1, (1.0, 0.0, 0.0, 0.0)
    z = (far - grid.first_node) * grid.per_volt
    return FIRST_PASS_PLANE + int(z), 4, spline_weights(z - int(z))


@inlined
def _covered(grid: Grid, gate: float, node: float, far: float) -> bool:
    return (
        grid.first_gate <= gate < grid.last_gate
        and grid.first_node <= node < grid.last_node
        and grid.first_node <= far < grid.last_node
    )


@inlined
def channel_current(
    table: Floats, grid: Grid, plane: int, gate: float, node: float, far: float
) -> tuple[float, float, float]:
    """Current from the node into the device, and its slopes by gate and node. NaN off the table."""
    if not _covered(grid, gate, node, far):
        return math.nan, math.nan, math.nan
    first, count, weights = _planes(grid, plane, far)
    logarithm = by_gate = by_node = offset = offset_by_gate = 0.0
    for index in range(count):
        part, weight = _patch(table, grid, first + index, gate, node, True), weights[index]
        logarithm += weight * part[0]
        by_gate += weight * part[1]
        by_node += weight * part[2]
        offset += weight * part[3]
        offset_by_gate += weight * part[4]
    conductance = math.exp(logarithm)
    current = conductance * (node - far)
    return current + offset, current * by_gate + offset_by_gate, current * by_node + conductance


@kernel
def side_current(
    table: Floats, grid: Grid, plane: int, gate: float, node: float, far: float
) -> float:
    if not _covered(grid, gate, node, far):
        return math.nan
    first, count, weights = _planes(grid, plane, far)
    total = 0.0
    for index in range(count):
        total += weights[index] * _patch(table, grid, first + index, gate, node, False)[0]
    return total

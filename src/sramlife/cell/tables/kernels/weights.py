"""From a sample to each device's threshold shift, and the weights of its table's terms."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels import lanes
from sramlife.cell.tables.kernels.lanes import filled, load, times_plus
from sramlife.cell.tables.kernels.layout import (
    SHIFT_WEIGHT,
    SIGN,
    UNIFORM,
    WARP_WEIGHT,
    WEIGHTS,
    Record,
)
from sramlife.compiled import lean, lean_inlined

__all__: list[str] = []


@lean_inlined
def _plus_row(pool: Floats, start: int, factor: float, sums: Record) -> Record:
    """A row of WEIGHTS numbers fills three sets of lanes."""
    weight = filled(factor)
    return (
        times_plus(load(pool, start), weight, sums[0]),
        times_plus(load(pool, start + 16), weight, sums[1]),
        times_plus(load(pool, start + 32), weight, sums[2]),
    )


@lean_inlined
def _weigh(
    circuit: Record, table: Record, pool: Floats, index: int, sample: Floats, centre: Floats
) -> bool:
    device = circuit.devices[index]
    sums, first = (filled(0.0), filled(0.0), filled(0.0)), 0
    for variable in range(np.uintp(table.variables)):
        own = np.uintp(device.columns[variable])
        value = sample[own] - centre[own]
        if table.shapes[variable] == UNIFORM:
            value = math.erf(value / math.sqrt(2))
        elif table.shapes[variable] == SIGN:
            value = np.sign(value)
        else:
            value *= table.per_reach[variable]
        if not abs(value) <= 1 + 1e-9:
            return False
        piece = first
        for later in range(first + 1, first + table.piece_counts[variable]):
            piece += value >= table.piece_starts[np.uintp(later)]
        first += table.piece_counts[variable]
        distance, factor, warped = value - table.piece_starts[np.uintp(piece)], 1.0, 0.0
        for power in range(4):
            row = table.mixtures + (4 * piece + power) * WEIGHTS
            sums = _plus_row(pool, row, factor, sums)
            warped += factor * pool[np.uintp(row + WARP_WEIGHT)]
            factor *= distance
        factor = 1.0
        for power in range(np.uintp(4)):
            circuit.powers[np.uintp(4) * variable + power] = factor
            factor *= warped
    for product in range(np.uintp(table.product_count)):
        powers, factors = circuit.powers, table.products
        factor = powers[factors[product, 0]] * powers[factors[product, 1]]
        factor *= powers[factors[product, 2]]
        sums = _plus_row(
            pool, table.mixtures + (4 * first + np.intp(product)) * WEIGHTS, factor, sums
        )
    start = np.intp(index) * WEIGHTS
    lanes.store(circuit.weights, start, sums[0])
    lanes.store(circuit.weights, start + 16, sums[1])
    lanes.store(circuit.weights, start + 32, sums[2])
    circuit.weights[np.uintp(start + WARP_WEIGHT)] = 1.0
    return True


@lean
def take_sample(
    circuit: Record, tables: Record, pool: Floats, sample: Floats, centre: Floats, kept: Floats
) -> bool:
    """False if the sample is outside the tables.

    Unless it is empty, `kept` holds the weights for the next metric. It starts as zeros.
    """
    circuit.sample_number += 1
    for index in range(circuit.device_count):
        device = circuit.devices[np.uintp(index)]
        table, shift = tables[np.uintp(device.table)], 0.0
        for which in range(2):
            column = device.shift_columns[which]
            shift += sample[np.uintp(column)] if column >= 0 else 0.0
        if not abs(shift) < math.inf:
            return False
        device.shift = device.all_shift = shift
        if not table.variables:
            continue
        start = index * WEIGHTS
        if len(kept) and kept[np.uintp(start + WARP_WEIGHT)]:
            for part in range(start, start + WEIGHTS, lanes.WIDTH):
                lanes.store(circuit.weights, part, load(kept, part))
        elif not _weigh(circuit, table, pool, index, sample, centre):
            return False
        elif len(kept):
            for part in range(start, start + WEIGHTS, lanes.WIDTH):
                lanes.store(kept, part, load(circuit.weights, part))
        device.all_shift += circuit.weights[np.uintp(start + SHIFT_WEIGHT)]
    return True

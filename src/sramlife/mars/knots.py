"""The compiled search for the best pair of hinges to add."""

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.compiled import compiled

_DEGENERATE = 1e-9  # share of a column's square that must be new to the model


@compiled
def best_knot(
    x: Floats,
    descending: Ints,
    parent: Floats,
    orthonormal: Floats,
    size: int,
    residual: Floats,
    min_span: int,
    end_span: int,
) -> tuple[float, float]:
    """The greatest fall in squared error from parent * hinges of x, and its knot.

    The two hinges span the same space as parent * x and one hinge. Lowering the knot row by row
    updates that hinge's products with the model's `size` orthonormal columns in O(size) a row.
    """
    rows = descending[parent[descending] != 0]
    lowest = x[rows[-1]]
    along = np.zeros(size)
    square = along_residual = 0.0
    for row in rows:
        value = parent[row] * (x[row] - lowest)
        square += value * value
        along_residual += value * residual[row]
        for column in range(size):
            along[column] += value * orthonormal[row, column]
    new_square = square - (along * along).sum()
    scale = 1 / np.sqrt(new_square) if new_square > _DEGENERATE * square else 0.0
    linear_gain = (along_residual * scale) ** 2

    best_gain, best = 0.0, lowest
    slopes, products = np.zeros(size), np.zeros(size)
    weight = first_moment = hinge_square = 0.0
    residual_slope = residual_product = linear_slope = linear_product = 0.0
    for rank in range(len(rows) - end_span):
        row = rows[rank]
        drop = x[rows[rank - 1]] - x[row] if rank else 0.0
        hinge_square += drop * (2 * first_moment + drop * weight)
        first_moment += drop * weight
        residual_product += drop * residual_slope
        linear_product += drop * linear_slope
        explained = through_linear = 0.0
        for column in range(size):
            product = products[column] + drop * slopes[column]
            products[column] = product
            slopes[column] += parent[row] * orthonormal[row, column]
            explained += product * product
            through_linear += product * along[column]
        weight += parent[row] ** 2
        residual_slope += parent[row] * residual[row]
        linear_slope += parent[row] ** 2 * (x[row] - lowest)
        if rank >= end_span and (rank - end_span) % min_span == 0:
            with_linear = (linear_product - through_linear) * scale
            remaining = hinge_square - explained - with_linear**2
            if remaining > _DEGENERATE * hinge_square:
                gain = (residual_product - with_linear * along_residual * scale) ** 2 / remaining
                if gain > best_gain:
                    best_gain, best = gain, x[row]
    return linear_gain + best_gain, best

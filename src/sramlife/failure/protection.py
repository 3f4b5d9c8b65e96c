"""From the probability that a cell is bad to the probability that an array is lost.

Every expression gives the loss directly, never as 1 - yield, so it holds at 1e-15 and below.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from sramlife.arrays import Floats


def check_bits(data_bits: int) -> int:
    """Check bits of an extended Hamming (SEC-DED) code."""
    return next(bits for bits in range(2, 32) if 2 ** (bits - 1) >= data_bits + bits)


def any_of(probability: Floats, count: float) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-probability))


@dataclass(frozen=True)
class Protection:
    """A row is one word. Spare rows and check bits are cells too, and can fail."""

    rows: int
    columns: int
    spare_rows: int = 0
    sec_ded: bool = False

    def loss(self, bad_cell: Floats) -> Floats:
        if self.sec_ded:
            bad_row = bdtrc(1, self.columns + check_bits(self.columns), bad_cell)
        else:
            bad_row = any_of(bad_cell, self.columns)
        if not self.spare_rows:
            return any_of(bad_row, self.rows)
        return bdtrc(self.spare_rows, self.rows + self.spare_rows, bad_row)

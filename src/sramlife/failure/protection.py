"""From the probability that a cell is bad to the probability that a chip is lost.

Every expression gives the loss directly, never as 1 - yield, so it holds at 1e-15 and below.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc

from sramlife.arrays import Floats
from sramlife.config.circuit import ArraySettings
from sramlife.config.failure import YieldSettings

# By the schemes' keys in the results, as they read after a yield.
LABELS = {
    "plain": "without repair",
    "spare_rows": "with spare rows",
    "spare_columns": "with spare columns",
    "sec_ded": "with SEC-DED",
    "both": "with SEC-DED and spare rows",
}


def check_bits(data_bits: int) -> int:
    """Check bits of an extended Hamming (SEC-DED) code."""
    return next(bits for bits in range(2, 32) if 2 ** (bits - 1) >= data_bits + bits)


def any_of(probability: Floats, count: float) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-probability))


@dataclass(frozen=True)
class Protection:
    """A chip of `count` arrays, each with its own spares. A row is one word.

    Spares and check bits are cells too, and can fail. With SEC-DED, a spare row replaces only a
    word that cannot be corrected.
    """

    rows: int
    columns: int
    spare_rows: int = 0
    sec_ded: bool = False
    spare_columns: int = 0
    count: int = 1

    def __post_init__(self) -> None:
        if self.spare_columns and (self.spare_rows or self.sec_ded):
            raise ValueError("Spare columns cannot be combined with spare rows or SEC-DED.")

    @property
    def word(self) -> int:
        return self.columns + check_bits(self.columns) * self.sec_ded

    @property
    def cells(self) -> int:
        """Those in use on a chip."""
        return self.count * self.rows * self.word

    def loss(self, bad_cell: Floats) -> Floats:
        """The chance of losing a chip whose cells are bad independently, as on one die."""
        if self.spare_columns:
            lost = _beyond_spares(any_of(bad_cell, self.rows), self.columns, self.spare_columns)
        else:
            bad_row = _beyond_spares(bad_cell, self.word - self.sec_ded, self.sec_ded)
            lost = _beyond_spares(bad_row, self.rows, self.spare_rows)
        return lost if self.count == 1 else any_of(lost, self.count)

    def field_loss(self, bad_at_start: Floats, newly_bad: Floats) -> Floats:
        """Of a die's chips that passed test, the share lost once good cells have gone bad.

        Spares are fused at test, so they mend nothing later. A word that was shipped with a bad
        cell has no correction left.
        """
        if not self.sec_ded:
            return any_of(newly_bad + np.zeros_like(bad_at_start), self.cells)
        flawed = self.word * bad_at_start / (1 + (self.word - 1) * bad_at_start)
        bad_word = flawed * any_of(newly_bad, self.word - 1)
        bad_word = bad_word + (1 - flawed) * bdtrc(1, self.word, newly_bad)
        return any_of(np.minimum(bad_word, 1), self.count * self.rows)


def _beyond_spares(bad: Floats, needed: int, spares: int) -> Floats:
    return bdtrc(int(spares), needed + spares, bad) if spares else any_of(bad, needed)


def protections(array: ArraySettings, settings: YieldSettings) -> dict[str, Protection]:
    """Every scheme, by its key in LABELS. The product's own is at `settings.scheme`."""
    plain = Protection(array.rows, array.columns, count=array.count)
    return {
        "plain": plain,
        "spare_rows": replace(plain, spare_rows=settings.spare_rows),
        "spare_columns": replace(plain, spare_columns=settings.spare_columns),
        "sec_ded": replace(plain, sec_ded=True),
        "both": replace(plain, spare_rows=settings.spare_rows, sec_ded=True),
    }

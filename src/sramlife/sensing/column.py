"""The column that an amplifier reads, and what wrong reads cost a chip with each kind of repair."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from sramlife.arrays import Floats
from sramlife.config.circuit import ReadSettings
from sramlife.config.settings import Settings
from sramlife.failure.protection import Protection, any_of

__all__: list[str] = []


def read_settings(settings: Settings) -> ReadSettings:
    """With the column's leaking cells, where there is an amplifier."""
    if not settings.sensing.on:
        return settings.read
    leaking = settings.sensing.leaking_cells
    if leaking is None:
        leaking = settings.read.leaking_cells or settings.array.rows - 1
    return settings.read.model_copy(update={"leaking_cells": leaking})


@dataclass(frozen=True)
class WrongReads:
    """By die: that an amplifier reads any of its cells wrong, and that one cell is read wrong."""

    amplifier: Floats
    cell: Floats

    def __or__(self, other: "WrongReads") -> "WrongReads":
        """Through either of two ports. Taking them as independent errs on the safe side."""
        return WrongReads(either(self.amplifier, other.amplifier), either(self.cell, other.cell))

    def loss(self, protection: Protection, mux: int, bad_cell: Floats | float = 0.0) -> Floats:
        """The share of a die's chips lost, where cells are also bad in other ways.

        Spare rows repair nothing, as their cells meet the same amplifier. A spare column brings
        its own amplifier only without multiplexing.
        """
        bad = bad_cell + np.zeros_like(self.cell)
        if protection.spare_columns and mux == 1:
            return protection.loss(either(bad, any_of(self.amplifier, 1 / protection.rows)))
        amplifiers = math.ceil(protection.word / mux)
        lost = any_of(self.amplifier, amplifiers)
        if protection.sec_ded:
            lost = np.minimum(*self._uncorrected(protection, amplifiers, bad))
        return either(protection.loss(bad), any_of(np.clip(lost, 0, 1), protection.count))

    def _uncorrected(
        self, protection: Protection, amplifiers: int, bad: Floats
    ) -> tuple[Floats, Floats]:
        """Two upper bounds on an array's loss with SEC-DED, which corrects one bad amplifier.

        The first is close where weak cells decide, and the second where offsets do.
        """
        word, rows = protection.word, protection.rows
        bad_word = bdtrc(1, word, either(bad, self.cell)) - bdtrc(1, word, bad)
        two = bdtrc(1, max(amplifiers, 2), self.amplifier)
        one_and_a_cell = any_of(self.amplifier, amplifiers) * any_of(bad, rows * word)
        return any_of(np.maximum(bad_word, 0), rows), two + one_and_a_cell


def either(one: Floats, other: Floats) -> Floats:
    return np.minimum(one + other * (1 - one), 1.0)

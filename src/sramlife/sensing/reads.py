"""The chips that wrong reads lose, at any supply and with any repair, as plain arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.failure.protection import Protection
from sramlife.sensing.column import WrongReads
from sramlife.sensing.signal import DIE_WEIGHTS, DIES, FARTHEST

__all__ = ["ReadAccess"]

READS_FILE = "reads.npz"
BOUNDS = ("probability", "low", "high")


@dataclass(frozen=True)
class ReadAccess:
    """Below the supplies simulated every read is wrong; above them, the last one stands."""

    nominal: float
    mux: int
    supplies: Floats  # rising
    directions: Floats  # [supply, die's variable]: where reads get worse
    indices: Floats  # [supply, bound, amplifier or cell, die]

    @classmethod
    def of(
        cls, nominal: float, mux: int, found: Mapping[float, tuple[Floats, Sequence[WrongReads]]]
    ) -> Self:
        """From each supply's direction, and its wrong reads for each of BOUNDS."""
        supplies = sorted(found)
        chances = [[(one.amplifier, one.cell) for one in found[v][1]] for v in supplies]
        indices = np.clip(-ndtri(chances), -8.0, FARTHEST)
        directions = np.array([found[v][0] for v in supplies])
        return cls(nominal, mux, np.array(supplies), directions, indices)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as saved:
            arrays = (saved[name] for name in ("supplies", "directions", "indices"))
            return cls(float(saved["nominal"]), int(saved["mux"]), *arrays)

    def save(self, path: Path) -> None:
        np.savez(path, **{field.name: getattr(self, field.name) for field in fields(self)})

    @property
    def direction(self) -> Floats:
        return self._direction(self.nominal)

    def _direction(self, vdd: float) -> Floats:
        blend = np.array([np.interp(vdd, self.supplies, part) for part in self.directions.T])
        return blend / (np.linalg.norm(blend) or 1)

    @cached_property
    def _spline(self) -> Any:
        if len(self.supplies) < 2:
            return lambda _: self.indices[0]
        return PchipInterpolator(self.supplies, self.indices)

    def wrong_reads(self, dies: Floats, vdd: float, bound: str = "probability") -> WrongReads:
        """`dies` are rows of the shared variables that vary, in deviations."""
        if vdd < self.supplies[0] - 1e-9:
            return WrongReads(np.ones(len(dies)), np.ones(len(dies)))
        indices = self._spline(np.clip(vdd, *self.supplies[[0, -1]]))[BOUNDS.index(bound)]
        along = dies @ self._direction(vdd)
        return WrongReads(*(ndtr(-np.interp(along, DIES, row)) for row in indices))

    def loss(
        self,
        protection: Protection,
        bad_cell: Floats | float,
        dies: Floats,
        vdd: float,
        bound: str = "probability",
    ) -> Floats:
        """By die, the chips lost to wrong reads or to cells that are bad in other ways."""
        return self.wrong_reads(dies, vdd, bound).loss(protection, self.mux, bad_cell)

    def added_loss(
        self,
        protection: Protection,
        vdd: float,
        bad_cell: Callable[[Floats], Floats] | None = None,
        bound: str = "probability",
    ) -> float:
        """Over all dies, the chips that wrong reads lose besides those that `bad_cell` does."""
        dies, weights = self._dies(vdd, bad_cell is not None)
        bad = bad_cell(dies) if bad_cell else np.zeros(len(dies))
        added = self.loss(protection, bad, dies, vdd, bound) - protection.loss(bad)
        return float(np.clip(weights @ added, 0, 1))

    def _dies(self, vdd: float, across: bool) -> tuple[Floats, Floats]:
        """Along the direction; and `across` it too, where other ways to fail depend on that."""
        direction = self._direction(vdd)
        dies = np.outer(DIES, direction)
        if not across or len(direction) < 2:
            return dies, DIE_WEIGHTS
        aside = np.random.default_rng(0).standard_normal((32, len(DIES), len(direction)))
        aside -= (aside @ direction)[..., None] * direction
        return (dies + aside).reshape(-1, len(direction)), np.tile(DIE_WEIGHTS, 32) / 32

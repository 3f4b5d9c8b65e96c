"""A sized cell at its operating conditions, and how it varies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import DEVICES, LENGTH
from sramlife.config.circuit import CellSettings, Fins, VariationSettings
from sramlife.errors import UserError, suggest
from sramlife.spice.bench import Bench, Role
from sramlife.spice.technology import Technology


def cell_roles(technology: Technology, cell: CellSettings) -> dict[str, Role]:
    if technology.sizing == "fins":
        sizes = (cell.fins or Fins()).model_dump()
    else:
        sizes = cell.width.model_dump() if cell.width else technology.default_widths or {}
    return {role: Role("pmos" if role == "pu" else "nmos", size) for role, size in sizes.items()}


@dataclass(frozen=True)
class Cell:
    technology: Technology
    roles: dict[str, Role]
    vdd: float
    temperature: float

    @classmethod
    def build(cls, technology: Technology, cell: CellSettings, temperature: float) -> Self:
        return cls(technology, cell_roles(technology, cell), technology.vdd, temperature)

    def at(self, vdd: float | None = None, temperature: float | None = None) -> Self:
        return replace(
            self,
            vdd=self.vdd if vdd is None else float(vdd),
            temperature=self.temperature if temperature is None else float(temperature),
        )

    def bench(self, template: str, dc_only: bool = False, **values: Any) -> Bench:
        conditions = {"vdd": self.vdd, "temperature": self.temperature}
        return Bench(self.technology, self.roles, template, dc_only, **conditions, **values)

    def gate_areas(self) -> dict[str, float]:
        length = self.technology.length
        return {
            name: self.technology.transistor(role.polarity, role.size, length).gate_width * length
            for name, role in self.roles.items()
        }

    def sample(self, shifts: Mapping[str, float] | None = None) -> Floats:
        """One sample at the nominal length, with the named threshold shifts."""
        shifts = shifts or {}
        for name in shifts.keys() - set(DEVICES):
            raise UserError(f"There is no device '{name}'. {suggest(name, DEVICES)}")
        return np.array([*(shifts.get(name, 0.0) for name in DEVICES), self.technology.length])


@dataclass(frozen=True)
class Variation:
    """Independent normal variables, in the order of a sample's columns."""

    mean: Floats
    sigma: Floats

    @classmethod
    def build(cls, cell: Cell, settings: VariationSettings) -> Self:
        length, spread = cell.technology.length, settings.sigma_length
        if isinstance(spread, str):
            spread = length * float(spread.removesuffix("%")) / 100
        if spread > 0.1 * length * (1 + 1e-9):
            raise UserError(
                f"variation.sigma_length: {spread:g} m is over 10% of the {length:g} m gate, so "
                "samples would near zero length. Give a smaller deviation."
            )
        return cls(cell.sample(), np.append(threshold_sigmas(cell, settings), spread))

    def samples(self, normal: Floats) -> Floats:
        """Samples from points in standard-normal space."""
        return self.mean + self.sigma * normal

    def on_die(self, length_sigmas: float) -> Self:
        """The variation within one die, whose gate length is that many deviations off."""
        mean, sigma = self.mean.copy(), self.sigma.copy()
        mean[LENGTH] += length_sigmas * sigma[LENGTH]
        sigma[LENGTH] = 0
        return type(self)(mean, sigma)


def threshold_sigmas(cell: Cell, settings: VariationSettings) -> Floats:
    return np.array([_threshold_sigma(cell, cell.roles[name[:2]], settings) for name in DEVICES])


def _threshold_sigma(cell: Cell, role: Role, settings: VariationSettings) -> float:
    if settings.sigma_vth is not None:
        return settings.sigma_vth
    if cell.technology.sizing == "fins":
        return float(getattr(settings.sigma_fin, role.polarity)) / math.sqrt(role.size)
    return settings.avt / math.sqrt(role.size * cell.technology.length)

"""The distribution of a cell's samples."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.cell.metrics import VARIABLES
from sramlife.cell.operations import volts
from sramlife.cell.variables import gives_thresholds
from sramlife.cell.wiring import Device
from sramlife.config.circuit import VariationSettings
from sramlife.errors import UserError

if TYPE_CHECKING:
    from sramlife.cell.design import Cell

__all__: list[str] = []


@dataclass(frozen=True)
class Variation:
    """Independent normal variables, in the order of a sample's columns."""

    mean: Floats
    sigma: Floats
    names: tuple[str, ...] = ()
    shared: Bools = field(default_factory=lambda: np.zeros(0, bool))  # True for a die's
    # The shares that lie past the edge of the card's validity, and that no sample reaches.
    dies_left_out: float = 0.0
    cells_left_out: float = 0.0

    def __post_init__(self) -> None:
        count = len(self.mean)
        if not self.names:
            names = VARIABLES if count == len(VARIABLES) else tuple(f"x{n}" for n in range(count))
            object.__setattr__(self, "names", names)
        if not len(self.shared):
            object.__setattr__(self, "shared", np.array([n == "length" for n in self.names]))

    @classmethod
    def build(cls, cell: "Cell", settings: VariationSettings) -> Self:
        die = settings.global_vth
        if ((die.nmos or die.pmos) and not cell.die_thresholds) or (
            settings.source == "card" and not cell.card_variables
        ):
            raise ValueError("the cell must be built with these same variation settings")
        length = cell.technology.length
        spread = volts(settings.sigma_length, length)
        if _from_card(cell) and "sigma_length" not in settings.model_fields_set:
            spread = 0.0
        if spread > 0.1 * length * (1 + 1e-9):
            raise UserError(
                f"variation.sigma_length: {spread:g} m is over 10% of the {length:g} m gate, so "
                "samples would near zero length. Give a smaller deviation."
            )
        rest = [
            1.0 if column.kind == "card" else getattr(die, column.name)
            for column in cell.columns[cell.length_column + 1 :]
        ]
        sigma = np.array([*threshold_sigmas(cell, settings), spread, *rest])
        shared = np.array([column.shared for column in cell.columns])
        left_out = (_left_out(cell, per_die) for per_die in (True, False))
        return cls(cell.sample(), sigma, cell.variables, shared, *left_out)

    def samples(self, normal: Floats) -> Floats:
        """Samples from points in standard-normal space."""
        return self.mean + self.sigma * normal

    def on_die(self, length_sigmas: float) -> Self:
        """The variation within one die, whose gate length is that many deviations off."""
        is_length = np.array([name == "length" for name in self.names])
        return self.at_die(length_sigmas * is_length[self.shared])

    def at_die(self, sigmas: Floats) -> Self:
        """The same for a die that is these many deviations off in each shared variable."""
        mean = self.mean.copy()
        mean[self.shared] += sigmas * self.sigma[self.shared]
        return replace(self, mean=mean, sigma=np.where(self.shared, 0.0, self.sigma))


def _left_out(cell: "Cell", per_die: bool) -> float:
    names = [c.card_name for c in cell.columns if c.kind == "card" and c.shared == per_die]
    return sum(cut.share * names.count(cut.variable) for cut in cell.technology.cuts)


def _from_card(cell: "Cell") -> bool:
    return any(column.kind == "card" for column in cell.columns)


def threshold_sigmas(cell: "Cell", settings: VariationSettings) -> Floats:
    """The deviation of each device's threshold column, which the card's variables are not in."""
    if cell.has_card_mismatch and not gives_thresholds(settings):
        return np.zeros(len(cell.wiring.devices))
    return np.array([_threshold_sigma(cell, device, settings) for device in cell.devices])


def _threshold_sigma(cell: "Cell", device: Device, settings: VariationSettings) -> float:
    if settings.sigma_vth is not None:
        return settings.sigma_vth
    role = device.role
    if cell.technology.sizing == "fins":
        repeats = (value for name, value in role.parameters if name in ("m", "nf"))
        fins = role.size * math.prod(repeats)
        return float(getattr(settings.sigma_fin, role.polarity)) / math.sqrt(fins)
    return settings.avt / math.sqrt(device.gate_area)

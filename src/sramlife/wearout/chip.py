"""A chip and the conditions that it lives through, as the wearout mechanisms see them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.failure.protection import Protection
from sramlife.wearout.constants import ZERO_CELSIUS, Constants
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.exposure import DUTY_CLASSES, ArrayModel, Exposure, Stress, classify
from sramlife.wearout.gates import gates_of
from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.layout import Layout
from sramlife.wearout.lifetime import Reliability, usable
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.responses import Responses

__all__: list[str] = []

_ROUGH_CLASSES = 8


def array_of(
    cell: Cell, layout: Layout | None, responses: Responses | None, count: int = 1
) -> ArrayModel:
    array = ArrayModel(cell.gate_areas(), gates=gates_of(cell), responses=responses, count=count)
    if not (responses and len(responses.ways)):
        array.absent["aged"] = "it needs the simulated distance to each limit"
    if not layout:
        array.absent["layout"] = "this technology has no cell layout; name one under `layout`"
        return array
    sized = cell.roles.items() if cell.technology.sizing == "fins" else ()
    gaps = tuple(layout.measure(gap, {name: r.size for name, r in sized}) for gap in layout.gaps)
    return replace(array, gaps=gaps, vias=tuple(layout.vias))


def exposure_of(
    uses: Sequence[Use],
    dies: Floats,
    length_spread: float,
    densities: Sequence[DensitySummary | None] = (),
    classes: int = DUTY_CLASSES,
) -> Exposure:
    """On dies whose gate lengths are `dies` deviations off, each `length_spread` of nominal."""
    cells, usages = classify([use.activity for use in uses], [use.share for use in uses], classes)
    ones = np.ones(len(dies))
    phases = tuple(
        Stress(use.share, use.vdd * ones, (use.temperature + ZERO_CELSIUS) * ones, usage, density)
        for use, usage, density in zip(uses, usages, densities or [None] * len(uses), strict=True)
    )
    return Exposure(phases, cells, dies, np.maximum(1 + dies * length_spread, 0.1))


def uses_black(constants: Constants) -> bool:
    """Whether Black's law was fitted to the user's data, which the stress model would ignore."""
    fitted = {
        group
        for group, own in constants.groups.items()
        if any(stated.status == "calibrated" for stated in own.values())
    }
    return "black" in fitted and "korhonen" not in fitted


@dataclass(frozen=True)
class Chip:
    array: ArrayModel
    protection: Protection
    exposure: Exposure  # one case a die

    @classmethod
    def under(
        cls,
        array: ArrayModel,
        protection: Protection,
        uses: Sequence[Use],
        length_spread: float,
        densities: Sequence[DensitySummary | None] = (),
        rough: bool = False,
    ) -> Self:
        dies = array.responses.die_lengths if array.responses else np.zeros(1)
        classes = _ROUGH_CLASSES if rough else DUTY_CLASSES
        exposure = exposure_of(uses, dies, length_spread, densities, classes)
        return cls(array, protection, replace(exposure, on_dies=True, rough=rough))

    @property
    def mechanisms(self) -> list[Mechanism]:
        return usable(all_mechanisms(), self.array)

    def hazard(self, mechanism: Mechanism, constants: Constants, years: Floats) -> Floats:
        return mechanism.hazard(self.array, self.exposure, constants, years)

    def reliability(self, constants: Constants, years: Floats) -> Reliability:
        own, responses = self.protection, self.array.responses
        weights, bad = (responses.die_weights, responses.bad) if responses else np.eye(2)[:, :1]
        return Reliability(
            years,
            {m.name: self.hazard(m, constants, years) for m in self.mechanisms},
            weights,
            tuple(m.name for m in self.mechanisms if m.single_cells),
            own.rows,
            own.columns,
            -own.rows * own.columns * np.log1p(-np.minimum(bad, 1 - 1e-16)),
            all_dies=weights,
        ).protected(own)

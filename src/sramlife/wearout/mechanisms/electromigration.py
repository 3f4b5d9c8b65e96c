"""Electromigration of the bit lines: the stress solver's lifetimes, or else Black and Blech."""

from dataclasses import replace

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.hazard import Mechanism


def _hazard(array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats) -> Floats:
    if life := array.em_life:
        return np.tile(life.hazard(years, constants["korhonen"]), (len(exposure.die), 1))
    if surface := array.stress:
        kelvins = np.column_stack([phase.kelvin for phase in exposure.phases])
        loads = np.broadcast_to(exposure.line_load, len(kelvins))
        # Arrays on a die share its wires' widths, so the chip's hazard is less than their sum.
        chip = replace(surface, lines=array.count * surface.lines)
        return (
            chip.hazard(constants["korhonen"], kelvins, loads, years, exposure.rough) / array.count
        )
    from sramlife.wearout.em.black import black_hazard  # planning does without scipy

    phases = [(p.share, p.kelvin, p.densities) for p in exposure.phases if p.densities]
    return black_hazard(phases, constants["black"], years)


def _model(array: ArrayModel) -> tuple[str, tuple[str, ...]]:
    if array.em_life:
        return "Korhonen stress and void growth, from the em stage", ("korhonen",)
    if array.stress:
        return "Korhonen stress and void growth, from a surface fitted to it", ("korhonen",)
    return "Black's equation with the Blech limit", ("black",)


# All of a die's lines wear together, so the second is lost too soon after the first to correct.
MECHANISM = Mechanism("em", "Electromigration", _hazard, _model, "currents", single_cells=False)

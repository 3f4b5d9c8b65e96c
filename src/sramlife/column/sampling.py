"""The column's currents over a range of conditions, for the current models to learn from."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import qmc

from sramlife.arrays import Floats
from sramlife.column.transients import CURRENTS, FEATURES, OPERATIONS, Column
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Simulator

__all__: list[str] = []


def spread_conditions(
    ranges: Mapping[str, Sequence[float]], count: int, rng: np.random.Generator
) -> Floats:
    low, high = np.array([ranges[name] for name in FEATURES]).T
    points = qmc.Halton(len(FEATURES), seed=rng).random(count)
    # Stretched and clipped, so that some samples lie on each end of every range.
    return low + (high - low) * np.clip(1.08 * points - 0.04, 0, 1)


def currents_at(
    column: Column, simulator: Simulator, condition: Floats
) -> tuple[dict[str, float], int]:
    """A row of the condition and its currents, and how many operations could not be simulated.

    Those are left blank. In a symmetric cell, data 1 takes the currents of data 0.
    """
    row, failed = dict(zip(FEATURES, condition, strict=True)) | dict.fromkeys(CURRENTS, np.nan), 0
    copies = ("0", "1") if column.cell.mirror else ()
    for operation in (name for name in OPERATIONS if not (copies and name.endswith("1"))):
        try:
            waves = column.simulate(simulator, operation, condition)
        except SimulationError:
            failed += 1
            continue
        for name, value in column.measure(operation, waves).items():
            row |= {name.replace("0", data): value for data in copies} or {name: value}
    return row, failed

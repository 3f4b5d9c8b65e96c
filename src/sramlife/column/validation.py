"""The reduced column against a full one, under process variation."""

import numpy as np

from sramlife.cell.design import Variation
from sramlife.cell.metrics import DEVICES, LENGTH
from sramlife.column.transients import Column
from sramlife.spice.simulator import Simulator


def reduction_errors(
    column: Column,
    simulator: Simulator,
    variation: Variation,
    operation: str,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Each current's relative error, for one random die, accessed row and stored data."""
    samples = variation.samples(rng.standard_normal((column.rows, len(variation.sigma))))
    row, length = int(rng.integers(column.rows)), float(samples[0, LENGTH])
    condition, analysis = column.nominal(row / (column.rows - 1)), column.analysis(operation)
    accessed = {f"vt_{device}": shift for device, shift in zip(DEVICES, samples[row], strict=False)}
    idle = {
        f"vt_{device[:2]}_c{other}_{device[-1]}": shift
        for other in set(range(column.rows)) - {row}
        for device, shift in zip(DEVICES, samples[other], strict=False)
    }
    whole = column.full(operation, condition, rng.random(column.rows) < 0.5, simulator)
    full = column.measure(operation, whole.run(simulator, analysis, length, accessed | idle))
    waves = column.reduced(operation, condition).run(simulator, analysis, length, accessed)
    reduced = column.measure(operation, waves)
    return {name: reduced[name] / full[name] - 1 for name in full if not name.endswith("upset")}

"""The reduced column against a full one, under process variation."""

import numpy as np

from sramlife.cell.design import Variation
from sramlife.cell.drawing import label_in
from sramlife.column.transients import Column
from sramlife.spice.bench import Bench
from sramlife.spice.simulator import Simulator


def reduction_errors(
    column: Column,
    simulator: Simulator,
    variation: Variation,
    operation: str,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Each current's relative error, for one random die, accessed row and stored data."""
    cell = column.cell
    samples = variation.samples(rng.standard_normal((column.rows, len(variation.sigma))))
    samples[:, variation.shared] = samples[0, variation.shared]
    row, length = int(rng.integers(column.rows)), float(samples[0, cell.length_column])
    condition, analysis = column.nominal(row / (column.rows - 1)), column.analysis(operation)

    def sources(index: int) -> dict[str, float]:
        copy, shifts = f"c{index}" * (index != row), cell.shifts(samples[index])
        return {f"vt_{label_in(copy, d)}": v for d, v in zip(cell.devices, shifts, strict=True)}

    def currents(bench: Bench, shifts: dict[str, float]) -> dict[str, float]:
        waves = bench.run(simulator, analysis, length, shifts, cell.draws(samples[row]))
        return column.measure(operation, waves)

    every = {name: shift for index in range(column.rows) for name, shift in sources(index).items()}
    whole = column.full(operation, condition, rng.random(column.rows) < 0.5, simulator)
    full = currents(whole, every)
    reduced = currents(column.reduced(operation, condition), sources(row))
    return {name: reduced[name] / full[name] - 1 for name in full if not name.endswith("upset")}

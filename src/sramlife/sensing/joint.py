"""Reads simulated whole: the cell, its bit lines and the amplifier in one transient."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, stdtrit

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.sensing.bench import TEMPLATE, Decider, switching_point
from sramlife.spice.bench import Bench
from sramlife.spice.process import SimulationError

__all__: list[str] = []

_TOLERANCE, _FARTHEST = 0.02, 15.0  # deviations


@dataclass(frozen=True)
class WholeRead:
    """Of one stored value through one port. State 0 is Q = 1."""

    decider: Decider
    leaking_cells: int
    port: int
    state: int

    @cached_property
    def _cell(self) -> Cell:
        sensor = self.decider.sensor
        cell = sensor.cell.flipped() if self.state else sensor.cell
        return replace(cell, technology=sensor.technology, roles=cell.roles | sensor.roles)

    @cached_property
    def _bench(self) -> Bench:
        values = self.decider.sensor.template_values(swapped=bool(self.state))
        return self._cell.bench(
            TEMPLATE, input="cell", port=self.port, leaking_cells=self.leaking_cells, **values
        )

    def is_wrong(self, sample: Floats, mismatch: Floats, die: Floats) -> bool:
        """`sample` is the cell's, `mismatch` the amplifier's, and `die` what they share."""
        cell, sensor = self._cell, self.decider.sensor
        shifts, draws = sensor.settings_for(mismatch, die)
        labels = (f"vt_{device.label}" for device in cell.wiring.devices)
        shifts |= dict(zip(labels, map(float, cell.shifts(sample)), strict=True))
        length, draws = float(sample[cell.length_column]), cell.draws(sample) | draws

        def waves_after(wait: float) -> dict[str, Floats]:
            return self._bench.run(sensor.simulator, sensor.analysis(wait), length, shifts, draws)

        return self.decider.reads_one(waves_after) == bool(self.state)

    def probability(
        self, variation: Variation, toward: Floats, lines: int, rng: np.random.Generator
    ) -> tuple[float, float, float]:
        """Of a wrong read on the typical die, with its 95% interval, by line sampling.

        `toward` is a likely wrong read: the cell's deviations, then the amplifier's. It only aims
        the lines, so the answer owes nothing to the model that it checks.
        """
        columns, distance = len(variation.mean), float(np.linalg.norm(toward))
        free = np.append(~variation.shared, np.ones(len(toward) - columns, bool))
        direction, tails = toward / distance, []
        for start in rng.standard_normal((lines, len(toward))) * free:
            across = start - (start @ direction) * direction

            def is_wrong(along: float, across: Floats = across) -> bool:
                point = across + along * direction
                sample = variation.samples(point[:columns])
                return self.is_wrong(sample, point[columns:], variation.mean)

            try:
                found = switching_point(is_wrong, distance, _TOLERANCE, -_FARTHEST, _FARTHEST)
            except SimulationError:  # retried, logged and counted by the simulator
                return math.nan, math.nan, math.nan
            tails.append(ndtr(-found))
        mean = float(np.mean(tails))
        error = stdtrit(lines - 1, 0.975) * np.std(tails, ddof=1) / math.sqrt(lines) / mean
        return mean, mean * math.exp(-error), min(mean * math.exp(error), 1.0)

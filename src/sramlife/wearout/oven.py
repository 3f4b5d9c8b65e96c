"""An array on test: its hazards over a grid of voltages and temperatures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline, RegularGridInterpolator

from sramlife.arrays import Floats
from sramlife.column.activity import Activity
from sramlife.wearout.constants import SECONDS_PER_YEAR, ZERO_CELSIUS, Constants
from sramlife.wearout.em.bitlines import Die, StressModel, Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.em.surface import StressSurface, log_pull
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress, classify
from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.lifetime import usable
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.regions import TestGrid

__all__: list[str] = []

_SIMULATED, _LINE_GROUPS = (4, 3), 6  # voltages and temperatures at which the column is simulated
_CHECKED = ((0.15, 0.25), (0.5, 0.8), (0.85, 0.65))  # places in the grid, off those simulated


@dataclass(frozen=True)
class Oven:
    array: ArrayModel
    constants: Constants
    wires: StressModel  # its bit lines are simulated at whatever conditions are asked for
    conditions: Floats  # rows of (voltage, °C)
    length: float
    length_spread: float
    load_spread: float | None  # None where Black's equation stands in for the stress model

    @property
    def mechanisms(self) -> list[Mechanism]:
        return usable(all_mechanisms(), self.array)

    def _wires_under(self, uses: Sequence[Use]) -> StressModel:
        return replace(self.wires, bitlines=replace(self.wires.bitlines, uses=uses))

    def array_under(self, uses: Sequence[Use]) -> ArrayModel:
        if "currents" in self.array.absent or self.load_spread is None:
            return self.array
        surface = StressSurface.of(self._wires_under(uses), Die(self.length), self.load_spread)
        return replace(self.array, stress=surface)

    def densities(self, uses: Sequence[Use]) -> list[DensitySummary | None]:
        if "currents" in self.array.absent:
            return []
        lines = self.wires.bitlines
        fields = (lines.density(use, Die(self.length)) for use in uses)
        return [DensitySummary.of([field], lines.wire.pitch, _LINE_GROUPS) for field in fields]

    @cached_property
    def _axes(self) -> list[Floats]:
        ends = zip(
            self.conditions.min(axis=0), self.conditions.max(axis=0), _SIMULATED, strict=True
        )
        return [np.linspace(*axis) for axis in ends]

    def _currents(
        self, activity: Activity, conditions: Floats
    ) -> tuple[ArrayModel, Floats, DensitySummary]:
        """Simulated on a coarse grid of the test conditions, and interpolated between."""
        lines, (volts, celsius) = self.wires.bitlines, self._axes
        uses = [Use(1, v, t, activity) for v in volts for t in celsius]
        fields = [lines.density(use, Die(self.length)) for use in uses]
        array = self.array_under([uses[len(uses) // 2 + 1]])
        pulls = np.reshape([log_pull(field).max() for field in fields], _SIMULATED)
        loads = RectBivariateSpline(volts, celsius, pulls, ky=2).ev(*conditions.T)
        coarse = DensitySummary.of(fields, lines.wire.pitch, _LINE_GROUPS)
        density, blech = (
            RegularGridInterpolator(self._axes, v.reshape(*_SIMULATED, *v.shape[1:]))(conditions)
            for v in (coarse.density, coarse.blech)
        )
        reference = array.stress.pull if array.stress else 0.0
        return array, loads - reference, replace(coarse, density=density, blech=blech)

    def exposed(self, activity: Activity, width: float = 1.0) -> tuple[ArrayModel, Exposure]:
        """One array on the typical die, with every line `width` times as wide as drawn."""
        cells, (usage,) = classify([activity], [1.0])
        (vdd, celsius), array, densities = self.conditions.T, self.array, None
        loads: Floats = np.zeros(1)
        if "currents" not in array.absent:
            array, loads, own = self._currents(activity, self.conditions)
            densities = replace(own, density=own.density / width, blech=own.blech / width)
        stress = Stress(1.0, vdd, celsius + ZERO_CELSIUS, usage, densities)
        die = np.full(len(vdd), (width - 1) / self.length_spread if self.length_spread else 0.0)
        exposure = Exposure((stress,), cells, die, np.full(len(vdd), width), width)
        return replace(array, count=1), replace(exposure, line_load=loads - np.log(width))

    def grid(self, array: ArrayModel, exposure: Exposure, years: Floats) -> TestGrid:
        hazards = np.array(
            [m.hazard(array, exposure, self.constants, years) for m in self.mechanisms]
        )
        return TestGrid([m.name for m in self.mechanisms], hazards, round(exposure.cells.sum()))

    def surface_errors(self, activity: Activity) -> list[dict[str, float]]:
        """The worst line's life by the surface and by the solver, at conditions new to both."""
        low, high = self.conditions.min(axis=0), self.conditions.max(axis=0)
        conditions = low + (high - low) * np.array(_CHECKED)
        array, loads, _ = self._currents(activity, conditions)
        assert array.stress
        rows = []
        for (voltage, celsius), load in zip(conditions, loads, strict=True):
            lines = self._wires_under([Use(1, voltage, celsius, activity)]).lines(Die(self.length))
            solved = solve_implicit(lines).failure.min() / SECONDS_PER_YEAR
            fitted = array.stress.worst_life(celsius + ZERO_CELSIUS, load)
            rows.append(
                {"voltage": voltage, "temperature": celsius, "solver": solved, "surface": fitted}
            )
        return rows

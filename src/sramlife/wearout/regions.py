"""Where in voltage and temperature each mechanism can be seen, and seen alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.wearout.lifetime import first_failure_shares, time_to

MOST_ARRAYS = 100_000  # a test that needs more is no test


def test_times(years: float) -> Floats:
    """Times up to the test's end, early enough to tell which mechanism strikes first."""
    return years * np.geomspace(1e-8, 1, 25)


@dataclass(frozen=True)
class TestGrid:
    """The array's hazard under each mechanism, by [mechanism, grid point, time]."""

    names: Sequence[str]
    hazards: Floats
    cells: int

    @cached_property
    def cell_probability(self) -> Floats:
        return -np.expm1(-self.hazards[..., -1] / self.cells)

    @cached_property
    def detectable(self) -> Bools:
        """One failed cell an array, on average. At that level 63% of arrays fail."""
        return self.cell_probability >= 1 / self.cells

    @cached_property
    def selectivity(self) -> Floats:
        """The paper's eq. 14. It tends to 1/2 where two mechanisms both saturate."""
        return self.cell_probability / np.maximum(self.cell_probability.sum(axis=0), 1e-300)

    @cached_property
    def first_failures(self) -> Floats:
        """The probability that an array fails in the test, and by this mechanism first."""
        return first_failure_shares(self.hazards)[..., -1]

    @cached_property
    def first_share(self) -> Floats:
        return self.first_failures / np.maximum(self.first_failures.sum(axis=0), 1e-300)


def plan_test(
    grid: TestGrid,
    name: str,
    conditions: Floats,
    threshold: float,
    failures_wanted: int,
    test_years: float,
    in_use: tuple[Floats, Floats],
) -> dict[str, Any]:
    """The best of `conditions`, rows of (voltage, °C), for one mechanism; or what masks it.

    Best is where the array's hazard comes nearest 1 with the mechanism isolated: any harsher and
    arrays fail too early to time, any milder and more are needed. `in_use` is (years, hazard).
    """
    own = grid.names.index(name)
    hazard = grid.hazards[own, :, -1]
    purity = np.minimum(grid.selectivity[own], grid.first_share[own])
    feasible = grid.first_failures[own] * MOST_ARRAYS >= failures_wanted
    candidates = np.flatnonzero(feasible & (purity >= threshold))
    if not len(candidates):
        return {"isolated": False, **_obstacle(grid, own, conditions, purity, failures_wanted)}
    distance = np.abs(np.log(hazard[candidates]))
    # Among points about as good, the one nearest use needs the least extrapolation.
    good = candidates[distance <= distance.min() + 0.3]
    harshness = ((conditions - conditions.min(axis=0)) / np.ptp(conditions, axis=0)) ** 2
    best = int(good[np.argmin(harshness[good].sum(axis=1))])
    return {
        "isolated": True,
        "masked_by": None,
        **_point(conditions, best, purity),
        "detectable": bool(grid.detectable[own, best]),
        "acceleration_factor": _acceleration(grid.hazards[own, best], test_years, *in_use),
        "failed_cells_per_array": float(grid.cell_probability[own, best] * grid.cells),
        "array_failure_probability": float(grid.first_failures[own, best]),
        "arrays_needed": math.ceil(failures_wanted / grid.first_failures[own, best]),
    }


def _acceleration(tested: Floats, test_years: float, years: Floats, used: Floats) -> float:
    """The ratio of the times to one hazard: the test's last, or less if use never reaches that."""
    level, taken = min(tested[-1], 5), test_years  # beyond that, all have failed
    if 0 < used[-1] < level:
        level = used[-1] / 2
    if level < tested[-1]:
        taken = time_to(test_times(test_years), -np.expm1(-tested), -math.expm1(-level))
    return time_to(years, -np.expm1(-used), -math.expm1(-level)) / taken if taken else math.inf


def _point(conditions: Floats, index: int, purity: Floats) -> Mapping[str, float]:
    voltage, temperature = map(float, conditions[index])
    return {"voltage": voltage, "temperature": temperature, "selectivity": float(purity[index])}


def _obstacle(
    grid: TestGrid, own: int, conditions: Floats, purity: Floats, failures_wanted: int
) -> dict[str, Any]:
    visible = -np.expm1(-grid.hazards[own, :, -1]) * MOST_ARRAYS >= failures_wanted
    if not visible.any():
        return {"masked_by": None}
    best = int(np.flatnonzero(visible)[np.argmax(purity[visible])])
    rivals = np.maximum(grid.selectivity[:, best], grid.first_share[:, best])
    rivals[own] = -1
    return {"masked_by": grid.names[int(np.argmax(rivals))], **_point(conditions, best, purity)}

"""The cells of an array at one age, for the estimators that judge a population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri_exp

from sramlife.arrays import Floats, Ints
from sramlife.cell.design import Cell, Variation
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.chip_loss import Loss, SampledLoss, sample_loss
from sramlife.failure.design_point import REACH, within_reach
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection, protections
from sramlife.failure.tracking import Region
from sramlife.wearout.chip import Chip, array_of, exposure_of
from sramlife.wearout.constants import Constants
from sramlife.wearout.gates import gates_of
from sramlife.wearout.lifetime import time_grid, time_to
from sramlife.wearout.mission import uses_for
from sramlife.wearout.phases import in_words, mission_phases
from sramlife.wearout.process import constants_for
from sramlife.wearout.shifts import gate_shifts, traps_at
from sramlife.wearout.traps import Traps

__all__ = ["AgedPopulation", "ageing_at", "breakdown_life"]

_STEP = 2e-3  # volts, for the slopes
_SURE_FAILURE = -1.5


def aged_region(
    region: Region,
    slopes: Floats,
    traps: Traps,
    shares: Floats,
    moved: float = 0.0,
    of_good: bool = False,
) -> Region:
    """With its index over all duty classes and traps. Ageing has taken `moved` off it already."""
    new = np.clip(region.second_order + moved, _SURE_FAILURE, 2 * REACH)
    logs = np.logaddexp.reduce(
        traps.log_tail(new[:, None], slopes, of_good) + np.log(shares), axis=1
    )
    return region.nearer(new + ndtri_exp(np.minimum(logs, -1e-9)) - moved)


@dataclass(frozen=True)
class AgedPopulation:
    traps: Traps  # by [duty class, gate]
    shares: Floats  # of the cells, by duty class
    columns: Ints  # each gate's threshold shift in a sample
    conditions: str
    standing: str
    of_good: bool = False  # whether to count only the cells that worked when new

    def mean_shift(self, variation: Variation) -> Variation:
        mean = variation.mean.copy()
        mean[self.columns] += self.shares @ self.traps.mean
        return replace(variation, mean=mean)

    def _spread(self, ways: Sequence[Way], failure: CellFailure) -> CellFailure:
        """From the failure of cells that all have the mean shift, that of the population."""
        by_name, space = {way.name: way for way in ways}, failure.space
        steps = _STEP * np.eye(len(space.mean))[self.columns]

        def aged(region: Region) -> Region:
            if not (region.steepness > 0 and np.isfinite(region.second_order).all()):
                return region
            cell = within_reach(region.first_order[0], region.direction)
            point = space.samples(np.zeros(failure.dimensions), cell)
            values = by_name[region.way].states[region.state](np.vstack([point, point + steps]))
            slopes = (values[0] - values[1:]) / (_STEP * region.steepness)
            if np.isnan(slopes).any():  # a failed simulation, which the loss then shows
                return region.nearer(np.full(2, np.nan))
            moved = float(self.shares @ self.traps.mean @ slopes)
            return aged_region(region, slopes, self.traps, self.shares, moved, self.of_good)

        return replace(failure, regions=tuple(map(aged, failure.regions)))

    def failure(
        self, ways: Sequence[Way], variation: Variation, near: CellFailure | None = None
    ) -> CellFailure:
        """As `approximate` gives for new cells."""
        return self._spread(ways, approximate(ways, self.mean_shift(variation), near))

    def sample_loss(
        self,
        ways: Sequence[Way],
        variation: Variation,
        protections: Sequence[Protection],
        rng: np.random.Generator,
        relative_deviation: float = 0.1,
        max_evaluations: int = 600,
        near: CellFailure | None = None,
    ) -> SampledLoss:
        """Sampled at the mean shift. The spread of duties and traps is added in closed form."""
        effort = (relative_deviation, max_evaluations, near)
        sampled = sample_loss(ways, self.mean_shift(variation), protections, rng, *effort)
        failure = self._spread(ways, sampled.failure)

        def loss(own: CellFailure, protection: Protection) -> Loss:
            factors, dies = (failure.factor, *sampled.factors), failure.dies()
            return Loss(*(replace(own, factor=f).loss(protection, dies) for f in factors))

        return replace(
            sampled,
            failure=failure,
            losses=[loss(failure, protection) for protection in protections],
            by_way={name: loss(failure.only(name), protections[0]) for name in sampled.by_way},
        )


def ageing_at(
    cell: Cell, settings: Settings, years: float, constants: Constants | None = None
) -> AgedPopulation:
    """BTI after `years` of the mission, with the cell's assists. It simulates nothing."""
    constants, vdd = constants or constants_for(settings, cell.technology), cell.technology.vdd
    exposure, gates = exposure_of(uses_for(settings, vdd), np.zeros(1), 0), gates_of(cell)
    shifts = gate_shifts(gates, exposure, constants)[0]
    traps = traps_at(gates, shifts, constants, np.array([float(years)]))
    prefactors = {constants.groups[kind]["reference_shift"].status for kind in ("nbti", "pbti")}
    standing: str = next(s for s in ("assumed", "sourced", "calibrated") if s in prefactors)
    step = constants.groups["stochastic_bti"]["eta"]
    if standing != "assumed" and step.status == "assumed" and step.value > 0:
        standing += " and assumed"
    return AgedPopulation(
        replace(traps, mean=traps.mean[0]),
        exposure.cells / exposure.cells.sum(),
        np.array([gate.column for gate in gates]),
        f"{years:g} years {in_words(mission_phases(settings, vdd))}",
        standing,
    )


def breakdown_life(cell: Cell, settings: Settings, constants: Constants | None = None) -> float:
    """Years to `wearout.allowed_failures` by the mechanisms that need no simulation or layout."""
    constants = constants or constants_for(settings, cell.technology)
    array = array_of(cell, None, None, settings.array.count)
    array.absent["currents"] = "it needs the column's currents"
    protection = protections(settings.array, settings.yield_)[settings.yield_.scheme]
    chip = Chip.under(array, protection, uses_for(settings, cell.technology.vdd), 0)
    worn = chip.reliability(constants, time_grid(1.0))
    return time_to(worn.years, worn.failed(), settings.wearout.allowed_failures)

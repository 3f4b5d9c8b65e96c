"""The differential that the weakest cell must develop for the yield target, given the offset."""

import math
from collections.abc import Callable

from sramlife.cell.design import Cell, Variation
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.operating import Way
from sramlife.failure.protection import protections
from sramlife.sensing.amplifier import Amplifier
from sramlife.sensing.bench import Sensor, UndecidedError
from sramlife.sensing.offset import FEW_NODES, Offset, measure_offset
from sramlife.sensing.signal import Race, Signal, weak_dies
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Simulator

__all__: list[str] = []

_LEVELS = (2.0, 4.0, -2.0)  # deviations of the cell's current, from that which the target affords
_USUAL_DIFFERENTIAL = 0.06  # as a share of the supply


class SenseTimer:
    """For one card section. Each answer starts from the last, so ask at like conditions in turn."""

    def __init__(
        self, settings: Settings, amplifier: Amplifier | None, simulator: Simulator
    ) -> None:
        self._settings, self._amplifier, self._simulator = settings, amplifier, simulator
        self._sensor: Sensor | None = None
        self._offset: Offset | None = None
        self._differential: float | None = None

    def needed(
        self,
        cell: Cell,
        variation: Variation,
        way: Way,
        failure: CellFailure,
        time_to: Callable[[float], float],
    ) -> tuple[float, float]:
        """The sense time and the differential. The time is infinite if never enough, else NaN.

        `way`'s slack is the log of the read current over that which the target affords, and
        `failure` is its failure. `time_to` gives how long that current takes to develop some volts.
        """
        guess = self._differential or _USUAL_DIFFERENTIAL * cell.vdd
        try:
            offset = self._offset_at(cell, variation, lambda: time_to(guess))
        except UndecidedError:
            return math.inf, math.nan
        except SimulationError:  # retried, logged and counted by the simulator
            return math.nan, math.nan
        steepness = min(failure.regions, key=lambda region: region.index).steepness
        tail = {1.0: failure}
        for change in (steepness * deviations for deviations in _LEVELS):
            tail[math.exp(change)] = approximate([way.tightened(change)], variation, failure)
        if not offset or len(tail) < 2 or any(math.isnan(f.index()[0]) for f in tail.values()):
            return math.nan, math.nan
        settings = self._settings
        signals = [Signal.of(tail, weak_dies([tail]))] * len(cell.reads)
        chip = protections(settings.array, settings.yield_)["plain"]
        race = Race(signals, offset, chip, settings.sensing.mux)
        volts = race.scale_for(settings.yield_.target, guess)
        if math.isnan(volts):
            return math.nan, math.nan
        self._differential = volts
        return time_to(volts), volts

    def _offset_at(
        self, cell: Cell, variation: Variation, time: Callable[[], float]
    ) -> Offset | None:
        settings = self._settings
        if given := settings.sensing.offset:
            return Offset.normal(given.mean, given.sigma)
        assert self._amplifier
        self._sensor = self._sensor or Sensor.build(
            self._amplifier, cell, settings, self._simulator
        )
        fires = time()
        sensor = self._sensor.at(cell, fires if math.isfinite(fires) else None)
        found = measure_offset(
            sensor.timed(variation.mean), variation.mean, FEW_NODES, self._offset
        )
        self._offset = found or self._offset
        return found

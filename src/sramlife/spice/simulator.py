"""A resident circuit, altered between samples, with checked results and retries."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.spice.process import NgspiceProcess, SimulationError

log = logging.getLogger(__name__)

# Added to the deck on each attempt. A crash may be chance, so the first retry changes nothing and
# gives the numbers of an undisturbed run. The last trades femtoamperes for convergence.
ATTEMPT_OPTIONS = (
    "",
    "",
    ".options noopiter abstol=1e-13 gmin=1e-15 chgtol=1e-16 itl1=1000 itl2=1000 itl4=200\n",
)
# ngspice leaks a little on every analysis and load; a new process now and then keeps memory flat.
RUNS_PER_PROCESS = 20_000
LOAD_COST = 100


@dataclass(frozen=True)
class Analysis:
    """A command, the vectors wanted, and what a complete result looks like."""

    command: str
    vectors: tuple[str, ...]
    points: int | None = None
    end_time: float | None = None
    # Compact models have false solutions volts outside the rails, and Newton's method can find
    # them.
    highest_voltage: float = math.inf

    @classmethod
    def operating_point(cls, *vectors: str) -> Self:
        return cls("op", vectors, points=1)

    @classmethod
    def sweep(cls, axes: Mapping[str, Floats], *vectors: str) -> Self:
        """A DC sweep of one or two sources over even grids; the first source varies fastest."""
        ranges = []
        for source, grid in axes.items():
            step = float(grid[1] - grid[0])
            # A stop just past the last point keeps rounding from dropping it.
            ranges.append(f"{source} {grid[0]:.15g} {grid[-1] + step / 4:.15g} {step:.15g}")
        points = int(np.prod([len(grid) for grid in axes.values()]))
        return cls("dc " + " ".join(ranges), vectors, points=points)

    @classmethod
    def transient(cls, end: float, steps: int, *vectors: str) -> Self:
        command = f"tran {end / steps:.6g} {end:.12g} 0 {end / steps:.6g}"
        return cls(command, ("time", *vectors), end_time=end)

    def check(self, result: Mapping[str, Floats]) -> None:
        for name, values in result.items():
            if self.points is not None and len(values) != self.points:
                raise SimulationError(f"{name} has {len(values)} of {self.points} points")
            if not np.isfinite(values).all():
                raise SimulationError(f"{name} is not finite")
            if np.abs(values).max() > self.highest_voltage:
                raise SimulationError(f"{name} is far outside the supply rails")
        if self.end_time is not None and result["time"][-1] < self.end_time * (1 - 1e-9):
            raise SimulationError(f"the transient stopped at {result['time'][-1]:.3g} s")


@dataclass
class Tally:
    """Analyses asked for, those that needed a retry, and those that failed every attempt."""

    runs: int = 0
    retried: int = 0
    failed: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.runs + other.runs, self.retried + other.retried, self.failed + other.failed
        )


class Simulator:
    def __init__(self, library: str, osdi: str | None = None, timeout: float = 20.0) -> None:
        self.library, self.osdi, self.timeout = library, osdi, timeout
        self.tally = Tally()
        self.process: NgspiceProcess | None = None
        self._deck: str | None = None
        self._values: dict[str, float] = {}
        self._wear = 0

    def run(
        self, deck: str, analysis: Analysis, values: Mapping[str, float] | None = None
    ) -> dict[str, Floats]:
        """The analysis of `deck` with `values`, such as {"@vdd[dc]": 0.7}, altered.
        A model's parameter is named as in {"model @nch[vth0]": 0.4}.

        Raises SimulationError once every attempt has failed.
        """
        self.tally.runs += 1
        wanted = {target: float(value) for target, value in (values or {}).items()}
        for attempt, options in enumerate(ATTEMPT_OPTIONS):
            self.tally.retried += attempt == 1
            eased = deck.replace("\n.end\n", f"\n{options}.end\n") if options else deck
            try:
                return self._attempt(eased, analysis, wanted)
            except SimulationError as error:
                log.warning("attempt %d of '%s' failed: %s", attempt + 1, analysis.command, error)
                failure = error
                self.close()
        self.tally.failed += 1
        raise failure

    def _attempt(
        self, deck: str, analysis: Analysis, values: dict[str, float]
    ) -> dict[str, Floats]:
        if self._wear >= RUNS_PER_PROCESS:
            self.close()
        self.process = self.process or NgspiceProcess(self.library, self.osdi)
        # Only a fresh load undoes an `alter`.
        if deck != self._deck or not self._values.keys() <= values.keys():
            self.process.request(self.timeout, "load", deck)
            self._deck, self._values = deck, {}
            self._wear += LOAD_COST
        changed = {key: value for key, value in values.items() if self._values.get(key) != value}
        self._values = values
        self._wear += 1
        arrays = self.process.request(
            self.timeout, "run", changed, analysis.command, analysis.vectors
        )
        result = dict(zip(analysis.vectors, arrays, strict=True))
        analysis.check(result)
        return result

    def close(self) -> None:
        if self.process:
            self.process.close()
        self.process, self._deck, self._values, self._wear = None, None, {}, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

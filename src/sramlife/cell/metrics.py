"""The cell's metrics, its samples, and the engine seam that all statistics go through."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from sramlife.arrays import Floats, Vectorised

if TYPE_CHECKING:
    from sramlife.cell.design import Cell

# The built-in 6T's sample: six threshold shifts, in volts, and then the gate length in metres.
# `Cell.variables` and `Cell.mirror` give the same for any cell.
DEVICES = ("pd_l", "pu_l", "pg_l", "pd_r", "pu_r", "pg_r")
VARIABLES = (*DEVICES, "length")
LENGTH = VARIABLES.index("length")
MIRROR = [3, 4, 5, 0, 1, 2, 6]

RETENTION_SNM = 0.025
# The search for it starts above the supplies, under about 0.15 V, at which a cell with no gain
# left can lean towards one state by chance and so seem to retain it.
RETENTION_GUESS = 0.3
# Root searches stop at these multiples of the supply. A cell that the lowest bit-line voltage
# cannot write has that as its write margin; one that the highest supply cannot hold has an
# infinite retention voltage.
LOWEST_BITLINE = -0.5
HIGHEST_SUPPLY = 1.5
_HELD = ("hold_snm", "v_retention", "leakage")


def retention_guess(vdd: float) -> float:
    """Thresholds, and so the supplies at which the gain is lost, rise with a process's supply."""
    return max(RETENTION_GUESS, 0.3 * vdd)


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: str
    higher_is_better: bool = True
    # For a metric that covers both stored states, its part for Q = 1 alone.
    part: str | None = None
    transient: bool = False
    # Of a metric in `measures`: its value from an NgspiceEngine and one sample, and its decks.
    measure: Callable[[Any, Floats], float] | None = None
    templates: tuple[str, ...] = ()
    during: str | None = None

    @property
    def operation(self) -> str:
        """Whether it judges a hold, a read or a write."""
        usual = "hold" if self.name in _HELD else "write" if "write" in self.name else "read"
        return self.during or usual

    @property
    def one_sided(self) -> str:
        return self.part or self.name

    @property
    def sign(self) -> float:
        return 1.0 if self.higher_is_better else -1.0


METRICS = {
    metric.name: metric
    for metric in (
        Metric("hold_snm", "Hold SNM", "V", part="hold_lobe"),
        Metric("read_snm", "Read SNM", "V", part="read_lobe"),
        Metric("v_read", "Read disturb voltage", "V", higher_is_better=False),
        Metric("v_trip", "Trip voltage", "V"),
        Metric("read_margin", "Read margin", "V"),
        Metric("i_read", "Read current", "A"),
        Metric("write_margin", "Write margin", "V"),
        Metric("v_retention", "Retention voltage", "V", False, part="retention_lobe"),
        Metric("leakage", "Leakage", "A", higher_is_better=False),
        Metric("bit_differential", "Bit differential", "V", transient=True),
    )
}


@cache
def known_metrics() -> dict[str, Metric]:
    """METRICS, which every population has, and those in `measures`, which a limit asks for."""
    from sramlife.cell.measures import find_measures  # they import this module

    return METRICS | find_measures()


class Engine(Protocol):
    @property
    def cell(self) -> "Cell":
        """The cell that it evaluates, at its conditions."""

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        """One value for each row of `samples`; NaN where the simulation failed.

        `metric` is a key of known_metrics() or a metric's `one_sided` name.
        """

    def at(self, vdd: float) -> Self:
        """The same engine at another supply."""

    def on(self, cell: "Cell") -> Self:
        """The same kind of engine for this cell at other conditions."""

    def flipped(self) -> Self:
        """The engine that evaluates the stored state Q = 0 on the same samples."""


def worst_state(engine: Engine, name: str, samples: Floats, values: Floats) -> Floats:
    """From the metric's `values`, that of the worse stored state, which decides failure."""
    metric = known_metrics()[name]
    if metric.part:
        return values
    worse = np.minimum if metric.higher_is_better else np.maximum
    # An engine of a user's own may know only the built-in cell.
    mirror = engine.cell.mirror if hasattr(engine, "cell") else MIRROR
    if mirror is None:
        return worse(values, engine.flipped().evaluate(name, samples))
    return worse(values, engine.evaluate(name, samples[:, mirror]))


def slack(engine: Engine, name: str, limit: float) -> Vectorised:
    """How far a cell storing Q = 1 is from its limit: negative where it fails."""
    metric = known_metrics()[name]

    def distance(samples: Floats) -> Floats:
        values = engine.evaluate(metric.one_sided, samples)
        if name == "leakage":  # exponential in the thresholds, so its logarithm is near linear
            return np.log(limit / values)
        if metric.unit == "s":  # likewise
            return np.log(limit / np.minimum(values, 1e4 * limit))
        # An infinite retention voltage fails, but a search needs a finite number.
        return np.maximum(metric.sign * (values - limit), -10.0)

    return distance


def limit_at(name: str, limit: float, offset: float) -> float:
    """The limit whose slack is less by `offset` everywhere."""
    metric = known_metrics()[name]
    if name == "leakage" or metric.unit == "s":
        return limit * math.exp(-offset)
    return limit + metric.sign * offset


def missed_limits(values: Mapping[str, Any], limits: Mapping[str, float | None]) -> list[str]:
    """Of one symmetric cell. A value of None, as JSON has for infinity, misses."""
    return [
        name
        for name, limit in limits.items()
        if limit is not None
        and (values[name] is None or known_metrics()[name].sign * (values[name] - limit) < 0)
    ]

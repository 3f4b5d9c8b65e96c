"""The cell's metrics, its samples, and the engine seam that all statistics go through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from sramlife.arrays import Floats, Vectorised

# A sample is a row of these six threshold shifts, in volts, and then the gate length in metres.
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


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: str
    higher_is_better: bool = True
    # For a metric that covers both stored states, its part for Q = 1 alone.
    part: str | None = None
    transient: bool = False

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


class Engine(Protocol):
    def evaluate(self, metric: str, samples: Floats) -> Floats:
        """One value for each row of `samples`; NaN where the simulation failed.

        `metric` is a key of METRICS or a metric's `one_sided` name.
        """

    def at(self, vdd: float) -> Self:
        """The same engine at another supply."""


def worst_state(engine: Engine, name: str, samples: Floats, values: Floats) -> Floats:
    """From the metric's `values`, that of the worse stored state, which decides failure."""
    metric = METRICS[name]
    if metric.part:
        return values
    worse = np.minimum if metric.higher_is_better else np.maximum
    return worse(values, engine.evaluate(name, samples[:, MIRROR]))


def slack(engine: Engine, name: str, limit: float) -> Vectorised:
    """How far a cell storing Q = 1 is from its limit: negative where it fails."""
    metric = METRICS[name]

    def distance(samples: Floats) -> Floats:
        values = engine.evaluate(metric.one_sided, samples)
        if name == "leakage":  # exponential in the thresholds, so its logarithm is near linear
            return np.log(limit / values)
        # An infinite retention voltage fails, but a search needs a finite number.
        return np.maximum(metric.sign * (values - limit), -10.0)

    return distance


def limit_at(name: str, limit: float, offset: float) -> float:
    """The limit whose slack is less by `offset` everywhere."""
    return limit * math.exp(-offset) if name == "leakage" else limit + METRICS[name].sign * offset


def missed_limits(values: Mapping[str, Any], limits: Mapping[str, float | None]) -> list[str]:
    """Of one symmetric cell. A value of None, as JSON has for infinity, misses."""
    return [
        name
        for name, limit in limits.items()
        if limit is not None
        and (values[name] is None or METRICS[name].sign * (values[name] - limit) < 0)
    ]

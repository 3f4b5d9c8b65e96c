"""The one place that says whether a cell fails at an operating point.

Yield, Vmin and lifetime all judge a cell by the ways listed here, so they cannot disagree about
its conditions, its stored states or its limits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sramlife.arrays import Bools, Floats, Ints, Vectorised
from sramlife.cell.metrics import METRICS, MIRROR, Engine, limit_at, slack

__all__: list[str] = []

OPERATIONS = ("hold", "read", "write")
OPERATION_OF = {
    "hold_snm": "hold",
    "v_retention": "hold",
    "leakage": "hold",
    "write_margin": "write",
}  # every other metric is of a read


@dataclass(frozen=True)
class OperatingPoint:
    vdd: float
    temperature: float
    operations: tuple[str, ...] = OPERATIONS


@dataclass(frozen=True)
class Way:
    """One way to fail: a metric past its limit, in the accessed cell or in an assist's victim."""

    name: str
    operation: str
    metric: str
    limit: float
    states: tuple[Vectorised, Vectorised]  # slack with Q = 1 and with Q = 0; negative fails
    mirror: Ints | None = None  # the columns' order that turns one state's slack into the other's
    label: str = ""

    def through(self, change: Vectorised) -> Self:
        """The same way for samples that `change` alters first, which may break the mirror."""
        one, zero = self.states
        states = (lambda x: one(change(x)), lambda x: zero(change(x)))
        return replace(self, states=states, mirror=None)

    def tightened(self, offset: float) -> Self:
        """With the limit moved so that every cell has `offset` less slack."""
        one, zero = self.states
        states = (lambda x: one(x) - offset, lambda x: zero(x) - offset)
        return replace(self, states=states, limit=limit_at(self.metric, self.limit, offset))

    def mirror_under(self, mean: Floats, sigma: Floats) -> Ints | None:
        """The mirror, if the variation is as symmetric as the cell. Ageing seldom is."""
        if self.mirror is None:
            return None
        same = (np.allclose(v[self.mirror], v, rtol=1e-9, atol=1e-15) for v in (mean, sigma))
        return self.mirror if all(same) else None


def functional_limits(guard_band: float = 0.0) -> dict[str, float]:
    """The limits past which a cell does not work at all."""
    return dict.fromkeys(("hold_snm", "read_snm", "write_margin"), guard_band)


def ways_to_fail(
    engine: Engine, point: OperatingPoint, limits: Mapping[str, float | None]
) -> list[Way]:
    """Every limit that is set and belongs to an operation performed at `point`."""
    here, ways = engine.at(point.vdd), []
    for name, limit in limits.items():
        operation = OPERATION_OF.get(name, "read")
        if limit is None or operation not in point.operations:
            continue
        if name == "v_retention":
            ways.append(_way(engine, name, operation, min(limit, point.vdd)))
        else:
            ways.append(_way(here, name, operation, limit))
    return ways


def _way(engine: Engine, metric: str, operation: str, limit: float) -> Way:
    one = slack(engine, metric, limit)
    states = (one, lambda samples: one(samples[:, MIRROR]))
    return Way(metric, operation, metric, limit, states, np.array(MIRROR), METRICS[metric].label)


def fails(ways: Sequence[Way], samples: Floats) -> Bools:
    """Which cells fail in any way, in either state. One that could not be simulated does."""
    failed = np.zeros(len(samples), dtype=bool)
    for way in ways:
        for state in way.states:
            failed |= ~(state(samples) >= 0)
    return failed

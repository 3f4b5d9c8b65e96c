"""The one place that says whether a cell fails at an operating point.

Yield, Vmin and lifetime all judge a cell by the ways listed here, so they cannot disagree about
its conditions, its stored states or its limits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from sramlife.arrays import Bools, Floats, Ints, Vectorised
from sramlife.cell.metrics import Engine, known_metrics, limit_at, slack
from sramlife.failure.modes import each_part, weakest

__all__: list[str] = []

OPERATIONS = ("hold", "read", "write")
_BY_PORT = ("i_read", "bit_differential")  # the weakest port's, so each port fails in its own way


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
    cheap: bool = False  # evaluated from tables, so that a few thousand samples do not matter

    def through(self, change: Vectorised) -> Self:
        """The same way for samples that `change` alters first, which may break the mirror."""
        one, zero = (each_part(state, lambda f: lambda x: f(change(x))) for state in self.states)
        return replace(self, states=(one, zero), mirror=None)

    def tightened(self, offset: float) -> Self:
        """With the limit moved so that every cell has `offset` less slack."""
        one, zero = (each_part(state, lambda f: lambda x: f(x) - offset) for state in self.states)
        return replace(self, states=(one, zero), limit=limit_at(self.metric, self.limit, offset))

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
    cell, ways = engine.cell.at(point.vdd, point.temperature), []

    @cache
    def engine_at(vdd: float) -> Engine:
        return engine.on(cell.at(vdd))

    for name, limit in limits.items():
        metric = known_metrics()[name]
        if limit is None or metric.operation not in point.operations:
            continue
        if name == "v_retention":
            # The supply itself must retain. The metric's search needs room above a low one.
            own, limit = engine_at(max(point.vdd, engine.cell.vdd)), min(limit, point.vdd)
        else:
            own = engine_at(point.vdd)
        ways.append(_way(own, name, metric.label, metric.operation, name, limit))
    for victim in cell.victims():
        limit = limits.get(victim.metric)
        if limit is not None and victim.operation in point.operations:
            names = (victim.name, victim.label, victim.operation, victim.metric)
            ways.append(_way(engine.on(victim.cell), *names, limit))
    return ways


def _way(engine: Engine, name: str, label: str, operation: str, metric: str, limit: float) -> Way:
    cell, cheap = engine.cell, getattr(engine, "covers", lambda _: False)(metric)
    ports = [engine]
    if metric in _BY_PORT and len(cell.reads) > 1:
        ports = [engine.on(cell.through(port)) for port, _ in cell.reads]
    one = weakest([slack(port, metric, limit) for port in ports])
    if cell.mirror is None:
        zero = weakest([slack(port.flipped(), metric, limit) for port in ports])
        return Way(name, operation, metric, limit, (one, zero), None, label, cheap)
    mirror = np.array(cell.mirror)
    zero = each_part(one, lambda part: lambda samples: part(samples[:, mirror]))
    return Way(name, operation, metric, limit, (one, zero), mirror, label, cheap)


def fails(ways: Sequence[Way], samples: Floats) -> Bools:
    """Which cells fail in any way, in either state. One that could not be simulated does."""
    failed = np.zeros(len(samples), dtype=bool)
    for way in ways:
        for state in way.states:
            failed |= ~(state(samples) >= 0)
    return failed

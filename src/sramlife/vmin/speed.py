"""The sense time that the yield target needs, at each supply, corner and temperature.

The read current that the target affords is found first, which the tables can do. Cells with that
current are then read in a transient, so the column's capacitance and leakage count as they do in
the bit differential.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from sramlife.arrays import Vectorised
from sramlife.cell.design import Cell
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import CellFailure, affordable
from sramlife.failure.modes import each_part
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import protections
from sramlife.failure.tracking import Region
from sramlife.sensing.column import read_settings
from sramlife.sensing.timing import SenseTimer
from sramlife.spice.simulator import Simulator
from sramlife.vmin.corners import Condition
from sramlife.vmin.result import Vmin
from sramlife.vmin.sites import Site

__all__: list[str] = []

ASSUMED_DIFFERENTIAL = 0.08  # volts, where no limit is set on the bit differential
_LEAST_CURRENT = 1e-15
_TOO_FAR_BEHIND = 1.5  # deviations
_HIGHEST = 1.1  # as a share of the supply


def differential(settings: Settings) -> float:
    return settings.limits.bit_differential or ASSUMED_DIFFERENTIAL


def sense_supplies(found: Vmin, nominal: float, count: int) -> list[float]:
    """From Vmin to a little over the supply, which is always one of them."""
    low = found.vmin if found.status == "found" else 0.7 * nominal
    spread = np.linspace(min(low, 0.9 * nominal), max(_HIGHEST * nominal, 1.05 * low), count)
    spread[np.argmin(np.abs(spread - nominal))] = nominal
    return sorted({float(vdd) if vdd == nominal else math.ceil(vdd * 1e3) / 1e3 for vdd in spread})


def _log_current(site: Site, vdd: float) -> Way:
    """Near threshold the current is exponential in the shifts, and its logarithm near linear."""
    point = OperatingPoint(vdd, site.engine.cell.temperature, ("read",))
    (way,) = ways_to_fail(site.engine, point, {"i_read": 0.0})

    def logarithm(current: Vectorised) -> Vectorised:
        return lambda samples: np.log(np.maximum(current(samples), _LEAST_CURRENT))

    one, zero = (each_part(state, logarithm) for state in way.states)
    return replace(way, states=(one, zero))


def _timing(
    cell: Cell, way: Way, failure: CellFailure, settings: Settings, simulator: Simulator
) -> Callable[[float], float]:
    """How long the array needs to develop some volts. `way` fails at the current afforded.

    Equal currents are not equally fast: a weak pull-down also lets the stored 0 rise. So the
    likeliest cell of each failure region is timed, and the regions are weighed again.
    """
    engine = NgspiceEngine(cell, simulator, read_settings(settings))
    engines, allowed = (engine, engine.flipped()), 1 - settings.yield_.target
    protection, dies = protections(settings.array, settings.yield_)["plain"], failure.dies()
    nearest = min(region.index for region in failure.regions)
    # By index, which a region shares with its mirror image.
    timed = {r.index: r for r in reversed(failure.regions) if r.index < nearest + _TOO_FAR_BEHIND}

    def time_of(region: Region, volts: float) -> float:
        weak = replace(failure, regions=(region,)).likeliest_sample()
        # The search stops near the boundary, so this cell's current is not quite that afforded.
        ratio = math.exp(float(way.states[region.state](weak[None])[0]))
        return ratio * engines[region.state].time_to_differential(weak, volts)

    def time_to(volts: float) -> float:
        times = {index: time_of(region, volts) for index, region in timed.items()}
        least, most = float(np.min([*times.values()])), float(np.max([*times.values()]))
        if not (math.isfinite(most) and most > 1.002 * least):
            return most

        def excess(time: float) -> float:
            regions = (
                r.nearer(math.log(times.get(r.index, least) / time) / r.steepnesses)
                for r in failure.regions
            )
            return replace(failure, regions=tuple(regions)).loss(protection, dies) - allowed

        if not excess(0.9 * least) > 0 > excess(1.1 * most):
            return most
        return float(brentq(excess, 0.9 * least, 1.1 * most, xtol=1e-4 * least))

    return time_to


def sense_times(
    site: Site,
    settings: Settings,
    simulator: Simulator,
    supplies: list[float],
    timer: SenseTimer | None = None,
) -> Iterator[dict[str, float]]:
    """Rows by falling supply. The time is infinite if never enough, and NaN if not found.

    With `timer`, the sense amplifier's offset decides the differential.
    """
    protection = protections(settings.array, settings.yield_)["plain"]
    near: CellFailure | None = None
    for vdd in reversed(supplies):
        way, cell = _log_current(site, vdd), site.engine.cell.at(vdd=vdd)
        # The last supply's weak cell gives a first guess at the current. The search for regions
        # starts afresh, since a weak pull-down overtakes a weak pass gate as the supply falls.
        guess = near.likeliest_sample() if near else site.variation.mean
        level = min(float(state(guess[None])[0]) for state in way.states)
        offset, failure = affordable(
            way.tightened(level), site.variation, protection, settings.yield_.target
        )
        near = failure if math.isfinite(offset) else None
        time, volts = math.nan, math.nan if timer else differential(settings)
        if near:
            way = way.tightened(level + offset)
            time_to = _timing(cell, way, near, settings, simulator)
            if timer:
                time, volts = timer.needed(cell, site.variation, way, near, time_to)
            else:
                time = time_to(volts)
        current = math.exp(level + offset)
        yield {"vdd": vdd, "sense_time": time, "read_current": current, "differential": volts}


def speed_summary(
    rows: dict[Condition, list[dict[str, float]]], settings: Settings, nominal: float
) -> dict[str, Any]:
    """A time that was not found counts as the slowest, so that it is not passed over."""

    def slowness(time: float) -> float:
        return math.inf if math.isnan(time) else time

    by_supply: dict[float, dict[Condition, float]] = {}
    for condition, own in rows.items():
        for row in own:
            by_supply.setdefault(row["vdd"], {})[condition] = row["sense_time"]
    slowest = max(rows, key=lambda condition: slowness(by_supply[nominal][condition]))
    return {
        "sense_time": by_supply[nominal][slowest],
        **slowest._asdict(),
        "differential": next(r["differential"] for r in rows[slowest] if r["vdd"] == nominal),
        "from_offset": settings.sensing.on,
        "assumed": not (settings.sensing.on or settings.limits.bit_differential),
        "configured_time": settings.read.sense_time,
        "bitline_capacitance": settings.read.bitline_capacitance,
        "supplies": [
            {
                "vdd": vdd,
                "corners": {
                    name: max((t for c, t in times.items() if c.corner == name), key=slowness)
                    for name in dict.fromkeys(condition.corner for condition in rows)
                },
            }
            for vdd, times in sorted(by_supply.items())
        ],
    }

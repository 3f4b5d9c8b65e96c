"""A mission's phases, and the operating points at which its cells have to work."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sramlife.column.activity import Activity, emulate, steady_activity
from sramlife.column.replay import replay
from sramlife.config.circuit import Mix
from sramlife.config.settings import Settings
from sramlife.failure.operating import OPERATIONS, OperatingPoint, functional_limits
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.phases import mission_phases

__all__: list[str] = []


def mission_uses(
    phases: Sequence[Mapping[str, Any]], activity_of: Callable[[Any], Activity]
) -> list[Use]:
    """`activity_of` takes a phase's own mix, or None for the configured workload.

    A phase with no writes keeps the data that the others left. If none writes, it never changes.
    """
    uses = [Use(p["share"], p["vdd"], p["temperature"], activity_of(p["workload"])) for p in phases]
    if not (writing := [use for use in uses if use.activity.writes]):
        return uses
    left = np.average([u.activity.duty for u in writing], 0, [u.share for u in writing])
    return [
        use if use.activity.writes else replace(use, activity=replace(use.activity, duty=left))
        for use in uses
    ]


def uses_for(settings: Settings, vdd: float, emulated: bool = False) -> list[Use]:
    """With each mix in closed form, or `emulated` as the activity stage does it."""
    array, cycles, usual = settings.array, settings.clock.write_cycles, settings.workload

    @cache
    def activity(mix: Mix | None) -> Activity:
        if mix is None and usual.trace:
            return replay(Path(usual.trace), array, cycles).activity()
        if emulated:
            return emulate(mix or usual, array, cycles, usual.operations, settings.seed).activity()
        return steady_activity(mix or usual, array, cycles, settings.seed)

    return mission_uses(mission_phases(settings, vdd), lambda mix: activity(mix and Mix(**mix)))


def phase_points(uses: Sequence[Use]) -> list[OperatingPoint]:
    """Each phase's supply and temperature, with the operations that it is judged on.

    Stored data is of no use unless it can be read and written at some time, so an operation that
    no phase performs is judged at the highest supply.
    """
    performed = [
        {"hold"} | {name for name, rate in (("read", a.reads), ("write", a.writes)) if rate}
        for a in (use.activity for use in uses)
    ]
    never, highest = set(OPERATIONS).difference(*performed), max(use.vdd for use in uses)
    judged = [
        own | never if use.vdd == highest else own for use, own in zip(uses, performed, strict=True)
    ]
    return [
        OperatingPoint(use.vdd, use.temperature, tuple(name for name in OPERATIONS if name in own))
        for use, own in zip(uses, judged, strict=True)
    ]


def distinct_points(points: Sequence[OperatingPoint]) -> list[OperatingPoint]:
    """In an order that does not depend on the mission's."""
    return sorted(set(points), key=lambda p: (-p.vdd, p.temperature, p.operations))


def is_sleep(point: OperatingPoint, points: Sequence[OperatingPoint]) -> bool:
    return point.operations == ("hold",) and point.vdd < max(other.vdd for other in points)


def limits_at(
    point: OperatingPoint, points: Sequence[OperatingPoint], limits: Mapping[str, float]
) -> dict[str, float]:
    """A cell must function even where no limit is set. Asleep, it only has to keep its data."""
    if is_sleep(point, points):
        return {"v_retention": limits.get("v_retention", point.vdd)}
    # Ageing raises thresholds, which only lowers leakage.
    return functional_limits() | {name: v for name, v in limits.items() if name != "leakage"}

"""The mission as the config gives it, with every default filled in."""

from collections.abc import Mapping, Sequence
from typing import Any

from sramlife.config.settings import Settings

__all__: list[str] = []


def mission_phases(settings: Settings, vdd: float) -> list[dict[str, Any]]:
    """A phase's `workload` is None where it is the configured one."""
    usual = settings.workload.model_dump(exclude={"operations", "trace"})
    phases = []
    for phase in settings.mission:
        mix = phase.workload and usual | phase.workload.model_dump(exclude_unset=True)
        own = phase.temperature
        phases.append(
            {
                "share": phase.share,
                "vdd": phase.vdd or vdd,
                "temperature": settings.temperature if own is None else own,
                "workload": None if mix == usual and not settings.workload.trace else mix,
            }
        )
    return [phase for phase in phases if phase["share"]] or [
        {"share": 1.0, "vdd": vdd, "temperature": settings.temperature, "workload": None}
    ]


def accessed_phases(settings: Settings, vdd: float) -> list[dict[str, Any]]:
    """Those that read or write."""
    usual = 0 if settings.workload.trace else settings.workload.idle
    phases = mission_phases(settings, vdd)
    return [p for p in phases if (p["workload"]["idle"] if p["workload"] else usual) < 1]


def in_words(phases: Sequence[Mapping[str, Any]]) -> str:
    first, *others = phases
    if others:
        return f"over a mission of {len(phases)} phases"
    return f"at {first['vdd']:g} V and {first['temperature']:g} °C"

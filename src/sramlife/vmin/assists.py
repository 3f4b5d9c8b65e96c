"""Vmin against the strength of each configured assist, with what that strength costs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.operations import volts
from sramlife.config.circuit import AssistSettings
from sramlife.vmin.corners import Condition
from sramlife.vmin.sites import Site
from sramlife.vmin.survey import Survey
from sramlife.wearout.constants import Constants
from sramlife.wearout.population import breakdown_life

__all__: list[str] = []

_ASSISTED = ("read", "write")
_STRONGEST = 0.5  # as a share of the supply


def configured(assist: AssistSettings, vdd: float) -> dict[str, float]:
    """The volts of each assist that is on, at that supply."""
    return {name: level for name, value in assist if (level := volts(value, vdd))}


def scaled(assist: AssistSettings, name: str, strength: float) -> AssistSettings:
    """A share of the supply stays one."""
    value = getattr(assist, name)
    if isinstance(value, str):
        return assist.model_copy(update={name: f"{strength * float(value[:-1]):.12g}%"})
    return assist.model_copy(update={name: strength * value})


def _survey_with(base: Survey, sites: Mapping[Condition, Site], assist: AssistSettings) -> Survey:
    survey = Survey(base.settings, base.span, base.record, new=base)
    for condition, site in sites.items():
        survey.trace(condition, site.with_assist(assist), _ASSISTED, "vmin")
        # No assist acts on a cell that is only held.
        survey.curves[condition]["hold"] = base.curves[condition]["hold"]
        survey.tracks[condition, "hold"] = base.tracks[condition, "hold"]
    survey.confirm()
    survey.note_problems()
    return survey


def sweep(
    name: str,
    base: Survey,
    sites: Mapping[Condition, Site],
    nominal: NgspiceEngine,
    constants: Constants | None,
) -> list[dict[str, Any]]:
    """The other assists stay as configured. `nominal` is the cell at its conditions of use."""
    settings, cell, rows = base.settings, nominal.cell, []
    level = volts(getattr(settings.assist, name), cell.vdd)
    for strength in sorted({1.0, *settings.vmin.assist_strengths}):
        if strength > 1 and abs(strength * level) > _STRONGEST * cell.vdd:
            break
        assist = scaled(settings.assist, name, strength)
        survey = base if strength == 1 else _survey_with(base, sites, assist)
        found, assisted = survey.vmin(), replace(cell, assist=assist)
        current = nominal.on(assisted).evaluate("i_read", assisted.sample()[None])[0]
        rows.append(
            {
                "assist": name,
                "strength": strength,
                "level": strength * level + 0.0,
                **{key: getattr(found, key) for key in ("vmin", "status", "limited_by", "cause")},
                "corner": found.corner,
                "temperature": found.temperature,
                **{mode: survey.locate(modes=[mode]).vmin for mode in _ASSISTED},
                "read_current": float(current),
                "life": breakdown_life(assisted, settings, constants),
            }
        )
    return rows

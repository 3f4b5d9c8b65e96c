"""The whole Vmin study, and the short way to its one figure."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from sramlife.cell.description import cell_notes
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.engine import open_engine
from sramlife.config.settings import Settings
from sramlife.config.vmin import MODES
from sramlife.sensing.amplifier import Amplifier, load_amplifiers
from sramlife.sensing.timing import SenseTimer
from sramlife.spice.simulator import Simulator
from sramlife.spice.technology import Technology
from sramlife.vmin import assists, speed, tables
from sramlife.vmin.corners import Condition, Corners
from sramlife.vmin.curve import Range
from sramlife.vmin.overlay import overlay
from sramlife.vmin.result import Vmin, VminAtAge, VminStudy
from sramlife.vmin.sites import Site, Sites
from sramlife.vmin.survey import Record, Survey
from sramlife.wearout.constants import Constants
from sramlife.wearout.population import AgedPopulation, ageing_at

__all__ = ["study_vmin", "worst_vmin"]

_YOUNGEST = 1e-3  # the first age after new, as a share of the target life
_OUT_OF_REACH = 0.05  # a mode this share of the supply under Vmin adds nothing to the loss
Progress = Callable[[int, str], Callable[[], None]]


@contextmanager
def _simulating(
    settings: Settings, technology: Technology, simulator: Simulator | None
) -> Iterator[Simulator]:
    if simulator:
        yield simulator
    else:
        with technology.simulator(settings.simulator.timeout) as own:
            yield own


def _sites(
    settings: Settings,
    technology: Technology,
    corners: Corners | None,
    simulator: Simulator,
    engine: Engine | None = None,
) -> Sites:
    def opener(cell: Cell, variation: Variation) -> Engine:
        return engine.on(cell) if engine else open_engine(cell, variation, settings, simulator)

    return Sites(settings, technology, corners or Corners.load(settings, technology), opener)


def worst_vmin(
    settings: Settings,
    technology: Technology,
    years: float = 0.0,
    confirm: bool = False,
    corners: Corners | None = None,
    simulator: Simulator | None = None,
    constants: Constants | None = None,
) -> Vmin:
    """Vmin without repair at one age, and nothing else: for trying many designs.

    It is second order unless `confirm` is set. `corners` saves loading the card's sections again.
    """
    cell = Cell.from_settings(technology, settings)
    population = ageing_at(cell, settings, years, constants) if years else None
    with _simulating(settings, technology, simulator) as running:
        sites = _sites(settings, technology, corners, running)
        survey = Survey(settings, Range.around(cell.vdd), Record(), population)
        for condition in sites.corners.conditions(settings.vmin.temperatures):
            survey.trace(condition, sites.named(condition), extent="vmin")
        if confirm:
            survey.confirm()
        return survey.vmin()


def _repairs(survey: Survey) -> list[str]:
    """The schemes that differ from one another and from no repair."""
    first = {protection: name for name, protection in reversed(survey.protections.items())}
    return [name for name in survey.protections if name != "plain" and name in first.values()]


def _answers(
    survey: Survey, years: float, repaired: Callable[[], Survey]
) -> tuple[VminAtAge, list[tables.Row]]:
    """With the rows of the distribution over dies. All is sampled before any answer is read."""
    for mode in MODES:
        survey.confirm(modes=[mode])
    with_repair = repaired()
    for scheme in _repairs(survey):
        with_repair.confirm(scheme)
    survey.confirm()
    survey.note_problems()
    found, median, rows = survey.vmin(), math.nan, []
    if found.status == "found":
        dies = tables.over_dies(survey, Condition(found.corner, found.temperature), found.vmin)
        median = float(np.interp(0.5, dies["share"], dies["vdd"], math.nan, math.nan))
        rows = tables.rows_of({"years": years}, dies)
    modes = {str(mode): survey.vmin(modes=[mode]) for mode in MODES}
    repair = {scheme: with_repair.vmin(scheme) for scheme in _repairs(survey)}
    return VminAtAge(**vars(found), modes=modes, repair=repair, years=years, median=median), rows


def _between(
    new: Survey, old: Survey, population: AgedPopulation, floor: float | None = None
) -> Survey:
    """Of the modes whose Vmin, new or old, comes near `floor`.

    By default that is the least that Vmin can be at any age, if each mode moves one way.
    """
    ends = {
        (condition, mode): np.nan_to_num(
            [survey.locate(modes=[mode], only=condition).vmin for survey in (new, old)],
            nan=new.span.highest,
        )
        for condition, mode in new.tracks
    }
    floor = max(pair.min() for pair in ends.values()) if floor is None else floor
    floor -= _OUT_OF_REACH * new.span.nominal
    survey = Survey(new.settings, new.span, new.record, population, new)
    for condition in new.curves:
        if modes := [mode for mode in MODES if ends[condition, mode].max() >= floor]:
            survey.trace(condition, new.tracks[condition, modes[0]].site, modes, "vmin")
    survey.note_problems()
    return survey


def _since_test(new: Survey, old: Survey) -> Survey:
    """Spares are fused at test, so what counts with repair is the cells that fail after it."""
    assert old.population
    floor = min(np.nan_to_num(new.locate(scheme).vmin) for scheme in _repairs(new))
    return _between(new, old, replace(old.population, of_good=True), floor)


def _age_rows(
    new: Survey, old: Survey, at_age: Callable[[float], AgedPopulation]
) -> list[tables.Row]:
    life, found = new.settings.wearout.target_life, {0.0: new.vmin()}
    for years in life * np.geomspace(_YOUNGEST, 1, new.settings.vmin.ages)[:-1]:
        survey = _between(new, old, at_age(years))
        survey.confirm()
        found[float(f"{years:.9g}")] = survey.vmin()
    found[life] = old.vmin()
    keys = ("vmin", "low", "high", "status", "limited_by", "corner", "temperature")
    return [{"years": t} | {key: getattr(one, key) for key in keys} for t, one in found.items()]


def _conditions(survey: Survey, corners: Corners) -> dict[str, Any]:
    settings, plain = survey.settings, survey.protections["plain"]
    target = settings.yield_.target
    return {
        "corners": {name: corner.model_dump() for name, corner in corners.by_name.items()},
        "corners_are": corners.origin,
        "temperatures": list(settings.vmin.temperatures),
        "searched": [survey.span.lowest, survey.span.highest],
        "guard_band": settings.vmin.guard_band,
        "target": target,
        "rows": plain.rows,
        "columns": plain.columns,
        "count": plain.count,
        "sigma_for_target": brentq(lambda z: plain.loss(ndtr(-z)) - (1 - target), -5, 12),
        "samplings": survey.record.samplings,
        "largest_correction": survey.record.largest_move,
    }


def _speed(
    new: Survey,
    sites: Mapping[Condition, Site],
    simulator: Simulator,
    amplifiers: Mapping[str, Amplifier],
    advance: Callable[[], None],
) -> tuple[dict[str, Any], list[tables.Row]]:
    settings, nominal, by_site = new.settings, new.span.nominal, {}
    supplies = speed.sense_supplies(new.vmin(), nominal, settings.vmin.sense_supplies)
    timers = {
        site.section: SenseTimer(settings, amplifiers.get(site.section), simulator)
        for site in sites.values()
        if settings.sensing.on
    }
    for condition, site in sites.items():
        own = speed.sense_times(site, settings, simulator, supplies, timers.get(site.section))
        by_site[condition] = list(own)[::-1]
        advance()
    rows = [condition._asdict() | row for condition, own in by_site.items() for row in own]
    if lost := sum(math.isnan(row["sense_time"]) for row in rows):
        new.record.warn(f"The sense time could not be found at {lost} of {len(rows)} points.")
    return speed.speed_summary(by_site, settings, nominal), rows


def _study(
    settings: Settings,
    cell: Cell,
    opened: Sites,
    simulator: Simulator,
    constants: Constants | None,
    amplifiers: Mapping[str, Amplifier],
    progress: Progress,
) -> VminStudy:
    own, span, record = settings.vmin, Range.around(cell.vdd), Record()
    conditions = opened.corners.conditions(own.temperatures)
    swept = assists.configured(settings.assist, cell.vdd) if own.assist_strengths else {}
    rounds = 1 + bool(own.ages) + bool(own.sense_supplies)
    advance = progress(rounds * len(conditions) + len(swept), "steps")

    new, sites = Survey(settings, span, record), {}
    for condition in conditions:
        sites[condition] = opened.named(condition)
        new.trace(condition, sites[condition])
        advance()

    def at_age(years: float) -> AgedPopulation:
        return ageing_at(cell, settings, years, constants)

    found, dies = _answers(new, 0.0, lambda: new)
    files = {"corners": list(tables.corner_rows(new, 0.0)), "dies": dies}
    aged, ageing, over_life = None, None, [found.vmin]
    if own.ages:
        life = settings.wearout.target_life
        old = Survey(settings, span, record, at_age(life), new)
        for condition, site in sites.items():
            old.trace(condition, site, extent="dies")
            advance()
        aged, dies = _answers(old, life, lambda: _since_test(new, old))
        files["corners"] += tables.corner_rows(old, life)
        files |= {"dies": files["dies"] + dies, "ages": _age_rows(new, old, at_age)}
        over_life = [row["vmin"] for row in files["ages"]]
        assert old.population
        ageing = {
            "conditions": old.population.conditions,
            "standing": old.population.standing,
            "guard_band": float(np.max(over_life)) - found.vmin,
        }
    files["failure"], timing = list(tables.failure_rows(new)), None
    if own.sense_supplies:
        timing, files["sense_time"] = _speed(new, sites, simulator, amplifiers, advance)
    sweeps = {}
    for name, level in swept.items():
        rows = assists.sweep(name, new, sites, NgspiceEngine(cell, simulator), constants)
        files.setdefault("assists", []).extend(rows)
        best = min(rows, key=lambda row: round(np.nan_to_num(row["vmin"], nan=math.inf), 3))
        sweeps[name] = {"level": level, "best": best}
        advance()
    silicon = overlay(settings, opened, span)
    if own.measured:
        files |= {"measured": silicon.points, "predicted": silicon.predicted}

    product = new.protections[settings.yield_.scheme]
    same = (name for name in found.repair if new.protections[name] == product)
    if (scheme := next(same, "plain")) != "plain":
        over_life = [age.repair[scheme].vmin for age in (found, aged) if age]
    highest, limit = float(np.max(over_life)), own.limit or cell.vdd
    return VminStudy(
        **vars(found),
        aged=aged,
        vdd=cell.vdd,
        protection=scheme,
        margin=cell.vdd - highest,
        limit=limit,
        meets_target=highest <= limit,
        conditions=_conditions(new, opened.corners),
        ageing=ageing,
        speed=timing,
        assists=sweeps,
        measured=silicon.dies,
        notes=cell_notes(cell),
        warnings=list(record.warnings),
        audits=record.worst_audits(),
        tables=files,
    )


def study_vmin(
    settings: Settings,
    technology: Technology,
    corners: Corners | None = None,
    simulator: Simulator | None = None,
    constants: Constants | None = None,
    progress: Progress = lambda total, unit: lambda: None,
    engine: Engine | None = None,
    amplifiers: Mapping[str, Amplifier] | None = None,
) -> VminStudy:
    """Vmin for each mode, repair and age, with the sense time, the assists and measured counts.

    `engine`, one for this cell on `simulator`, is taken to each corner in place of a new one.
    """
    with _simulating(settings, technology, simulator) as running:
        sites = _sites(settings, technology, corners, running, engine)
        cell = Cell.from_settings(technology, settings)
        if amplifiers is None and settings.vmin.sense_supplies and settings.sensing.on:
            amplifiers = load_amplifiers(settings, cell, sites.corners.sections)
        return _study(settings, cell, sites, running, constants, amplifiers or {}, progress)

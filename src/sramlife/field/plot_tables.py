"""What the plots of a fit show, as tables: the points, the fitted lines and the line at use."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.field import checks, comparisons
from sramlife.field.data import LifeData, group_rows
from sramlife.field.drift import DriftFit
from sramlife.field.fit import LifeFit
from sramlife.field.laws import (
    LAW_LABELS,
    STRESS_WORDS,
    conditions_text,
    electrical_stress,
    unit_name,
)
from sramlife.field.likelihood import Interval, standard_quantile
from sramlife.field.plotting_positions import plotting_positions
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import HOURS_PER_YEAR, ZERO_CELSIUS

__all__: list[str] = []

MOST_SERIES = 14
_MOST_READINGS = 2000
Rows = list[dict[str, Any]]


def _rows(
    panel: str, series: str, kind: str, x: Floats, y: Floats, band: Floats | None = None
) -> Rows:
    """`kind` is points, line, use or other. A band is of the time or, in other panels, of y."""
    ends = np.full((len(x), 2), np.nan) if band is None else band
    return [
        {"panel": panel, "series": series, "kind": kind, "x": a, "y": b, "low": low, "high": high}
        for a, b, (low, high) in zip(x, y, ends, strict=True)
    ]


def _shares(lowest: float, highest: float) -> Floats:
    """From just under the points to a little over them: early failures say little of the rest."""
    top = min(max(10 * highest, 0.0), 0.995)
    odds = np.geomspace(min(lowest / 3, 0.01), top / (1 - top), 60)
    return odds / (1 + odds)


def _varied(stresses: dict[str, float], data: Any) -> str:
    shown = {s: v for s, v in stresses.items() if np.ptp(data.stresses[s])}
    return conditions_text(shown, data.stress_units)


def _at(fit: LifeFit | DriftFit) -> str:
    return conditions_text(fit.reference, fit.data.stress_units)


def _as_defective(fit: LifeFit) -> LifeFit:
    intervals = fit.findings["defective"]["intervals"]
    return replace(fit, parameters={name: Interval(**ends) for name, ends in intervals.items()})


def _defective_times(fit: LifeFit, among: Floats) -> Floats:
    _, life, shape = (interval.value for interval in list(fit.parameters.values())[:3])
    spread = 1 / shape if fit.distribution == "weibull" else shape
    return life * np.exp(spread * standard_quantile(fit.distribution, among))


def _by_level(single: LifeFit, data: LifeData) -> Rows:
    defective = single.findings.get("best_model") == "defective"
    fit, codes = _as_defective(single) if defective else single, data.level_codes()
    apart = 0 < codes.max() < MOST_SERIES
    if apart:
        levels = zip(data.levels(), group_rows(codes), strict=True)
        groups = [
            (_varied(own["stresses"], data), data.rows(rows), own["stresses"])
            for own, rows in levels
        ]
    elif codes.max():
        moved = data.scaled(fit.acceleration_factor(data.stresses), data.unit)
        groups = [(f"Failures, moved to {_at(fit)}", moved, fit.reference)]
    else:
        level = data.levels()[0]["stresses"]
        groups = [(conditions_text(level, data.stress_units) or "Failures", data, level)]
    points = [plotting_positions(own) for _, own, _ in groups]
    seen = np.concatenate([shares for _, shares in points])
    shares = _shares(seen.min(initial=0.5), seen.max(initial=0.001))
    if defective:
        among = np.append(
            _shares(min(seen.min(initial=1) / fit.parameters["defective_share"].value, 1), 1),
            1 - 1e-9,
        )
        line, shares = _defective_times(fit, among), among * fit.parameters["defective_share"].value
    else:
        band = fit.band(shares)
        line = band[:, 0]
    rows: Rows = []
    elsewhere = apart or groups[0][2] != fit.reference
    for (label, own, stresses), (times, failed) in zip(groups, points, strict=True):
        label += "" if own.failures else " (no failures)"
        rows += _rows("levels", label, "points", times, failed)
        if elsewhere:
            rows += _rows("levels", label, "line", line / fit.acceleration_factor(stresses), shares)
    name = "Defective subpopulation" if defective else "Fit"
    name = f"{name} at {_at(fit)}" if elsewhere else name
    if not defective:
        return rows + _rows("levels", name, "use", line, shares, band[:, 1:])
    line[-1] = max(line[-1], float(fit.at_reference().last_seen.max()))
    rows += _rows("levels", name, "use", line, shares)
    if not elsewhere:
        straight = single.band(shares := _shares(seen.min(initial=1), seen.max(initial=0.001)))[
            :, 0
        ]
        shown = (line[0] <= straight) & (straight <= line[-1])
        rows += _rows("levels", "Single distribution", "other", straight[shown], shares[shown])
    return rows


def _by_mode(fit: LifeFit, data: LifeData) -> Rows:
    modes = {name: own for name, own in comparisons.by_mode(fit, data).items() if own.maximum}
    rows: Rows = []
    for name, own in modes.items():
        times, failed = plotting_positions(own.at_reference())
        shares = _shares(failed.min(initial=0.5), failed.max(initial=0.001))
        rows += _rows("modes", name, "points", times, failed)
        rows += _rows("modes", name, "line", own.band(shares)[:, 0], shares)
    if "competing" in fit.findings:
        seen = [row["x"] for row in rows if row["kind"] == "points"]
        times = np.geomspace(min(seen) / 3, 1.5 * max(seen), 80)
        failed = -np.expm1(comparisons.log_alive(list(modes.values()), np.log(times)))
        rows += _rows("modes", "All modes", "use", times[failed < 0.995], failed[failed < 0.995])
    return rows


def _against_stress(fit: LifeFit, data: LifeData, stress: str) -> Rows:
    """Life against one stress, with the others at the reference."""
    unit, word = unit_name(stress, data.stress_units), STRESS_WORDS[stress].capitalize()
    panel, zero = f"{word} ({unit})" if unit else word, ZERO_CELSIUS * (stress == "kelvin")
    life = next(iter(fit.parameters))
    levels = [level for level in fit.findings.get("levels") or () if life in level]
    moved = [
        fit.acceleration_factor(own["stresses"] | {stress: fit.reference[stress]}) for own in levels
    ]
    tested = np.array([level["stresses"][stress] for level in levels])
    own_lives = np.array([level[life] for level in levels]) * moved
    rows = _rows(panel, "Each level's own fit", "points", tested - zero, own_lives)
    ends = np.append(data.stresses[stress], fit.reference[stress])
    values = np.geomspace(ends.min(), ends.max(), 40)
    others = comparisons.other_laws(fit, data) if stress == electrical_stress(data.stresses) else {}
    for name, own in (others or {"": fit}).items():
        lives = own.parameters[life].value / own.acceleration_factor(
            fit.reference | {stress: values}
        )
        label = LAW_LABELS.get(name, "Fit")  # type: ignore[call-overload]
        rows += _rows(panel, label, "line", values - zero, lives)
    at = fit.parameters[life]
    where, band = np.array([fit.reference[stress] - zero]), np.array([[at.low, at.high]])
    return rows + _rows(panel, f"At {_at(fit)}", "use", where, np.array([at.value]), band)


def _bound(fit: LifeFit, data: LifeData) -> Rows:
    moved = data.scaled(fit.acceleration_factor(data.stresses), data.unit)
    rows = (
        _rows("levels", "Failures", "points", *plotting_positions(moved)) if data.failures else []
    )
    if fit.bound:
        shares, beta = _shares(0.3 / data.units, 1), fit.bound["assumed_beta"]
        times = fit.bound["eta_at_least"] * (-np.log1p(-shares)) ** (1 / beta)
        where = f" at {_at(fit)}" if fit.reference else ""
        rows += _rows("levels", f"95% bound{where}, if β is {beta:g}", "use", times, shares)
    return rows


def _drift(fit: DriftFit) -> Rows:
    data, codes = fit.data, fit.data.level_codes()
    rows: Rows = []
    apart = codes.max() < MOST_SERIES
    for own in group_rows(codes if apart else 0 * codes):
        stresses = {name: float(values[own[0]]) for name, values in data.stresses.items()}
        label = (apart and _varied(stresses, data)) or "Readings"
        own = own[data.shifts[own] > 0]
        own = own[:: 1 + len(own) // _MOST_READINGS]
        rows += _rows("drift", label, "points", data.times[own], data.shifts[own])
        if apart and len(own) and (codes.max() or stresses != fit.reference):
            ends = np.array([data.times[own].min(), data.times[own].max()])
            shifts = np.array([fit.shift_at(time, stresses).value for time in ends])
            rows += _rows("drift", label, "line", ends, shifts)
    years = fit.findings.get("shift_at_life", {}).get("years", 0)
    life = years * HOURS_PER_YEAR / HOURS_IN.get(data.unit or "", math.inf)
    times = np.geomspace(data.times.min(), max(data.times.max(), life), 40)
    at_use = np.array([(i.value, i.low, i.high) for i in map(fit.shift_at, times)])
    name = f"Fit at {_at(fit)}" if fit.reference else "Fit"
    return rows + _rows("drift", name, "use", times, at_use[:, 0], at_use[:, 1:])


def plot_table(fit: LifeFit | DriftFit) -> Rows:
    """One row a point, by `panel`: levels, modes, drift, or the name of a stress's axis."""
    if isinstance(fit, DriftFit):
        return _drift(fit)
    data = checks.merged(fit.data)
    if not fit.maximum:
        return _bound(fit, data)
    rows = _by_level(fit, data) + _by_mode(fit, data)
    if fit.findings.get("best_model") != "defective":
        for stress in fit.acceleration.spans:
            rows += _against_stress(fit, data, stress)
    return rows

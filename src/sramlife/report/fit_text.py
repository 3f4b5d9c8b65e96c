"""A fit's summary in words and tables, for the terminal and for the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sramlife.field.laws import LAW_LABELS, conditions_text
from sramlife.field.verdicts import p_text
from sramlife.report.formats import life_bound
from sramlife.report.parts import Table
from sramlife.tabular.units import Unit

__all__: list[str] = []

_Summary = Mapping[str, Any]
_LIVES = ("eta", "median", "B1", "B10", "B50")
_MODELS = {"single": "fit", "competing": "competing modes", "defective": "defective subpopulation"}
_TESTS = {
    "straightness": "the probability plot is straight",
    "common_shape": "the levels share one shape",
    "law_fit": "the levels follow the stress laws",
    "area_scaling": "life scales with area as a weakest link's",
}


def _figure(value: float | None, digits: int = 4, absent: str = "") -> str:
    return absent if value is None else f"{value:.{digits}g}"


def _range(low: float | None, high: float | None) -> str:
    return f"{_figure(low, absent='no limit')} to {_figure(high, absent='no limit')}"


def conditions(fit: _Summary, stresses: Mapping[str, float]) -> str:
    units = {stress: Unit("", name) for stress, name in fit.get("stress_units", {}).items()}
    return conditions_text(stresses, units)


def _unit(fit: _Summary, name: str) -> str:
    if name in _LIVES:
        return fit["time_unit"] or ""
    if name == "prefactor":
        return fit["shift_unit"] or ""
    return fit.get("constant_units", {}).get(name, "")


def understood(data: Any) -> Iterator[str | Table]:
    """The units, failures and stress levels that were read. `data` is LifeData or DriftData."""
    levels = data.levels() if data.level_codes().max() < 40 else []
    drift = not hasattr(data, "count")
    counted = "readings" if drift else "failures"
    found = (
        f"{len(data.times):,} readings of {len(set(data.devices.tolist())):,} device(s)"
        if drift
        else f"{data.failures:,} failures among {data.units:,} units"
    )
    where = (
        f", at {conditions_text(levels[0]['stresses'], data.stress_units)}"
        if len(levels) == 1 and data.stresses
        else ""
    )
    if len(levels) != 1:
        where = f", at {data.level_codes().max() + 1:,} stress levels"
    yield f"Understood: {found}{where}; times in {data.unit or 'a unit that is not given'}."
    if len(levels) > 1:
        rows = [
            (
                conditions_text(own["stresses"], data.stress_units),
                f"{own['units']:,}",
                f"{own[counted]:,}",
                _figure(own["longest"], 6),
            )
            for own in levels
        ]
        yield Table("", ("Level", "Units", counted.capitalize(), "Longest time"), rows)


def parameters(caption: str, own: _Summary, fit: _Summary) -> Table:
    """`own` has the intervals: the fit itself, a mode or the defective subpopulation."""
    drift = fit.get("model") == "drift"
    rows = [
        (
            name,
            _figure(i["value"], 6, "no limit"),
            _range(i["low"], i["high"]),
            *([] if drift else [_range(i["fisher_low"], i["fisher_high"])]),
            _unit(fit, name),
        )
        for name, i in own["intervals"].items()
    ]
    bounds = ["95%"] if drift else ["95%, likelihood ratio", "95%, Fisher"]
    return Table(caption, ("", "estimate", *bounds, "unit"), rows)


def _lives(own: _Summary, fit: _Summary) -> str:
    lives = (f"{name} {_figure(own[name], absent='never')}" for name in _LIVES[2:])
    return f"{', '.join(lives)}" + (f" ({fit['time_unit']})" if fit["time_unit"] else "")


def _defective(fit: _Summary) -> Iterator[str | Table]:
    own = fit["defective"]
    yield parameters(
        f"Defective subpopulation: {100 * own['defective_share']:#.5g}% of the units can fail, "
        f"with this life. Log-likelihood: {own['log_likelihood']:.5f}",
        own,
        fit,
    )
    yield f"Of all units: {_lives(own, fit)}."


def _modes(fit: _Summary) -> Iterator[str | Table]:
    few = []
    for name, own in fit.get("modes", {}).items():
        if own["intervals"]:
            at = f", at {conditions(fit, own['reference'])}" * (
                own["reference"] != fit["reference"]
            )
            yield parameters(f"Mode '{name}': {own['failures']:,} failures{at}.", own, fit)
        else:
            few.append(f"'{name}' ({own['failures']})")
    if few:
        yield f"Modes with too few failures for a fit of their own: {', '.join(few)}."
    if "competing" in fit:
        yield f"With the modes competing: {_lives(fit['competing'], fit)}."


def _levels(fit: _Summary) -> Iterator[Table]:
    levels, names = (
        fit.get("levels") or (),
        ("eta", "beta") if "eta" in fit else ("median", "sigma"),
    )
    if len(levels) > 1 and any(own.get("acceleration_factor") for own in levels):
        rows = [
            (
                conditions(fit, own["stresses"]),
                *(_figure(own.get(n)) for n in names),
                _figure(own["acceleration_factor"], 5),
            )
            for own in levels
        ]
        caption = (
            f"Each level by itself, and its acceleration over {conditions(fit, fit['reference'])}."
        )
        yield Table(caption, ("Level", *names, "Acceleration factor"), rows)


def laws(fit: _Summary) -> Iterator[Table]:
    if not fit.get("laws"):
        return
    caption = f"The stress laws compared, at {conditions(fit, fit['reference'])}."
    if fit["model"] == "drift":
        rows: list[Sequence[str]] = [
            (LAW_LABELS[own["law"]], _figure(own["scatter"]), _figure(own["shift_at_life"]))
            for own in fit["laws"]
        ]
        yield Table(caption, ("Law", "Scatter of ln(shift)", "Shift at end of life"), rows)
        return
    names = ("eta", "beta") if "eta" in fit else ("median", "sigma")
    rows = [
        (
            LAW_LABELS[own["law"]],
            f"{_figure(own[own['constant']], 6)} {own['constant_unit']}".strip(),
            _figure(own[names[1]], 6),
            f"{own['log_likelihood']:.3f}",
            _figure(own[names[0]]),
            f"{_figure(own['B1'], 3)} ({_range(own['B1_low'], own['B1_high'])})",
            "allowed" if own["allowed"] else "ruled out",
        )
        for own in fit["laws"]
    ]
    yield Table(
        caption, ("Law", "Constant", names[1], "Log-likelihood", names[0], "B1 (95%)", ""), rows
    )


def checked(fit: _Summary) -> Iterator[str]:
    tests = {words: fit.get(name) for name, words in _TESTS.items()}
    tests |= {f"'{name}' makes no difference": test for name, test in fit.get("lots", {}).items()}
    p_values = {w: t.get("p_value_corrected", t["p_value"]) for w, t in tests.items() if t}
    if shown := [f"{words} ({p_text(p_value)})" for words, p_value in p_values.items()]:
        yield f"Tested, where a small p speaks against it: {'; '.join(shown)}."
    if area := fit.get("area_scaling"):
        yield (
            f"Life is scaled as area to the power -1/beta, where 1/beta is "
            f"{area['weakest_link_exponent']:.6g}. Left free, that exponent is "
            f"{area['area_exponent']:.6g} (95%: {_range(area['low'], area['high'])})."
        )


def _confidence(own: _Summary) -> str:
    return f"with {100 * own['confidence']:g}% confidence"


def _constant_rate(fit: _Summary, at: str) -> str:
    rate, shape = fit["constant_rate"], fit["intervals"].get("beta")
    text = (
        f"Failure rate at {at}, if constant: at most {rate['fit_upper']:.4g} FIT "
        f"{_confidence(rate)}, from {rate['device_hours']:.6g} device-hours"
    )
    if (factor := rate["acceleration_factor"]) != 1:
        kind = "an" if len(fit["levels"] or ()) == 1 else "a mean"
        text += f" and {kind} acceleration factor of {factor:.5g}, taken as exact"
    varies = fit["best_model"] == "defective" or (
        shape and not shape["low"] < 1 < (shape["high"] or 2)
    )
    return text + (". These data show that it is not constant." if varies else ".")


def _rates(fit: _Summary) -> Iterator[str]:
    at = conditions(fit, fit["reference"]) or "the test's conditions"
    if fit.get("constant_rate"):
        yield _constant_rate(fit, at)
    if (rate := fit.get("over_life")) and rate["failed"] > 0.99:
        yield f"Over 99% fail within {rate['years']:g} years at {at}."
    elif rate:
        yield (
            f"Over {rate['years']:g} years at {at}, by the {_MODELS[fit['best_model']]}: "
            f"{100 * rate['failed']:.3g}% fail, which is {rate['fit']:.4g} FIT on average, and at "
            f"most {rate['fit_upper']:.4g} FIT {_confidence(rate)}."
        )
    if plan := fit.get("plan"):
        yield (
            f"The target of {plan['target_fit']:.4g} FIT ({100 * plan['target_failed']:.3g}% in "
            f"{plan['years']:g} years) at {at} is {'' if plan['shown'] else 'not '}shown "
            f"{_confidence(plan)}, if beta is {plan['assumed_beta']:g} (assumed). With "
            f"{plan['allowed_failures']} failure(s) and an acceleration factor of "
            f"{plan['acceleration_factor']:.5g}, it takes {plan['units_needed']:,} units for "
            f"{plan['hours']:g} hours, or {plan['units']:,} units for "
            f"{_figure(plan['hours_needed'], 5, 'endless')} hours."
        )


def _estimate(own: _Summary, unit: str) -> str:
    value = f"{_figure(own['value'], absent='no end of')} {unit}".strip()
    return f"{value} (95%: {_range(own['low'], own['high'])})"


def _drift(fit: _Summary) -> Iterator[str | Table]:
    at = f" at {conditions(fit, fit['reference'])}" * bool(fit["reference"])
    unit, time = fit["shift_unit"] or "", fit["time_unit"] or "time units"
    size = f"{_figure(fit['prefactor'])} {unit}".strip()
    caption = f"Drift{at}: {size} times t^{fit['time_exponent']:.4g}, with t in {time}."
    yield parameters(caption, fit, fit)
    yield from laws(fit)
    if own := fit.get("shift_at_life"):
        yield f"After {own['years']:g} years{at}, the median shift is {_estimate(own, unit)}."
    if own := fit.get("time_to_criterion"):
        yield f"It reaches {own['criterion']:g} {unit} after {_estimate(own, time)}."


def _life(fit: _Summary) -> Iterator[str | Table]:
    at = f" Lives are at {conditions(fit, fit['reference'])}." * bool(fit["reference"])
    counts = f"{fit['failures']:,} failures among {fit['units']:,} units"
    heading = f"{fit['distribution'].capitalize()} fit: {counts}.{at}"
    if fit["model"] == "defective" or not fit["intervals"]:
        yield f"{heading} {life_bound(fit)}".strip()
    if "defective" in fit:
        yield from _defective(fit)
    if fit["model"] != "defective" and fit["intervals"]:
        doubt = {"defective": "Rejected by the data. ", "competing": "All modes pooled. "}
        likelihood = f"Log-likelihood: {fit['log_likelihood']:.5f}"
        yield parameters(f"{doubt.get(fit['best_model'], '')}{heading}\n{likelihood}", fit, fit)
    for part in (_modes, _levels, laws, checked, _rates):
        yield from part(fit)


def described(fit: _Summary) -> Iterator[str | Table]:
    """From a summary in JSON's own types."""
    yield from _drift(fit) if fit["model"] == "drift" else _life(fit)
    if fit["assumed"]:
        values = (
            f"{name} {value:g} {_unit(fit, name)}".strip() for name, value in fit["assumed"].items()
        )
        yield f"Assumed, and not in the intervals: {', '.join(values)}."


def as_text(table: Table) -> str:
    rows = [[str(cell) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(filter(None, (table.caption, *lines)))

"""All that `sramlife fit` answers: a fit, the checks of it, and the rates at use."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from sramlife.config.life_data import FitOptions, ReadingOptions
from sramlife.config.loading import validate
from sramlife.config.yaml_file import Document
from sramlife.errors import UserError, suggest
from sramlife.field import checks, comparisons, rates
from sramlife.field.data import DriftData, LifeData, group_rows
from sramlife.field.drift import DriftFit, fit_drift
from sramlife.field.fit import B_LIVES, LifeFit, fit_life
from sramlife.field.laws import ASSUMABLE, LAW_LABELS, STRESS_WORDS, electrical_stress, laws_for
from sramlife.field.likelihood import Distribution
from sramlife.field.populations import Defective, fit_defective
from sramlife.field.reader import read_table
from sramlife.field.reading.stresses import given_stresses
from sramlife.field.verdicts import SIGNIFICANT, doubts
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import HOURS_PER_YEAR, ZERO_CELSIUS

__all__ = ["analyse", "fit_data"]

_MOST_CHECKED = 100_000  # rows, once those of like times and equal stresses are merged


def use_conditions(options: FitOptions) -> dict[str, float]:
    given = {stress: getattr(options, word) for stress, word in STRESS_WORDS.items()}
    if options.voltage == 0:
        raise UserError("The `voltage` option must not be zero.")
    return {
        stress: value + ZERO_CELSIUS if stress == "kelvin" else abs(value)
        for stress, value in given.items()
        if value is not None
    }


def _model(data: LifeData | DriftData, options: FitOptions) -> dict[str, Any]:
    """The reference, laws and assumed constants, as both kinds of fit take them."""
    reference = use_conditions(options)
    for stress in reference.keys() - data.stresses.keys():
        word = STRESS_WORDS[stress]
        other = f", or give the test's with `test_{word}`" * (stress in ("kelvin", "volts"))
        raise UserError(
            f"`{word}`: the data have no {word} column, so lives cannot be moved to another. Name "
            f"one with `{word}_column`{other}."
        )
    if options.law != "power" and not electrical_stress(data.stresses):
        raise UserError("`law`: the data have no voltage or field for it. Drop the option.")
    laws = laws_for(data.stresses, data.stress_units, options.law)
    # An exponent that is given for the voltage serves for a field too.
    by_name = {law.constant.replace("field_", "voltage_"): s for s, law in reversed(laws.items())}
    assumed = {}
    for name in (name for name in ASSUMABLE if getattr(options, name) is not None):
        if name not in by_name:
            raise UserError(
                f"`{name}`: no stress in the data has that constant. Check `law`, and give the "
                "test's conditions in columns, or with `test_temperature` and `test_voltage`."
            )
        assumed[by_name[name]] = getattr(options, name)
    return {"reference": reference, "laws": laws, "assumed": assumed}


def _levels(fit: LifeFit, data: LifeData) -> list[dict[str, Any]] | None:
    """Each level as tested, with its own fit and its acceleration factor where they exist."""
    codes, model = data.level_codes(), fit.acceleration
    if codes.max() >= checks.MOST_LEVELS:
        return None
    levels, movable = data.levels(), {*model.spans, *model.assumed, *["area"] * model.weakest_link}
    for level, rows in zip(levels, group_rows(codes), strict=True):
        moved = {s for s, value in level["stresses"].items() if value != fit.reference[s]}
        factor = float(fit.acceleration_factor(level["stresses"])) if moved <= movable else None
        level["acceleration_factor"] = factor
        if len(levels) > 1 and (own := checks.plain_fit(data.rows(rows), fit.distribution)):
            life = math.exp(min(own.location(0)[0] + own.likelihood.centre, 700))
            shape, weibull = float(own.theta[0]), fit.distribution == "weibull"
            level |= (
                {"eta": life, "beta": shape} if weibull else {"median": life, "sigma": 1 / shape}
            )
    return levels


def _checks(fit: LifeFit, data: LifeData) -> dict[str, Any]:
    # Only a Weibull has a weakest link's scaling, so with several areas the two are not alike.
    alike = not (fit.acceleration.weakest_link and np.ptp(data.stresses["area"]))
    values = {
        name: own.value
        for name in get_args(Distribution)
        if alike and (own := checks.best(fit.acceleration.likelihood(data, name)))
    }
    return {
        "distributions": values,
        "straightness": checks.straightness(fit, data),
        "common_shape": checks.common_shape(data, fit.distribution),
        "law_fit": checks.law_fit(fit, data),
        "area_scaling": comparisons.free_area(fit, data),
        "lots": {name: checks.lot_effect(fit, data, name) for name in data.lots},
    }


def _defective(defective: Defective, p_value: float) -> tuple[dict[str, Any], dict[str, Any]]:
    parameters = defective.parameters()
    return parameters, {
        **{name: interval.value for name, interval in parameters.items()},
        **{name: defective.life_to(share) for name, share in B_LIVES.items()},
        "log_likelihood": defective.value,
        "p_value": p_value,
        "intervals": {name: asdict(interval) for name, interval in parameters.items()},
    }


def _mode_summary(fit: LifeFit) -> dict[str, Any]:
    shared = ("reading", "stress_units", "constant_units", "assumed", "time_unit", "distribution")
    return {key: value for key, value in fit.summary().items() if key not in shared}


def examined(fit: LifeFit, whole: LifeData, options: FitOptions) -> LifeFit:
    """The fit with its findings and warnings. `whole` is the data before any level was dropped."""
    few = checks.merged(fit.data)
    found: dict[str, Any] = {
        "model": "single",
        "best_model": "single",
        "law": options.law,
        "levels": _levels(fit, few if whole is fit.data else checks.merged(whole)),
        "mode_failures": {m: round(few.count[few.modes == m].sum()) for m in few.mode_names()},
    }
    for level, exact in zip(
        found["levels"] or (), whole.levels() if found["levels"] else (), strict=True
    ):
        level["longest"] = exact["longest"]
    models: list[LifeFit | Defective] = [fit] if fit.maximum else []
    checked = len(few.count) <= _MOST_CHECKED
    if not checked:
        reason = "The stresses take too many values to check this fit against other models."
        fit = replace(fit, warnings=(*fit.warnings, f"{reason} Round them to levels."))
    if fit.maximum and checked:
        found |= _checks(fit, few)
        found["laws"] = comparisons.law_rows(comparisons.other_laws(fit, few))
        modes = comparisons.by_mode(fit, few)
        found["modes"] = {name: _mode_summary(own) for name, own in modes.items()}
        if modes and all(own.maximum and own.reference == fit.reference for own in modes.values()):
            models = [*modes.values()]
            lives = comparisons.competing_lives(list(modes.values()))
            found |= {"best_model": "competing", "competing": lives}
    asked = options.model == "defective"
    defective = fit_defective(fit, few) if asked or checked else None
    if asked and not defective:
        raise UserError(
            "`model`: the data show no limit to the share that can fail, so a defective "
            "subpopulation cannot be fitted. Drop the option."
        )
    if defective and ((p := comparisons.defective_test(defective)) < SIGNIFICANT or asked):
        parameters, found["defective"] = _defective(defective, p)
        if asked or found["best_model"] == "single":
            models, found["best_model"] = [defective], "defective"
        if asked:
            found |= {"model": "defective"} | {
                key: found["defective"][key] for key in ("log_likelihood", *B_LIVES)
            }
            fit = replace(fit, parameters=parameters)
    found["constant_rate"] = rates.constant_rate(fit, options.confidence)
    found["over_life"] = rates.over_life(models, fit.data.unit, options) if models else None
    if options.target_fit or options.target_failed:
        found["plan"] = rates.plan(fit, options)
    fit = replace(fit, findings=found)
    return replace(fit, warnings=(*fit.warnings, *doubts(fit)))


def _drift(data: DriftData, options: FitOptions) -> DriftFit:
    model = _model(data, options)
    fit, codes = fit_drift(data, **model), data.level_codes()
    found: dict[str, Any] = {
        "law": options.law,
        "levels": data.levels() if codes.max() < checks.MOST_LEVELS else None,
    }
    life = options.life * HOURS_PER_YEAR / HOURS_IN[data.unit] if data.unit in HOURS_IN else None
    if life:
        found["shift_at_life"] = {"years": options.life, **asdict(fit.shift_at(life))}
    if options.criterion:
        if not fit.point[1] > 0:
            raise UserError("`criterion`: the shift does not grow with time, so never reaches it.")
        time = asdict(fit.time_to(options.criterion))
        found["time_to_criterion"] = {"criterion": options.criterion, **time}
    if electrical_stress(data.stresses) in fit.fitted:
        fits = {
            name: fit_drift(
                data, fit.reference, laws_for(data.stresses, data.stress_units, name), fit.assumed
            )
            for name in LAW_LABELS
        }
        found["laws"] = [
            {
                "law": name,
                "scatter": own.scatter,
                "shift_at_life": life and own.shift_at(life).value,
            }
            for name, own in fits.items()
        ]
    return replace(fit, findings=found)


def analyse(data: LifeData | DriftData, options: FitOptions | None = None) -> LifeFit | DriftFit:
    options = options or FitOptions()
    targets = [name for name in ("target_fit", "target_failed") if getattr(options, name)]
    if isinstance(data, DriftData):
        for name in (*targets, *["model"] * (options.model != "single")):
            raise UserError(f"`{name}`: it is for lives, and these data are drift. Drop it.")
        return _drift(data, options)
    if options.criterion:
        raise UserError("`criterion`: it is for drift, and these data are lives. Drop it.")
    if targets[1:]:
        raise UserError("Give `target_fit` or `target_failed`, not both.")
    if targets and data.unit not in HOURS_IN:
        raise UserError(f"`{targets[0]}`: it needs times in a unit of time. Set `time_unit`.")
    fit = fit_life(
        data, options.distribution, assumed_beta=options.assumed_beta, **_model(data, options)
    )
    return examined(fit, data, options)


def split_options(given: Mapping[str, Any], caller: str) -> tuple[ReadingOptions, FitOptions]:
    known = {*ReadingOptions.model_fields, *FitOptions.model_fields}
    for name in given.keys() - known:
        raise UserError(f"{caller}: {name}: unknown key. {suggest(name, known, 100)}")
    fitting = {name: value for name, value in given.items() if name in FitOptions.model_fields}
    reading = {name: value for name, value in given.items() if name not in fitting}
    return (
        validate(ReadingOptions, reading, Document(caller), Path.cwd()),
        validate(FitOptions, fitting, Document(caller), Path.cwd()),
    )


def listed_failures(times: Sequence[float], reading: ReadingOptions) -> LifeData:
    """With any others that `population` and `observed` say survived."""
    try:
        values = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros((0, 0))
    if values.ndim != 1:
        raise UserError("Give a file, or one list of failure times.")
    if not (np.isfinite(values) & (values > 0)).all() or not (len(values) or reading.population):
        raise UserError("Give failure times that are finite and above zero.")
    if (reading.population or reading.observed) and not (
        (reading.population or 0) >= max(len(values), 1)
        and (reading.observed or 0) >= values.max(initial=1e-300)
    ):
        raise UserError("`population` and `observed` go together, and must cover every failure.")
    data = LifeData.of_failures(values, reading.population, reading.observed or 0)
    stresses = {s: np.full(len(data.count), v) for s, v in given_stresses(reading).items()}
    return replace(data, unit=reading.time_unit, stresses=stresses)


def fit_data(
    data: str | Path | Sequence[float], distribution: str = "weibull", **options: Any
) -> LifeFit | DriftFit:
    """Fit a file, or a list of failure times. `options` are those of `sramlife fit`."""
    if distribution not in ("weibull", "lognormal"):
        raise UserError("The distribution is weibull or lognormal.")
    reading, fitting = split_options({"distribution": distribution, **options}, "fit_life_data")
    if isinstance(data, str | Path):
        return analyse(read_table(Path(data), reading), fitting)
    return analyse(listed_failures(data, reading), fitting)

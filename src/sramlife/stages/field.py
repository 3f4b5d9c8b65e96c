"""Wearout constants from stress tests or a failure log, or a study of simulated failures."""

import math
from typing import Any

import numpy as np

from sramlife.field import budget
from sramlife.field.calibration import Calibration, calibrate
from sramlife.field.data import LifeData
from sramlife.field.design import calibrate_log, logged_lives, outcome, stressed_gates
from sramlife.field.device_map import cell_to_device, log_ratio
from sramlife.field.fit import LifeFit, fit_life
from sramlife.field.plot_tables import plot_table
from sramlife.field.plotting_positions import probability_plot_data
from sramlife.randomness import stream
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import planned_constants
from sramlife.wearout.constants import ZERO_CELSIUS

_FIRST_FAILURES = 100
_CHECKED_COUNTS = (40, 80, 280, 1000, 4000)  # expected failures at which Fisher's error is checked
_ERRORS = {"temperature": 0.15, "voltage": 0.05, "length": 0.15, "duty": 0.8}  # the paper's ranges


def _plot_tables(context: Context, name: str, fit: LifeFit) -> None:
    if fit.maximum:
        points, line = probability_plot_data(fit)
        context.table(f"{name}_points", points)
        context.table(f"{name}_line", line)


def _device(fit: LifeFit, duty: float, gates: float) -> dict[str, float]:
    eta, beta = (fit.parameters[name].value for name in ("eta", "beta"))
    device_eta, covariance = cell_to_device(eta, beta, fit.covariance(), duty, gates)
    deviations = np.sqrt(np.diag(covariance))
    return {
        "eta": device_eta,
        "beta": beta,
        "sd_log_eta": deviations[0],
        "sd_beta": deviations[1],
        "correlation": covariance[0, 1] / deviations.prod(),
    }


def _from_log(
    context: Context, conditions: dict[str, float]
) -> tuple[dict[str, Any], budget.Study | None, Calibration]:
    settings, constants = context.settings.field, planned_constants(context)
    data = logged_lives(settings, constants, conditions)
    fit = fit_life(data, reference=conditions, assumed_beta=constants["gate_tddb"]["beta"])
    _plot_tables(context, "fit", fit)
    gates = stressed_gates(context.settings, context.technology, constants)
    found = calibrate_log(data, gates, settings.duty, constants, conditions, context.values["use"])
    summary = {"simulated": False, "fit": fit.summary()}
    if not found.constants:
        return summary, None, found
    device = _device(fit, settings.duty, gates)
    study = budget.Study(fit.parameters["eta"].value, device["beta"], fit.data.units, settings.duty)
    return summary | {"device": device}, study, found


def _recorded(context: Context, found: dict[str, Calibration]) -> dict[str, Any]:
    fitted, warnings = outcome(found)
    for warning in warnings:
        context.warn(warning)
    for mechanism, own in found.items():
        if rows := plot_table(own.fit):
            context.table(f"{mechanism}_plot", rows)
    return {
        "tests": {
            name: {"group": own.group, "fit": own.fit.summary()} for name, own in found.items()
        },
        "calibration": fitted,
        "calibrated": fitted.get("gate_tddb", {}).get("constants"),
    }


def _simulated(context: Context) -> tuple[dict[str, Any], budget.Study]:
    paper = budget.PAPER_STUDY
    study = budget.Study(paper.eta, paper.beta, paper.cells, context.settings.field.duty)
    lives = np.sort(
        study.eta * stream(context.settings.seed, "field lives").weibull(study.beta, study.cells)
    )
    early = lives[:_FIRST_FAILURES]
    fit = fit_life(LifeData.of_failures(early, study.cells, early[-1]).scaled(1, "years"))
    whole = fit_life(LifeData.of_failures(lives).scaled(1, "years"))
    _plot_tables(context, "fit", fit)
    _plot_tables(context, "whole", whole)
    return {
        "simulated": True,
        "fit": fit.summary(),
        "whole_population": whole.summary(),
        "device": _device(fit, study.duty, 2),
    }, study


def _random_error(context: Context, study: budget.Study) -> dict[str, Any]:
    settings = context.settings.field

    def years_to(failures: float) -> float:
        return float(
            study.eta * (-math.log1p(-min(failures / study.cells, 0.99))) ** (1 / study.beta)
        )

    context.table(
        "random_error",
        [study.errors(years_to(n)) for n in np.geomspace(min(5, study.cells / 2), study.cells, 60)],
    )
    rng = stream(context.settings.seed, "field repeats")
    times = dict.fromkeys(years_to(count) for count in _CHECKED_COUNTS)
    context.table(
        "random_error_simulated",
        [study.simulated_errors(years, settings.repeats, rng) for years in times],
    )
    needed = study.years_for(settings.accuracy)
    return {
        "accuracy": settings.accuracy,
        "years_needed": needed,
        "failures_needed": study.cells * study.failed_share(needed),
    }


def _systematic_error(
    context: Context, study: budget.Study, conditions: dict[str, float]
) -> dict[str, Any]:
    factors = budget.life_factors(
        study, conditions["volts"], conditions["kelvin"], planned_constants(context)["gate_tddb"]
    )
    context.table(
        "systematic_error",
        [
            {"condition": name, "error": e, "life_factor": factor(e)}
            for name, factor in factors.items()
            for e in np.linspace(-_ERRORS[name], _ERRORS[name], 31)
        ],
    )
    scales = {
        "temperature": conditions["kelvin"],
        "voltage": conditions["volts"],
        "length": 1.0,
        "duty": study.duty,
    }
    return {
        name: {
            "error": _ERRORS[name],
            "life_factor_below": factor(-_ERRORS[name]),
            "life_factor_above": factor(_ERRORS[name]),
            "sensor_accuracy": scales[name]
            * budget.tolerance(
                factor, context.settings.field.accuracy, 1 if name == "duty" else 0.5
            ),
        }
        for name, factor in factors.items()
    }


def run(context: Context) -> dict[str, Any]:
    conditions = {
        "volts": context.values["vdd"],
        "kelvin": context.values["temperature"] + ZERO_CELSIUS,
    }
    found = {
        mechanism: calibrate(mechanism, test, planned_constants(context), context.values["use"])
        for mechanism, test in context.settings.calibration.tests().items()
    }
    if context.settings.field.log:
        summary, study, found["gate_tddb"] = _from_log(context, conditions)
    else:
        summary, study = ({"simulated": False, "fit": None}, None) if found else _simulated(context)
    summary |= _recorded(context, found)
    if study is None:
        return summary
    context.table(
        "device_map",
        [
            {"beta": b, "duty": d, "device_over_cell": math.exp(log_ratio(b, d)[0])}
            for d in (0.1, 0.3, 0.5)
            for b in np.linspace(0.7, 2.5, 37)
        ],
    )
    return summary | {
        "study": study,
        "conditions": conditions,
        "random_error": _random_error(context, study),
        "systematic_error": _systematic_error(context, study, conditions),
    }

"""A laboratory's answers: FIT at use with its bound, and the test that would show a target."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaincinv, logsumexp, ndtri

from sramlife.arrays import Floats
from sramlife.config.life_data import FitOptions
from sramlife.field.fit import LifeFit
from sramlife.field.likelihood import _log_survival
from sramlife.field.populations import Defective, gradient
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import HOURS_PER_YEAR

__all__: list[str] = []

_FIT = 1e9  # device-hours


def constant_rate(fit: LifeFit, confidence: float) -> dict[str, float] | None:
    """The chi-squared bound of qualification reports: a constant rate, and exact acceleration.

    A unit found failed at a readout is credited only with the time until the readout before.
    """
    if fit.data.unit not in HOURS_IN:
        return None
    hours = HOURS_IN[fit.data.unit]
    tested, at_use = (
        hours * float(d.count @ (d.lower - (0 if d.entry is None else d.entry)))
        for d in (fit.data, fit.at_reference())
    )
    if not 0 < at_use < math.inf:
        return None
    failures = fit.data.failures
    return {
        "confidence": confidence,
        "device_hours": tested,
        "acceleration_factor": at_use / tested,
        "equivalent_device_hours": at_use,
        "fit": _FIT * failures / at_use,
        "fit_upper": _FIT * float(gammaincinv(failures + 1, confidence)) / at_use,
    }


def _log_hazard(model: LifeFit | Defective, time: float) -> tuple[float, float]:
    """ln of the cumulative hazard at the reference, and its variance."""
    function: Callable[[Floats], float]
    if isinstance(model, Defective):
        point, covariance = model.point, model.covariance

        def function(point: Floats) -> float:
            return model.log_hazard(time, point)
    else:
        assert model.maximum
        point, covariance = model.maximum.theta, model.maximum.covariance
        log_time = math.log(time) - model.maximum.likelihood.centre

        def function(point: Floats) -> float:
            z = point[0] * log_time - point[1]
            if model.distribution == "weibull":
                return float(z)
            return math.log(max(-_log_survival("lognormal", np.array([z]))[0][0], 1e-300))

    slope = gradient(function, point)
    return function(point), max(float(slope @ covariance @ slope), 0.0)


def over_life(
    models: Sequence[LifeFit | Defective], unit: str | None, options: FitOptions
) -> dict[str, float] | None:
    """The mean failure rate over the product's life, from fitted modes that compete."""
    if unit not in HOURS_IN:
        return None
    hours = options.life * HOURS_PER_YEAR
    logs, variances = np.array([_log_hazard(m, hours / HOURS_IN[unit]) for m in models]).T
    reach = float(ndtri(options.confidence)) * np.sqrt(variances)
    # Each mode's own bound is kept, since one that is unlikely but ill known may set the total.
    with np.errstate(over="ignore"):
        hazard = float(np.exp(min(logsumexp(logs), 300)))
        added = np.exp(np.minimum(logs + reach, 300)) - np.exp(np.minimum(logs, 300))
    upper = hazard + float(np.linalg.norm(added))
    return {
        "years": options.life,
        "confidence": options.confidence,
        "failed": -math.expm1(-hazard),
        "failed_upper": -math.expm1(-upper),
        "fit": _FIT * hazard / hours,
        "fit_upper": _FIT * upper / hours,
    }


def plan(fit: LifeFit, options: FitOptions) -> dict[str, Any]:
    """The units, or the hours, that would show the target at the test's harshest condition."""
    data, beta, life = fit.data, options.assumed_beta, options.life * HOURS_PER_YEAR
    assert data.unit
    allowed = data.failures if options.allowed_failures is None else options.allowed_failures
    hazard = (
        options.target_fit * life / _FIT
        if options.target_fit
        else -math.log1p(-(options.target_failed or 0))
    )
    factors = np.broadcast_to(fit.acceleration_factor(data.stresses), data.count.shape)
    harshest = factors == factors.max()
    factor, units = float(factors.max()), round(data.count[harshest].sum())
    hours = float(data.last_seen[harshest].max()) * HOURS_IN[data.unit]
    # In product lives: the sum over units of (time at use / life) ** beta.
    needed = float(gammaincinv(allowed + 1, options.confidence)) / hazard
    at_use = fit.at_reference().scaled(HOURS_IN[data.unit] / life, None)
    entry = 0 if at_use.entry is None else at_use.entry
    done = float(at_use.count @ (at_use.lower**beta - entry**beta))
    return {
        "target_fit": _FIT * hazard / life,
        "target_failed": -math.expm1(-hazard),
        "years": options.life,
        "confidence": options.confidence,
        "assumed_beta": beta,
        "allowed_failures": allowed,
        "acceleration_factor": factor,
        "hours": hours,
        "units_needed": math.ceil(needed / (factor * hours / life) ** beta * (1 - 1e-12)),
        "units": units,
        "hours_needed": life / factor * (needed / units) ** (1 / beta),
        "shown": bool(done * hazard >= gammaincinv(data.failures + 1, options.confidence)),
    }

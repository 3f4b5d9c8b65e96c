"""Other models of the same lives: other stress laws, competing modes and a defective share."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from sramlife.field import checks
from sramlife.field.data import LifeData
from sramlife.field.fit import B_LIVES, LifeFit, fit_life
from sramlife.field.laws import LAW_LABELS, electrical_stress, laws_for
from sramlife.field.likelihood import _log_survival
from sramlife.field.populations import Defective

__all__: list[str] = []

MOST_MODES = 12
# A law is ruled out if its log-likelihood is this far under the best one's: odds of 20 to 1.
RULED_OUT = 3.0


def refit(fit: LifeFit, data: LifeData, **changes: Any) -> LifeFit:
    model = fit.acceleration
    same = {"distribution": fit.distribution, "reference": fit.reference, "laws": model.laws}
    return fit_life(data, **{"assumed": model.assumed, "known": model.known, **same, **changes})


def other_laws(fit: LifeFit, data: LifeData) -> dict[str, LifeFit]:
    stress = electrical_stress(data.stresses)
    if stress not in fit.acceleration.spans:
        return {}
    fits = {
        name: refit(fit, data, laws=laws_for(data.stresses, data.stress_units, name))
        for name in LAW_LABELS
    }
    return {name: own for name, own in fits.items() if own.maximum}


def law_rows(fits: dict[str, LifeFit]) -> list[dict[str, Any]]:
    values = {name: own.maximum.value for name, own in fits.items() if own.maximum}
    rows = []
    for name, own in fits.items():
        law = own.acceleration.laws[electrical_stress(own.data.stresses) or ""]
        scale, shape = list(own.parameters)[:2]
        shown = (law.constant, scale, shape, "B1")
        rows.append(
            {
                "law": name,
                "constant": law.constant,
                "constant_unit": law.unit,
                **{key: own.parameters[key].value for key in shown},
                "B1_low": own.parameters["B1"].low,
                "B1_high": own.parameters["B1"].high,
                "log_likelihood": values[name],
                "allowed": values[name] > max(values.values()) - RULED_OUT,
            }
        )
    return rows


def free_area(fit: LifeFit, data: LifeData) -> dict[str, float] | None:
    """Life as any power of area, against the weakest link's power of -1 / beta."""
    model = fit.acceleration
    if not model.weakest_link or len(np.unique(data.stresses["area"][data.failed])) < 2:
        return None
    span = float(np.ptp(np.log(data.stresses["area"])))
    loose = replace(model, weakest_link=False, spans={**model.spans, "area": span})
    free, tied = (checks.best(own.likelihood(data, "weibull")) for own in (loose, model))
    if not free or not tied:
        return None
    exponent = free.location_interval(len(loose.spans))
    deviance = max(2 * (free.value - tied.value), 0)
    return {
        "weakest_link_exponent": 1 / float(tied.theta[0]),
        "area_exponent": exponent.value / span,
        "low": exponent.low / span,
        "high": exponent.high / span,
        "beta": float(free.theta[0]),
        "log_likelihood": free.value,
        "p_value": float(chdtrc(1, deviance)),
    }


def by_mode(fit: LifeFit, data: LifeData) -> dict[str, LifeFit]:
    """Each mode alone, with the others censoring it. Together that is their joint maximum."""
    names = data.mode_names()
    if not 1 < len(names) <= MOST_MODES:
        return {}
    return {name: refit(fit, data.of_mode(name)) for name in names}


def log_alive(fits: list[LifeFit], log_times: np.ndarray) -> np.ndarray:
    """ln of the share that no mode has failed, at the reference."""
    total = np.zeros(len(log_times))
    for own in fits:
        assert own.maximum
        shape, gamma = own.maximum.theta[:2]
        z = shape * (log_times - own.maximum.likelihood.centre) - gamma
        total += _log_survival(own.distribution, np.minimum(z, 300))[0]
    return total


def competing_lives(fits: list[LifeFit]) -> dict[str, float]:
    def life(share: float) -> float:
        def excess(log_time: float) -> float:
            return float(log_alive(fits, np.array([log_time]))[0]) - math.log1p(-share)

        return math.exp(brentq(excess, -700, 700)) if excess(-700) > 0 > excess(700) else math.nan

    return {name: life(share) for name, share in B_LIVES.items()}


def defective_test(defective: Defective) -> float:
    """The p-value against a single distribution, which lies on the edge of the parameters."""
    fit = defective.fit
    single = checks.best(fit.acceleration.likelihood(defective.data, fit.distribution))
    gained = 2 * (defective.value - single.value) if single else 0
    return float(chdtrc(1, max(gained, 0))) / 2

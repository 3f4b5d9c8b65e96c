"""A life distribution fitted to data, or a bound and a reason where the data cannot give one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from sramlife.arrays import Floats
from sramlife.field.data import LifeData
from sramlife.field.likelihood import (
    Z95,
    Distribution,
    Interval,
    Likelihood,
    Maximum,
    NoMaximumError,
    standard_quantile,
)
from sramlife.wearout.constants import BOLTZMANN_EV

B_LIVES = {"B1": 0.01, "B10": 0.1, "B50": 0.5}
FEW_FAILURES = 10
# For each stress: its constant, and its covariate. Life goes as exp(constant * covariate).
_LAWS = {
    "kelvin": ("activation_energy", lambda kelvin: 1 / (BOLTZMANN_EV * kelvin)),
    "volts": ("voltage_exponent", lambda volts: -np.log(volts)),
}
_STRESS_WORDS = {"kelvin": "temperature", "volts": "voltage"}


@dataclass(frozen=True)
class LifeFit:
    """`parameters` has eta and beta (Weibull) or median and sigma (lognormal) at `reference`, the
    B-lives, and any acceleration constants. It is empty where there is only a bound or a reason."""

    distribution: Distribution
    data: LifeData
    reference: dict[str, float]
    parameters: dict[str, Interval] = field(default_factory=dict)
    maximum: Maximum | None = None
    bound: dict[str, float] | None = None
    warnings: tuple[str, ...] = ()

    def covariance(self) -> Floats:
        """Of (ln eta, beta). On early data the two are almost perfectly anticorrelated."""
        assert self.maximum
        rows = np.array([self.maximum.location(0)[1], np.eye(len(self.maximum.theta))[0]])
        return rows @ self.maximum.covariance @ rows.T

    def band(self, shares: Floats) -> Floats:
        """Rows of the time to each share failed, and its pointwise 95% Fisher bounds."""
        assert self.maximum
        rows = []
        for offset in standard_quantile(self.distribution, shares):
            value, gradient = self.maximum.location(0, float(offset))
            rows.append(value + Z95 * self.maximum.deviation(gradient) * np.array([0, -1, 1]))
        return np.exp(np.array(rows) + self.maximum.likelihood.centre)

    def at_reference(self) -> LifeData:
        """The data with each time moved to the reference condition."""
        factor = np.ones(len(self.data.count))
        for stress, (constant, covariate) in _LAWS.items():
            if constant in self.parameters:
                change = covariate(self.reference[stress]) - covariate(self.data.stresses[stress])
                factor *= np.exp(self.parameters[constant].value * change)
        return self.data.scaled(factor, self.data.unit)

    def summary(self) -> dict[str, Any]:
        names = ("eta", "beta") if self.distribution == "weibull" else ("median", "sigma")
        values = dict.fromkeys(names) | {name: p.value for name, p in self.parameters.items()}
        return {
            "distribution": self.distribution,
            **values,
            "log_likelihood": self.maximum.value if self.maximum else None,
            "failures": self.data.failures,
            "units": round(self.data.count.sum()),
            "time_unit": self.data.unit,
            "reference": self.reference,
            "intervals": {name: asdict(interval) for name, interval in self.parameters.items()},
            "bound": self.bound,
            "warnings": list(self.warnings),
            "reading": list(self.data.notes),
        }


def _identifiable(data: LifeData) -> tuple[LifeData, list[str], list[str]]:
    """The rows to fit, the stresses whose constants they determine, and why others are left out."""
    stresses, warnings = [], []
    for stress in data.stresses:
        values, word = data.stresses[stress], _STRESS_WORDS[stress]
        failing = np.unique(values[data.failed])
        if len(failing) > 1:
            stresses.append(stress)
        elif not np.ptp(values):
            warnings.append(f"All units saw one {word}, so its acceleration cannot be fitted.")
        else:
            level = failing[0] if len(failing) else values.min()
            data = data.rows(values == level) if len(failing) else data
            warnings.append(
                f"Failures at two {word}s are needed to fit its acceleration. "
                + (
                    f"Only the units at the one {word} with failures are used."
                    if len(failing)
                    else f"The bound holds at the lowest {word}."
                )
            )
    return data, stresses, warnings


def _with_bound(fit: LifeFit, reason: str, assumed_beta: float) -> LifeFit:
    """The least eta that the time on test allows at 95%, if beta is as assumed (Nelson 1985)."""
    data, bound = fit.data, None
    exposure = float(data.count @ data.lower**assumed_beta)
    if fit.distribution == "weibull" and exposure > 0:
        eta = (exposure / gammaincinv(data.failures + 1, 0.95)) ** (1 / assumed_beta)
        bound = {"eta_at_least": float(eta), "assumed_beta": assumed_beta, "confidence": 0.95}
    mildest = {stress: float(values.min()) for stress, values in data.stresses.items()}
    return replace(fit, reference=mildest, bound=bound, warnings=(reason, *fit.warnings))


def fit_life(
    data: LifeData,
    distribution: Distribution = "weibull",
    reference: Mapping[str, float] | None = None,
    assumed_beta: float = 1.0,
) -> LifeFit:
    """`reference` gives the kelvin and volts to report at; by default, the mildest in the data."""
    data, stresses, warnings = _identifiable(data)
    at = {stress: float(values.min()) for stress, values in data.stresses.items()}
    for stress, value in (reference or {}).items():
        if stress in stresses:
            at[stress] = value
        elif not math.isclose(at.get(stress, value), value):
            warnings.append(
                f"The results are at the data's own {_STRESS_WORDS[stress]}, not the one asked for."
            )
    fit = LifeFit(distribution, data, at, warnings=tuple(warnings))
    if data.failures < 2 + len(stresses):
        counted = {0: "There are no failures", 1: "There is one failure"}.get(
            data.failures, f"There are {data.failures} failures"
        )
        return _with_bound(fit, f"{counted}, too few to fit a distribution.", assumed_beta)

    columns = [_LAWS[s][1](data.stresses[s]) - _LAWS[s][1](at[s]) for s in stresses]
    covariates = np.array(columns).reshape(len(stresses), len(data.count)).T
    if len(stresses) == 2 and abs(np.corrcoef(covariates[data.failed].T)[0, 1]) > 0.999:
        reason = "Voltage and temperature change together, so their effects cannot be told apart."
        return _with_bound(fit, reason, assumed_beta)
    likelihood = Likelihood(data, covariates, distribution)
    try:
        maximum = Maximum.find(likelihood)
    except NoMaximumError:
        reason = "The failures do not spread over time enough to fit a shape."
        return _with_bound(fit, reason, assumed_beta)

    def life(offset: float) -> Interval:
        return maximum.location_interval(0, offset).mapped(lambda v: np.exp(v + likelihood.centre))

    if distribution == "weibull":
        parameters = {"eta": life(0), "beta": maximum.log_shape_interval().mapped(np.exp)}
    else:
        parameters = {
            "median": life(0),
            "sigma": maximum.log_shape_interval().mapped(lambda v: np.exp(-v)),
        }
    parameters |= {
        name: life(float(standard_quantile(distribution, p))) for name, p in B_LIVES.items()
    }
    parameters |= {_LAWS[s][0]: maximum.location_interval(1 + i) for i, s in enumerate(stresses)}
    if data.failures < FEW_FAILURES:
        warnings.append(
            f"With only {data.failures} failures the intervals are approximate; prefer the "
            "likelihood-ratio ones."
        )
    return replace(fit, parameters=parameters, maximum=maximum, warnings=tuple(warnings))

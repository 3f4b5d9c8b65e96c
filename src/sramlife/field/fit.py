"""A life distribution fitted to data, or a bound and a reason where the data cannot give one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from sramlife.arrays import Floats
from sramlife.field.data import LifeData
from sramlife.field.laws import STRESS_WORDS, Law, laws_for, not_moved
from sramlife.field.likelihood import (
    Z95,
    Distribution,
    Interval,
    Likelihood,
    Maximum,
    NoMaximumError,
    standard_quantile,
)
from sramlife.wearout.constants import BOLTZMANN_EV as BOLTZMANN_EV

B_LIVES = {"B1": 0.01, "B10": 0.1, "B50": 0.5}
FEW_FAILURES = 10
_Stresses = Mapping[str, Any]  # one value of each, or one a row


@dataclass(frozen=True)
class _Acceleration:
    """How life at any stress relates to life at `reference`."""

    reference: dict[str, float] = field(default_factory=dict)
    laws: Mapping[str, Law] = field(default_factory=dict)
    assumed: Mapping[str, float] = field(default_factory=dict)  # constants, by stress
    spans: Mapping[str, float] = field(default_factory=dict)  # of each fitted stress's covariate
    weakest_link: bool = False  # whether the hazard is proportional to area
    known: Callable[[_Stresses], Floats] | None = None  # any further part of ln(life)

    def covariates(self, stresses: _Stresses, rows: int) -> Floats:
        """Scaled to a span of one, which keeps a field in V/m as well conditioned as a voltage."""
        columns = [
            self.laws[s].change(stresses[s], self.reference[s]) / span
            for s, span in self.spans.items()
        ]
        return np.array(columns).reshape(len(columns), rows).T

    def shift(self, stresses: _Stresses) -> Floats | float:
        shift = sum(
            value * self.laws[s].change(stresses[s], self.reference[s])
            for s, value in self.assumed.items()
        )
        return shift + (self.known(stresses) - self.known(self.reference) if self.known else 0.0)

    def offset(self, stresses: _Stresses) -> Floats | float:
        return np.log(stresses["area"] / self.reference["area"]) if self.weakest_link else 0.0

    def likelihood(
        self, data: LifeData, distribution: Distribution, more: Floats | None = None
    ) -> Likelihood:
        """`more` are further covariates."""
        covariates = self.covariates(data.stresses, len(data.count))
        covariates = covariates if more is None else np.column_stack([covariates, more])
        stresses = data.stresses
        return Likelihood(
            data, covariates, distribution, self.shift(stresses), self.offset(stresses)
        )


@dataclass(frozen=True)
class LifeFit:
    """`parameters` has eta and beta (Weibull) or median and sigma (lognormal) at `reference`, the
    B-lives, and any acceleration constants. It is empty where there is only a bound or a reason.
    `findings` has what else was asked of the data, under the keys of `summary`."""

    distribution: Distribution
    data: LifeData
    reference: dict[str, float]
    parameters: dict[str, Interval] = field(default_factory=dict)
    maximum: Maximum | None = None
    bound: dict[str, float] | None = None
    warnings: tuple[str, ...] = ()
    acceleration: _Acceleration = field(default_factory=_Acceleration, repr=False)
    findings: dict[str, Any] = field(default_factory=dict)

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
        with np.errstate(over="ignore"):
            return np.exp(np.array(rows) + self.maximum.likelihood.centre)

    def acceleration_factor(self, stresses: _Stresses) -> Floats:
        """Life at the reference over life at `stresses`, by the fitted and assumed constants."""
        model = self.acceleration
        change = model.shift(stresses)
        for stress in model.spans:
            law = model.laws[stress]
            change = change + self.parameters[law.constant].value * law.change(
                stresses[stress], model.reference[stress]
            )
        if model.weakest_link:
            beta = self.parameters["beta"].value if self.parameters else None
            change = change - model.offset(stresses) / (
                beta or (self.bound or {}).get("assumed_beta", 1)
            )
        with np.errstate(over="ignore"):
            return np.exp(-np.asarray(change))

    def at_reference(self) -> LifeData:
        """The data with each time moved to the reference condition."""
        return self.data.scaled(self.acceleration_factor(self.data.stresses), self.data.unit)

    def summary(self) -> dict[str, Any]:
        names = ("eta", "beta") if self.distribution == "weibull" else ("median", "sigma")
        values = dict.fromkeys(names) | {name: p.value for name, p in self.parameters.items()}
        model = self.acceleration
        return {
            "distribution": self.distribution,
            **values,
            "log_likelihood": self.maximum.value if self.maximum else None,
            "failures": self.data.failures,
            "units": self.data.units,
            "time_unit": self.data.unit,
            "reference": self.reference,
            "intervals": {name: asdict(interval) for name, interval in self.parameters.items()},
            "bound": self.bound,
            "warnings": list(self.warnings),
            "reading": list(self.data.notes),
            "assumed": {model.laws[s].constant: value for s, value in model.assumed.items()},
            "constant_units": {law.constant: law.unit for law in model.laws.values()},
            "stress_units": {name: unit.name for name, unit in self.data.stress_units.items()},
        } | self.findings


def _identifiable(
    data: LifeData, open_stresses: list[str]
) -> tuple[LifeData, list[str], list[str]]:
    """The rows to fit, the stresses whose constants they determine, and why others are left out."""
    stresses, warnings = [], []
    for stress in open_stresses:
        values, word = data.stresses[stress], STRESS_WORDS[stress]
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
    model = fit.acceleration
    mildest = fit.reference | {s: float(fit.data.stresses[s].min()) for s in model.spans}
    moved = [STRESS_WORDS[s] for s in model.spans if mildest[s] != fit.reference[s]]
    fit = replace(
        fit,
        reference=mildest,
        acceleration=replace(model, reference=mildest, spans={}),
        warnings=(
            reason,
            *fit.warnings,
            *(
                f"The results are at the lowest {word} tested, not the one asked for."
                for word in moved
            ),
        ),
    )
    bound = {"assumed_beta": assumed_beta, "confidence": 0.95}
    data = replace(fit, bound=bound).at_reference()
    entry = 0 if data.entry is None else data.entry
    exposure = float(data.count @ (data.lower**assumed_beta - entry**assumed_beta))
    if fit.distribution != "weibull" or not exposure > 0:
        return fit
    eta = (exposure / gammaincinv(data.failures + 1, 0.95)) ** (1 / assumed_beta)
    return replace(fit, bound={"eta_at_least": float(eta), **bound})


def _confounded(covariates: Floats) -> bool:
    """Whether some stress is, near enough, a function of the others."""
    several = covariates.shape[1] > 1
    return bool(several and np.linalg.eigvalsh(np.corrcoef(covariates.T)).min() < 1e-3)


def _parameters(maximum: Maximum, model: _Acceleration) -> dict[str, Interval]:
    distribution, centre = maximum.likelihood.distribution, maximum.likelihood.centre

    def life(offset: float) -> Interval:
        return maximum.location_interval(0, offset).mapped(lambda v: np.exp(v + centre))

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
    for index, (stress, span) in enumerate(model.spans.items(), 1):
        scaled = maximum.location_interval(index)
        parameters[model.laws[stress].constant] = Interval(
            *(v / span for v in vars(scaled).values())
        )
    return parameters


def fit_life(
    data: LifeData,
    distribution: Distribution = "weibull",
    reference: Mapping[str, float] | None = None,
    assumed_beta: float = 1.0,
    laws: Mapping[str, Law] | None = None,
    assumed: Mapping[str, float] | None = None,
    known: Callable[[_Stresses], Floats] | None = None,
) -> LifeFit:
    """`reference` gives the stresses to report at; by default, the mildest in the data.

    By stress, `laws` replaces Arrhenius's law and the power laws, and `assumed` gives constants
    that are not to be fitted. `known` is any further part of ln(life), from the stresses.
    """
    laws = laws_for(data.stresses, data.stress_units) | dict(laws or {})
    assumed = {s: value for s, value in (assumed or {}).items() if s in data.stresses}
    weakest_link = distribution == "weibull" and "area" in data.stresses.keys() - assumed.keys()
    given = [*assumed, *["area"] * weakest_link]
    data, stresses, warnings = _identifiable(data, [s for s in data.stresses if s not in given])
    at = {stress: float(values.min()) for stress, values in data.stresses.items()}
    for stress, value in (reference or {}).items():
        if stress in (*stresses, *given):
            at[stress] = value
        elif not math.isclose(at.get(stress, value), value):
            warnings.append(not_moved(stress, laws))
    spans = {s: float(np.ptp(laws[s].covariate(data.stresses[s]))) for s in stresses}
    model = _Acceleration(at, laws, assumed, spans, weakest_link, known)
    fit = LifeFit(distribution, data, at, warnings=tuple(warnings), acceleration=model)
    if data.failures < 2 + len(stresses):
        counted = {0: "There are no failures", 1: "There is one failure"}.get(
            data.failures, f"There are {data.failures} failures"
        )
        return _with_bound(fit, f"{counted}, too few to fit a distribution.", assumed_beta)
    if _confounded(model.covariates(data.stresses, len(data.count))[data.failed]):
        names = " and ".join(STRESS_WORDS[stress] for stress in reversed(stresses))
        reason = f"{names.capitalize()} change together, so their effects cannot be told apart."
        return _with_bound(fit, reason, assumed_beta)
    try:
        maximum = Maximum.find(model.likelihood(data, distribution))
    except NoMaximumError:
        reason = "The failures do not spread over time enough to fit a shape."
        return _with_bound(fit, reason, assumed_beta)
    if data.failures < FEW_FAILURES:
        warnings.append(
            f"With only {data.failures} failures the intervals are approximate; prefer the "
            "likelihood-ratio ones."
        )
    parameters = _parameters(maximum, model)
    return replace(fit, parameters=parameters, maximum=maximum, warnings=tuple(warnings))

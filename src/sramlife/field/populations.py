"""Lives that no single Weibull or lognormal describes: a defective share, or a line that bends."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import expit, logit

from sramlife.arrays import Floats
from sramlife.field.data import LifeData
from sramlife.field.fit import LifeFit
from sramlife.field.likelihood import (
    Z95,
    Distribution,
    Interval,
    Maximum,
    NoMaximumError,
    _log_between,
    _log_density,
    _log_survival,
    standard_quantile,
)

__all__: list[str] = []

_Function = Callable[[Floats], float]
_STEP = 1e-4
_FAR = 30.0  # in ln(life) or log odds: a bound beyond this does not exist


def gradient(function: _Function, at: Floats, step: float = _STEP / 10) -> Floats:
    moves = step * np.eye(len(at))
    return np.array([(function(at + move) - function(at - move)) / (2 * step) for move in moves])


def _hessian(function: _Function, at: Floats) -> Floats:
    moves = _STEP * np.eye(len(at))
    rows = np.array(
        [gradient(function, at + m, _STEP) - gradient(function, at - m, _STEP) for m in moves]
    )
    return (rows + rows.T) / (4 * _STEP)


def _climb(function: _Function, start: Floats, scale: float) -> tuple[Floats, float]:
    """`scale` is the number of failures, which sets the size of the curvature."""
    found = minimize(
        lambda x: -function(x) / scale, start, jac="3-point", options={"gtol": 1e-7, "maxiter": 200}
    )
    return found.x, -found.fun * scale


def log_likelihood(
    data: LifeData,
    distribution: Distribution,
    score: Callable[[Floats], Floats],
    log_slope: Callable[[Floats], Floats | float],
    share: float = 1.0,
) -> float:
    """Where `share` of the units can fail, and `score` gives each row's z from ln(time)."""

    def log_alive(z: Floats) -> Floats:
        return np.logaddexp(np.log1p(-share), np.log(share) + _log_survival(distribution, z)[0])

    with np.errstate(all="ignore"):
        log_time = np.log(data.lower)
        low, exact = score(log_time), data.lower == data.upper
        failing = _log_density(distribution, low)[0] + log_slope(log_time) - log_time
        if (data.failed & ~exact).any():
            spans = _log_between(distribution, low, score(np.log(data.upper)))
            failing = np.where(exact, failing, spans)
        terms = np.where(data.failed, np.log(share) + failing, log_alive(low))
        if data.entry is not None:
            terms = terms - log_alive(score(np.log(data.entry)))
        value = float(data.count @ terms)
    return value if math.isfinite(value) else -1e100


@dataclass(frozen=True)
class Defective:
    """A share of the units can fail, and the rest never do (Meeker's limited failure population).

    The parameters are its log odds, ln(shape), ln(life) at the data's mean stresses, and the
    stresses' scaled constants. In a larger area, defects fail sooner but are no more common.
    """

    fit: LifeFit
    data: LifeData
    point: Floats

    @cached_property
    def _stresses(self) -> tuple[Floats, Floats, Floats | float, Floats | float]:
        model, stresses = self.fit.acceleration, self.data.stresses
        covariates = model.covariates(stresses, len(self.data.count))
        mean = covariates[self.data.failed].mean(axis=0)
        return mean, covariates - mean, model.shift(stresses), model.offset(stresses)

    def likelihood(self, point: Floats) -> float:
        _, covariates, shift, offset = self._stresses
        location, shape = point[2] + covariates @ point[3:] + shift, math.exp(min(point[1], 9))
        return log_likelihood(
            self.data,
            self.fit.distribution,
            lambda log_time: shape * (log_time - location) + offset,
            lambda _: math.log(shape),
            float(expit(point[0])),
        )

    @cached_property
    def value(self) -> float:
        return self.likelihood(self.point)

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.pinv(-_hessian(self.likelihood, self.point))

    def log_life(self, point: Floats) -> float:
        """At the reference."""
        return float(point[2] - self._stresses[0] @ point[3:])

    def log_hazard(self, time: float, point: Floats) -> float:
        """The log of the cumulative hazard by `time`, at the reference."""
        z = np.array([math.exp(point[1]) * (math.log(time) - self.log_life(point))])
        failed = -np.expm1(_log_survival(self.fit.distribution, np.minimum(z, 50))[0][0])
        return math.log(max(-math.log1p(-min(expit(point[0]) * failed, 1 - 1e-15)), 1e-300))

    def life_to(self, share: float) -> float:
        """When `share` of all units have failed; inf if too few are defective."""
        among = share / expit(self.point[0])
        if among >= 1:
            return math.inf
        z = float(standard_quantile(self.fit.distribution, among))
        return math.exp(self.log_life(self.point) + z / math.exp(self.point[1]))

    def _interval(self, normal: Floats) -> Interval:
        """Of normal . point, from the profile likelihood and from the curvature."""
        value, along = float(normal @ self.point), self.covariance @ normal
        deviation = math.sqrt(max(float(normal @ along), 1e-24))
        free = np.linalg.svd(normal[None])[2][1:].T
        pushes = (along / deviation**2, normal / (normal @ normal))

        def excess(move: float) -> float:
            start = max((self.point + push * move for push in pushes), key=self.likelihood)
            best = _climb(
                lambda x: self.likelihood(start + free @ x), 0 * normal[1:], self.data.failures
            )[1]
            return min(2 * (self.value - best), 1e3) - Z95**2

        def bound(side: int) -> float:
            inside, outside = 0.0, min(1.2 * Z95 * deviation, 2.0)
            while excess(side * outside) < 0:
                if outside > _FAR:
                    return side * math.inf
                inside, outside = outside, 2 * outside
            reach = brentq(lambda m: excess(side * m), inside, outside, xtol=1e-4 * outside)
            return value + side * float(reach)

        reach = Z95 * deviation
        return Interval(value, value - reach, value + reach, bound(-1), bound(1))

    def parameters(self) -> dict[str, Interval]:
        axes, model = np.eye(len(self.point)), self.fit.acceleration
        life = self._interval(axes[2] - self._stresses[0] @ axes[3:]).mapped(np.exp)
        shape = self._interval(axes[1])
        found = {"defective_share": self._interval(axes[0]).mapped(expit)}
        if self.fit.distribution == "weibull":
            found |= {"eta": life, "beta": shape.mapped(np.exp)}
        else:
            found |= {"median": life, "sigma": shape.mapped(lambda v: np.exp(-v))}
        for axis, (stress, span) in zip(axes[3:], model.spans.items(), strict=True):
            scaled = vars(self._interval(axis)).values()
            found[model.laws[stress].constant] = Interval(*(value / span for value in scaled))
        return found


def fit_defective(fit: LifeFit, data: LifeData) -> Defective | None:
    """From a single fit to `data`. None if there are no survivors, or they suggest no limit."""
    if data.failed.all() or not fit.maximum:
        return None
    blank = Defective(fit, data, np.zeros(0))
    mean, failed = blank._stresses[0], data.failures / data.count.sum()

    def start_from(maximum: Maximum, share: float) -> Floats:
        constants = maximum.theta[1:] / maximum.theta[0]
        location = maximum.likelihood.centre + constants[0] + mean @ constants[1:]
        return np.array([logit(share), math.log(maximum.theta[0]), location, *constants[1:]])

    starts = [start_from(fit.maximum, (1 + failed) / 2)]
    try:
        alone = fit.acceleration.likelihood(data.rows(data.failed), fit.distribution)
        starts.append(start_from(Maximum.find(alone), min(1.05 * failed, 0.99)))
    except NoMaximumError:
        pass
    climbs = (_climb(blank.likelihood, start, data.failures) for start in starts)
    found = Defective(fit, data, max(climbs, key=lambda climb: climb[1])[0])
    if found.point[0] > logit(0.999) or found.point[1] > 6:
        return None
    polished = found.point + found.covariance @ gradient(found.likelihood, found.point)
    return max(Defective(fit, data, polished), found, key=lambda each: each.value)


def bending(data: LifeData, distribution: Distribution, straight: Maximum) -> tuple[float, int]:
    """The deviance gained, and the parameters spent, if the probability plot's line may bend.

    `straight` is the fit to `data`, which are at one condition. The line bends at up to two knots,
    which part the failures evenly.
    """
    times, places = np.unique(np.log(data.upper[data.failed]), return_inverse=True)
    reached = np.cumsum(np.bincount(places, data.count[data.failed])) / data.failures
    if len(times) < 3:
        return 0.0, 0
    shares = (1 / 3, 2 / 3) if data.failures < 100 else (0.1, 0.5)
    before = np.unique(np.clip(np.searchsorted(reached, shares), 1, len(times) - 2))
    inspected = (data.failed & (data.lower < data.upper)).all()
    knots = times[before] if inspected else (times[before] + times[before + 1]) / 2
    edges = np.concatenate([[-np.inf], knots, [np.inf]])
    anchors = np.clip(knots[0], edges[:-1], edges[1:])

    def likelihood(point: Floats) -> float:
        slopes = np.exp(np.minimum(point[1:], 9))
        return log_likelihood(
            data,
            distribution,
            lambda u: point[0] + (np.clip(u[:, None], edges[:-1], edges[1:]) - anchors) @ slopes,
            lambda u: np.log(slopes)[np.searchsorted(knots, u)],
        )

    shape, gamma = straight.theta
    at_knot = shape * (knots[0] - straight.likelihood.centre) - gamma
    start = np.array([at_knot, *[math.log(shape)] * len(anchors)])
    return max(2 * (_climb(likelihood, start, data.failures)[1] - straight.value), 0), len(knots)

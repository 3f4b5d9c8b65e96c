"""Maximum likelihood for Weibull and lognormal lives, with any censoring and with covariates.

With z = shape * ln(t) - x . gamma the log-likelihood is concave in (shape, gamma), so Newton's
method finds its one maximum. Every quantity of interest is fixed by a linear constraint there,
which makes its profile likelihood just as safe.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.field.data import LifeData

Distribution = Literal["weibull", "lognormal"]
Z95 = float(ndtri(0.975))
_GREATEST_SHAPE = 1e4


class NoMaximumError(Exception):
    """The likelihood rises without end, so the data do not determine the parameters."""


def standard_quantile(distribution: Distribution, share: Floats | float) -> Floats:
    return np.log(-np.log1p(-np.asarray(share))) if distribution == "weibull" else ndtri(share)


def _log_density(distribution: Distribution, z: Floats) -> tuple[Floats, Floats, Floats]:
    """With its first and second derivatives."""
    if distribution == "weibull":
        power = np.exp(z)
        return z - power, 1 - power, -power
    return -(z**2 + math.log(2 * math.pi)) / 2, -z, np.full(len(z), -1.0)


def _log_between(distribution: Distribution, low: Floats, high: Floats) -> Floats:
    if distribution == "weibull":
        return np.log(-np.expm1(np.exp(low) - np.exp(high))) - np.exp(low)
    upper_tail = low > 0
    larger = log_ndtr(np.where(upper_tail, -low, high))
    return larger + np.log(-np.expm1(log_ndtr(np.where(upper_tail, -high, low)) - larger))


class Likelihood:
    """Parameters are (shape, gamma...). `covariates` has no constant column; one is added."""

    def __init__(self, data: LifeData, covariates: Floats, distribution: Distribution) -> None:
        self.distribution = distribution
        self.centre = float(np.log(data.upper[data.failed]).mean())
        exact = data.lower == data.upper
        design = -np.column_stack([np.ones(len(exact)), covariates])

        def rows(times: Floats, which: np.ndarray) -> Floats:
            usable = (times[which] > 0) & np.isfinite(times[which])
            return np.column_stack(
                [np.log(np.where(usable, times[which], 1)) - self.centre, design[which]]
            )

        self._exact, self._exact_count = rows(data.lower, exact), data.count[exact]
        self._ends = (rows(data.lower, ~exact), rows(data.upper, ~exact))
        self._open = (data.lower[~exact] == 0, ~data.failed[~exact])
        self._count = data.count[~exact]
        self._constant = -float(self._exact_count @ np.log(data.lower[exact]))
        times = np.log(np.where(data.failed, data.upper, data.lower)) - self.centre
        shape = 1 / max(1.0, float(np.abs(times).max()) / 5)
        fraction = min(data.failures / data.count.sum(), 0.6)
        self.start = np.zeros(1 + design.shape[1])
        self.start[:2] = shape, -float(standard_quantile(distribution, fraction))

    def __call__(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and its Hessian."""
        if not theta[0] > 0:
            return -math.inf, theta, np.eye(len(theta))
        with np.errstate(all="ignore"):
            weights, exact = self._exact_count, self._exact
            density, slope, bend = _log_density(self.distribution, exact @ theta)
            value = weights @ density + weights.sum() * math.log(theta[0]) + self._constant
            gradient, hessian = (
                (weights * slope) @ exact,
                exact.T @ (exact * (weights * bend)[:, None]),
            )
            gradient[0] += weights.sum() / theta[0]
            hessian[0, 0] -= weights.sum() / theta[0] ** 2

            low, high = (rows @ theta for rows in self._ends)
            between = _log_between(
                self.distribution,
                np.where(self._open[0], -np.inf, low),
                np.where(self._open[1], np.inf, high),
            )
            scores = np.zeros(self._ends[0].shape)
            for sign, z, rows, is_open in zip(
                (-1, 1), (low, high), self._ends, self._open, strict=True
            ):
                density, slope, _ = _log_density(self.distribution, np.where(is_open, 0, z))
                pull = np.where(is_open, 0, sign * np.exp(density - between))
                scores += pull[:, None] * rows
                hessian += rows.T @ (rows * (self._count * pull * slope)[:, None])
            hessian -= scores.T @ (scores * self._count[:, None])
            value += self._count @ between
        return (
            (float(value) if np.isfinite(value) else -math.inf),
            gradient + self._count @ scores,
            hessian,
        )

    def maximise(self, theta: Floats, free: Floats | None = None) -> tuple[Floats, float, Floats]:
        """From `theta`, along the columns of `free` only. Gives parameters, value and Hessian."""
        free = np.eye(len(theta)) if free is None else free
        value, gradient, hessian = self(theta)
        for _ in range(200):
            if theta[0] > _GREATEST_SHAPE or not (
                np.isfinite(value) and np.isfinite(hessian).all()
            ):
                break
            try:
                step = free @ np.linalg.solve(-free.T @ hessian @ free, free.T @ gradient)
            except np.linalg.LinAlgError:
                break
            gain = float(gradient @ step)
            if abs(gain) < 1e-13 * max(abs(value), 100) and np.abs(step).max() < 1e-3:
                return theta + step, value, hessian
            for _ in range(60):
                trial = self(theta + step)
                if trial[0] >= value - 1e-12 * abs(value):
                    break
                step /= 2
            theta, (value, gradient, hessian) = theta + step, trial
        raise NoMaximumError


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95% intervals. A bound that does not exist is 0 or inf."""

    value: float
    fisher_low: float
    fisher_high: float
    low: float
    high: float

    def mapped(self, function: Callable[[Floats], Floats]) -> "Interval":
        with np.errstate(over="ignore", divide="ignore"):
            value, *ends = function(np.array(list(vars(self).values())))
        return Interval(float(value), *map(float, sorted(ends[:2]) + sorted(ends[2:])))


@dataclass(frozen=True)
class Maximum:
    likelihood: Likelihood
    theta: Floats
    value: float
    covariance: Floats

    @classmethod
    def find(cls, likelihood: Likelihood) -> "Maximum":
        theta, value, hessian = likelihood.maximise(likelihood.start)
        return cls(likelihood, theta, value, np.linalg.inv(-hessian))

    def location(self, index: int, offset: float = 0.0) -> tuple[float, Floats]:
        """(gamma[index] + offset) / shape, and its gradient. Index 0 is the centred log life."""
        value = (self.theta[1 + index] + offset) / self.theta[0]
        gradient = np.zeros(len(self.theta))
        gradient[0], gradient[1 + index] = -value / self.theta[0], 1 / self.theta[0]
        return float(value), gradient

    def deviation(self, gradient: Floats) -> float:
        return math.sqrt(gradient @ self.covariance @ gradient)

    def location_interval(self, index: int, offset: float = 0.0) -> Interval:
        def constraint(value: float) -> tuple[Floats, float]:
            normal = np.zeros(len(self.theta))
            normal[0], normal[1 + index] = value, -1
            return normal, offset

        value, gradient = self.location(index, offset)
        return self._interval(value, self.deviation(gradient), constraint)

    def log_shape_interval(self) -> Interval:
        axis = np.eye(len(self.theta))[0]
        deviation = self.deviation(axis / self.theta[0])
        return self._interval(
            math.log(self.theta[0]), deviation, lambda v: (axis, math.exp(min(v, 50)))
        )

    def _interval(
        self, value: float, deviation: float, constraint: Callable[[float], tuple[Floats, float]]
    ) -> Interval:
        reach = Z95 * deviation
        low, high = (
            value + side * self._reach(value, side * reach, constraint) for side in (-1, 1)
        )
        return Interval(value, value - reach, value + reach, low, high)

    def _profile(self, normal: Floats, level: float) -> float:
        """The root of the deviance, with normal . theta held at `level`."""
        along = self.covariance @ normal
        start = self.theta + along * (level - normal @ self.theta) / (normal @ along)
        if not self.likelihood(start)[0] > self.value - 50:
            # Far from the maximum the quadratic guess is poor; a small shape is always finite.
            start = self.theta * min(1, 0.1 / self.theta[0]) * 0.5
            solved = int(np.flatnonzero(normal)[-1])
            start[solved] += (level - normal @ start) / normal[solved]
        best = self.likelihood.maximise(start, null_space(normal[None]))[1]
        return math.sqrt(max(2 * (self.value - best), 0))

    def _reach(
        self, value: float, wald: float, constraint: Callable[[float], tuple[Floats, float]]
    ) -> float:
        """How far from `value`, in the direction of `wald`, the likelihood-ratio bound lies."""
        inside, outside, scale, last = 0.0, math.inf, 1.0, (0.0, 0.0)
        for attempt in range(60):
            try:
                root = self._profile(*constraint(value + scale * wald))
            except NoMaximumError:
                root = math.inf
            if abs(root - Z95) < 1e-5 or outside - inside < 1e-7:
                return abs(scale * wald)
            inside, outside = (scale, outside) if root < Z95 else (inside, scale)
            slope = (root - last[1]) / (scale - last[0])
            last = (scale, root) if root < math.inf else last
            scale = scale + (Z95 - root) / slope if 0 < slope < math.inf else math.inf
            if attempt > 8 or not inside < scale < min(outside, 4 * inside + 4):
                scale = min((inside + outside) / 2, 4 * inside + 4)
            if inside > 1e3:
                break
        return math.inf

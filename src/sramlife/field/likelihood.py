"""Maximum likelihood for Weibull and lognormal lives, with any censoring and with covariates.

With z = shape * ln(t) - x . gamma the log-likelihood is concave in (shape, gamma), so Newton's
method finds its one maximum. Every quantity of interest is fixed by a linear constraint there,
which makes its profile likelihood just as safe. Late entry alone breaks the concavity, so with it
each step is turned uphill.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.field.data import LifeData

Distribution = Literal["weibull", "lognormal"]
Z95 = float(ndtri(0.975))
_BLOCK = 8192
_GREATEST_SHAPE = 1e4
_LEAST_LOG_SHAPE = -15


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


def _log_survival(distribution: Distribution, z: Floats) -> tuple[Floats, Floats, Floats]:
    """With its first and second derivatives."""
    if distribution == "weibull":
        return (value := -np.exp(z)), value, value
    value = log_ndtr(-z)
    hazard = np.exp(_log_density(distribution, z)[0] - value)
    return value, -hazard, hazard * (z - hazard)


def _log_between(distribution: Distribution, low: Floats, high: Floats) -> Floats:
    if distribution == "weibull":
        return np.log(-np.expm1(np.exp(low) - np.exp(high))) - np.exp(low)
    upper_tail = low > 0
    larger = log_ndtr(np.where(upper_tail, -low, high))
    return larger + np.log(-np.expm1(log_ndtr(np.where(upper_tail, -high, low)) - larger))


@dataclass(frozen=True)
class _Terms:
    """Rows of the data, each with z = theta . columns + offset."""

    columns: Floats
    offset: Floats | float
    count: Floats

    def z(self, theta: Floats) -> Floats:
        return theta @ self.columns + self.offset

    def sums(
        self, theta: Floats, term: Callable[[Floats], tuple[Floats, Floats, Floats]]
    ) -> Iterator[tuple[float, Floats, Floats]]:
        """Value, gradient and Hessian, for blocks of rows that fit the processor's cache."""
        for start in range(0, len(self.count), _BLOCK):
            rows = slice(start, start + _BLOCK)
            count, columns = self.count[rows], self.columns[:, rows]
            offset = self.offset[rows] if isinstance(self.offset, np.ndarray) else self.offset
            value, slope, bend = term(theta @ columns + offset)
            hessian = (columns * (count * bend)) @ columns.T
            yield float(count @ value), columns @ (count * slope), hessian


class Likelihood:
    """Parameters are (shape, gamma...). `covariates` has no constant column; one is added.

    By row, `shift` is a known part of ln(life), and `offset` one of the log cumulative hazard.
    """

    def __init__(
        self,
        data: LifeData,
        covariates: Floats,
        distribution: Distribution,
        shift: Floats | float = 0.0,
        offset: Floats | float = 0.0,
    ) -> None:
        self.distribution = distribution
        failed, exact = data.failed, data.lower == data.upper
        shifts = np.broadcast_to(shift, exact.shape)
        self.centre = float((np.log(data.upper[failed]) - shifts[failed]).mean())

        def terms(times: Floats, rows: np.ndarray, count: Floats) -> _Terms:
            usable = np.where(times > 0, times, 1)
            columns = np.vstack(
                [
                    np.log(usable) - shifts[rows] - self.centre,
                    -np.ones(len(times)),
                    -covariates[rows].T,
                ]
            )
            return _Terms(
                np.ascontiguousarray(columns),
                offset[rows] if isinstance(offset, np.ndarray) else offset,
                count,
            )

        self._exact = terms(data.lower[exact], exact, data.count[exact])
        # A unit that entered late is known to have survived until then, which is divided out.
        entry = np.zeros(len(exact)) if data.entry is None else data.entry
        alive, late = np.flatnonzero(~failed), np.flatnonzero(entry > 0)
        self._concave = not len(late)
        self._right = terms(
            np.append(data.lower[alive], entry[late]),
            np.append(alive, late),
            np.append(data.count[alive], -data.count[late]),
        )
        spans = failed & ~exact
        self._ends = [
            terms(end[spans], spans, data.count[spans]) for end in (data.lower, data.upper)
        ]
        self._from_zero = data.lower[spans] == 0
        self._exact_total = float(self._exact.count.sum())
        self._constant = -float(self._exact.count @ np.log(data.lower[exact]))
        times = np.log(data.last_seen) - shifts - self.centre
        shape = 1 / max(1.0, float(np.abs(times).max()) / 5)
        fraction = min(data.failures / data.count.sum(), 0.6)
        self.start = np.zeros(2 + covariates.shape[1])
        self.start[:2] = shape, np.max(offset) - float(standard_quantile(distribution, fraction))

    def _between(self, theta: Floats) -> tuple[float, Floats, Floats]:
        low, high = (end.z(theta) for end in self._ends)
        between = _log_between(self.distribution, np.where(self._from_zero, -np.inf, low), high)
        count = self._ends[0].count
        scores, hessian = np.zeros(self._ends[0].columns.shape), np.zeros((len(theta),) * 2)
        for sign, z, end, is_open in zip(
            (-1, 1), (low, high), self._ends, (self._from_zero, False), strict=True
        ):
            density, slope, _ = _log_density(
                self.distribution, np.where(is_open, 0, np.minimum(z, 300))
            )
            pull = np.where(is_open, 0, sign * np.exp(density - between))
            scores += pull * end.columns
            hessian += (end.columns * (count * pull * slope)) @ end.columns.T
        return float(count @ between), scores @ count, hessian - (scores * count) @ scores.T

    def __call__(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and its Hessian."""
        if not theta[0] > 0:
            return -math.inf, theta, np.eye(len(theta))
        exact, right, total = self._exact, self._right, self._exact_total
        with np.errstate(all="ignore"):
            parts = [
                *exact.sums(theta, partial(_log_density, self.distribution)),
                *right.sums(theta, partial(_log_survival, self.distribution)),
                *([self._between(theta)] if len(self._from_zero) else []),
            ]
            value = sum(part[0] for part in parts) + total * math.log(theta[0]) + self._constant
            gradient = np.sum([part[1] for part in parts], axis=0)
            hessian = np.sum([part[2] for part in parts], axis=0)
            gradient[0] += total / theta[0]
            hessian[0, 0] -= total / theta[0] ** 2
        return (float(value) if np.isfinite(value) else -math.inf), gradient, hessian

    def maximise(self, theta: Floats, free: Floats | None = None) -> tuple[Floats, float, Floats]:
        """From `theta`, along the columns of `free` only. Gives parameters, value and Hessian."""
        # With late entry a profile may creep towards a shape of zero, where it has a finite limit.
        may_creep = free is not None and not self._concave
        free = np.eye(len(theta)) if free is None else free
        value, gradient, hessian = self(theta)
        for count in range(200):
            if theta[0] > _GREATEST_SHAPE or not (
                np.isfinite(value) and np.isfinite(hessian).all()
            ):
                break
            try:
                curvature = -free.T @ hessian @ free
                if not self._concave:
                    sizes, axes = np.linalg.eigh(curvature)
                    curvature = (axes * np.abs(sizes)) @ axes.T
                step = free @ np.linalg.solve(curvature, free.T @ gradient)
            except np.linalg.LinAlgError:
                break
            gain = float(gradient @ step)
            if abs(gain) < 1e-13 * max(abs(value), 100) and np.abs(step).max() < 1e-3:
                return theta + step, value, hessian
            if step[0] < -theta[0] and not self._concave:
                step *= -0.9 * theta[0] / step[0]
            for _ in range(60):
                trial = self(theta + step)
                if trial[0] >= value - 1e-12 * abs(value):
                    break
                step /= 2
            if may_creep and (trial[0] < value + 1e-7 or count > 40):
                return theta, value, hessian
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
        if not np.linalg.eigvalsh(-hessian).min() > 0:
            raise NoMaximumError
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
        found = self._interval(
            math.log(self.theta[0]), deviation, lambda v: (axis, math.exp(min(v, 50)))
        )
        # Near a shape of zero the profile is lost in rounding, so a bound there is none.
        return replace(found, low=-math.inf) if found.low < _LEAST_LOG_SHAPE else found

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

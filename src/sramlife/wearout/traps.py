"""Stochastic BTI: a gate holds a Poisson number of traps, each adding an exponential step.

The model is Kaczer et al.'s (IRPS 2010). Near a way to fail, the cell's distance from it is a
normal variable plus a weighted sum of these shifts. The tail of that sum is found by inverting
its Laplace transform along a path through the saddlepoint, which keeps the exponential tail that a
wider normal would miss.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr

from sramlife.arrays import Bools, Floats

__all__ = ["Traps"]

_NEGLIGIBLE_STEP = 1e-3  # deviations
_BLOCK = 1024  # problems solved at once, which keeps them in the processor's cache
_SURE = 1e-3  # the rule cannot tell a probability nearer to 1 than this
# Half of a hyperbola, in units of the saddle's width, and the trapezoid rule's weights along it.
_U = 0.5 * np.arange(12)
_PATH = 1j * np.sinh(_U) - 0.2 * (np.cosh(_U) - 1)
_WEIGHTS = 0.5 / np.pi * (np.cosh(_U) + 0.2j * np.sinh(_U)) * np.where(_U, 1, 0.5)


@dataclass(frozen=True)
class Traps:
    """Threshold shifts in volts. A step of zero gives every device its mean shift."""

    mean: Floats  # [..., device]
    step: Floats  # [device]: eta, the mean shift of one trap

    @property
    def variance(self) -> Floats:
        return 2 * self.step * self.mean

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Shifts by [cell, ..., device]."""
        expected = self.mean / np.where(self.step, self.step, np.inf)
        traps = rng.poisson(expected, (count, *expected.shape))
        return np.where(self.step, self.step * rng.standard_gamma(traps), self.mean)

    def _spread(self, index: Floats, slopes: Floats) -> tuple[Bools, tuple[Floats, Floats, Floats]]:
        """Where traps spread the distance to failure; and there the index, counts and steps."""
        index, mean, slopes = np.broadcast_arrays(index[..., None], self.mean, slopes)
        steps = np.where(mean > 1e-12 * self.step, slopes * self.step, 0.0)
        rows = steps.max(axis=-1) > _NEGLIGIBLE_STEP
        counts = mean[rows] / np.where(self.step, self.step, np.inf)
        return rows, (index[..., 0][rows], counts, steps[rows])

    def log_tail(self, index: Floats, slopes: Floats, of_good: bool = False) -> Floats:
        """ln P(an aged cell fails). `of_good` counts only the cells that worked when new.

        A new cell fails beyond `index` deviations, and a volt of each device's shift takes
        `slopes` [..., device] off that.
        """
        logs = _log_moved(index, (slopes * self.mean).sum(axis=-1), of_good)
        rows, problem = self._spread(index, slopes)
        if rows.any():
            blocks = (np.array_split(part, 1 + len(part) // _BLOCK) for part in problem)
            parts = zip(*blocks, strict=True)
            logs[rows] = np.concatenate([_log_trapped(a, b, c, of_good) for a, b, c in parts])
        return logs

    def likeliest(self, index: Floats, slopes: Floats) -> Floats:
        """The mean shifts of the cells that fail."""
        rows, problem = self._spread(index, slopes)
        shifts = np.array(np.broadcast_to(self.mean, (*rows.shape, len(self.step))))
        if rows.any():
            shifts[rows] *= _cumulants(_saddlepoint(*problem, True), *problem, True)[2]
        return shifts


def _log_moved(index: Floats, moved: Floats, of_good: bool) -> Floats:
    """With no spread in the shifts."""
    if not of_good:
        return np.array(log_ndtr(moved - index))
    new, aged = log_ndtr(-index), log_ndtr(moved - index)
    gained = np.log(np.maximum(-np.expm1(np.minimum(new - aged, 0)), 1e-300))
    return np.array(np.maximum(aged, new) + gained - log_ndtr(index))


def _cumulants(
    tilt: Floats, index: Floats, counts: Floats, steps: Floats, of_good: bool
) -> tuple[Floats, Floats, Floats]:
    """The slope and curvature of the integrand's logarithm, and the factor on each mean shift."""
    inverse = 1 / (1 - steps * tilt[:, None])
    tilted = counts * inverse
    odds = -1 / np.expm1(-tilted.sum(axis=1))
    pushed = tilted * inverse * steps
    first, second = pushed.sum(axis=1), 2 * (pushed * inverse * steps).sum(axis=1)
    left = index - tilt
    mills = np.sqrt(2 / np.pi) / erfcx(-left / np.sqrt(2)) if of_good else 0.0
    variance = np.maximum(1 - mills * (mills + left), 0)
    return (
        odds * first - left - mills - 1 / tilt,
        variance + odds * (second - (odds - 1) * first**2) + tilt**-2,
        odds[:, None] * inverse**2,
    )


def _saddlepoint(index: Floats, counts: Floats, steps: Floats, of_good: bool) -> Floats:
    """By Newton's method, kept between the poles."""
    low, high = np.zeros(len(index)), 1 / steps.max(axis=1)
    tilt = np.minimum(np.maximum(index - (counts * steps).sum(axis=1), 0.5), 0.7 * high)
    rows = np.arange(len(index))
    for _ in range(80):
        at = tilt[rows]
        excess, variance, _ = _cumulants(at, index[rows], counts[rows], steps[rows], of_good)
        high[rows] = np.where(excess > 0, at, high[rows])
        low[rows] = np.where(excess > 0, low[rows], at)
        following = at - excess / variance
        inside = (low[rows] < following) & (following < high[rows])
        far = (excess**2 > 1e-3 * variance) & (high[rows] - low[rows] > 1e-9)
        tilt[rows[far]] = np.where(inside, following, (low[rows] + high[rows]) / 2)[far]
        rows = rows[far]
        if not len(rows):
            break
    return tilt


def _log_trapped(index: Floats, counts: Floats, steps: Floats, of_good: bool) -> Floats:
    """Cells with no trap are a point mass, whose transform never dies away, so are set apart."""
    tilt = _saddlepoint(index, counts, steps, of_good)
    variance = _cumulants(tilt, index, counts, steps, of_good)[1]
    width, total = variance**-0.5, counts.sum(axis=1)
    path = tilt[:, None] + width[:, None] * _PATH
    real, imaginary = 1 - steps.T[..., None] * path.real, steps.T[..., None] * path.imag
    scale = counts.T[..., None] / (real**2 + imaginary**2)  # complex division is far slower
    tilted = (scale * real).sum(axis=0) + 1j * (scale * imaginary).sum(axis=0)
    exponent = tilted + path * (path / 2 - index[:, None])
    if of_good:
        exponent += log_ndtr(index[:, None] - path) - log_ndtr(index)[:, None]
    peak = exponent[:, :1].real
    trapped = np.exp(exponent - peak) - np.exp(exponent - peak - tilted)
    integral = np.maximum(((trapped / path) @ _WEIGHTS).real * width, 1e-300)
    logs = np.minimum(peak[:, 0] - total + np.log(integral), -_SURE)
    return logs if of_good else np.logaddexp(logs, log_ndtr(-index) - total)

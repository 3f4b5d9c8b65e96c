"""The shape of the failure boundary around a most probable failure point.

A whole Hessian takes n²/2 evaluations. With many variables, ever richer models are tried instead
(a sphere, a diagonal, a few principal directions) until one explains some random probes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.design_point import DIFFERENCE_STEP, REACH, curvature, tangent_basis

__all__: list[str] = []

_PROBE_PAIRS = 8
_MOST_STRONG = 14  # variables among which every pair is measured, if they hold the curvature
_AFFORDS_DIAGONAL = 6  # gradients' worth of allowance, of which measuring it takes two
_LEAST_PRECISION, _MOST_PRECISION = 0.25, 30.0  # a paraboloid holds only near its apex


def hazard(index: float) -> float:
    """How fast the log of a normal tail falls with the index."""
    return float(np.exp(-(index**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-index)))


@dataclass(frozen=True)
class Surface:
    """At an offset z along `axes`, the boundary lies sum(curvatures * z²) / 2 further out."""

    direction: Floats
    axes: Floats
    curvatures: Floats

    def _saddle(self, index: float) -> tuple[float, Floats]:
        """The index of a typical failure, and the failures' inverse variance along each axis."""
        typical = index
        for _ in range(6):
            precision = 1 + hazard(typical) * self.curvatures
            precision = np.clip(precision, _LEAST_PRECISION, _MOST_PRECISION)
            typical += 0.8 * (index + float((self.curvatures / precision).sum()) / 2 - typical)
        return typical, precision

    def precisions(self, index: float) -> Floats:
        return self._saddle(index)[1]

    def second_order(self, index: float) -> float:
        """The index corrected for curvature, by a saddle-point form of Hohenbichler's rule."""
        within = float(np.clip(index, -REACH, REACH))
        typical, precision = self._saddle(within)
        if typical < -3:
            return index + typical - within
        spread = (1 - 1 / precision - np.log(precision)).sum() / 2
        return index - within - float(ndtri_exp(min(log_ndtr(-typical) + spread, -1e-9)))


def flat_surface(direction: Floats, scales: Floats) -> Surface:
    basis = tangent_basis(direction, scales)
    return Surface(direction, basis, np.zeros(len(basis)))


def measure_surface(
    slack: Vectorised,
    point: Floats,
    scales: Floats,
    direction: Floats,
    steepness: float,
    index: float,
    allowance: float,
    tolerance: float,
    whole_up_to: int = 6,
    step: float = 1.0,
) -> Surface:
    """`tolerance` is the variance, in the log of a line's probability, left unexplained.

    `step` shortens the differences, which are of one deviation, to stay clear of other regions.
    """
    basis = tangent_basis(direction, scales)
    scales, steepness = step * scales, step**2 * steepness
    if len(basis) <= whole_up_to:
        matrix = curvature(slack, point, scales, basis, steepness)
    else:

        def depth(offsets: Floats) -> Floats:
            return slack(point + scales * (offsets @ basis)) / steepness

        misfit = 4 * tolerance / max(index, 1.0) ** 2
        matrix = _sketch(depth, basis[:, np.flatnonzero(scales)].T, allowance, misfit)
    curvatures, axes = np.linalg.eigh(np.nan_to_num(matrix, posinf=0, neginf=0))
    return Surface(direction, axes.T @ basis, curvatures)


def _sketch(depth: Vectorised, axes: Floats, allowance: float, misfit: float) -> Floats:
    """A Hessian of `depth` at zero. `axes` are the variables' own, as seen in the tangent plane."""
    size = axes.shape[1]
    rng, identity = np.random.default_rng(0), np.eye(size)  # fixed: this steers, and is no sample
    centre = depth(np.zeros((1, size)))[0]

    def differences(offsets: Floats) -> tuple[Floats, Floats]:
        ahead, behind = depth(np.vstack([offsets, -offsets])).reshape(2, -1)
        return np.nan_to_num((ahead - behind) / 2), np.nan_to_num(ahead + behind - 2 * centre)

    probes = rng.standard_normal((_PROBE_PAIRS, size))
    probes *= size**0.5 / np.linalg.norm(probes, axis=1, keepdims=True)
    bends = differences(probes)[1]

    def misses(matrix: Floats) -> Floats:
        return bends - ((probes @ matrix) * probes).sum(axis=1)

    def error(matrix: Floats) -> float:
        return float(np.mean(misses(matrix) ** 2))

    sphere = identity * bends.mean() / size
    # A few probes can all miss a few strong bends, which then still show in their mean.
    scatter, square = bends.var(ddof=1), bends.mean() ** 2
    if scatter + min(square, 10 * scatter) < misfit / 4:
        return sphere
    gradients = int(allowance / len(axes))
    measured = gradients >= _AFFORDS_DIAGONAL
    slopes, along_axes = differences(axes) if measured else np.zeros((2, len(axes)))

    def completed(matrix: Floats) -> Floats:
        """With whatever it lacks of the trace spread over every direction."""
        lacking = along_axes.sum() - np.trace(matrix) if measured else misses(matrix).mean()
        return matrix + identity * lacking / size

    best, low_rank = completed(sphere), np.zeros((size, size))
    if measured:
        diagonal = np.linalg.lstsq((axes @ axes.T) ** 2, along_axes, rcond=1e-3)[0]
        best = min(best, completed(axes.T * diagonal @ axes), key=error)
        ranked = np.argsort(-np.abs(along_axes))
        held = np.abs(along_axes[ranked]).cumsum()
        strong = ranked[: np.searchsorted(held, 0.96 * held[-1]) + 1]
        concentrated = 1 < len(strong) < min(0.6 * len(axes), _MOST_STRONG)
        if concentrated and error(best) > misfit / 30:  # as in a cell, where few devices matter
            first, second = (strong[n] for n in np.triu_indices(len(strong), 1))
            ahead = slopes + along_axes / 2
            paired = depth(axes[first] + axes[second]) - centre - ahead[first] - ahead[second]
            whole = np.diag(along_axes)
            whole[first, second] = whole[second, first] = np.nan_to_num(paired)
            back = np.linalg.pinv(axes[strong], rcond=0.4)
            best = min(best, completed(back @ whole[np.ix_(strong, strong)] @ back.T), key=error)
            gradients *= error(best) > 0.3 * error(completed(sphere))  # if they did not after all
    for _ in range(min(gradients - 2 * measured, size)):
        if error(best) < misfit / 30:  # the probes may have missed a direction, so ask for more
            break
        # The gradient at an offset is the Hessian times it: one symmetric rank-one update.
        signs = rng.choice([-1.0, 1.0], len(axes))
        offset = signs @ axes
        values = depth(offset + np.vstack([np.zeros(size), DIFFERENCE_STEP * axes]))
        moved = (values[1:] - values[0]) / DIFFERENCE_STEP - DIFFERENCE_STEP / 2 * along_axes
        moved = np.nan_to_num(moved - slopes)
        if max(2 * np.sum((moved @ axes - best @ offset) ** 2), error(best)) < misfit:
            break
        missing = moved @ axes - low_rank @ offset
        if abs(missing @ offset) > 0.02 * np.linalg.norm(missing) * np.linalg.norm(offset):
            low_rank += np.outer(missing, missing) / (missing @ offset)
        best = min(best, completed(low_rank), completed(axes.T * (moved * signs) @ axes), key=error)
    return best

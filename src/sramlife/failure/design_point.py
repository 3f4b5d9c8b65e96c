"""Most probable failure points by Moore-Penrose Newton steps, and the curvature there.

A point is origin + scales * u, with u standard normal. A scale of zero holds that variable fixed.
Failure is where `slack` is negative.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from sramlife.arrays import Bools, Floats, Ints, Vectorised

REACH = 12.0  # deviations; a failure further out than this is reported as beyond reach
REMOTE = 8.0  # deviations at which no array that can be configured notices a way to fail
DIFFERENCE_STEP = 0.1  # deviations: about 2 mV, some hundred times ngspice's noise
_LONGEST_STEP, _FARTHEST = 5.0, 500.0
MOST_ITERATIONS = 25


@dataclass
class Counted:
    """A function that counts the points it is given."""

    function: Vectorised
    calls: int = 0

    def __call__(self, points: Floats) -> Floats:
        self.calls += len(points)
        return self.function(points)


@dataclass(frozen=True)
class DesignPoints:
    """One for each origin, at u = index * direction. `index` is negative where the origin fails.

    The search stays within REACH. A larger index is the tangent plane's distance from there.
    """

    index: Floats
    direction: Floats  # unit vectors towards failure
    steepness: Floats  # slack lost per deviation in that direction
    converged: Bools

    def rows(self, chosen: Ints) -> "DesignPoints":
        return DesignPoints(*(values[chosen] for values in vars(self).values()))

    @property
    def unsettled(self) -> int:
        """Searches that did not converge, where failure is neither certain nor remote."""
        return int((~self.converged & ~(np.abs(self.index) > REMOTE)).sum())

    @property
    def points(self) -> Floats:
        return within_reach(self.index, self.direction)


def within_reach(index: Floats | float, direction: Floats) -> Floats:
    return np.clip(index, -REACH, REACH)[..., None] * direction


def value_and_gradient(
    slack: Vectorised, points: Floats, scales: Floats, step: float = DIFFERENCE_STEP
) -> tuple[Floats, Floats]:
    """By forward differences, per deviation."""
    free = np.flatnonzero(scales)
    offsets = np.vstack([np.zeros(len(scales)), step * np.diag(scales)[free]])
    values = slack((points[:, None] + offsets).reshape(-1, len(scales))).reshape(len(points), -1)
    gradient = np.zeros(points.shape)
    gradient[:, free] = (values[:, 1:] - values[:, :1]) / step
    return values[:, 0], gradient


def find_design_points(
    slack: Vectorised,
    origins: Floats,
    scales: Floats,
    starts: Floats | None = None,
    iterations: int = MOST_ITERATIONS,
) -> DesignPoints:
    """Each step goes to the point of the linearised boundary that is nearest the origin."""
    count = len(origins)
    u = np.zeros(origins.shape) if starts is None else starts.astype(float)
    index, steepness = np.full(count, np.nan), np.zeros(count)
    direction, last_step, trusted = np.zeros(u.shape), np.zeros(u.shape), np.zeros(u.shape)
    damping, converged = np.ones(count), np.zeros(count, dtype=bool)
    active = np.ones(count, dtype=bool)
    for _ in range(iterations):
        rows = np.flatnonzero(active)
        if not len(rows):
            break
        values, gradients = value_and_gradient(slack, origins[rows] + scales * u[rows], scales)
        for row, value, gradient in zip(rows, values, gradients, strict=True):
            norm = np.linalg.norm(gradient)
            if not norm > 0:  # a failed simulation, or a metric stuck at the end of its range
                if np.linalg.norm(u[row] - trusted[row]) > 0.3:
                    u[row] = (u[row] + trusted[row]) / 2
                    continue
                active[row] = False
                if np.isnan(index[row]) and not np.isnan(value):
                    index[row], converged[row] = np.copysign(REACH, value), True
                continue
            direction[row], steepness[row], trusted[row] = -gradient / norm, norm, u[row]
            index[row] = np.clip(direction[row] @ u[row] + value / norm, -_FARTHEST, _FARTHEST)
            step = within_reach(index[row], direction[row]) - u[row]
            size = float(np.linalg.norm(step))
            near = 1.0 if abs(index[row]) >= REACH else 0.15
            if size < near:
                active[row], converged[row] = False, True
            elif step @ last_step[row] < -0.5 * last_step[row] @ last_step[row]:
                damping[row] /= 2  # a strongly curved boundary makes full steps overshoot
            last_step[row] = step
            u[row] += step * min(damping[row], _LONGEST_STEP / max(size, 1e-12))
    return DesignPoints(index, direction, steepness, converged)


def tangent_basis(direction: Floats, scales: Floats) -> Floats:
    """Orthonormal rows that span the free variables' directions across `direction`."""
    free = np.flatnonzero(scales)
    basis = np.zeros((len(free) - 1, len(scales)))
    basis[:, free] = np.linalg.svd(direction[None, free])[2][1:]
    return basis


def curvature(
    slack: Vectorised, point: Floats, scales: Floats, basis: Floats, steepness: float
) -> Floats:
    """H in: the boundary lies z H z / 2 further out at an offset z along `basis`."""
    size = len(basis)
    first, second = np.triu_indices(size, 1)
    offsets = np.vstack([np.zeros(len(scales)), basis, -basis, basis[first] + basis[second]])
    values = slack(point + scales * offsets)
    depth = (values[1:] - values[0]) / steepness
    ahead, behind, paired = depth[:size], depth[size : 2 * size], depth[2 * size :]
    matrix = np.diag(ahead + behind)
    matrix[first, second] = matrix[second, first] = paired - ahead[first] - ahead[second]
    return matrix


def precisions(index: float, curvatures: Floats) -> Floats:
    """Inverse variances of the failures along each principal curvature (Hohenbichler)."""
    hazard = np.exp(-(index**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-index))
    return np.clip(1 + hazard * curvatures, 0.3, 30)


def second_order_indices(
    slack: Vectorised, origins: Floats, scales: Floats, found: DesignPoints
) -> Floats:
    """The indices corrected for curvature: the failure probability is ndtr(-index)."""
    indices = found.index.copy()
    for row in np.flatnonzero(np.abs(indices) < REACH):
        basis = tangent_basis(found.direction[row], scales)
        point = origins[row] + scales * found.points[row]
        matrix = curvature(slack, point, scales, basis, found.steepness[row])
        if indices[row] > -3 and np.isfinite(matrix).all():
            correction = -np.log(precisions(indices[row], np.linalg.eigvalsh(matrix))).sum() / 2
            indices[row] = -ndtri_exp(min(log_ndtr(-indices[row]) + correction, -1e-9))
    return indices

"""Failure regions in standard-normal space whose probabilities are known exactly.

Each is turned by a random rotation unless it is `along the axes`, so that no variable stands out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats, Vectorised


@dataclass(frozen=True)
class Case:
    slack: Vectorised
    exact: float
    mirror: list[int] | None = None


def _frame(size: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(size).standard_normal((size, size)))[0]


def _paraboloid(index: float, curvature: float, bent: int) -> float:
    def density(square: float) -> float:
        return stats.chi2.pdf(square, bent) * ndtr(-index - curvature * square / 2)

    return integrate.quad(density, 0, 400, points=[1, bent], epsabs=0, limit=200)[0]


def curved(frame: Floats, sigma: float, curvature: float, bent: int) -> Case:
    index = optimize.brentq(lambda i: -ndtri(_paraboloid(i, curvature, bent)) - sigma, 1, 12)

    def slack(u: Floats) -> Floats:
        x = u @ frame
        return index - x[:, 0] + curvature * (x[:, 1 : 1 + bent] ** 2).sum(axis=1) / 2

    return Case(slack, float(ndtr(-sigma)))


def separate(frame: Floats, indices: list[float], steepness: list[float]) -> Case:
    """Half-spaces at right angles, which are independent."""
    return Case(
        lambda u: (steepness * (indices - u @ frame[:, : len(indices)])).min(axis=1),
        float(-np.expm1(np.log1p(-ndtr(-np.array(indices))).sum())),
    )


def overlapping(frame: Floats, sigma: float, cosine: float) -> Case:
    """Two half-spaces equally far, so that the slack has a corner at the origin."""
    across = np.sqrt(1 - cosine**2)
    normals = frame[:, :2] @ [[1, cosine], [0, across]]
    both = integrate.quad(
        lambda x: stats.norm.pdf(x) * ndtr((cosine * x - sigma) / across), sigma, 20, epsabs=0
    )[0]
    return Case(lambda u: sigma - (u @ normals).max(axis=1), 2 * ndtr(-sigma) - both)


def opposite(frame: Floats, sigma: float) -> Case:
    """Two curved regions that face each other, as a latch's do, and are not each other's image."""
    first, second = curved(frame, sigma, 0.1, 2), curved(-frame, sigma + 0.2, -0.04, 1)
    return Case(lambda u: np.minimum(first.slack(u), second.slack(u)), first.exact + second.exact)


def mirrored(size: int, sigma: float) -> Case:
    """The slack is exponential in the distance."""
    half = size // 2
    normal = np.pad(_frame(half)[0], (0, size - half))
    mirror = [*range(half, 2 * half), *range(half), *range(2 * half, size)]
    return Case(
        lambda u: np.exp(1 - u @ normal / sigma) - 1,
        1 - ndtr(sigma) ** 2 if sigma < 5 else 2 * ndtr(-sigma),
        mirror,
    )


# From the number of variables and the sigma level.
CASES: dict[str, Callable[[int, float], Case]] = {
    "Flat": lambda n, s: separate(_frame(n), [s], [1]),
    "Convex in 3 directions": lambda n, s: curved(_frame(n), s, 0.25, 3),
    "Concave in 2 directions": lambda n, s: curved(_frame(n), s, -0.08, 2),
    "Convex in every direction": lambda n, s: curved(_frame(n), s, 0.2 / n**0.5, n - 1),
    "Convex along half of the axes": lambda n, s: curved(np.eye(n), s, 0.4 / n**0.5, n // 2),
    "Two equal regions along the axes": lambda n, s: separate(np.eye(n), [s, s], [1, 1]),
    "Two overlapping regions": lambda n, s: overlapping(_frame(n), s, 0.8),
    "Three unequal regions": lambda n, s: separate(_frame(n), [s, s + 0.1, s + 0.3], [1, 0.7, 1.5]),
    "Two opposite curved regions": lambda n, s: opposite(_frame(n), s),
    "Mirrored": mirrored,
}

"""What a transistor's variables do together, beyond the sum of what each does alone.

The rest is measured at random points, and fitted with products of two or three variables. There
are far more products than points, so sparse Bayesian regression picks them (Tipping, "Sparse
Bayesian Learning and the Relevance Vector Machine", 2001).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sramlife.arrays import Floats, Ints

__all__: list[str] = []

POWERS = 4  # a factor of a product is POWERS * variable + power, so factor 0 is 1
MOST_PRODUCTS = 384
_SHAPES = (
    *((1, 1), (2, 1), (1, 2), (2, 2), (3, 1), (1, 3)),
    *((1, 1, 1), (2, 1, 1), (1, 2, 1), (1, 1, 2)),
)
_MOST_ACTING, _MOST_CANDIDATES = 24, 4000
_ROUNDS, _MOST_POINTS = 7, 260
_LEAST_EFFECT = 0.05  # in tolerances, RMS over the grid: of a product that is worth keeping


@dataclass(frozen=True)
class Products:
    """Each row of `changes` is for a product of 1. `reached` is how large that product gets."""

    factors: Ints
    changes: Floats
    reached: Floats


def _values(warped: Floats, factors: Ints) -> Floats:
    """By [point, product]."""
    return np.asarray((warped[:, factors // POWERS] ** (factors % POWERS)).prod(axis=-1))


def _candidates(sizes: Floats) -> tuple[Ints, Floats]:
    """Products with their prior variances: low powers of strong variables are the likeliest."""
    acting = np.sort(np.argsort(-sizes)[: min(np.count_nonzero(sizes), _MOST_ACTING)])
    factors = np.array(
        [
            [*(POWERS * np.array(variables) + powers), 0][:3]
            for powers in _SHAPES
            for variables in combinations(acting, len(powers))
        ]
    )
    prior = _values(0.2 * np.minimum(3 * sizes / sizes.max(), 1)[None], factors)[0]
    likeliest = np.argsort(-prior, kind="stable")[:_MOST_CANDIDATES]
    return factors[likeliest], prior[likeliest] / prior.max()


def _fit(design: Floats, rests: Floats, prior: Floats) -> tuple[Ints, Floats]:
    """The products kept, and the matrix that turns the measured rests into their changes."""
    squares, vectors = np.linalg.eigh(rests @ rests.T / rests.shape[1])
    targets = (vectors * np.sqrt(squares.clip(0)))[:, -20:]
    level = float(np.mean(targets**2))
    variance, noise, identity = 10 * level * prior, 1e-3 * level, np.eye(len(design))
    for _ in range(12):
        inverse = np.linalg.inv(design * variance @ design.T + noise * identity)
        seen = inverse @ design
        means = variance[:, None] * (seen.T @ targets)
        variance = np.sqrt((means**2).mean(axis=1) / (design * seen).sum(axis=0).clip(1e-300))
        noise *= np.sqrt(((inverse @ targets) ** 2).mean(axis=1).sum() / np.trace(inverse))
        noise = max(noise, 1e-9 * level)
    effects = np.linalg.norm(means, axis=1) * np.abs(design).max(axis=0)
    kept = np.argsort(-effects)[: min(np.count_nonzero(effects > _LEAST_EFFECT), MOST_PRODUCTS)]
    scaled = design[:, kept] * variance[kept]
    return kept, np.linalg.solve(scaled @ design[:, kept].T + noise * identity, scaled).T


def joint_effects(
    rest_at: Callable[[Floats], tuple[Floats, Floats]],
    sizes: Sequence[float],
    weight: Floats,
    slack: float,
) -> Products:
    """Points are added until the fit so far foretells the new ones within a few `slack`s.

    `rest_at` takes the variables in deviations, and gives them warped and what is unexplained
    there. `sizes` is each one's own effect, and `weight` one over each grid point's tolerance.
    `sizes` and `slack` are in those tolerances.
    """
    size = np.where(np.array(sizes) > slack / 10, sizes, 0.0)
    found = Products(np.empty((0, 3), int), np.empty((0, len(weight))), np.empty(0))
    if (count := int(np.count_nonzero(size))) < 2:
        return found
    factors, prior = _candidates(size)
    rng = np.random.default_rng(0)  # fixed: a table depends on its device alone
    design, rests = np.empty((0, len(factors))), np.empty((0, len(weight)))
    kept = np.empty(0, int)
    for _ in range(_ROUNDS):
        measured = []
        for index in range(min(max(2 * count, 4), _MOST_POINTS // _ROUNDS)):
            point = rng.standard_normal(len(size)) * rng.uniform(0.2, 1, len(size)) * (size > 0)
            # Searches for rare failures go further than six deviations, where less is asked.
            radius = rng.uniform(4, 7) if index % 4 < 3 else rng.uniform(7, 11)
            warped, rest = rest_at(point * radius / np.linalg.norm(point))
            importance = min(6 / radius, 1) ** 3
            measured.append((importance * _values(warped[None], factors)[0], importance * rest))
        products, new = (np.array(column) for column in zip(*measured, strict=True))
        misses = np.percentile(np.abs(new - products[:, kept] @ found.changes) * weight, 99, axis=1)
        if not len(rests) and misses.max() < slack:
            break
        design, rests = np.vstack([design, products]), np.vstack([rests, new])
        kept, mixing = _fit(design, rests * weight, prior)
        found = Products(factors[kept], mixing @ rests, np.abs(design[:, kept]).max(axis=0))
        # The fit has now seen the new points too, which leaves a third of what it missed them by.
        if np.median(misses) < 3 * slack and misses.max() < 15 * slack:
            break
    return found

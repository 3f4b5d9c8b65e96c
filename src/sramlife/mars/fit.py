"""A greedy forward pass with interactions, then pruning by generalised cross-validation."""

import math
from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats
from sramlife.mars.knots import best_knot
from sramlife.mars.model import Hinge, Mars, Term, basis

_ALPHA = 0.05  # Friedman's eqs. 43 and 45: the chance that a run of noise passes for a knot


def _gcv(squared_error: float, terms: int, rows: int, degree: int) -> float:
    cost = terms + (3 if degree > 1 else 2) * (terms - 1) / 2
    return squared_error / rows / (1 - cost / rows) ** 2 if cost < rows else math.inf


def _forward(x: Floats, y: Floats, root_weight: Floats, max_terms: int, degree: int) -> list[Term]:
    rows, features = x.shape
    by_feature = np.ascontiguousarray(x.T)
    orders = np.argsort(-by_feature, axis=1, kind="stable")
    varying: list[int] = np.flatnonzero(np.ptp(x, axis=0)).tolist()
    end_span = math.ceil(3 - math.log2(_ALPHA / features))
    terms: list[Term] = []
    parents: list[Floats] = []
    orthonormal, residual = np.zeros((rows, max_terms)), y * root_weight

    def add(term: Term) -> None:
        column = basis((term,), x)[:, 0] * root_weight
        new = column.copy()
        for _ in range(2):  # a second pass removes what round-off left of the first
            new -= orthonormal @ (new @ orthonormal)
        if new @ new > 1e-10 * (column @ column) and len(terms) < max_terms:
            new /= np.linalg.norm(new)
            orthonormal[:, len(terms)] = new
            residual[:] -= (residual @ new) * new
            terms.append(term)
            parents.append(column)

    add(())
    negligible = 1e-12 * float(residual @ residual + 1e-12 * np.sum((y * root_weight) ** 2))
    while len(terms) < max_terms and _gcv(1, len(terms) + 2, rows, degree) < math.inf:
        best: tuple[float, Term, int, float] = (negligible, (), -1, 0.0)
        for term, parent in zip(terms, parents, strict=True):
            if len(term) == degree:
                continue
            support = np.count_nonzero(parent)
            min_span = int(-math.log2(-math.log1p(-_ALPHA) / (features * support)) / 2.5)
            # Interactions are kept further from the edges, where they would extrapolate wildly.
            spans = (max(min_span, 1), end_span * (2 if term else 1))
            for feature in set(varying) - {hinge.feature for hinge in term}:
                gain, knot = best_knot(
                    by_feature[feature],
                    orders[feature],
                    parent,
                    orthonormal,
                    len(terms),
                    residual,
                    *spans,
                )
                if gain > best[0]:
                    best = (gain, term, feature, float(knot))
        _, term, feature, knot = best
        size = len(terms)
        for sign in (1, -1) if feature >= 0 else ():
            add((*term, Hinge(feature, knot, sign)))
        if len(terms) == size:
            break
    return terms


def _triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _prune(design: Floats, y: Floats, degree: int) -> tuple[list[int], Floats, float]:
    """Drop the least useful term again and again, and keep the subset with the least GCV."""
    norms = np.linalg.norm(design, axis=0)
    triangle = _triangle(np.column_stack([design / norms, y]))
    kept = list(range(design.shape[1]))
    noise_floor = 1e-22 * float(y @ y)  # so that round-off cannot justify a term
    best: tuple[list[int], Floats, float] | None = None
    while kept:
        reduced = _triangle(triangle[:, [*kept, -1]])
        inverse = np.linalg.inv(reduced[: len(kept), :-1])
        coefficients = inverse @ reduced[: len(kept), -1]
        squared_error = float((reduced[len(kept) :, -1] ** 2).sum()) + noise_floor
        score = _gcv(squared_error, len(kept), len(y), degree)
        if best is None or score <= best[2]:
            best = (kept.copy(), coefficients / norms[kept], score)
        costs = coefficients**2 / (inverse**2).sum(axis=1)
        kept.pop(1 + int(np.argmin(costs[1:])) if len(kept) > 1 else 0)
    assert best
    return best


def fit_mars(
    x: Floats,
    y: Floats,
    max_terms: int = 41,
    degree: int = 2,
    weights: Floats | None = None,
    features: Sequence[str] = (),
) -> Mars:
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if x.ndim != 2 or y.shape != x.shape[:1] or len(y) < 2:
        raise ValueError("MARS needs x as [row, feature] and y as [row], with two or more rows")
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise ValueError("MARS needs finite data")
    root_weight = np.ones(len(y)) if weights is None else np.sqrt(weights / np.mean(weights))
    terms = tuple(_forward(x, y, root_weight, max_terms, degree))
    kept, coefficients, gcv = _prune(
        basis(terms, x) * root_weight[:, None], y * root_weight, degree
    )
    return Mars(
        tuple(features) or tuple(f"x{index}" for index in range(x.shape[1])),
        tuple(x.min(axis=0).tolist()),
        tuple(x.max(axis=0).tolist()),
        tuple(terms[index] for index in kept),
        tuple(coefficients.tolist()),
        gcv,
    )

"""Many MARS models at once, on rows that differ in their first feature alone."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from sramlife.arrays import Floats
from sramlife.mars.model import Mars, basis

__all__: list[str] = []


def along_first_feature(models: Mapping[str, Mars]) -> Callable[[Floats], dict[str, Floats]]:
    """Each model's predictions. The hinges in the first feature are worked out only once."""
    terms = [term for model in models.values() for term in model.terms]
    coefficients = np.concatenate([model.coefficients for model in models.values()])
    edges = np.cumsum([0, *(len(model.terms) for model in models.values())])
    varying = tuple(tuple(hinge for hinge in term if not hinge.feature) for term in terms)
    fixed = [(i, h.feature, h.knot, h.sign) for i, term in enumerate(terms) for h in term]
    owner, feature, knot, sign = np.array([row for row in fixed if row[1]]).reshape(-1, 4).T

    @lru_cache(maxsize=1)
    def shapes(first: bytes) -> Floats:
        return basis(varying, np.frombuffer(first)[:, None]).T

    def predict(x: Floats) -> dict[str, Floats]:
        if (x[:, 1:] != x[0, 1:]).any() or next(iter(models.values())).outside(x[[0, -1]]):
            return {name: model.predict(x) for name, model in models.items()}
        weights, along = coefficients.copy(), shapes(x[:, 0].tobytes())
        hinges = np.maximum(sign * (x[0, feature.astype(int)] - knot), 0)
        np.multiply.at(weights, owner.astype(int), hinges)
        return {
            name: weights[start:stop] @ along[start:stop]
            for name, start, stop in zip(models, edges, edges[1:], strict=False)
        }

    return predict

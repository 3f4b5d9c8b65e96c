"""A fitted MARS model: a weighted sum of products of hinges."""

import warnings
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats


class ExtrapolationWarning(UserWarning):
    """A prediction was asked for outside the range of the training data."""


@dataclass(frozen=True)
class Hinge:
    """max(0, sign * (x - knot))"""

    feature: int
    knot: float
    sign: int


Term = tuple[Hinge, ...]


def basis(terms: tuple[Term, ...], x: Floats) -> Floats:
    columns = np.ones((len(terms), len(x)))
    for column, term in zip(columns, terms, strict=True):
        for hinge in term:
            column *= np.maximum(hinge.sign * (x[:, hinge.feature] - hinge.knot), 0)
    return columns.T


@dataclass(frozen=True)
class Mars:
    features: tuple[str, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    terms: tuple[Term, ...]
    coefficients: tuple[float, ...]
    gcv: float

    def outside(self, x: Floats) -> list[str]:
        """The features in which some row of `x` is outside the training range."""
        low, high = np.array(self.low), np.array(self.high)
        margin = 0.01 * (high - low) + 1e-9 * np.abs(high)
        beyond = ((x < low - margin) | (x > high + margin)).any(axis=0)
        return [name for name, is_beyond in zip(self.features, beyond, strict=True) if is_beyond]

    def predict(self, x: Floats, warn: bool = True) -> Floats:
        if warn and (names := self.outside(x)):
            message = f"MARS is extrapolating outside its training range in {', '.join(names)}."
            warnings.warn(message, ExtrapolationWarning, stacklevel=2)
        return basis(self.terms, x) @ np.array(self.coefficients)

"""Distributions of a threshold shift, each with zero mean and a given deviation."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import stats

from sramlife.arrays import Floats


class Shape(Protocol):
    def pdf(self, x: Floats) -> Floats: ...
    def cdf(self, x: Floats) -> Floats: ...
    def ppf(self, q: Floats) -> Floats: ...


def _tabulated(table: Sequence[tuple[float, float]], sigma: float) -> Shape:
    values, densities = np.array(table).T
    edges = np.linspace(values[0], values[-1], 2001)
    heights = np.interp((edges[:-1] + edges[1:]) / 2, values, densities)
    given = stats.rv_histogram((heights, edges), density=True)
    return stats.rv_histogram((heights, (edges - given.mean()) * sigma / given.std()), density=True)


def shift_distribution(
    name: str, sigma: float, threshold: float, table: Sequence[tuple[float, float]] = ()
) -> Shape:
    """`threshold` matters to the lognormal only, where it is the threshold that is lognormal."""
    if name == "uniform":
        return stats.uniform(-sigma * math.sqrt(3), 2 * sigma * math.sqrt(3))
    if name == "lognormal":
        shape = math.sqrt(math.log1p((sigma / threshold) ** 2))
        return stats.lognorm(shape, -threshold, threshold * math.exp(-(shape**2) / 2))
    return _tabulated(table, sigma) if name == "tabulated" else stats.norm(0, sigma)

"""Monte Carlo populations that depend on the seed alone, and summaries that use constant memory."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv

from sramlife.arrays import Floats, Ints
from sramlife.randomness import stream

BLOCK = 10_000
BINS = 2400
BIN_REACH = 12  # deviations either side of the pilot's mean


def normal_points(seed: int, start: int, stop: int, dimensions: int) -> Floats:
    """Rows start to stop of the seed's one endless sequence of standard-normal points."""
    parts = []
    for block in range(start // BLOCK, -(-stop // BLOCK)):
        points = stream(seed, "cells", block).standard_normal((BLOCK, dimensions))
        parts.append(points[max(start - block * BLOCK, 0) : stop - block * BLOCK])
    return np.concatenate(parts)


def binomial_interval(failures: int, total: int, unknown: int = 0) -> tuple[float, float]:
    """Clopper-Pearson 95%. Samples with no result may have gone either way, and widen it."""
    most = failures + unknown
    low = betaincinv(failures, total - failures + 1, 0.025) if failures else 0.0
    high = betaincinv(most + 1, total - most, 0.975) if most < total else 1.0
    return float(low), float(high)


def histogram_edges(pilot: Floats) -> Floats:
    finite = pilot[np.isfinite(pilot)]
    centre = float(finite.mean()) if len(finite) else 0.0
    spread = max(float(finite.std()) if len(finite) else 1.0, 1e-6 * abs(centre), 1e-12)
    return centre + spread * np.linspace(-BIN_REACH, BIN_REACH, BINS + 1)


@dataclass(frozen=True)
class Summary:
    """One metric over part of a population. Merging parts in order gives the same bits however
    the population was split, so long as it was split between blocks."""

    edges: Floats
    counts: Ints  # with one bin below the first edge and one above the last
    moments: Floats  # a row a block: finite values, their mean, their sum of squared deviations
    extremes: Floats
    unknown: int  # samples whose simulation failed
    failures: int
    worst: Floats  # rows of: goodness, index in the population

    @classmethod
    def of_block(
        cls,
        values: Floats,
        binned: Floats,
        edges: Floats,
        goodness: Floats,
        limit: float,
        first: int,
        keep: int,
    ) -> Self:
        """`binned` is the values on the histogram's scale. A `goodness` under `limit` fails."""
        known, finite = ~np.isnan(goodness), values[np.isfinite(values)]
        mean = finite.mean() if len(finite) else 0.0
        places = np.floor((binned[~np.isnan(binned)] - edges[0]) / (edges[1] - edges[0])) + 1
        ranked = np.column_stack([goodness, first + np.arange(len(values))])[known]
        return cls(
            edges,
            np.bincount(np.clip(places, 0, BINS + 1).astype(int), minlength=BINS + 2),
            np.array([[len(finite), mean, ((finite - mean) ** 2).sum()]]),
            np.array([finite.min(initial=np.inf), finite.max(initial=-np.inf)]),
            int((~known).sum()),
            int((goodness < limit).sum()),
            _lowest(ranked, keep),
        )

    def merged(self, later: Self, keep: int) -> Self:
        ends = np.array([self.extremes, later.extremes])
        return type(self)(
            self.edges,
            self.counts + later.counts,
            np.vstack([self.moments, later.moments]),
            np.array([ends[:, 0].min(), ends[:, 1].max()]),
            self.unknown + later.unknown,
            self.failures + later.failures,
            _lowest(np.vstack([self.worst, later.worst]), keep),
        )

    def mean_and_deviation(self) -> tuple[float, float]:
        counts, means, squares = self.moments.T
        if (total := counts.sum()) < 2:
            return math.nan, math.nan
        mean = math.fsum(counts * means) / total
        return mean, math.sqrt(math.fsum(squares + counts * (means - mean) ** 2) / (total - 1))


def _lowest(rows: Floats, keep: int) -> Floats:
    if len(rows) > keep:
        rows = rows[rows[:, 0] <= np.partition(rows[:, 0], keep)[keep]]
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))[:keep]]

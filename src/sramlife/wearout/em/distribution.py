"""The distribution of simulated array lifetimes, some of which are censored."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats
from scipy.special import ndtr

from sramlife.arrays import Floats


def quantile_with_interval(lives: Floats, share: float) -> tuple[float, float, float]:
    """A quantile and its distribution-free 95% interval. Censored lives are infinite, and so is
    any order statistic that falls among them; a bound that the sample cannot give is 0 or inf."""
    ordered = np.concatenate([[0], np.sort(lives), [np.inf]])
    low, high = stats.binom.ppf([0.025, 0.975], len(lives), share).astype(int)
    middle = max(math.ceil(share * len(lives)), 1)
    return float(ordered[middle]), float(ordered[low]), float(ordered[high + 1])


@dataclass(frozen=True)
class LifeDistribution:
    """A lognormal for the arrays that can fail at all, for use below the sample's resolution."""

    mortal_share: float
    log_median: float  # of years
    sigma: float
    # For each constant that it was simulated with: the value, and d ln(life) / d ln(value).
    elasticities: dict[str, tuple[float, float]]

    @classmethod
    def fit(cls, lives: Floats, elasticities: dict[str, tuple[float, float]]) -> Self:
        """From lives in years, infinite for an immortal array.

        Lines near the Blech limit give a long upper tail, so the lognormal is fitted to the lower
        half, which is what decides reliability. Under five lives keep a nominal width of 0.5.
        """
        logs = np.sort(np.log(lives[np.isfinite(lives)]))
        if len(logs) < 5:
            median, sigma = (float(np.median(logs)) if len(logs) else 0.0), 0.5
        else:
            scores = stats.norm.ppf((np.arange(len(logs)) + 0.625) / (len(logs) + 0.25))
            half = max(len(logs) // 2 + 1, 5)
            sigma, median = map(float, np.polyfit(scores[:half], logs[:half], 1))
        return cls(len(logs) / len(lives), median, max(sigma, 1e-3), elasticities)

    def hazard(self, years: Floats, constants: Mapping[str, float]) -> Floats:
        """With constants near those simulated, time is stretched by their elasticities."""
        stretch = sum(
            e * math.log(constants[name] / was) for name, (was, e) in self.elasticities.items()
        )
        scores = (np.log(np.maximum(years, 1e-300)) - self.log_median - stretch) / self.sigma
        return -np.log1p(-np.minimum(self.mortal_share * ndtr(scores), 1 - 1e-16))

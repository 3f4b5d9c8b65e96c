"""The chance of failing in any of several correlated regions, with each cell counted once."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp, owens_t

from sramlife.arrays import Floats

__all__: list[str] = []

_COMMON = 3.0  # below this index, even weakly correlated regions overlap noticeably
_CORRELATED = 0.2


def both_fail(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The bivariate normal tail beyond two indices, by Owen's T function."""
    x, y = (np.where(np.abs(index) < 1e-9, 1e-9, -index) for index in (first, second))
    rho = np.clip(correlation, -1 + 1e-12, 1 - 1e-12)
    across = np.sqrt(1 - rho**2)
    wedges = owens_t(x, (y - rho * x) / (x * across)) + owens_t(y, (x - rho * y) / (y * across))
    return (ndtr(x) + ndtr(y) - (x * y < 0)) / 2 - wedges


def union_index(indices: Floats, directions: Floats) -> Floats:
    """From indices by [region, die] and the regions' unit normals, the index of their union.

    Each region is conditioned on surviving the earlier region that overlaps it most, as in
    Hunter's bound, and the one that most excludes it. For two half-spaces that is exact.
    """
    if len(indices) == 1:
        return indices[0]
    later, earlier = np.tril_indices(len(indices), -1)
    correlation = (directions[later] * directions[earlier]).sum(axis=1)
    further = np.maximum(indices[later], indices[earlier])
    matters = (further < _COMMON) | (
        (correlation > _CORRELATED)[:, None] & (further < np.minimum(indices.min(axis=0) + 2, 30))
    )
    pair, die = np.nonzero(matters & (indices[earlier] > -5))
    own, given = indices[later[pair], die], indices[earlier[pair], die]
    ratio = (1 - both_fail(own, given, correlation[pair]) / ndtr(-own)) / ndtr(given)
    least, most = np.ones(indices.shape), np.ones(indices.shape)
    np.minimum.at(least, (later[pair], die), np.maximum(ratio, 1e-300))
    np.maximum.at(most, (later[pair], die), ratio)
    log_bad = np.minimum(log_ndtr(-indices) + np.log(least * most), -1e-300)
    rare = np.logaddexp.reduce(log_bad, axis=0)
    index = -ndtri_exp(np.minimum(rare, 0))
    if (common := rare > -20).any():
        log_good = np.log(-np.expm1(log_bad[:, common])).sum(axis=0)
        # Where a cell all but surely fails, the nearest region still says by how far.
        index[common] = np.maximum(ndtri_exp(log_good), indices[:, common].min(axis=0) - 3)
    return index

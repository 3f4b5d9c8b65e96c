"""Weighted dies for averaging over the variables that a die shares, however many they are."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from sramlife.arrays import Floats

__all__: list[str] = []

FARTHEST_DIE = 8.0  # deviations
_CENTRE, _SPREAD = 2.0, 2.2  # of the dies drawn along a direction in which failure grows
_SAME_DIRECTION = 0.95


@dataclass(frozen=True)
class Dies:
    points: Floats  # [die, shared variable], in deviations
    weights: Floats  # adding up to 1


def dies_towards(directions: Floats, size: int = 512) -> Dies:
    """About `size` dies for each distinct unit direction, reaching far into its tail.

    Loss comes from rare bad dies, which plain sampling would miss. Several variables are covered
    by importance sampling on a Sobol sequence, so the same directions give the same dies.
    """
    count = directions.shape[1]
    if count == 0:
        return Dies(np.zeros((1, 0)), np.ones(1))
    if count == 1:
        points = np.linspace(-FARTHEST_DIE, FARTHEST_DIE, size // 4 * 2 + 1)[:, None]
        weights = np.exp(-(points[:, 0] ** 2) / 2)
        return Dies(points, weights / weights.sum())
    distinct: list[Floats] = []
    for direction in directions if len(directions) else np.eye(count)[:1]:
        if all(direction @ other < _SAME_DIRECTION for other in distinct):
            distinct.append(direction)
    blocks = []
    for first, direction in enumerate(distinct):
        # The directions that matter get the sequence's first and most even coordinates.
        leading = np.roll(distinct, -first, axis=0)
        frame = np.linalg.qr(np.vstack([leading, np.eye(count)]).T)[0].T
        normal = _sobol_normal(count, max(size - 1, 1).bit_length())
        along = _CENTRE + _SPREAD * normal[:, :1]
        blocks.append(along * direction + normal[:, 1:] @ frame[1:])
    points = np.vstack(blocks)
    along = points @ np.transpose(distinct)
    weights = 1 / np.exp((along**2 - ((along - _CENTRE) / _SPREAD) ** 2) / 2).sum(axis=1)
    return Dies(points, weights / weights.sum())


@cache
def _sobol_normal(count: int, power: int) -> Floats:
    from scipy.stats import qmc  # slow to import, and one shared variable does without it

    return ndtri(qmc.Sobol(count, scramble=False).random_base2(power) + 0.5 / 2**power)

"""How likely a varied cell is to be past a limit once its devices have aged.

Ageing moves the mean of the threshold shifts towards a failure region that stays where it is. The
distance to that region is simulated on a grid of ageing states, and interpolated between them.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from sramlife.arrays import Bools, Floats, Vectorised
from sramlife.cell.design import Variation
from sramlife.failure.design_point import REACH, find_design_points, second_order_indices
from sramlife.failure.dies import (
    any_mode,
    die_interpolation,
    die_origins,
    mode_starts,
    state_failure,
)
from sramlife.failure.modes import SAME_DIRECTION

# NBTI's shift plus PBTI's, both for a device under constant stress, as shares of the supply.
AMPLITUDES = np.array([0.0, 0.025, 0.07, 0.15, 0.28])
PBTI_SHARES = np.array([0.0, 0.5, 1.0])
DUTIES = np.array([0.0, 0.003, 0.08, 0.5, 0.92, 0.997, 1.0])
_FINE = 200


def duty_axis(duty: Floats) -> Floats:
    """From -1 to 1. Shifts go as about the fifth root of duty, so they are smooth along this."""
    return duty**0.2 - (1 - duty) ** 0.2


@dataclass(frozen=True)
class Ageing:
    """How the two constant-stress shifts are shared among a cell's devices."""

    nbti_exponent: float
    pbti_exponent: float
    wordline: float

    def shifts(self, nbti: Floats, pbti: Floats, duty: Floats) -> Floats:
        """Rows in a sample's order. Storing 1 stresses pu_l and pd_r; storing 0, the other two."""
        p, n = self.nbti_exponent, self.pbti_exponent
        passing = pbti * self.wordline**n
        columns = (
            pbti * (1 - duty) ** n, nbti * duty**p, passing,
            pbti * duty**n, nbti * (1 - duty) ** p, passing, 0.0,
        )  # fmt: skip
        return np.stack(np.broadcast_arrays(*columns), axis=-1)


@dataclass(frozen=True)
class AgedCells:
    """By metric, failure indices of Q = 1 by [mode, amplitude, PBTI share, duty, die node].

    Modes are interpolated apart: where one overtakes another, their joint index has a corner.
    """

    indices: dict[str, Floats]
    vdd: float

    @cached_property
    def _fine(self) -> dict[str, Floats]:
        amplitudes = np.linspace(0, AMPLITUDES[-1], _FINE + 1)
        return {
            name: PchipInterpolator(AMPLITUDES, table, axis=1)(amplitudes)
            for name, table in self.indices.items()
        }

    def index(self, name: str, nbti: Floats, pbti: Floats, duty: Floats, die: Floats) -> Floats:
        """By [case, time, class], for shifts by [case, time] and duties by [case, class].

        Past the largest amplitude simulated, the index keeps its last slope.
        """
        total = nbti + pbti
        place = total / (self.vdd * AMPLITUDES[-1]) * _FINE
        row = np.minimum(place, _FINE - 1).astype(int)
        x = 2 * pbti / np.maximum(total, 1e-300) - 1
        by_share = np.stack([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2], axis=-1)
        table, by_die = self._fine[name], die_interpolation(die)
        ends = [
            np.einsum("mctsdn,cts,cn->mctd", table[:, r], by_share, by_die, optimize=True)
            for r in (row, row + 1)
        ]
        at_nodes = ends[0] + (place - row)[..., None] * (ends[1] - ends[0])
        by_duty = CubicSpline(duty_axis(DUTIES), np.eye(len(DUTIES)))(duty_axis(duty))
        by_mode = at_nodes @ by_duty.transpose(0, 2, 1)
        return by_mode[0] if len(by_mode) == 1 else any_mode(by_mode)


def _absorbed(before: Floats, after: Floats) -> Bools:
    """From directions by [mode, ..., variable]: where a search ended at another mode's point."""
    loyalty = (before * after).sum(axis=-1)
    same = (after[:, None] * after).sum(axis=-1) > SAME_DIRECTION
    return (same & (loyalty[:, None] > loyalty)).any(axis=0)


def aged_indices(
    slack: Vectorised, variation: Variation, ageing: Ageing, vdd: float
) -> tuple[Floats, int]:
    """One metric's table for AgedCells, and how many of its searches did not settle.

    Each of the fresh cell's failure modes is followed as the amplitude grows. One that a nearer
    mode absorbs goes on along its tangent plane, so that its index stays smooth. The curvature
    correction is measured on the middle die, and shared with the other two.
    """
    dies, scales = die_origins(variation)
    share, duty = np.meshgrid(PBTI_SHARES, DUTIES, indexing="ij")
    unit = vdd * ageing.shifts(1 - share, share, duty)[:, :, None]
    fresh = state_failure(slack, variation, mode_starts(slack, variation))
    distinct = ~np.isinf(fresh.indices[:, 1])
    shape = (distinct.sum(), *share.shape, *dies.shape)  # mode, share, duty, die, variable
    index = np.broadcast_to(fresh.first_order[distinct, None, None], shape[:-1])
    directions = np.broadcast_to(fresh.directions[distinct, None, None], shape)
    correction = (fresh.second_order - fresh.first_order)[distinct, None, None]
    levels, unsettled = [index + correction], fresh.unsettled
    for previous, amplitude in pairwise(AMPLITUDES):
        moved = (amplitude - previous) * unit / np.where(scales, scales, np.inf)
        predicted = index - (moved * directions).sum(axis=-1)
        starts = np.clip(predicted, -6, REACH)[..., None] * directions
        origins = np.broadcast_to(dies + amplitude * unit, shape).reshape(-1, len(scales))
        found = find_design_points(slack, origins, scales, starts.reshape(origins.shape))
        index, reached = found.index.reshape(shape[:-1]), found.direction.reshape(shape)
        middle = np.arange(1, len(origins), len(dies))
        corrected = second_order_indices(slack, origins[middle], scales, found.rows(middle))
        correction = (corrected - found.index[middle]).reshape(*shape[:-2], 1)
        absorbed = _absorbed(directions, reached)
        index = np.where(absorbed, np.maximum(predicted, index), index)
        directions = np.where(absorbed[..., None], directions, reached)
        levels.append(index + correction)
        unsettled += found.unsettled
    return np.stack(levels, axis=1), unsettled

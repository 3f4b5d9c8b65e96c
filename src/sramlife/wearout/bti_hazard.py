"""From BTI's shifts to the hazard of an array whose cells age past their limits."""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import log_ndtr, ndtr

from sramlife.arrays import Floats
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.mechanisms.bti import stress_history
from sramlife.wearout.responses import Responses
from sramlife.wearout.shifts import gate_shifts, traps_at
from sramlife.wearout.traps import Traps

__all__: list[str] = []

_SHIFT_STEP = 0.24  # in the logarithm of the shifts, between the ages that are worked out


def _nodes(logs: Floats, step: float) -> Floats:
    low, high = logs.min(), logs.max() + 1e-6
    return np.linspace(low, high, 2 + math.ceil((high - low) / step))


def _indices(
    array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Each region's index by [region, die, node], and what takes [die, node] to [case, time]."""
    responses, gates = array.responses, array.stressed_gates
    assert responses
    shifts, shares = gate_shifts(gates, exposure, constants), exposure.cells / exposure.cells.sum()
    exponents = np.array([constants[kind]["time_exponent"] for kind in ("nbti", "pbti")])
    new = responses.on_dies if exposure.on_dies else responses.with_lengths(exposure.die)
    # Cells that are far from failure, and so much alike, fail within a narrow span of shifts.
    step = _SHIFT_STEP * (2 if exposure.rough else 1) / np.clip(np.median(new.min(0)) / 10, 1, 5)
    if (shifts == shifts[0]).all():
        ages = _nodes(np.log(years), step / exponents.max())
        traps = traps_at(gates, shifts[0], constants, np.exp(ages))
        indices = responses.aged(new, traps, shares, exposure.rough)
        return indices, lambda index: PchipInterpolator(ages, index, axis=1)(np.log(years))

    # A test grid. Its cases differ in how far each polarity has shifted, and hardly in the pattern.
    assert not np.ptp(exposure.die), "cases may differ in their stress or their die, not in both"
    kinds = np.array(
        [[gate.polarity == polarity for gate in gates] for polarity in ("pmos", "nmos")]
    )
    most = np.maximum((shifts[:, None] * kinds[:, None]).max(axis=(2, 3)), 1e-12)
    pattern = (shifts / (most @ kinds)[:, None]).mean(axis=0)
    both = most[:, None] * years[:, None] ** exponents
    total, part = np.log(both.sum(axis=-1)), both[..., 1] / both.sum(axis=-1)
    totals, parts = _nodes(total, step), np.linspace(part.min(), part.max() + 1e-6, 4)
    by_gate = np.exp(totals)[:, None, None] * (np.column_stack([1 - parts, parts]) @ kinds)
    means = by_gate.reshape(-1, 1, len(gates)) * pattern
    traps = Traps(means, traps_at(gates, pattern, constants, years).step)

    def spread(index: Floats) -> Floats:
        by_part = PchipInterpolator(totals, index.reshape(len(totals), -1))(total)
        return (by_part * CubicSpline(parts, np.eye(len(parts)))(part)).sum(axis=-1)

    return responses.aged(new[:, :1], traps, shares), spread


def telling_regions(
    array: ArrayModel, exposure: Exposure, constants: Constants, share: float
) -> Responses:
    """Without the regions that stay under `share` of the failures for as long as chips live."""
    assert array.responses
    indices = _indices(array, exposure, constants, np.array([1e-4, 1e8]))[0]
    chances = np.einsum("rda,d->ra", ndtr(-indices.clip(4)), array.responses.die_weights)
    total = chances.sum(axis=0)
    living = total <= max(total[0], 0.5 * ndtr(-4))
    return array.responses.only(np.flatnonzero((chances >= share * total)[:, living].any(axis=1)))


def hazard_by_way(
    array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
) -> dict[str, tuple[Floats, Floats]]:
    if not (responses := array.responses):
        return _from_table(array, exposure, constants, years)
    indices, spread = _indices(array, exposure, constants, years)
    new = responses.on_dies if exposure.on_dies else responses.with_lengths(exposure.die)
    cells = exposure.cells.sum()
    return {
        str(way): (
            -cells * log_ndtr(responses.in_any(new, way)),
            np.maximum.accumulate(-cells * log_ndtr(spread(responses.in_any(indices, way))), 1),
        )
        for way in dict.fromkeys(responses.ways)
    }


def _from_table(
    array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
) -> dict[str, tuple[Floats, Floats]]:
    assert array.aged
    nbti, pbti, duty = stress_history(exposure, constants, np.concatenate([[0], years]))
    # A cell's state Q = 0 at duty d is its state Q = 1 at duty 1 - d.
    duties, cells = np.hstack([duty, 1 - duty]), np.tile(exposure.cells, 2)
    hazards = {}
    for name in array.aged.indices:
        per_cell = -log_ndtr(array.aged.index(name, nbti, pbti, duties, exposure.die))
        added = np.maximum.accumulate(per_cell, axis=1)[:, 1:] - per_cell[:, :1]
        hazards[name] = (per_cell[:, 0] @ cells, added @ cells)
    return hazards


def bti_hazard(
    array: ArrayModel, exposure: Exposure, constants: Constants, years: Floats
) -> Floats:
    if not array.responses:
        parts = _from_table(array, exposure, constants, years)
        return np.sum([added for _, added in parts.values()], axis=0)
    indices, spread = _indices(array, exposure, constants, years)
    per_cell = -log_ndtr(spread(array.responses.in_any(indices)))
    return exposure.cells.sum() * np.maximum.accumulate(per_cell, axis=1)

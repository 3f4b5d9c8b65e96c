"""The two variables in whose plane a failure boundary is traced."""

from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.design import Cell, Variation
from sramlife.errors import UserError, suggest

__all__: list[str] = []

_STEP = 2.0  # deviations


def candidates(cell: Cell, variation: Variation, name: str) -> list[int]:
    """The columns that a name may mean. A device or a role means any of its own that varies."""
    try:
        named = cell.columns_named(name)
    except UserError:
        raise UserError(
            f"boundary.variables: there is no variable '{name}'. {suggest(name, cell.variables)}"
        ) from None
    if variation.sigma[named].any():
        return named
    devices = {cell.columns[n].device for n in named if cell.columns[n].kind == "threshold"}
    own = [n for n, column in enumerate(cell.columns) if column.device in devices]
    return [n for n in own if variation.sigma[n]] or named


def choose_axes(
    cell: Cell, variation: Variation, distance: Vectorised, names: Sequence[str] | None
) -> list[int]:
    """The two columns with these names. Where that leaves a choice, or with no names, those that
    bring the cell nearest to its limit."""

    def nearest(columns: list[int]) -> Floats:
        steps = _STEP * np.eye(len(variation.sigma))[columns]
        found = distance(variation.samples(np.vstack([steps, -steps]))).reshape(2, -1)
        return np.nan_to_num(found, nan=np.inf).min(axis=0)

    if names is None:
        varying = np.flatnonzero(variation.sigma).tolist()
        within_die = [n for n in varying if not variation.shared[n]]
        pool = next(p for p in (within_die, varying, [0, 1]) if len(p) > 1)
        return sorted(pool[n] for n in np.argsort(nearest(pool), kind="stable")[:2])
    axes: list[int] = []
    for name in names:
        pool = [n for n in candidates(cell, variation, name) if n not in axes]
        if not pool:
            raise UserError("boundary.variables: both names mean the same variable. Change one.")
        axes.append(pool[int(np.argmin(nearest(pool))) if pool[1:] else 0])
    return axes

"""Which variables a metric's variance comes from."""

from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.failure.population import BLOCK

__all__: list[str] = []

_SAMPLES_A_TERM = 5


def variance_shares(normal: Floats, values: Floats) -> Floats | None:
    """Each variable's share of the variance of a quadratic fit: its Shapley effect there.

    `normal` has a standard-normal column for each variable. Two variables halve what they cause
    together, which is much of it for the smaller of two lobes. None if the samples are too few.
    """
    known = np.isfinite(values)
    normal, values = normal[known], values[known]
    count = normal.shape[1]
    if len(values) < _SAMPLES_A_TERM * (2 * count + 1) or not np.ptp(values):
        return None
    # Hermite polynomials, which have unit variance and are uncorrelated.
    terms = np.hstack([normal, (normal**2 - 1) / np.sqrt(2)])
    terms, values = terms - terms.mean(axis=0), values - values.mean()
    weights = np.linalg.solve(terms.T @ terms, terms.T @ values)
    left = values - terms @ weights
    # A squared weight is too great by its own sampling variance.
    squares = weights**2 - np.mean(left**2) / len(values)
    joint = (normal.T * left) @ normal / len(values)
    joint = joint**2 - (normal.T**2 * left**2) @ normal**2 / len(values) ** 2
    np.fill_diagonal(joint, 0)
    effects = np.maximum(squares[:count] + squares[count:] + joint.sum(axis=1) / 2, 0)
    return effects / effects.sum() if effects.any() else None


def shares_by_name(
    variation: Variation, samples: Floats, values: Floats
) -> dict[str, float] | None:
    """Of the variables that vary, from the first block of a population."""
    varies = variation.sigma > 0
    normal = (samples[:BLOCK] - variation.mean)[:, varies] / variation.sigma[varies]
    shares = variance_shares(normal, values[:BLOCK])
    names = [name for name, used in zip(variation.names, varies, strict=True) if used]
    return None if shares is None else dict(zip(names, shares.tolist(), strict=True))


def described(cell: Cell, variation: Variation) -> Sequence[dict[str, object]]:
    """The variables that vary. The sigma of a card's is in the unit of its own parameter."""
    devices, rows = cell.wiring.devices, []
    for column, sigma in zip(cell.columns, variation.sigma, strict=True):
        if not sigma:
            continue
        device = None if column.device is None else devices[column.device]
        row: dict[str, object] = {
            "name": column.name,
            "source": "card" if column.kind == "card" else "config",
            "per": "die" if column.shared else "device",
            "device": device and " ".join(filter(None, (device.function, device.side))),
            "sigma": float(sigma),
            "unit": "m" if column.kind == "length" else "V",
            "distribution": "normal",
            "moves": "",
        }
        if column.kind == "card":
            own = next(
                variable
                for owner in ([device] if device else devices)
                for variable in cell.technology.variables(owner.role)
                if (variable.name, variable.per_die) == (column.card_name, column.shared)
            )
            row |= {"sigma": own.sigma, "unit": "", "distribution": own.distribution}
            row["moves"] = " ".join(dict.fromkeys(parameter for parameter, _ in own.moves))
        rows.append(row)
    return rows

"""One transistor's finished table."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag

from sramlife.arrays import Floats, Ints
from sramlife.cell.tables.devices.grid import Grid, choose_grid, onto
from sramlife.cell.tables.devices.joint import Products
from sramlife.cell.tables.devices.splines import coefficients
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.cell.tables.devices.terms import Effect, Expansion, Spread, compressed, together

__all__: list[str] = []

MOST_TERMS, MOST_LEAK_TERMS = 32, 15


@dataclass(frozen=True)
class Weighting:
    """From a sample's scaled variables to its gate shift, and the weights of the tables' terms.

    Each variable has `piece_counts` cubic pieces, which begin at `starts`. The last four fields
    have a row for each power of the distance into each piece, and then one for each of the
    `products`, whose factors are powers of the variables' `warps`.
    """

    reaches: Floats
    piece_counts: Ints
    starts: Floats
    products: Ints
    warps: Floats
    shifts: Floats
    mixtures: Floats
    leak_mixtures: Floats


@dataclass(frozen=True)
class DeviceTable(Weighting):
    """B-spline coefficients over the knots of a `Grid`. Term 0 is the nominal device.

    `channel` is by [term, orientation, end, body, gate, drain], and `leak` by [term, terminal,
    gate, level].
    """

    gates: Floats
    drains: Floats
    bodies: Floats
    shear: Floats
    leak_gates: Floats
    leak_levels: Floats
    channel: Floats
    leak: Floats


_NONE, _NO_ROWS = np.empty(0), np.empty((0, 0))
_FIXED = Weighting(
    _NONE, np.empty(0, int), _NONE, np.empty((0, 3), int), _NONE, _NONE, _NO_ROWS, _NO_ROWS
)


def tabulate(
    sweeper: Sweeper, spreads: tuple[Spread, ...], span: float, precision: float
) -> DeviceTable:
    """Raises SimulationError."""
    grid, nominal = choose_grid(sweeper, span, precision)
    channel, leak, weighting = nominal.channel[None], nominal.leak[None], _FIXED
    if spreads:
        weighting, more, leaks = _expanded(Expansion(sweeper, grid, nominal, span), spreads, grid)
        channel, leak = np.concatenate([channel, more]), np.concatenate([leak, leaks])
    channel = coefficients(channel, {3: grid.bodies, 4: grid.gates, 5: grid.drains})
    leak = coefficients(leak, {2: grid.leak_gates, 3: grid.leak_levels})
    return DeviceTable(
        **vars(weighting),
        gates=grid.gates,
        drains=grid.drains,
        bodies=grid.bodies,
        shear=coefficients(grid.shear, {0: grid.bodies}),
        leak_gates=grid.leak_gates,
        leak_levels=grid.leak_levels,
        channel=channel.astype(np.float32),
        leak=leak.astype(np.float32),
    )


def _expanded(
    expansion: Expansion, spreads: tuple[Spread, ...], grid: Grid
) -> tuple[Weighting, Floats, Floats]:
    """The weighting, and the terms of the channel and of the leaks."""
    effects = [expansion.effect(spread) for spread in spreads]
    centre, weight = expansion.centre, expansion.weight
    warps, products = together(effects, expansion.change, weight)
    weighting, channel, leak = weighted(effects, warps, products, weight, centre.channel.size)
    channel = onto(channel.reshape(len(channel), *centre.channel.shape), expansion.thin, grid)
    return weighting, channel, leak.reshape(len(leak), *centre.leak.shape)


def weighted(
    effects: list[Effect], warps: list[Floats], products: Products, weight: Floats, split: int
) -> tuple[Weighting, Floats, Floats]:
    """The weighting, and the terms for the points of a change before and after `split`."""
    if not effects:
        return _FIXED, np.empty((0, split)), np.empty((0, len(weight) - split))
    changes = np.vstack([*(e.changes for e in effects), products.changes])
    importance = np.hstack([*(e.spread.importance(e.knots) for e in effects), products.reached])
    nothing = np.zeros(len(products.factors))
    shifts = np.hstack([*(effect.shifts for effect in effects), nothing])
    # From what was measured to the rows of a Weighting.
    splines = (CubicSpline(effect.knots, np.eye(len(effect.knots))).c for effect in effects)
    to_rows = block_diag(
        *(powers[::-1].transpose(1, 0, 2).reshape(-1, powers.shape[2]) for powers in splines),
        np.eye(len(nothing)),
    )
    mixtures, channel = compressed(changes[:, :split], importance, weight[:split], MOST_TERMS - 1)
    leak_mixtures, leak = compressed(
        changes[:, split:], importance, weight[split:], MOST_LEAK_TERMS - 1
    )
    weighting = Weighting(
        np.array([effect.spread.reach for effect in effects]),
        np.array([len(effect.knots) - 1 for effect in effects]),
        np.hstack([effect.knots[:-1] for effect in effects]),
        products.factors,
        to_rows @ np.hstack([*warps, nothing]),
        to_rows @ shifts,
        to_rows @ mixtures,
        to_rows @ leak_mixtures,
    )
    return weighting, channel, leak

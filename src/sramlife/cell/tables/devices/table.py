"""One transistor's finished table."""

from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.cell.tables.devices.grid import channel_tolerance, choose_grid, leak_tolerance
from sramlife.cell.tables.devices.splines import coefficients
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.cell.tables.devices.terms import Expansion, Spread, compressed

__all__: list[str] = []

MOST_TERMS, MOST_LEAK_TERMS = 32, 15


@dataclass(frozen=True)
class DeviceTable:
    """B-spline coefficients over the knots of a `Grid`.

    `channel` is by [term, orientation, end, body, gate, drain], and `leak` by [term, terminal,
    gate, level]. Term 0 is the nominal device. Each of `monomials` adds its value times its
    `shifts` to the threshold, and times its row of `mixtures` to the weights of the other terms.
    """

    gates: Floats
    drains: Floats
    bodies: Floats
    shear: Floats
    leak_gates: Floats
    leak_levels: Floats
    channel: Floats
    leak: Floats
    reaches: Floats
    monomials: Ints
    shifts: Floats
    mixtures: Floats
    leak_mixtures: Floats


def tabulate(
    sweeper: Sweeper, spreads: tuple[Spread, ...], span: float, precision: float
) -> DeviceTable:
    """Raises SimulationError."""
    grid, nominal = choose_grid(sweeper, span, precision)
    channel, leak = nominal.channel[None], nominal.leak[None]
    mixtures = leak_mixtures = np.empty((0, 0))
    met, terms = Expansion(sweeper, grid, nominal, span).expand(spreads) if spreads else ([], [])
    if terms:
        weight = np.exp(nominal.channel) / channel_tolerance(nominal, grid)
        mixtures, more = compressed(np.array([t.channel for t in terms]), weight, MOST_TERMS - 1)
        channel = np.concatenate([channel, more])
        weight = np.broadcast_to(1 / leak_tolerance(nominal.leak, grid), nominal.leak.shape)
        leak_mixtures, more = compressed(
            np.array([t.leak for t in terms]), weight, MOST_LEAK_TERMS - 1
        )
        leak = np.concatenate([leak, more])
    return DeviceTable(
        grid.gates,
        grid.drains,
        grid.bodies,
        coefficients(grid.shear, {0: grid.bodies}),
        grid.leak_gates,
        grid.leak_levels,
        coefficients(channel, {3: grid.bodies, 4: grid.gates, 5: grid.drains}).astype(np.float32),
        coefficients(leak, {2: grid.leak_gates, 3: grid.leak_levels}).astype(np.float32),
        np.array([spread.reach for spread in met]),
        np.array([term.monomial for term in terms], dtype=int).reshape(-1, 4),
        np.array([term.shift for term in terms]),
        mixtures,
        leak_mixtures,
    )

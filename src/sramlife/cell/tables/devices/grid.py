"""How a transistor's currents are split into smooth parts, and the knots that each part needs.

The current into either end of the channel is

    leak(gate - end, end - body) ± drain * exp(log_conductance(gate - shear(body), drain, body))

with gate and drain measured from the low end, and `body` that end's voltage over the body. The
leak is what the end draws with no voltage along the channel: junction, tunnelling and GIDL. The
logarithm keeps subthreshold currents accurate, and the shear follows the body effect, which leaves
little for the body axis to resolve. Each end has its own logarithm, for impact ionisation.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import RectBivariateSpline

from sramlife.arrays import Floats
from sramlife.cell.tables.devices.splines import choose_knots, evened, graded, resampled
from sramlife.cell.tables.devices.sweeps import Sweeper

__all__: list[str] = []

# Of a junction: for negative bit lines, and for the node that a word line's edge lifts.
FORWARD_BIAS = 0.55
LEAK_REACH = 1.25  # of the span
_LEAST_CONDUCTANCE = 3e-5  # per volt, of the small current: the floor under the logarithm
_LEAST_DRAIN = 1e-4
_STRAY = 0.12  # how far leaks alone can take a node outside the rails
# What a table may be off by at a precision of 1: as a gate voltage, and as shares of the channel's
# current and of the leaks.
_GATE_ERROR, _CHANNEL_ERROR, _LEAK_ERROR = 4e-5, 2e-5, 5e-4


@dataclass(frozen=True)
class Grid:
    gates: Floats
    drains: Floats
    bodies: Floats
    shear: Floats
    leak_gates: Floats
    leak_levels: Floats
    small_current: float  # what is well under this moves no result
    precision: float
    orientations: int = 1  # 2 if the channel differs when drain and source swap

    def thinned(self) -> Self:
        """With every other knot of the channel's axes, which does for a small correction."""

        def halved(count: int) -> list[int]:
            return list(range(count)) if count < 7 else [*range(0, count - 1, 2), count - 1]

        gates, drains, bodies = (
            halved(len(axis)) for axis in (self.gates, self.drains, self.bodies)
        )
        off = self.gates < 0.2  # where knots are few, and leakage is set
        return replace(
            self,
            gates=self.gates[np.union1d(gates, np.flatnonzero(off))],
            drains=self.drains[drains],
            bodies=self.bodies[bodies],
            shear=self.shear[bodies],
        )


@dataclass(frozen=True)
class Measured:
    """`channel` is the log conductance by [orientation, end, body, gate, drain], high end first.
    `leak` is by [drain, source or gate, gate, level]. `beside` is the leak next to each point of
    `channel`, and is infinite where no circuit within the span has those voltages."""

    channel: Floats
    leak: Floats
    beside: Floats


def measure(
    sweeper: Sweeper, grid: Grid, shift: float = 0.0, leak: Floats | None = None
) -> Measured:
    """With `shift` added to the channel's gate voltages."""
    leak = sweeper.leaks(grid.leak_gates, grid.leak_levels) if leak is None else leak
    drains, shifts = np.append(0.0, grid.drains), grid.shear + shift
    gate = (shifts[:, None] + grid.gates)[..., None] - drains
    gate, level = np.broadcast_arrays(gate, grid.bodies[:, None, None] + drains)
    known = (gate >= grid.leak_gates[0]) & (level <= grid.leak_levels[-1])
    span = grid.drains[-1]
    reached = (level <= span) & (np.abs(gate + level - span / 2) <= span / 2 + gate_margin(span))
    channels, besides = [], []
    for reverse in range(grid.orientations):
        high, low = sweeper.channel(grid.gates, drains, grid.bodies, shifts, bool(reverse))
        high_leak = RectBivariateSpline(grid.leak_gates, grid.leak_levels, leak[reverse]).ev(
            gate, level
        )
        channels.append(_log_conductances(high, low, high_leak, known[..., 1:], grid))
        beside = np.maximum(np.abs(high_leak[..., 1:]), np.abs(low[..., :1]))
        besides.append([np.where(reached[..., 1:], beside, np.inf)] * 2)
    return Measured(np.array(channels), leak, np.array(besides))


def _log_conductances(
    high: Floats, low: Floats, high_leak: Floats, known: Floats, grid: Grid
) -> Floats:
    """From currents whose first column has no voltage along the channel."""
    drains, floor = grid.drains, _LEAST_CONDUCTANCE * grid.small_current
    leaving = np.maximum(low[..., :1] - low[..., 1:], 0)
    leaked = high_leak[..., 1:] - high_leak[..., :1]
    extra = high[..., 1:] - high[..., :1] - leaked - leaving
    # An extra current within the leak's own error is noise, which a logarithm would magnify.
    noise = 10 * _LEAK_ERROR * np.abs(leaked) + 1e-30
    extra *= 1 - 1 / (1 + (extra / noise) ** 4)
    entering = np.maximum(leaving + extra, 0) + noise / 50
    high_end, low_end = np.log(np.array([entering, leaving]) / drains + floor)
    # Past the leak's table, the two ends keep the ratio that they last had.
    last = np.maximum.accumulate(np.where(known, np.arange(len(drains)), 0), axis=-1)
    ratio = np.take_along_axis(np.where(known, high_end - low_end, 0), last, axis=-1)
    return np.array([low_end + ratio, low_end])


def channel_tolerance(measured: Measured, grid: Grid) -> Floats:
    """The error allowed in the conductance at each point."""
    conductance = np.exp(measured.channel)
    steepness = np.abs(np.gradient(measured.channel, grid.gates, axis=-2))
    own = conductance * (_CHANNEL_ERROR + _GATE_ERROR * steepness)
    # Only a driven bit line takes a device this far into forward bias, beside strong currents.
    driven = grid.bodies[:, None, None] < -_STRAY
    small = grid.small_current * np.where(driven, 1e3, 1)
    other = _LEAK_ERROR * (measured.beside + small) / grid.drains
    return np.asarray(grid.precision * (own * np.where(driven, 3, 1) + other))


def leak_tolerance(leak: Floats, grid: Grid) -> Floats:
    return grid.precision * _LEAK_ERROR * (np.abs(leak).max(axis=0) + grid.small_current)


def gate_margin(span: float) -> float:
    """Beyond either rail, for threshold shifts."""
    return 0.4 + 0.1 * span


def choose_grid(sweeper: Sweeper, span: float, precision: float) -> tuple[Grid, Measured]:
    """Knots for terminals within `span` of each other, from fine scans; and the currents there."""
    top = span + gate_margin(span)
    bodies = graded(-FORWARD_BIAS, span, 0.0, 0.035, 1.15, span / 16)
    few = np.append(bodies[::4], 0.0)
    thresholds = sweeper.thresholds(span, few)
    smooth = np.polynomial.Polynomial.fit(np.sqrt(few + 0.8), thresholds, 3)
    shear = smooth(np.sqrt(bodies + 0.8)) - smooth(np.sqrt(0.8))
    zero, threshold = np.zeros(1), float(thresholds[-1])
    off = sweeper.channel(np.array([0.0, 0.1]), np.array([0.0, 0.2]), zero, zero)[0, 0, 0]
    below = graded(-top - shear.max(), threshold, threshold, 2e-4, 1.13, span / 12)
    above = graded(threshold, top - shear.min(), threshold, 2e-4, 1.2, span / 70)
    junction = np.arange(-FORWARD_BIAS, 0.09, 0.0125)
    grid = Grid(
        np.append(below, above[1:]),
        graded(_LEAST_DRAIN, span, _LEAST_DRAIN, 1e-3, 1.25, span / 70),
        zero,
        zero,
        graded(-LEAK_REACH * top, top, 0.0, 0.025, 1.08, span / 25),
        np.append(junction, graded(0.1, LEAK_REACH * span, 0.1, 0.015, 1.3, span / 16)),
        small_current=0.1 * abs(off[1] - off[0]) + 2e-17,
        precision=precision,
    )
    grid, leak = _leak_knots(sweeper, grid)
    grid = _plane_knots(sweeper, grid, leak)
    grid = _body_knots(sweeper, replace(grid, bodies=bodies, shear=shear), leak)
    one_plane = replace(grid.thinned(), bodies=zero, shear=zero, orientations=2)
    both = measure(sweeper, one_plane, leak=leak)
    difference = np.ptp(np.exp(both.channel), axis=0)
    if (difference > channel_tolerance(both, one_plane)[0]).any():
        grid = replace(grid, orientations=2)
    return grid, measure(sweeper, grid, leak=leak)


def _leak_knots(sweeper: Sweeper, fine: Grid) -> tuple[Grid, Floats]:
    leak = sweeper.leaks(fine.leak_gates, fine.leak_levels)
    tolerance = leak_tolerance(leak, fine)
    gates, levels = (
        choose_knots(candidates, leak, axis, lambda estimate: np.abs(estimate - leak) / tolerance)
        for axis, candidates in ((1, fine.leak_gates), (2, fine.leak_levels))
    )
    chosen = replace(fine, leak_gates=fine.leak_gates[gates], leak_levels=fine.leak_levels[levels])
    return chosen, leak[:, gates][:, :, levels]


def _excess(estimate: Floats, measured: Measured, tolerance: Floats) -> Floats:
    return np.abs(np.exp(np.minimum(estimate, 20)) - np.exp(measured.channel)) / tolerance


def _plane_knots(sweeper: Sweeper, fine: Grid, leak: Floats) -> Grid:
    scan = measure(sweeper, fine, leak=leak)
    tolerance = channel_tolerance(scan, fine)
    gates, drains = (
        choose_knots(candidates, scan.channel, axis, lambda guess: _excess(guess, scan, tolerance))
        for axis, candidates in ((3, fine.gates), (4, fine.drains))
    )
    return replace(fine, gates=fine.gates[evened(fine.gates, gates)], drains=fine.drains[drains])


def _body_knots(sweeper: Sweeper, fine: Grid, leak: Floats) -> Grid:
    probes = fine.thinned()
    probes = replace(fine, gates=probes.gates, drains=probes.thinned().drains)
    scan = measure(sweeper, probes, leak=leak)
    tolerance = channel_tolerance(scan, probes)
    slope = np.gradient(scan.channel, probes.gates, axis=3)
    shear = np.broadcast_to(fine.shear[:, None, None], scan.channel.shape)

    def excess(estimate: Floats) -> Floats:
        # The shear is interpolated too, and its error moves the gate.
        return _excess(estimate[0] + slope * (shear - estimate[1]), scan, tolerance)[None]

    chosen = choose_knots(fine.bodies, np.array([scan.channel, shear]), 3, excess)
    # Most devices have their source on their body, so that plane is measured.
    zero = int(np.abs(fine.bodies).argmin())
    chosen = np.union1d(chosen, [zero])
    return replace(fine, bodies=fine.bodies[chosen], shear=fine.shear[chosen])


def onto(values: Floats, thin: Grid, full: Grid) -> Floats:
    """Values whose last three axes are a thinned grid's, on the full grid."""
    axes = zip(
        (thin.bodies, thin.gates, thin.drains), (full.bodies, full.gates, full.drains), strict=True
    )
    for axis, (knots, points) in enumerate(axes, start=values.ndim - 3):
        values = resampled(values, axis, knots, points)
    return values

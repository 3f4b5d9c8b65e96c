"""One transistor's terminal charges, as a table in the form that its currents have.

The ends of the table are the high and the low end of the channel, and the gate. Its drain axis is
the share of the way from the low end up to HIGH_END_REACH spans over the body, so that no point
takes a junction past what a circuit does. It has no leaks.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from sramlife.arrays import Floats
from sramlife.cell.tables.devices.grid import FORWARD_BIAS, gate_margin
from sramlife.cell.tables.devices.splines import choose_knots, coefficients
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.cell.tables.devices.table import DeviceTable, weighted
from sramlife.cell.tables.devices.terms import SLACK, Effect, Spread, together

__all__: list[str] = []

HIGH_END_REACH = 1.25  # a word line's edge lifts a node over the supply
_DRAINS = np.array([0, 0.03, 0.08, 0.16, 0.28, 0.45, 0.7, 1])
_BODIES = np.array([0, 0.15, 0.45, 1])  # as shares of the span, after two forward biases
_ERROR = 3e-4  # of the gate's charge for a swing of one span
_JOINT_SLACK = 3  # errors of that size that may be left in what variables do together
_MEASURED_AT = 4.0  # deviations; the charges follow a parabola through these and the nominal


@dataclass(frozen=True)
class _Curves:
    """`charges` is by [orientation, end, body, gate, drain]."""

    gates: Floats
    charges: Floats

    def thresholds(self) -> Floats:
        """By body: where the channel's capacitance rises fastest. 0 for a model with none."""
        inversion = -self.charges[0, :2, :, :, 0].sum(axis=0)
        rise = np.diff(inversion, 2, axis=1).clip(0)
        weights = (rise / max(rise.max(), 1e-300)) ** 3
        return np.asarray(weights @ self.gates[1:-1] / weights.sum(axis=1).clip(1e-300))

    def at(self, gates: Floats, shifts: Floats) -> Floats:
        """With each body's shift added to the gates. The curves go straight on past their ends."""
        planes = []
        for body, shift in enumerate(shifts):
            curve = CubicSpline(self.gates, self.charges[:, :, body], axis=2)
            inside = np.clip(gates + shift, self.gates[1], self.gates[-2])
            planes.append(curve(inside) + curve(inside, 1) * (gates + shift - inside)[:, None])
        return np.stack(planes, axis=2)


def _measure(sweeper: Sweeper, span: float, bodies: Floats, drains: Floats, turns: int) -> _Curves:
    top = span + gate_margin(span)
    gates = np.linspace(-top, top, 161)
    highs = np.outer(HIGH_END_REACH * span - bodies, drains)
    found = [sweeper.charges(gates, highs, bodies, bool(turn)) for turn in range(turns)]
    return _Curves(gates, np.array(found))


def tabulate_charges(
    sweeper: Sweeper, spreads: tuple[Spread, ...], span: float, precision: float
) -> DeviceTable:
    """Raises SimulationError."""
    both = _measure(sweeper, span, np.zeros(1), np.array([0, 0.8]), turns=2)
    swing = np.ptp(both.charges[0, 2, 0, :, 0]) * span / np.ptp(both.gates)
    tolerance = max(float(precision * _ERROR * swing), 1e-24)
    turns = 1 + int(np.ptp(both.charges, axis=0).max() > tolerance)
    bodies = np.append(-FORWARD_BIAS * np.array([1, 0.5]), span * _BODIES)
    nominal = _measure(sweeper, span, bodies, _DRAINS, turns)
    thresholds = nominal.thresholds()
    shear = thresholds - thresholds[bodies == 0]
    fine = np.linspace(nominal.gates[0] - shear.max(), nominal.gates[-1] - shear.min(), 161)
    scan = nominal.at(fine, shear)
    gates = fine[choose_knots(fine, scan, 3, lambda guess: np.abs(guess - scan) / tolerance)]
    centre = nominal.at(gates, shear)

    def measured(moved: dict[str, float]) -> _Curves:
        return _measure(replace(sweeper, moved=moved), span, bodies, _DRAINS, turns)

    def change(curves: _Curves, shift: float) -> Floats:
        found = curves.at(gates, shear + shift) - centre
        # A constant charge moves no current, if the ends, which swap, have the same one.
        found[:, :2] -= found[:, :2].mean()
        found[:, 2] -= found[:, 2].mean()
        return found.ravel()

    def effect(spread: Spread) -> Effect:
        reach = spread.usual * _MEASURED_AT / 6 if spread.shape == "normal" else 1.0
        knots, shifts = reach * np.array([-1, 0, 1]), np.zeros(3)
        changes = np.zeros((3, centre.size))
        for side in (0, 2):
            curves = measured({spread.name: spread.value(knots[side])})
            shifts[side] = (curves.thresholds() - thresholds)[bodies == 0][0]
            changes[side] = change(curves, shifts[side])
        return Effect(spread, knots, shifts, changes)

    effects, weight = list(map(effect, spreads)), np.full(centre.size, SLACK / tolerance)
    warps, products = together(
        effects, lambda moved, shift: change(measured(moved), shift), weight / _JOINT_SLACK
    )
    weighting, terms, _ = weighted(effects, warps, products, weight, centre.size)
    charges = np.concatenate([centre[None], terms.reshape(-1, *centre.shape)])
    return DeviceTable(
        **vars(weighting),
        gates=gates,
        drains=_DRAINS,
        bodies=bodies,
        shear=coefficients(shear, {0: bodies}),
        leak_gates=np.empty(0),
        leak_levels=np.empty(0),
        channel=coefficients(charges, {3: bodies, 4: gates, 5: _DRAINS}).astype(np.float32),
        leak=np.empty(0),
    )

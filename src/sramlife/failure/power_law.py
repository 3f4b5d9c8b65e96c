"""The n-th power I-V model of Aghababa et al., and the read levels that follow from it.

The paper's eqs. 8, 12 and 15 have misprints, so the node equations here come from its eqs. 1-7.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.spice.probe import Probe
from sramlife.spice.simulator import Simulator


@dataclass(frozen=True)
class PowerLaw:
    """One sized device, in NMOS signs. `gain` is the paper's B W / L, `dibl` its exp(-L / l)."""

    gain: float
    exponent: float
    threshold: float
    body: float
    dibl: float
    knee: float = 0.0  # Vdsat = knee * overdrive ** knee_exponent; 0 for saturation only
    knee_exponent: float = 1.0
    fit_error: float = 0.0  # rms, as a share of the largest current fitted

    def overdrive(self, vgs: Floats, vds: Floats, vsb: Floats | float) -> Floats:
        return vgs - self.threshold - self.body * vsb + self.dibl * vds

    def current(self, vgs: Floats, vds: Floats, vsb: Floats | float = 0.0) -> Floats:
        overdrive = np.maximum(self.overdrive(vgs, vds, vsb), 1e-12)
        saturated = self.gain * overdrive**self.exponent
        if not self.knee:
            return saturated
        ratio = np.minimum(vds / (self.knee * overdrive**self.knee_exponent), 1)
        return saturated * (2 - ratio) * ratio

    def shift_for(self, current: Floats, vgs: Floats, vds: Floats, vsb: Floats | float) -> Floats:
        """The threshold shift at which the saturated device passes `current`."""
        return self.overdrive(vgs, vds, vsb) - (current / self.gain) ** (1 / self.exponent)


def _bisect(rising: Callable[[Floats], Floats], high: float, count: int) -> Floats:
    voltage, step = np.full(count, high / 2), high / 4
    for _ in range(40):
        voltage -= step * np.sign(rising(voltage))
        step /= 2
    return voltage


@dataclass(frozen=True)
class ReadModel:
    """Fits at high gate drive give Vread; those at low drive, with n = 2, give Vtrip."""

    vdd: float
    pd_high: PowerLaw
    pg_high: PowerLaw
    pd_low: PowerLaw
    pu_low: PowerLaw
    pg_low: PowerLaw

    def pass_shift_for_read(self, v_read: Floats, pd: Floats) -> Floats:
        """Eq. 7 solved for the pass gate's shift, which is explicit."""
        sunk = self.pd_high.current(self.vdd - pd, v_read)
        return self.pg_high.shift_for(sunk, self.vdd - v_read, self.vdd - v_read, v_read)

    def pull_down_shift_for_trip(self, v_trip: Floats, pu: Floats, pg: Floats) -> Floats:
        """Eq. 6 solved for the pull-down's shift, which is explicit."""
        rest = self.vdd - v_trip
        sourced = self.pu_low.current(rest - pu, rest) + self.pg_low.current(
            rest - pg, rest, v_trip
        )
        return self.pd_low.shift_for(sourced, v_trip, v_trip, 0.0)

    def levels(self, shifts: Floats) -> tuple[Floats, Floats]:
        """Vtrip and Vread, for rows of shifts in a sample's order."""
        pd_l, pu_l, pg_l, pd_r, _, pg_r = shifts.T[:6]
        count = len(shifts)
        return (
            _bisect(lambda v: self.pull_down_shift_for_trip(v, pu_l, pg_l) - pd_l, self.vdd, count),
            _bisect(lambda v: pg_r - self.pass_shift_for_read(v, pd_r), self.vdd, count),
        )


def _fit(
    probe: Probe, vgs: Floats, vds: Floats, bodies: tuple[float, ...], start: PowerLaw, free: str
) -> PowerLaw:
    measured = np.array([probe.currents(vgs, vds, body)[0] for body in bodies])
    vsb, gate, drain = np.meshgrid(bodies, vgs, vds, indexing="ij")
    names, peak = free.split(), float(measured.max())

    def model(values: Floats) -> PowerLaw:
        law = replace(start, **dict(zip(names, map(float, values), strict=True)))
        return replace(law, gain=law.gain * peak)

    # Between absolute and relative error: the law has no subthreshold current to match.
    scale = np.sqrt(np.maximum(measured, 0.05 * peak) * peak)
    solution = least_squares(
        lambda values: ((model(values).current(gate, drain, vsb) - measured) / scale).ravel(),
        [getattr(start, name) for name in names],
        bounds=([-2 if name in ("threshold", "body") else 1e-6 for name in names], np.inf),
    )
    law = model(solution.x)
    error = np.sqrt(np.mean((law.current(gate, drain, vsb) - measured) ** 2)) / peak
    return replace(law, fit_error=float(error))


def fit_read_model(cell: Cell, simulator: Simulator) -> ReadModel:
    """Fit each device to its ngspice curves, over the biases that it sees in a read."""
    vdd = cell.vdd
    probes = {
        role: Probe(cell.technology, cell.roles[role], cell.temperature, simulator)
        for role in ("pd", "pu", "pg")
    }

    def span(low: float, high: float) -> Floats:
        return vdd * np.linspace(low, high, 11)

    high = PowerLaw(3.0, 1.2, 0.4 * vdd, 0.0, 0.05)
    low = PowerLaw(10.0, 2.0, 0.3 * vdd, 0.0, 0.05)
    always, drive, swing = "gain threshold dibl", span(0.4, 0.62), span(0.4, 0.62)
    linear = (replace(high, knee=0.6), f"{always} exponent knee knee_exponent")
    return ReadModel(
        vdd,
        _fit(probes["pd"], span(0.8, 1.15), span(0.02, 0.4), (0.0,), *linear),
        _fit(
            probes["pg"], span(0.65, 1.0), span(0.65, 0.95), (0.08 * vdd, 0.3 * vdd), high,
            f"{always} exponent body",
        ),
        _fit(probes["pd"], drive, swing, (0.0,), low, always),
        _fit(probes["pu"], drive, swing, (0.0,), low, always),
        _fit(probes["pg"], drive, swing, (0.4 * vdd, 0.6 * vdd), low, f"{always} body"),
    )  # fmt: skip


def extrapolated_threshold(probe: Probe, vdd: float) -> float:
    """Threshold by the steepest tangent to the current at a 50 mV drain voltage."""
    gates = np.linspace(0, 1.2 * vdd, 121)
    current = probe.currents(gates, np.array([0.05, 0.1]))[0, :, 0]
    slope = np.gradient(current, gates)
    steepest = int(np.argmax(slope))
    return float(gates[steepest] - current[steepest] / slope[steepest] - 0.025)

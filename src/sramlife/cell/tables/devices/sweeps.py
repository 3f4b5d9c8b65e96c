"""One transistor's currents and charges over grids of voltages, always in NMOS signs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import CubicSpline

from sramlife.arrays import Floats
from sramlife.spice.bench import Bench, Role
from sramlife.spice.simulator import Analysis, Simulator
from sramlife.spice.technology import Technology

__all__: list[str] = []

LENGTH = "(length)"  # a name that no card can give a variable
_THRESHOLD_POINTS = 49
# A gate ramp's time, by gate length: slow beside the device, yet with a charge that stands out from
# the channel's current. The first part of it brings the other terminals to their bias.
_SECONDS_A_METRE, _SHORTEST_GATE, _BIASING, _RAMP_STEPS = 1e-3, 2e-8, 0.15, 130


@dataclass(frozen=True)
class Sweeper:
    """`moved` has the change of gate length in metres, and the card's variables in deviations."""

    technology: Technology
    role: Role
    temperature: float
    simulator: Simulator
    moved: Mapping[str, float] = field(default_factory=dict)

    def channel(
        self, gates: Floats, drains: Floats, bodies: Floats, shifts: Floats, reverse: bool = False
    ) -> Floats:
        """Currents into the high and the low end of the channel, by [end, body, gate, drain].

        Gates and drains are measured from the low end, which is the source unless `reverse`.
        `bodies` has that end's voltages over the body, and `shifts` what each adds to the gates.
        """
        return self._sweep("ds", gates, drains, bodies, shifts, reverse).transpose(0, 2, 3, 1)

    def leaks(self, gates: Floats, levels: Floats) -> Floats:
        """Currents into drain, source and gate, by [terminal, gate, level].

        Drain and source are both at the level over the body, and the gate is measured from them.
        """
        currents = self._sweep("dsg", gates, np.empty(0), levels, np.zeros(1), False)
        return currents[:, :, 0].transpose(0, 2, 1)

    def charges(self, gates: Floats, highs: Floats, bodies: Floats, reverse: bool) -> Floats:
        """Of the high end, the low end and the gate, by [terminal, body, gate, drain].

        Each is measured from one state that is the same for all. `highs` is by [body, drain].
        """
        sign = 1.0 if self.role.polarity == "nmos" else -1.0
        turn = _SECONDS_A_METRE * max(self.technology.gate_length(self.role), _SHORTEST_GATE)
        copies = [(sign * h, -sign * b) for b, row in zip(bodies, highs, strict=True) for h in row]
        bench = Bench(
            self.technology,
            {"fet": self.role},
            "device_charges",
            temperature=self.temperature,
            turn=turn,
            biasing=_BIASING,
            first=float(sign * gates[0]),
            last=float(sign * gates[-1]),
            copies=[(float(high), float(body)) for high, body in copies],
            reversed=reverse,
        )
        meters = [f"{meter}{n}#branch" for meter in ("eh", "vl", "vg") for n in range(len(copies))]
        length, draws = self._sample(self.moved)
        ramp = Analysis.transient(2 * turn, 2 * _RAMP_STEPS, *meters)
        result = bench.run(self.simulator, ramp, length, draws={"fet": draws})
        currents = -sign * np.array([result[meter] for meter in meters])
        time = result["time"] / turn
        steps = (currents[:, 1:] + currents[:, :-1]) * np.diff(time) * turn / 2
        taken = CubicSpline(time[1:], steps.cumsum(axis=1), axis=1)
        up = np.arccos(1 - 2 * (gates - gates[0]) / np.ptp(gates)) / np.pi
        up = _BIASING + (1 - _BIASING) * up
        charges = (taken(up) + taken(2 - up) - taken(2.0)[:, None]) / 2
        return np.asarray(charges.reshape(3, *highs.shape, len(gates)).transpose(0, 1, 3, 2))

    def thresholds(self, span: float, bodies: Floats) -> Floats:
        """Where the steepest tangent of the saturated current's root meets zero, at each body."""
        gates, shifts = span * np.linspace(-0.2, 1, _THRESHOLD_POINTS), 0.1 * bodies
        current = self.channel(gates, np.array([0, span / 2]), bodies, shifts)[1]
        root = np.sqrt(np.maximum(current[..., 0] - current[..., 1], 0))
        slopes = np.diff(root) / (gates[1] - gates[0])
        rows, steepest = np.arange(len(bodies)), slopes.argmax(axis=1)
        overdrive = root[rows, steepest] / np.maximum(slopes[rows, steepest], 1e-30)
        return shifts + np.clip(gates[steepest] - overdrive, gates[0], gates[-1])

    def subcircuit(self, moved: Mapping[str, float]) -> str:
        built = self.technology.build(self.role, *self._sample(moved), self.temperature)
        return built.subcircuit("fet")

    def _sample(self, moved: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        draws = {name: value for name, value in moved.items() if name != LENGTH}
        return self.technology.length + moved.get(LENGTH, 0.0), draws

    def _sweep(
        self,
        meters: str,
        gates: Floats,
        drains: Floats,
        bodies: Floats,
        shifts: Floats,
        reverse: bool,
    ) -> Floats:
        """Currents by [meter, copy, plane, gate]."""
        sign = 1.0 if self.role.polarity == "nmos" else -1.0
        # ngspice limits the jump to a plane's first row, and may stop short at tiny currents.
        rows = np.append(gates[0], gates)
        bench = Bench(
            self.technology,
            {"fet": self.role},
            "device_grid",
            dc_only=True,
            temperature=self.temperature,
            gates=(sign * rows).tolist(),
            drains=(sign * drains).tolist(),
            bodies=(-sign * bodies).tolist(),
            shifts=(sign * shifts).tolist(),
            reversed=reverse,
        )
        axes = {"vrow": np.arange(len(rows), dtype=float)}
        if len(shifts) > 1:
            axes["vplane"] = np.arange(len(shifts), dtype=float)
        copies = len(drains) or len(bodies)
        vectors = [f"v{meter}{copy}#branch" for meter in meters for copy in range(copies)]
        length, draws = self._sample(self.moved)
        sweep = Analysis.sweep(axes, *vectors)
        result = bench.run(self.simulator, sweep, length, draws={"fet": draws})
        currents = -sign * np.array([result[vector] for vector in vectors])
        return currents.reshape(len(meters), copies, len(shifts), len(rows))[..., 1:]

"""Terminal currents and capacitances of a single transistor."""

import math
from collections.abc import Mapping

import numpy as np

from sramlife.arrays import Floats
from sramlife.spice.bench import Bench, Role
from sramlife.spice.simulator import Analysis, Simulator
from sramlife.spice.technology import Technology

_METERS = ("vi_d#branch", "vi_g#branch", "vi_s#branch")
_FREQUENCY = 1e8


class Probe:
    """Voltages and currents are in NMOS signs for both polarities."""

    def __init__(
        self, technology: Technology, role: Role, temperature: float, simulator: Simulator
    ) -> None:
        self.technology, self.role, self.temperature = technology, role, temperature
        self.simulator = simulator
        self.sign = 1.0 if role.polarity == "nmos" else -1.0
        self._bench = self._excited("")

    def _excited(self, terminal: str) -> Bench:
        return Bench(
            self.technology,
            {"fet": self.role},
            "device",
            role="fet",
            temperature=self.temperature,
            ac_gate=int(terminal == "gate"),
            ac_drain=int(terminal == "drain"),
        )

    def currents(
        self,
        vgs: Floats,
        vds: Floats,
        vsb: float = 0.0,
        length: float | None = None,
        draws: Mapping[str, float] | None = None,
    ) -> Floats:
        """Currents into drain, gate and source over even grids, shaped (3, vgs, vds).

        `draws` gives a standard normal for any of the role's variables.
        """
        sweep = Analysis.sweep({"vd": self.sign * vds, "vg": self.sign * vgs}, *_METERS)
        source = {"vs": self.sign * vsb}
        result = self._bench.run(self.simulator, sweep, length, source, {"fet": draws or {}})
        return self.sign * np.array([result[m].reshape(len(vgs), len(vds)) for m in _METERS])

    def capacitances(
        self,
        terminal: str,
        biases: list[tuple[float, float]],
        length: float | None = None,
        draws: Mapping[str, float] | None = None,
    ) -> Floats:
        """dQ/dV of drain and gate for a signal on `terminal`, at each (vgs, vds): (biases, 2)."""
        bench = self._excited(terminal)
        analysis = Analysis(f"ac lin 1 {_FREQUENCY:g} {_FREQUENCY:g}", _METERS[:2], points=1)
        rows = []
        for vgs, vds in biases:
            sources = {"vg": self.sign * vgs, "vd": self.sign * vds}
            result = bench.run(self.simulator, analysis, length, sources, {"fet": draws or {}})
            rows.append([result[meter][0].imag for meter in _METERS[:2]])
        return np.array(rows) / (2 * math.pi * _FREQUENCY)

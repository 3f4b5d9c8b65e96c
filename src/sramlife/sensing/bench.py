"""An amplifier in ngspice: its variables, its decision, and the input at which that changes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.drawing import _Copy, _Transistor
from sramlife.cell.variables import gives_thresholds
from sramlife.config.circuit import VariationSettings
from sramlife.config.settings import Settings
from sramlife.sensing.amplifier import Amplifier
from sramlife.spice.bench import Bench
from sramlife.spice.netlist import Role
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Analysis, Simulator
from sramlife.spice.technology import Technology

__all__: list[str] = []

TEMPLATE = "sense_amp"
WIDEST_INPUT = 0.8  # as a share of the supply; an offset beyond it is given as that
_CLEAR_INPUT = 0.3
_STEPS = 40
_LONGEST_WAIT = 1e-4  # seconds
_SETTLING_TIMES = 12  # of a clear read, waited for any other
_LONGER_WAITS = (1, 4, 16, 64)

# static: ideal sources. ramp: the precharged bit lines, one of them drained by a steady current.
Input = Literal["static", "ramp"]


class UndecidedError(Exception):
    """The amplifier's output does not follow even a large input."""


def threshold_sigma(technology: Technology, role: Role, settings: VariationSettings) -> float:
    """As for the cell's own devices."""
    if settings.sigma_vth is not None:
        return settings.sigma_vth
    if technology.sizing == "fins":
        fins = role.size * math.prod(v for name, v in role.parameters if name in ("m", "nf"))
        return float(getattr(settings.sigma_fin, role.polarity)) / math.sqrt(fins)
    return settings.avt / math.sqrt(technology.gate_area(role))


def switching_point(
    above: Callable[[float], bool], guess: float, tolerance: float, low: float, high: float
) -> float:
    """Where `above` turns true: bracketed outwards from the guess, then bisected."""
    step = 2 * tolerance
    near = min(max(guess - tolerance, low), high)
    side = above(near)
    while True:
        far = min(max(near + (-step if side else step), low), high)
        if far == near:
            return near
        if above(far) != side:
            break
        near, step = far, 4 * step
    while abs(far - near) > 2.001 * tolerance:
        middle = (near + far) / 2
        near, far = (middle, far) if above(middle) == side else (near, middle)
    return (near + far) / 2


@dataclass(frozen=True)
class Sensor:
    """An amplifier at a cell's supply and temperature, fired at `sense_time`.

    Its mismatch is a vector of standard normals, in the order of `variables`. Its die is a sample
    of the cell with no mismatch, such as the mean of the cell's variation.
    """

    amplifier: Amplifier
    technology: Technology
    cell: Cell
    simulator: Simulator
    variation: VariationSettings
    capacitance: float
    sense_time: float
    rise_share: float  # the enable's edge, as a share of the sense time
    input: Input = "ramp"

    @classmethod
    def build(
        cls, amplifier: Amplifier, cell: Cell, settings: Settings, simulator: Simulator
    ) -> Self:
        read, technology = settings.read, amplifier.beside(cell.technology)
        rise = (settings.sensing.enable_rise or read.sense_time / 10) / read.sense_time
        timing = (read.bitline_capacitance, read.sense_time, rise)
        return cls(amplifier, technology, cell, simulator, settings.variation, *timing)

    def at(self, cell: Cell, sense_time: float | None = None) -> Self:
        return replace(self, cell=cell, sense_time=sense_time or self.sense_time)

    @cached_property
    def roles(self) -> dict[str, Role]:
        """By subcircuit: each device has its own, since the card's variables are set on it."""
        return {f"sa{n}": fet.role for n, fet in enumerate(self.amplifier.netlist.transistors)}

    @cached_property
    def variables(self) -> list[tuple[str, str | None, float]]:
        """Each one's subcircuit, and its name in the card or else its threshold deviation."""
        from_card = any(column.kind == "card" for column in self.cell.columns)
        found: list[tuple[str, str | None, float]] = []
        for label, role in self.roles.items():
            own = gives_thresholds(self.variation) or not from_card
            if own and (sigma := threshold_sigma(self.technology, role, self.variation)):
                found.append((label, None, sigma))
            if self.cell.card_variables:
                found += [
                    (label, v.name, 0) for v in self.technology.variables(role) if not v.per_die
                ]
        return found

    @property
    def owners(self) -> list[str]:
        """The netlist's name of each variable's device."""
        names = dict(zip(self.roles, self.amplifier.netlist.transistors, strict=True))
        return [names[label].name for label, *_ in self.variables]

    def template_values(self, swapped: bool = False) -> dict[str, Any]:
        """`swapped` crosses the bit lines, for the decks of a flipped cell."""
        crossed = {"bl": "blb", "blb": "bl"} if swapped else {}
        nets = {net: crossed.get(name, name) for net, name in self.amplifier.nets().items()}
        netlist = self.amplifier.netlist
        transistors = [
            _Transistor(label, label, role.polarity == "nmos", tuple(nets[n] for n in t.nodes), "")
            for (label, role), t in zip(self.roles.items(), netlist.transistors, strict=True)
        ]
        passives = [
            (f"{part.kind}sa{n}", nets[part.nodes[0]], nets[part.nodes[1]], float(part.value))
            for n, part in enumerate(netlist.passives)
            if part.value
        ]
        return {
            "amplifier": _Copy(transistors, passives),
            "capacitance": self.capacitance,
            "fires": self.sense_time,
            "rise": self.rise_share * self.sense_time,
        }

    def settings_for(
        self, mismatch: Floats, die: Floats
    ) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """The threshold sources and the card's draws, as Bench.run takes them."""
        cell = self.cell
        polarities = (device.polarity for device in cell.wiring.devices)
        on_die = dict(zip(polarities, map(float, cell.shifts(die)), strict=True))
        shared = {
            column.card_name: float(value)
            for column, value in zip(cell.columns, die, strict=True)
            if column.kind == "card" and column.shared
        }
        shifts = {f"vt_{label}": on_die[role.polarity] for label, role in self.roles.items()}
        draws = {
            label: {v.name: shared[v.name] for v in variables if v.per_die and v.name in shared}
            for label, role in self.roles.items()
            if (variables := self.technology.variables(role))
        }
        for (label, name, sigma), value in zip(self.variables, map(float, mismatch), strict=True):
            if name:
                draws[label][name] = value
            else:
                shifts[f"vt_{label}"] += sigma * value
        return shifts, draws

    @cached_property
    def _bench(self) -> Bench:
        conditions = {"vdd": self.cell.vdd, "temperature": self.cell.temperature}
        values = self.template_values() | conditions
        return Bench(self.technology, self.roles, TEMPLATE, False, input=self.input, **values)

    @cached_property
    def _watched(self) -> list[str]:
        """The outputs, and the inner nets that drive a gate: the latch's own are among those."""
        nets, transistors = self.amplifier.nets(), self.amplifier.netlist.transistors
        used = {nets[net] for fet in transistors for net in fet.nodes}
        used |= {nets[net] for part in self.amplifier.netlist.passives for net in part.nodes}
        gates = {nets[fet.nodes[1]] for fet in transistors}
        return sorted(n for n in used if "sa_out" in n or ("sa_n" in n and n in gates))

    def analysis(self, wait: float) -> Analysis:
        """Until `wait` after the enable's edge."""
        end = self.sense_time * (1 + self.rise_share) + wait
        highest = 3 * max(self.cell.vdd, self.technology.vdd)
        return replace(Analysis.transient(end, _STEPS, *self._watched), highest_voltage=highest)

    def _waves(self, volts: float, mismatch: Floats, die: Floats, wait: float) -> dict[str, Floats]:
        shifts, draws = self.settings_for(mismatch, die)
        drops = {"vdrop_blb": max(volts, 0.0), "vdrop_bl": max(-volts, 0.0)}
        length = float(die[self.cell.length_column])
        return self._bench.run(self.simulator, self.analysis(wait), length, shifts | drops, draws)

    def timed(self, die: Floats) -> "Decider":
        """Find how long it takes to decide on this die, and which output means a stored 1."""
        vdd, wait, matched = self.cell.vdd, self.sense_time, np.zeros(len(self.variables))
        while wait < _LONGEST_WAIT:
            runs = [self._waves(s * _CLEAR_INPUT * vdd, matched, die, wait) for s in (1, -1)]
            swing = {n: runs[0][n][-1] - runs[1][n][-1] for n in self._watched}
            nets = [net for net in swing if abs(swing[net]) > 0.8 * vdd]
            if any("sa_out" in net for net in nets):
                delay = max(_settled_at(run, nets, 0.1 * vdd) for run in runs) - self.sense_time
                wait = _SETTLING_TIMES * max(delay, self.rise_share * self.sense_time / 2)
                return Decider(self, wait, nets, *(_final(run, nets) for run in runs))
            wait *= 8
        raise UndecidedError


def _final(waves: dict[str, Floats], nets: list[str]) -> Floats:
    return np.array([waves[net][-1] for net in nets])


def _settled_at(waves: dict[str, Floats], nets: list[str], band: float) -> float:
    levels = np.array([waves[net] for net in nets])
    away = np.flatnonzero((np.abs(levels - levels[:, -1:]) > band).any(axis=0))
    return float(waves["time"][away[-1] + 1]) if len(away) else 0.0


@dataclass(frozen=True)
class Decider:
    sensor: Sensor
    wait: float
    nets: list[str]  # those that tell one value from the other
    one: Floats  # their levels after a clear read of each value
    zero: Floats

    def reads_one(self, waves_after: Callable[[float], dict[str, Floats]]) -> bool:
        """A latch near balance is slow, and its output meanwhile says nothing, so it is awaited."""
        for longer in _LONGER_WAITS:
            levels = _final(waves_after(longer * self.wait), self.nets)
            toward_one = (levels - self.zero) / (self.one - self.zero)
            if toward_one.min() > 0.75 or toward_one.max() < 0.25:
                break
        return bool(toward_one.mean() > 0.5)

    def offset(self, mismatch: Floats, die: Floats, guess: float, tolerance: float) -> float:
        """The BL - BLB above which it reads a 1. NaN if a simulation failed."""
        sensor, widest = self.sensor, WIDEST_INPUT * self.sensor.cell.vdd

        def above(volts: float) -> bool:
            return self.reads_one(lambda wait: sensor._waves(volts, mismatch, die, wait))

        try:
            return switching_point(above, guess, tolerance, -widest, widest)
        except SimulationError:  # retried, logged and counted by the simulator
            return math.nan

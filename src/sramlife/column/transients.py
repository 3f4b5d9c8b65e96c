"""Mean currents of the four operations, from transients of a reduced or a full column."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.cell.design import Cell
from sramlife.config.circuit import BitlineSettings, ClockSettings
from sramlife.spice.bench import Bench, Role
from sramlife.spice.probe import Probe
from sramlife.spice.simulator import Analysis, Simulator

OPERATIONS = ("read0", "read1", "write0", "write1")
# Each is a mean over its step, on the line that goes low unless its name says otherwise.
READ_CURRENTS = ("precharge", "upper", "lower")
WRITE_CURRENTS = ("pull_down", "pull_up", "flip_low", "flip_high")
CURRENTS = tuple(
    f"{operation}_{name}"
    for operation in OPERATIONS
    for name in (READ_CURRENTS if "read" in operation else WRITE_CURRENTS)
)
# The columns of a row of conditions. Position runs from 0 at the top cell to 1 at the bottom one.
FEATURES = ("position", "temperature", "length", "resistance", "capacitance", "supply")
_SECTIONS = 2
_METERS = tuple(
    f"vi_{place}_{line}#branch"
    for place in ("top", "above", "below", "bottom")
    for line in ("bl", "blb")
)


@dataclass(frozen=True)
class Section:
    resistance: float
    capacitance: float


def step_time(clock: ClockSettings, operation: str) -> float:
    """Each operation has two steps of equal length."""
    return (clock.write_cycles if operation.startswith("write") else 1) / clock.frequency / 2


@dataclass(frozen=True)
class Column:
    cell: Cell
    rows: int
    wire: BitlineSettings
    clock: ClockSettings

    def nominal(self, position: float = 0.5) -> Floats:
        cell, wire = self.cell, self.wire
        length = cell.technology.length
        return np.array(
            [position, cell.temperature, length, wire.resistance, wire.capacitance, cell.vdd]
        )

    def swing_time(self, simulator: Simulator) -> float:
        """About how long the weaker driver takes to bring the line from one rail to the other."""
        cell, pitches = self.cell, self.wire.pitches(self.rows)
        bias = cell.vdd * np.array([0.5, 1.0])
        current = min(
            Probe(cell.technology, role, cell.temperature, simulator).currents(bias, bias)[0, 1, 0]
            for role in self._drivers.values()
        )
        resistance = cell.vdd / 2 / current + 0.4 * pitches * self.wire.resistance
        return float(4 * resistance * pitches * self.wire.capacitance)

    def _edge(self) -> float:
        return min(10e-12, 0.02 / self.clock.frequency)

    def analysis(self, operation: str) -> Analysis:
        end = 2 * step_time(self.clock, operation) + 2 * self._edge()
        return Analysis.transient(end, 100, *_METERS, "q", "qb", "bl", "blb")

    @cached_property
    def _drivers(self) -> dict[str, Role]:
        build, roles = self.cell.technology.driver, self.cell.roles
        size = self.wire.driver_size * roles["pg"].size * dict(roles["pg"].parameters).get("m", 1)
        return {
            "driver_n": build("nmos", size, roles["pg"]),
            "driver_p": build("pmos", size, roles["pu"]),
        }

    def _bench(self, operation: str, condition: Floats, **line: Any) -> Bench:
        cell = replace(self.cell, roles=self.cell.roles | self._drivers).at(
            condition[5], condition[1]
        )
        return cell.bench(
            "column",
            writing=operation.startswith("write"),
            data=int(operation[-1]),
            step=step_time(self.clock, operation),
            edge=self._edge(),
            **line,
        )

    def reduced(self, operation: str, condition: Floats) -> Bench:
        """The accessed cell alone, with the line above and below it lumped."""
        position, _, _, resistance, capacitance, _ = map(float, condition)
        above, below = (
            [Section(resistance * pitches / _SECTIONS, capacitance * pitches / _SECTIONS)]
            * _SECTIONS
            for pitches in self.wire.lead + (self.rows - 1) * np.array([position, 1 - position])
        )
        return self._bench(operation, condition, above=above, below=below, idle_cells=[])

    def full(self, operation: str, condition: Floats, stored: Bools, simulator: Simulator) -> Bench:
        """Every cell and segment. Idle cell n is named `cn`, so its `pd_l` is `pd_cn_l`."""
        position, temperature, _, resistance, capacitance, supply = map(float, condition)
        probe = Probe(self.cell.technology, self.cell.roles["pg"], temperature, simulator)
        # The per-cell capacitance includes the idle pass gate's, which is now there by itself.
        loading = probe.capacitances("drain", [(0.0, supply / 2)])[0, 0]
        segment = Section(resistance, max(capacitance - loading, 0.0))
        lead = Section(resistance * self.wire.lead, capacitance * self.wire.lead)
        row = round(position * (self.rows - 1))
        idle = [
            (
                f"c{n}",
                "above" if n < row else "below",
                n + 1 if n < row else n - row,
                int(stored[n]),
            )
            for n in range(self.rows)
            if n != row
        ]
        above, below = [lead] + [segment] * row, [segment] * (self.rows - 1 - row) + [lead]
        return self._bench(operation, condition, above=above, below=below, idle_cells=idle)

    def measure(self, operation: str, waves: Mapping[str, Floats]) -> dict[str, float]:
        """The operation's currents, and `upset`: 1 if the cell ends with the wrong data."""
        data, step, time = int(operation[-1]), step_time(self.clock, operation), waves["time"]
        low, high = ("blb", "bl") if data else ("bl", "blb")

        def mean(place: str, line: str, second_step: bool) -> float:
            current = waves[f"vi_{place}_{line}#branch"]
            charge = np.concatenate(
                [[0], np.cumsum(np.diff(time) * (current[1:] + current[:-1]) / 2)]
            )
            between = np.interp(self._edge() + step, time, charge)
            return float(charge[-1] - between if second_step else between) / step

        if operation.startswith("read"):
            currents = {
                "precharge": mean("top", low, False),
                "upper": mean("above", low, True),
                "lower": -mean("below", low, True),
            }
        else:
            currents = {
                "pull_down": mean("bottom", low, False),
                "pull_up": -mean("bottom", high, False),
                "flip_low": mean("below", low, True) - mean("above", low, True),
                "flip_high": mean("above", high, True) - mean("below", high, True),
            }
        currents["upset"] = float((waves["q"][-1] > waves["qb"][-1]) != data)
        return {f"{operation}_{name}": value for name, value in currents.items()}

    def simulate(
        self, simulator: Simulator, operation: str, condition: Floats
    ) -> dict[str, Floats]:
        bench = self.reduced(operation, condition)
        return bench.run(simulator, self.analysis(operation), float(condition[2]))


def simulated_model(column: Column, simulator: Simulator) -> Callable[[Floats], dict[str, Floats]]:
    """Currents for rows that differ in position only, from ngspice at three positions.

    In a symmetric cell, data 1 takes the currents of data 0. Raises SimulationError.
    """
    positions, one = (0.0, 0.5, 1.0), "0" if column.cell.mirror else "1"
    operations = dict.fromkeys(name.replace("1", one) for name in OPERATIONS)

    @cache
    def at(*others: float) -> dict[str, Floats]:
        measured: dict[str, list[float]] = {}
        for position, operation in product(positions, operations):
            waves = column.simulate(simulator, operation, np.array([position, *others]))
            for name, value in column.measure(operation, waves).items():
                measured.setdefault(name, []).append(value)
        return {
            name: np.polyfit(positions, measured[name.replace("1", one)], 2) for name in CURRENTS
        }

    return lambda rows: {
        name: np.polyval(fit, rows[:, 0]) for name, fit in at(*rows[0, 1:]).items()
    }

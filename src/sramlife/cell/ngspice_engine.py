"""The engine that simulates every sample in ngspice."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.butterfly import lobes, rising_root, widest
from sramlife.cell.design import Cell
from sramlife.cell.drawing import label_in, source_of
from sramlife.cell.metrics import (
    HIGHEST_SUPPLY,
    LOWEST_BITLINE,
    METRICS,
    RETENTION_SNM,
    known_metrics,
    retention_guess,
)
from sramlife.cell.operations import Operation
from sramlife.cell.wiring import SUPPLY
from sramlife.config.circuit import ReadSettings
from sramlife.spice.bench import Bench
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Analysis, Simulator

# Q - QB, as shares of the supply.
BOTH_LOBES = np.linspace(-1, 1, 61)
UPPER_LOBE = np.linspace(0, 1, 31)
FOR_PLOTS = np.linspace(-1, 1, 161)
TRANSIENT_STEPS = 50
SETTLE_TIME = 1e-3
WRITE_FALL_TIME = 10e-12
_LONGEST_READ = 1e-2

_CLOSED_VECTORS = ("q", "qb", "vdd#branch", "vbl#branch", "vblb#branch")
CLOSED_CELL = Analysis.operating_point(*_CLOSED_VECTORS)
READ_LEVELS = Analysis.operating_point("trip", "read")
WRITE = Analysis.transient(100e-12, 400, "bl", "wl", "q", "qb")


def butterfly_sweep(supply: float, grid: Floats) -> Analysis:
    return Analysis.sweep({"vu": supply * grid}, "in_l", "q", "in_r", "qb")


def read_transient(end: float) -> Analysis:
    return Analysis.transient(end, TRANSIENT_STEPS, "bl", "blb", "q", "qb", "wl")


def _sources(levels: Mapping[str, float]) -> dict[str, float]:
    return {source_of(net): level for net, level in levels.items()}


class NgspiceEngine:
    def __init__(self, cell: Cell, simulator: Simulator, read: ReadSettings | None = None) -> None:
        """`read` is needed for the bit differential only."""
        self.cell, self.simulator, self.read = cell, simulator, read
        self._benches: dict[tuple[Any, ...], Bench] = {}
        self._measures: dict[str, Callable[[Floats], float]] = {
            "hold_snm": lambda sample: min(self._lobes(sample, wordline=False)),
            "read_snm": lambda sample: min(self._lobes(sample, wordline=True)),
            "hold_lobe": lambda sample: self._lobes(sample, wordline=False)[0],
            "read_lobe": lambda sample: self._lobes(sample, wordline=True)[0],
            "v_read": lambda sample: self._levels(sample)[1],
            "v_trip": lambda sample: self._levels(sample)[0],
            "read_margin": lambda sample: float(np.subtract(*self._levels(sample))),
            "write_margin": self._write_margin,
            "v_retention": partial(self._retention, sides=2),
            "retention_lobe": partial(self._retention, sides=1),
            "leakage": self._leakage,
        }

    def at(self, vdd: float) -> Self:
        return self.on(self.cell.at(vdd=vdd))

    def on(self, cell: Cell, read: ReadSettings | None = None) -> Self:
        return type(self)(cell, self.simulator, read or self.read)

    def flipped(self) -> Self:
        return self._flipped

    @cached_property
    def _flipped(self) -> Self:
        return self.on(self.cell.flipped())

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        if metric == "i_read":
            return self.by_port(NgspiceEngine._read_current, samples).min(axis=0)
        if metric == "bit_differential":
            return self.differentials(samples).min(axis=0)
        if metric == "hold_snm" and self.cell.in_written_column:  # either line may be the low one
            return np.minimum(*(e.evaluate("hold_lobe", samples) for e in (self, self.flipped())))
        if metric in self._measures:
            return self._each(self._measures[metric], samples, np.empty(len(samples)))
        measure = known_metrics()[metric].measure
        assert measure
        return self._each(partial(measure, self), samples, np.empty(len(samples)))

    def by_port(self, measure: Callable[..., float], samples: Floats) -> Floats:
        """`measure(engine, sample, port)` by [read, sample], in the state that conducts."""
        return np.array(
            [
                self._each(
                    partial(measure, self.flipped() if flip else self, port=port),
                    samples,
                    np.empty(len(samples)),
                )
                for port, flip in self.cell.reads
            ]
        )

    def differentials(self, samples: Floats) -> Floats:
        """The bit differential by [read, sample], in the order of `cell.reads`."""
        return self.by_port(NgspiceEngine._bit_differential, samples)

    def time_to_differential(self, sample: Floats, volts: float) -> float:
        """Seconds until the weakest port's lines are `volts` apart. Infinite if they never are."""
        measure = partial(_time_to_differential, volts=volts)
        return float(self.by_port(measure, sample[None]).max())

    def read_levels(self, samples: Floats) -> Floats:
        """Rows of v_trip and v_read, which one analysis gives together."""
        return self._each(self._levels, samples, np.empty((len(samples), 2)))

    def _each(self, measure: Callable[[Floats], Any], samples: Floats, values: Floats) -> Floats:
        if len(samples) and np.shape(samples)[1] != len(self.cell.variables):
            raise ValueError(f"a sample of this cell has the columns {self.cell.variables}")
        for index, sample in enumerate(samples):
            try:
                values[index] = measure(sample)
            except SimulationError:  # retried, logged and counted by the simulator
                values[index] = np.nan
        return values

    def all_metrics(self, sample: Floats, names: Iterable[str] = METRICS) -> dict[str, float]:
        return {name: float(self.evaluate(name, sample[None])[0]) for name in names}

    def bench(self, template: str, **values: Any) -> Bench:
        """The cell's bench for a template, rendered once."""
        key = (template, *values.items())
        if key not in self._benches:
            self._benches[key] = self.cell.bench(template, **values)
        return self._benches[key]

    @cached_property
    def butterfly_bench(self) -> Bench:
        return self.cell.bench("butterfly", dc_only=True)

    @cached_property
    def levels_bench(self) -> Bench:
        return self.cell.bench("read_levels")

    @cached_property
    def closed_bench(self) -> Bench:
        return self.cell.bench("closed_cell", settle=False)

    @cached_property
    def read_bench(self) -> Bench:
        return self.read_bench_of(0)

    def read_bench_of(self, port: int) -> Bench:
        """In this deck the line that falls is `blb`, whatever the port."""
        assert self.read, "the bit differential needs read settings"
        line, others = self.read.bitline_capacitance, self.read.leaking_cells
        return self.bench("read", capacitance=line, leaking_cells=others, port=port)

    @cached_property
    def read_analysis(self) -> Analysis:
        assert self.read, "the bit differential needs read settings"
        return read_transient(self.read.sense_time)

    def simulate(
        self, bench: Bench, analysis: Analysis, sample: Floats, **sources: float
    ) -> dict[str, Floats]:
        cell = self.cell
        devices = cell.wiring.devices
        shifts = {
            f"vt_{device.label}": float(shift)
            for device, shift in zip(devices, cell.shifts(sample), strict=True)
        }
        if cell.die_thresholds and "\nvt_pd_idle_l " in bench.text:
            on_die = cell.shifts(sample) - sample[: len(devices)]
            shifts |= {f"vt_{label_in('idle', d)}": v for d, v in zip(devices, on_die, strict=True)}
        highest = max(cell.vdd, cell.technology.vdd, *sources.values())
        analysis = replace(analysis, highest_voltage=3 * highest)
        length = float(sample[cell.length_column])
        return bench.run(self.simulator, analysis, length, shifts | sources, cell.draws(sample))

    def butterfly(
        self,
        sample: Floats,
        wordline: bool,
        supply: float | None = None,
        bitline: float | None = None,
        grid: Floats = BOTH_LOBES,
    ) -> dict[str, Floats]:
        """The curves in hold or, with the word line, in a read. A `bitline` makes that a write."""
        operation: Operation = "hold" if not wordline else "read" if bitline is None else "write"
        levels = self.cell.levels(operation, supply=supply)
        if bitline is not None:
            levels[str(self.cell.ports[0].bl)] = bitline
        swing = max(levels[SUPPLY], 0.25 * (self.cell.vdd if supply is None else supply))
        return self.simulate(
            self.butterfly_bench, butterfly_sweep(swing, grid), sample, **_sources(levels)
        )

    def _lobes(
        self, sample: Floats, wordline: bool, supply: float | None = None
    ) -> tuple[float, float]:
        curves = self.butterfly(sample, wordline, supply)
        return lobes(curves["in_l"] - curves["qb"])

    def _levels(self, sample: Floats) -> tuple[float, float]:
        levels = self.simulate(self.levels_bench, READ_LEVELS, sample)
        return float(levels["trip"][0]), float(levels["read"][0])

    def _write_margin(self, sample: Floats) -> float:
        # Q is overwritten at the bit-line voltage that leaves no stable state with Q above QB.
        # A sweep of the closed cell would have to converge through that fold.
        def remaining(bitline: float) -> float:
            curves = self.butterfly(sample, wordline=True, bitline=bitline, grid=UPPER_LOBE)
            return widest(curves["in_l"] - curves["qb"])

        vdd, driven = self.cell.vdd, self.cell.levels("write")[str(self.cell.ports[0].bl)]
        lowest = driven + LOWEST_BITLINE * vdd
        return rising_root(remaining, lowest, high=vdd, guess=0.3 * vdd, slope=1.0) - driven

    def _retention(self, sample: Floats, sides: int) -> float:
        # Where leaks rule, a cell with one state left can favour Q = 1 at a low supply and lose it
        # at a higher one. So one lobe's search starts from the supply at which both are open.
        lowest, highest = 2 * RETENTION_SNM, HIGHEST_SUPPLY * self.cell.vdd
        seen: dict[float, tuple[float, float]] = {}

        def excess(supply: float, lobes: int = 2) -> float:
            if supply not in seen:
                seen[supply] = self._lobes(sample, wordline=False, supply=supply)
            return min(seen[supply][:lobes]) - RETENTION_SNM

        guess = retention_guess(self.cell.technology.vdd)
        supply = rising_root(excess, lowest, highest, guess, slope=0.45)
        last = next(reversed(seen))
        if sides == 1 and seen[last][0] > seen[last][1]:
            supply = rising_root(partial(excess, lobes=1), lowest, highest, last, slope=1.0)
        return math.inf if supply >= highest else supply

    @cached_property
    def closed_analysis(self) -> Analysis:
        wiring = self.cell.wiring
        sourced = (*wiring.supplies, *wiring.bitlines)
        return Analysis.operating_point("q", "qb", *(f"{source_of(n)}#branch" for n in sourced))

    def _closed(self, sample: Floats, wordline: bool, port: int = 0) -> dict[str, float]:
        levels = self.cell.levels("read", port) if wordline else self.cell.levels("hold")
        state = self.simulate(self.closed_bench, self.closed_analysis, sample, **_sources(levels))
        if state["q"][0] - state["qb"][0] < 0.5 * levels[SUPPLY]:
            # Either the solver left the stored state or the cell cannot keep it. Time decides.
            settling = Analysis.transient(
                SETTLE_TIME, TRANSIENT_STEPS, *self.closed_analysis.vectors
            )
            bench = self.bench("closed_cell", settle=True)
            state = self.simulate(bench, settling, sample, **_sources(levels))
        return {name: float(values[-1]) for name, values in state.items()}

    def _read_current(self, sample: Floats, port: int) -> float:
        return -self._closed(sample, True, port)[f"v{self.cell.ports[port].blb}#branch"]

    def _leakage(self, sample: Floats) -> float:
        # The power drawn over the supply, so a grounded bit line counts as ground.
        state, levels = self._closed(sample, wordline=False), self.cell.levels("hold")
        drawn = (state.get(f"{source_of(net)}#branch", 0.0) * v for net, v in levels.items())
        return -sum(drawn) / self.cell.vdd

    def _bit_differential(self, sample: Floats, port: int = 0) -> float:
        waves = self.simulate(self.read_bench_of(port), self.read_analysis, sample)
        return float(waves["bl"][-1] - waves["blb"][-1])


def _time_to_differential(engine: NgspiceEngine, sample: Floats, port: int, volts: float) -> float:
    assert engine.read, "the bit differential needs read settings"
    end = engine.read.sense_time
    while end < _LONGEST_READ:
        waves = engine.simulate(engine.read_bench_of(port), read_transient(end), sample)
        apart = waves["bl"] - waves["blb"]
        if not (after := int(np.argmax(apart >= volts))):
            end *= 5
            continue
        near = slice(after - 1, after + 1)
        time = float(np.interp(volts, apart[near], waves["time"][near]))
        if time > end / 6:
            return time
        end = 2 * time  # the steps were too coarse for it
    return math.inf

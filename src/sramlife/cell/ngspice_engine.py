"""The engine that simulates every sample in ngspice."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.butterfly import lobes, rising_root, widest
from sramlife.cell.design import Cell
from sramlife.cell.metrics import (
    DEVICES,
    HIGHEST_SUPPLY,
    LENGTH,
    LOWEST_BITLINE,
    METRICS,
    RETENTION_GUESS,
    RETENTION_SNM,
)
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

_CLOSED_VECTORS = ("q", "qb", "vdd#branch", "vbl#branch", "vblb#branch")
CLOSED_CELL = Analysis.operating_point(*_CLOSED_VECTORS)
READ_LEVELS = Analysis.operating_point("trip", "read")
WRITE = Analysis.transient(100e-12, 400, "bl", "wl", "q", "qb")


def butterfly_sweep(supply: float, grid: Floats) -> Analysis:
    return Analysis.sweep({"vu": supply * grid}, "in_l", "q", "in_r", "qb")


class NgspiceEngine:
    def __init__(self, cell: Cell, simulator: Simulator, read: ReadSettings | None = None) -> None:
        """`read` is needed for the bit differential only."""
        self.cell, self.simulator, self.read = cell, simulator, read
        self._measures: dict[str, Callable[[Floats], float]] = {
            "hold_snm": lambda sample: min(self._lobes(sample, wordline=False)),
            "read_snm": lambda sample: min(self._lobes(sample, wordline=True)),
            "hold_lobe": lambda sample: self._lobes(sample, wordline=False)[0],
            "read_lobe": lambda sample: self._lobes(sample, wordline=True)[0],
            "v_read": lambda sample: self._levels(sample)[1],
            "v_trip": lambda sample: self._levels(sample)[0],
            "read_margin": lambda sample: float(np.subtract(*self._levels(sample))),
            "i_read": lambda sample: -self._closed(sample, wordline=True)["vblb#branch"],
            "write_margin": self._write_margin,
            "v_retention": partial(self._retention, sides=2),
            "retention_lobe": partial(self._retention, sides=1),
            "leakage": self._leakage,
            "bit_differential": self._bit_differential,
        }

    def at(self, vdd: float) -> Self:
        return type(self)(self.cell.at(vdd=vdd), self.simulator, self.read)

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        return self._each(self._measures[metric], samples, np.empty(len(samples)))

    def read_levels(self, samples: Floats) -> Floats:
        """Rows of v_trip and v_read, which one analysis gives together."""
        return self._each(self._levels, samples, np.empty((len(samples), 2)))

    def _each(self, measure: Callable[[Floats], Any], samples: Floats, values: Floats) -> Floats:
        for index, sample in enumerate(samples):
            try:
                values[index] = measure(sample)
            except SimulationError:  # retried, logged and counted by the simulator
                values[index] = np.nan
        return values

    def all_metrics(self, sample: Floats) -> dict[str, float]:
        return {name: float(self.evaluate(name, sample[None])[0]) for name in METRICS}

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
        assert self.read, "the bit differential needs read settings"
        return self.cell.bench(
            "read", capacitance=self.read.bitline_capacitance, leaking_cells=self.read.leaking_cells
        )

    @cached_property
    def read_analysis(self) -> Analysis:
        assert self.read, "the bit differential needs read settings"
        return Analysis.transient(
            self.read.sense_time, TRANSIENT_STEPS, "bl", "blb", "q", "qb", "wl"
        )

    def simulate(
        self, bench: Bench, analysis: Analysis, sample: Floats, **sources: float
    ) -> dict[str, Floats]:
        shifts = {f"vt_{device}": float(sample[i]) for i, device in enumerate(DEVICES)}
        analysis = replace(analysis, highest_voltage=3 * max(self.cell.vdd, sources.get("vdd", 0)))
        return bench.run(self.simulator, analysis, float(sample[LENGTH]), shifts | sources)

    def butterfly(
        self,
        sample: Floats,
        wordline: bool,
        supply: float | None = None,
        bitline: float | None = None,
        grid: Floats = BOTH_LOBES,
    ) -> dict[str, Floats]:
        supply = self.cell.vdd if supply is None else supply
        return self.simulate(
            self.butterfly_bench,
            butterfly_sweep(supply, grid),
            sample,
            vdd=supply,
            vwl=supply if wordline else 0.0,
            vbl=supply if bitline is None else bitline,
            vblb=supply,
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

        vdd = self.cell.vdd
        return rising_root(
            remaining,
            low=LOWEST_BITLINE * vdd,
            high=vdd,
            guess=0.3 * vdd,
            slope=1.0,
        )

    def _retention(self, sample: Floats, sides: int) -> float:
        highest = HIGHEST_SUPPLY * self.cell.vdd
        supply = rising_root(
            lambda v: min(self._lobes(sample, wordline=False, supply=v)[:sides]) - RETENTION_SNM,
            low=2 * RETENTION_SNM,
            high=highest,
            guess=RETENTION_GUESS,
            slope=0.45,
        )
        return math.inf if supply >= highest else supply

    def _closed(self, sample: Floats, wordline: bool) -> dict[str, float]:
        vwl = self.cell.vdd if wordline else 0.0
        state = self.simulate(self.closed_bench, CLOSED_CELL, sample, vwl=vwl)
        if state["q"][0] - state["qb"][0] < 0.5 * self.cell.vdd:
            # Either the solver left the stored state or the cell cannot keep it. Time decides.
            settling = Analysis.transient(SETTLE_TIME, TRANSIENT_STEPS, *_CLOSED_VECTORS)
            state = self.simulate(self._settling_bench, settling, sample, vwl=vwl)
        return {name: float(values[-1]) for name, values in state.items()}

    @cached_property
    def _settling_bench(self) -> Bench:
        return self.cell.bench("closed_cell", settle=True)

    def _leakage(self, sample: Floats) -> float:
        state = self._closed(sample, wordline=False)
        return -(state["vdd#branch"] + state["vbl#branch"] + state["vblb#branch"])

    def _bit_differential(self, sample: Floats) -> float:
        waves = self.simulate(self.read_bench, self.read_analysis, sample)
        return float(waves["bl"][-1] - waves["blb"][-1])

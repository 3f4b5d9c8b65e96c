"""The table engine: compiled where the tables reach, ngspice everywhere else."""

import threading
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import METRICS, Engine, known_metrics
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.anchors import Anchors
from sramlife.cell.tables.build import Tables
from sramlife.cell.tables.circuits import highest_level
from sramlife.cell.tables.library import Library, deviations, length_reach
from sramlife.cell.tables.solving import Solver
from sramlife.cell.tables.transients import widest_in_a_pulse
from sramlife.config.circuit import ReadSettings
from sramlife.config.settings import Settings
from sramlife.spice.simulator import Simulator

_MOST_LAG = 0.05  # of the pulse. More has another cause, which is left for the audit to find


class _Solves(Protocol):
    def solve(self, metric: str, samples: Floats) -> Floats: ...


def public_name(metric: str) -> str:
    return next(name for name, known in known_metrics().items() if metric in (name, known.part))


@dataclass
class TableEngine:
    """`open_engine` makes one for any cell. `Tables` serve the built-in 6T alone."""

    tables: Library | Tables
    ngspice: NgspiceEngine
    threads: int = 1
    # Metrics that failed an audit, and are left to ngspice.
    distrusted: set[str] = field(default_factory=set)
    # By metric, the samples that fell outside the tables and were simulated.
    outside: Counter[str] = field(default_factory=Counter)
    _ngspice_lock: threading.Lock = field(default_factory=threading.Lock)
    # Metrics that only just failed an audit, with their tolerances. ngspice corrects them.
    anchored: dict[str, float] = field(default_factory=dict)

    @property
    def cell(self) -> Cell:
        return self.ngspice.cell

    def at(self, vdd: float) -> Self:
        return self.on(self.cell.at(vdd=vdd))

    def on(self, cell: Cell, read: ReadSettings | None = None) -> Self:
        tables, own = self.tables, self.cell
        made_for = (own.technology, own.roles, own.temperature)
        if (
            isinstance(tables, Tables)
            and (cell.technology, cell.roles, cell.temperature) != made_for
        ):
            tables = Library(float(np.ptp(tables.lengths)) / 2)
        return replace(self, tables=tables, ngspice=self.ngspice.on(cell, read))

    def flipped(self) -> Self:
        return self._flipped

    @cached_property
    def _flipped(self) -> Self:
        return replace(self, ngspice=self.ngspice.flipped())

    def covers(self, metric: str) -> bool:
        name = public_name(metric)
        return name not in self.distrusted and self._solver_for(name) is not None

    def streams(self, metric: str) -> bool:
        """Whether the metric takes only microseconds, as a population of millions needs."""
        solver = self._solver
        if known_metrics()[metric].transient or not self.covers(metric):
            return False
        return not (metric == "v_retention" and isinstance(solver, Solver) and solver.has_corners())

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        return self.evaluate_marked(metric, samples)[0]

    def evaluate_marked(self, metric: str, samples: Floats) -> tuple[Floats, Bools]:
        """The values, and which of them came from the tables."""
        covered = len(samples) > 0 and self.covers(metric)
        values = self.from_tables(metric, samples) if covered else np.full(len(samples), np.nan)
        missing = np.isnan(values)
        if missing.any():
            with self._ngspice_lock:
                self.outside[public_name(metric)] += int(missing.sum()) * covered
                values[missing] = self.ngspice.evaluate(metric, samples[missing])
        if covered and public_name(metric) in self.anchored:
            rows = np.flatnonzero(~missing)
            values[rows], missing[rows] = self._anchor(metric, samples[rows], values[rows])
        return values, ~missing

    def _anchor(self, metric: str, samples: Floats, values: Floats) -> tuple[Floats, Bools]:
        """The corrected values, and which of them were simulated."""
        assert isinstance(self.tables, Library)
        name, sigma = public_name(metric), deviations(self.cell, self.tables.length_reach)
        fresh = Anchors(self.anchored[name], known_metrics()[name].unit != "V")
        with self._ngspice_lock:
            tabled = self._anchors.setdefault(metric, fresh).correct(
                samples / np.where(sigma > 0, sigma, np.inf),
                values,
                lambda row: float(self.ngspice.evaluate(metric, samples[row : row + 1])[0]),
            )
        return values, ~tabled

    @cached_property
    def _anchors(self) -> dict[str, Anchors]:
        return {}

    def from_tables(self, metric: str, samples: Floats) -> Floats:
        """The tables' own answer: NaN for a sample outside them, never a clamped value."""
        solver = self._solver_for(public_name(metric))
        if solver is None:
            return np.full(len(samples), np.nan)
        values = solver.solve(metric, samples)
        return values + self._write_lag if metric == "write_time" else values

    @cached_property
    def _write_lag(self) -> float:
        """What a device's own gate and body resistance add to a write pulse, which charges cannot
        show. It is taken at the full supply, where the nominal cell is far from sticking."""
        full = self.at(max(self.cell.vdd, self.cell.technology.vdd))
        nominal = full.cell.sample()[None]
        tabled = full._writer.solve("write_time", nominal)[0] if full._writer else np.nan
        with self._ngspice_lock, np.errstate(invalid="ignore"):
            lag = float(full.ngspice.evaluate("write_time", nominal)[0] - tabled)
        return lag if abs(lag) < _MOST_LAG * tabled else 0.0

    def _solver_for(self, name: str) -> _Solves | None:
        read = self.ngspice.read
        if name == "bit_differential" and read and not read.leaking_cells:
            return self._reader
        if name == "write_time":
            return self._writer
        return self._solver if name in METRICS and not METRICS[name].transient else None

    @cached_property
    def _reader(self) -> Solver | None:
        return self._integrator(highest_level(self.cell))

    @cached_property
    def _writer(self) -> Solver | None:
        return self._integrator(widest_in_a_pulse(self.cell))

    def _integrator(self, highest: float) -> Solver | None:
        """The charge tables are made only once a transient is asked for."""
        if not isinstance(self.tables, Library):
            return None
        with self._ngspice_lock:
            place = (self.cell, self.ngspice.simulator, highest)
            currents = self.tables.packed(*place)
            charges = currents and self.tables.packed(*place, of_charges=True)
        if not (currents and charges):
            return None
        return Solver(self.cell, currents, self.threads, charges, self.ngspice.read)

    @cached_property
    def _solver(self) -> _Solves | None:
        cell = self.cell
        if isinstance(self.tables, Tables):
            from sramlife.cell.tables.six_transistors import solver_for  # seldom needed

            return solver_for(self.tables, cell, self.threads)
        with self._ngspice_lock:
            packed = self.tables.packed(cell, self.ngspice.simulator, highest_level(cell))
        return Solver(cell, packed, self.threads) if packed else None


def open_engine(
    cell: Cell, variation: Variation, settings: Settings, simulator: Simulator
) -> Engine:
    """The engine that `settings` asks for, with tables that reach as far as `variation` does.

    It simulates nothing until it is asked for a metric. Its answers are unaudited: see `audited`.
    """
    ngspice = NgspiceEngine(cell, simulator, settings.read)
    if settings.engine != "tables":
        return ngspice
    return TableEngine(library_for(cell, variation, settings.tables.step), ngspice)


def library_for(cell: Cell, variation: Variation, step: float) -> Library:
    sigma = float(variation.sigma[cell.length_column])
    return Library(length_reach(cell.technology.length, sigma), step)

"""The table engine: compiled where the tables reach, ngspice everywhere else."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, MIRROR
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.build import Tables
from sramlife.cell.tables.lookup import FIRST_PASS_PLANE, spline_weights
from sramlife.cell.tables.solver import KINDS, solve

_ROWS_PER_TASK = 4096


def public_name(metric: str) -> str:
    return next(name for name, known in METRICS.items() if metric in (name, known.part))


@dataclass
class TableEngine:
    tables: Tables
    ngspice: NgspiceEngine
    threads: int = 1
    # Metrics that failed an audit, and are left to ngspice.
    distrusted: set[str] = field(default_factory=set)
    # By metric, the samples that fell outside the tables and were simulated.
    outside: Counter[str] = field(default_factory=Counter)
    _ngspice_lock: threading.Lock = field(default_factory=threading.Lock)

    def at(self, vdd: float) -> Self:
        shared = (self.threads, self.distrusted, self.outside, self._ngspice_lock)
        return type(self)(self.tables, self.ngspice.at(vdd), *shared)

    def covers(self, metric: str) -> bool:
        name = public_name(metric)
        usable = not METRICS[name].transient and name not in self.distrusted
        return usable and self._at_supply is not None

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        covered = self.covers(metric)
        values = self.from_tables(metric, samples) if covered else np.full(len(samples), np.nan)
        missing = np.isnan(values)
        if missing.any():
            with self._ngspice_lock:
                self.outside[public_name(metric)] += int(missing.sum()) * covered
                values[missing] = self.ngspice.evaluate(metric, samples[missing])
        return values

    def from_tables(self, metric: str, samples: Floats) -> Floats:
        """The tables' own answer: NaN for a sample outside them, never a clamped value."""
        if metric == "read_margin":
            return self._solve("v_trip", samples) - self._solve("v_read", samples)
        if metric in METRICS and (part := METRICS[metric].part):
            worse = np.minimum if METRICS[metric].higher_is_better else np.maximum
            return worse(self._solve(part, samples), self._solve(part, samples[:, MIRROR]))
        return self._solve(metric, samples)

    @cached_property
    def _at_supply(self) -> tuple[Floats, Floats] | None:
        """The tables with one more plane: the pass gate with its bit line at this supply."""
        tables = self.tables
        place = (self.ngspice.cell.vdd - tables.first_node) / tables.step
        first = FIRST_PASS_PLANE + int(place)
        if first + 4 >= len(tables.channel):
            return None
        weights = np.array(spline_weights(place - int(place)))
        channel, side = (
            np.concatenate([t, np.tensordot(weights, t[first : first + 4], 1)[None]], dtype=t.dtype)
            for t in (tables.channel, tables.side)
        )
        return channel, side

    def _solve(self, kind: str, samples: Floats) -> Floats:
        tables, planes = self.tables, self._at_supply
        assert planes is not None
        samples = np.ascontiguousarray(samples, dtype=float)
        values = np.empty(len(samples))
        axes = (tables.step, tables.first_gate, tables.first_node)
        constant = (*planes, axes, tables.lengths, KINDS.index(kind), self.ngspice.cell.vdd)

        def task(start: int) -> None:
            rows = slice(start, start + _ROWS_PER_TASK)
            solve(*constant, samples[rows], values[rows])

        starts = range(0, len(samples), _ROWS_PER_TASK)
        if self.threads > 1 and len(starts) > 1:
            with ThreadPoolExecutor(self.threads) as pool:
                list(pool.map(task, starts))
        else:
            for start in starts:
                task(start)
        return values

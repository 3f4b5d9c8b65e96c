"""The engine's use of `build.Tables`, which is kept for scripts that make them.

`build`, `lookup`, `halves`, `solver` and this module serve only the built-in 6T at its usual line
levels. No stage uses them.
"""

from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import METRICS, MIRROR, VARIABLES
from sramlife.cell.tables.build import Tables
from sramlife.cell.tables.lookup import FIRST_PASS_PLANE, spline_weights
from sramlife.cell.tables.solver import KINDS, solve
from sramlife.cell.tables.solving import in_tasks
from sramlife.config.circuit import AssistSettings

__all__: list[str] = []


@dataclass(frozen=True)
class _Solver:
    """`planes` are the tables with one more: the pass gate with its bit line at the supply."""

    tables: Tables
    planes: list[Floats]
    cell: Cell
    threads: int

    def solve(self, metric: str, samples: Floats) -> Floats:
        samples = samples[:, MIRROR] if self.cell.is_flipped else samples
        if metric == "read_margin":
            return self._run("v_trip", samples) - self._run("v_read", samples)
        if metric in METRICS and (part := METRICS[metric].part):
            worse = np.minimum if METRICS[metric].higher_is_better else np.maximum
            return worse(self._run(part, samples), self._run(part, samples[:, MIRROR]))
        return self._run(metric, samples)

    def _run(self, kind: str, samples: Floats) -> Floats:
        tables, values = self.tables, np.empty(len(samples))
        samples = np.ascontiguousarray(samples, dtype=float)
        axes = (tables.step, tables.first_gate, tables.first_node)
        channel, side = self.planes
        constant = (channel, side, axes, tables.lengths, KINDS.index(kind), self.cell.vdd)
        in_tasks(
            lambda rows: solve(*constant, samples[rows], values[rows]), len(samples), self.threads
        )
        return values


def solver_for(tables: Tables, cell: Cell, threads: int) -> _Solver | None:
    usual = cell.assist == AssistSettings() and cell.hold.bitline is None
    place = (cell.vdd - tables.first_node) / tables.step
    first = FIRST_PASS_PLANE + int(place)
    if not usual or cell.variables != VARIABLES or first + 4 >= len(tables.channel):
        return None
    weights = np.array(spline_weights(place - int(place)))
    planes = [
        np.concatenate([t, np.tensordot(weights, t[first : first + 4], 1)[None]], dtype=t.dtype)
        for t in (tables.channel, tables.side)
    ]
    return _Solver(tables, planes, cell, threads)

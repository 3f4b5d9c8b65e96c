"""One cell's metrics from its tables, at one set of conditions."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import HIGHEST_SUPPLY
from sramlife.cell.tables.circuits import circuit_for
from sramlife.cell.tables.kernels.answers import answer_all
from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.packing import Packed
from sramlife.cell.tables.transients import read_circuits, write_circuits
from sramlife.config.circuit import ReadSettings

__all__: list[str] = []

_ROWS_PER_TASK = 4096


def in_tasks(task: Callable[[slice], None], count: int, threads: int) -> None:
    parts = [slice(start, start + _ROWS_PER_TASK) for start in range(0, count, _ROWS_PER_TASK)]
    if threads > 1 and len(parts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(task, parts))
    else:
        for part in parts:
            task(part)


class Solver:
    """Its answers are NaN for a sample outside the tables."""

    def __init__(
        self,
        cell: Cell,
        packed: Packed,
        threads: int = 1,
        charges: Packed | None = None,
        read: ReadSettings | None = None,
    ) -> None:
        """The transients need `charges`, and the bit differential `read` too."""
        self.cell, self.packed, self.threads = cell, packed, threads
        self.charges, self.read = charges or packed, read
        self._circuits: dict[tuple[str, bool, int], Record | None] = {}

    def solve(self, metric: str, samples: Floats) -> Floats:
        cell, packed = self.cell, self.packed
        samples = np.ascontiguousarray(samples, dtype=float)
        if samples.shape[1:] != packed.centre.shape:
            raise ValueError(f"a sample of this cell has the columns {cell.variables}")
        if metric in ("hold_snm", "read_snm"):
            lobe = metric.replace("snm", "lobe")
            values = np.minimum(self._run(lobe, samples), self._run(lobe, samples, flip=True))
        elif metric in ("i_read", "bit_differential"):
            values = np.min([self._run(metric, samples, f, port) for port, f in cell.reads], axis=0)
        elif metric == "v_retention":
            values = self._retention(samples)
        elif metric == "retention_lobe":
            values = self._lobe_retention(samples, flip=False)[0]
        else:
            values = self._run(metric, samples)
        if metric == "write_margin":
            values -= cell.levels("write")[str(cell.ports[0].bl)]
        if metric in ("v_retention", "retention_lobe"):
            values[values >= HIGHEST_SUPPLY * cell.vdd] = math.inf
        for column in packed.fixed:
            nominal = packed.centre[column]
            values[~(np.abs(samples[:, column] - nominal) <= 1e-12 * abs(nominal))] = math.nan
        return values

    def has_corners(self) -> bool:
        """Whether retention takes a scan at every step, as with no subthreshold current."""
        primed = self._primed("retention_lobe", False, 0)
        return primed is not None and math.isnan(primed["nominal"]["diagonal"][0])

    def _retention(self, samples: Floats) -> Floats:
        """The weaker-looking lobe is searched. At its supply, the other is seldom too small."""
        lobe, values = "retention_lobe", np.empty(len(samples))
        upright, flipped = (self._run(lobe, samples, flip, guess=True) for flip in (False, True))
        for flip in (False, True):
            rows = (flipped > upright) == flip
            values[rows] = self._lobe_retention(samples[rows], flip)[1]
        return values

    def _lobe_retention(self, samples: Floats, flip: bool) -> tuple[Floats, Floats]:
        """The supplies that one lobe needs, and that both do.

        A cell with one state left may favour it by chance, so where the other lobe needs more,
        this one is looked at again there.
        """
        lobe = "retention_lobe"
        own = self._run(lobe, samples, flip)
        both = self._run(lobe, samples, not flip, floor=own)
        both[np.isnan(own)] = math.nan
        rows = np.flatnonzero(both > own)
        again = self._run(lobe, samples[rows], flip, floor=both[rows])
        own[rows] = np.where(again <= both[rows], own[rows], again)
        both[rows] = again
        return own, both

    def _primed(self, metric: str, flip: bool, port: int) -> Record | None:
        key = (metric, flip, port)
        if key not in self._circuits:
            cell = self.cell.flipped() if flip else self.cell
            if metric == "bit_differential":
                assert self.read
                circuits = read_circuits(cell, self.packed, self.charges, self.read, port)
            elif metric == "write_time":
                circuits = write_circuits(cell, self.packed, self.charges)
            else:
                circuits = circuit_for(cell, self.packed, metric, port)
            if circuits is not None:
                self._answer(circuits, np.empty((0, len(self.packed.centre))), np.empty(0))
            self._circuits[key] = circuits
        return self._circuits[key]

    def _answer(self, circuits: Record, samples: Floats, values: Floats) -> None:
        packed, charges = self.packed, self.charges
        tables = (packed.tables, packed.pool, charges.tables, charges.pool)
        answer_all(circuits, *tables, packed.centre, samples, values)

    def _run(
        self,
        metric: str,
        samples: Floats,
        flip: bool = False,
        port: int = 0,
        floor: Floats | None = None,
        guess: bool = False,
    ) -> Floats:
        primed = self._primed(metric, flip, port)
        values = np.full(len(samples), math.nan) if floor is None else floor.copy()
        if primed is None:
            return values

        def task(rows: slice) -> None:
            # A copy of its bytes, which numpy makes far faster than one of its fields.
            own = primed.view(np.uint8).copy().view(primed.dtype)
            own["only_guesses"] = guess
            self._answer(own, samples[rows], values[rows])

        in_tasks(task, len(samples), self.threads)
        return values

"""One cell's metrics from its tables, at one set of conditions."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.cell.design import Cell
from sramlife.cell.metrics import HIGHEST_SUPPLY
from sramlife.cell.tables.circuits import circuit_for
from sramlife.cell.tables.kernels.answers import answer_all
from sramlife.cell.tables.kernels.layout import WEIGHTS, Record
from sramlife.cell.tables.packing import Packed
from sramlife.cell.tables.transients import read_circuits, write_circuits
from sramlife.config.circuit import ReadSettings

__all__: list[str] = []

_ROWS_PER_TASK = 4096
# Weights are shared between a population's metrics, where they are slow to work out.
_SHARED_ROWS, _MANY_PRODUCTS = range(1000, 20_001), 40
_LEANING_STEPS = {"threshold": 0.01, "card": 0.3}


def in_tasks(task: Callable[[slice], None], count: int, threads: int) -> None:
    parts = [slice(start, start + _ROWS_PER_TASK) for start in range(0, count, _ROWS_PER_TASK)]
    if threads > 1 and len(parts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(task, parts))
    else:
        for part in parts:
            task(part)


@dataclass(frozen=True)
class _Batch:
    """Samples, with room for the weights that all their metrics share, or with none."""

    samples: Floats
    weights: Floats

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, rows: slice | Ints) -> "_Batch":
        if not isinstance(rows, slice):  # `take` is several times faster than indexing
            return _Batch(self.samples.take(rows, axis=0), self.weights.take(rows, axis=0))
        return _Batch(self.samples[rows], self.weights[rows])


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
        self._leanings: dict[str, tuple[float, Floats]] = {}
        self._batches: list[_Batch] = []  # a block of cells, and its mirror image

    def solve(self, metric: str, samples: Floats) -> Floats:
        cell, packed = self.cell, self.packed
        samples = np.ascontiguousarray(samples, dtype=float)
        if samples.shape[1:] != packed.centre.shape:
            raise ValueError(f"a sample of this cell has the columns {cell.variables}")
        batch = self._batch(samples)
        if metric in ("hold_snm", "read_snm"):
            values = self._weaker_lobe(metric.replace("snm", "lobe"), batch)
        elif metric in ("i_read", "bit_differential"):
            values = np.min([self._run(metric, batch, f, port) for port, f in cell.reads], axis=0)
        elif metric == "v_retention":
            values = self._retention(batch)
        elif metric == "retention_lobe":
            values = self._lobe_retention(batch, flip=False)[0]
        else:
            values = self._run(metric, batch)
        if metric == "write_margin":
            values -= cell.levels("write")[str(cell.ports[0].bl)]
        if metric in ("v_retention", "retention_lobe"):
            values[values >= HIGHEST_SUPPLY * cell.vdd] = math.inf
        for column in packed.fixed:
            nominal = packed.centre[column]
            values[~(np.abs(samples[:, column] - nominal) <= 1e-12 * abs(nominal))] = math.nan
        return values

    def _batch(self, samples: Floats) -> _Batch:
        if (
            len(samples) not in _SHARED_ROWS
            or self.packed.tables["product_count"].sum() < _MANY_PRODUCTS
        ):
            return _Batch(samples, np.empty((len(samples), 0), np.float32))
        known = [batch for batch in self._batches if np.array_equal(batch.samples, samples)]
        room = (len(samples), len(self.packed.devices) * WEIGHTS)
        batch = known[0] if known else _Batch(samples.copy(), np.zeros(room, np.float32))
        self._batches = [batch, *(other for other in self._batches if other is not batch)][:2]
        return batch

    def has_corners(self) -> bool:
        """Whether retention takes a scan at every step, as with no subthreshold current."""
        primed = self._primed("retention_lobe", False, 0)
        return primed is not None and math.isnan(primed["nominal"]["diagonal"][0])

    def _leaning(self, lobe: str, batch: _Batch) -> Floats:
        """To first order, the answer for Q = 1 less that for Q = 0. It only orders the work."""
        centre = self.packed.centre
        if lobe not in self._leanings:
            steps = np.array([_LEANING_STEPS.get(column.kind, 0.0) for column in self.cell.columns])
            near = self._batch(centre + np.vstack([0 * steps, np.diag(steps)]))
            found = np.nan_to_num(self._run(lobe, near) - self._run(lobe, near, flip=True))
            self._leanings[lobe] = found[0], (found[1:] - found[0]) / np.where(steps, steps, np.inf)
        level, slopes = self._leanings[lobe]
        return np.asarray(level + np.einsum("ij,j->i", batch.samples, slopes))

    def _weaker_lobe(self, lobe: str, batch: _Batch) -> Floats:
        """The weaker-looking lobe is found first. One rough look then rules most others out."""
        values, is_wider = np.empty(len(batch)), self._leaning(lobe, batch) > 0
        for flip in (False, True):
            rows = np.flatnonzero(is_wider == flip)
            first = self._run(lobe, part := batch[rows], flip)
            values[rows] = np.minimum(first, self._run(lobe, part, not flip, other=first))
        return values

    def _retention(self, batch: _Batch) -> Floats:
        """The weaker-looking lobe is searched. At its supply, the other is seldom too small."""
        values, is_lower = np.empty(len(batch)), self._leaning("retention_lobe", batch) < 0
        for flip in (False, True):
            rows = np.flatnonzero(is_lower == flip)
            values[rows] = self._lobe_retention(batch[rows], flip)[1]
        return values

    def _lobe_retention(self, batch: _Batch, flip: bool) -> tuple[Floats, Floats]:
        """The supplies that one lobe needs, and that both do.

        A cell with one state left may favour it by chance, so where the other lobe needs more,
        this one is looked at again there.
        """
        lobe = "retention_lobe"
        own = self._run(lobe, batch, flip)
        both = self._run(lobe, batch, not flip, other=own)
        both[np.isnan(own)] = math.nan
        rows = np.flatnonzero(both > own)
        again = self._run(lobe, batch[rows], flip, other=both[rows])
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
                self._answer(
                    circuits, self._batch(np.empty((0, len(self.packed.centre)))), np.empty(0)
                )
            self._circuits[key] = circuits
        return self._circuits[key]

    def _answer(self, circuits: Record, batch: _Batch, values: Floats) -> None:
        packed, charges = self.packed, self.charges
        tables = (packed.tables, packed.pool, charges.tables, charges.pool)
        answer_all(circuits, *tables, packed.centre, batch.samples, batch.weights, values)

    def _run(
        self,
        metric: str,
        batch: _Batch,
        flip: bool = False,
        port: int = 0,
        other: Floats | None = None,
    ) -> Floats:
        primed = self._primed(metric, flip, port)
        values = np.full(len(batch), math.nan) if other is None else other.copy()
        if primed is None:
            return values

        def task(rows: slice) -> None:
            # A copy of its bytes, which numpy makes far faster than one of its fields.
            own = primed.view(np.uint8).copy().view(primed.dtype)
            self._answer(own, batch[rows], values[rows])

        in_tasks(task, len(batch), self.threads)
        return values

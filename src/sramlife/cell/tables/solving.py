"""One cell's metrics from its tables, at one set of conditions."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import HIGHEST_SUPPLY
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.circuits import circuit_for
from sramlife.cell.tables.kernels.answers import answer_all
from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.packing import Packed
from sramlife.cell.tables.reading import read_circuit
from sramlife.spice.process import SimulationError

__all__: list[str] = []

_ROWS_PER_TASK = 4096
# The most that a nominal read may differ from ngspice's: as a share of it, or in volts.
_MOST_OFFSET, _NO_OFFSET = 0.02, 5e-4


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

    def __init__(self, cell: Cell, packed: Packed, threads: int = 1) -> None:
        self.cell, self.packed, self.threads = cell, packed, threads
        self._read_offsets = np.empty(0)
        self._circuits: dict[tuple[str, bool, int], Record | None] = {}

    def solve(self, metric: str, samples: Floats) -> Floats:
        cell, packed = self.cell, self.packed
        samples = np.ascontiguousarray(samples, dtype=float)
        if samples.shape[1:] != packed.centre.shape:
            raise ValueError(f"a sample of this cell has the columns {cell.variables}")
        if metric in ("hold_snm", "read_snm"):
            lobe = metric.replace("snm", "lobe")
            values = np.minimum(self._run(lobe, samples), self._run(lobe, samples, flip=True))
        elif metric == "i_read":
            values = np.min([self._run(metric, samples, f, port) for port, f in cell.reads], axis=0)
        elif metric == "bit_differential":
            values = np.min(self._falls(samples) + self._read_offsets[:, None], axis=0)
        elif metric == "v_retention":
            values = self._retention(samples)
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

    def prepare_reads(self, ngspice: NgspiceEngine) -> bool:
        """Whether the bit differential can be solved. It costs a few analyses in ngspice.

        Fixed capacitances leave out a little charge, which one transient of the nominal cell gives.
        """
        if ngspice.read is None or ngspice.read.leaking_cells:
            return False
        try:
            for port, flip in self.cell.reads:
                circuit = read_circuit(ngspice.flipped() if flip else ngspice, self.packed, port)
                self._circuits["fall", flip, port] = self._prime(circuit)
        except SimulationError:  # logged and counted by the simulator
            return False
        nominal = self.packed.centre[None]
        simulated = ngspice.differentials(nominal)[:, 0]
        self._read_offsets = simulated - self._falls(nominal)[:, 0]
        most = np.maximum(_MOST_OFFSET * simulated, _NO_OFFSET)
        return bool((np.abs(self._read_offsets) < most).all())

    def _falls(self, samples: Floats) -> Floats:
        return np.array([self._run("fall", samples, flip, port) for port, flip in self.cell.reads])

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
            first = self._run(lobe, samples[rows], flip)
            both = self._run(lobe, samples[rows], not flip, floor=first)
            values[rows] = np.maximum(first, both)
        return values

    def _primed(self, metric: str, flip: bool, port: int) -> Record | None:
        key = (metric, flip, port)
        if key not in self._circuits:
            cell = self.cell.flipped() if flip else self.cell
            self._circuits[key] = self._prime(circuit_for(cell, self.packed, metric, port))
        return self._circuits[key]

    def _prime(self, circuit: Record | None) -> Record | None:
        if circuit is not None:
            packed = self.packed
            none = np.empty((0, len(packed.centre)))
            answer_all(circuit, packed.tables, packed.pool, packed.centre, none, np.empty(0))
        return circuit

    def _run(
        self,
        metric: str,
        samples: Floats,
        flip: bool = False,
        port: int = 0,
        floor: Floats | None = None,
        guess: bool = False,
    ) -> Floats:
        packed, primed = self.packed, self._primed(metric, flip, port)
        values = np.full(len(samples), math.nan) if floor is None else floor.copy()
        if primed is None:
            return values

        def task(rows: slice) -> None:
            # A copy of its bytes, which numpy makes far faster than one of its fields.
            own = primed.view(np.uint8).copy().view(primed.dtype)
            own["only_guesses"] = guess
            answer_all(own, packed.tables, packed.pool, packed.centre, samples[rows], values[rows])

        in_tasks(task, len(samples), self.threads)
        return values

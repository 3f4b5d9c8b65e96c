"""Finished tables, named by what they were made from, so that runs and corners share them."""

import contextlib
import hashlib
import logging
import os
import tempfile
import zipfile
from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np

from sramlife.cell.tables.devices.charges import tabulate_charges
from sramlife.cell.tables.devices.sweeps import Sweeper
from sramlife.cell.tables.devices.table import DeviceTable, tabulate
from sramlife.cell.tables.devices.terms import Spread
from sramlife.locations import NETLISTS, cache_folder

__all__: list[str] = []

log = logging.getLogger(__name__)
_CACHE_BYTES = 500 * 2**20
_TEMPLATES = ("device_grid.cir", "device_charges.cir", "parts.inc")


@cache
def _recipe() -> bytes:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return b"".join(path.read_bytes() for path in (*sources, *map(NETLISTS.joinpath, _TEMPLATES)))


def _name(sweeper: Sweeper, spreads: tuple[Spread, ...], span: float, precision: float) -> str:
    # The device as ngspice gets it, and so whatever a corner or an override has changed.
    moves = [{s.name: s.value(scaled)} for s in spreads for scaled in (-0.3, 0.1)]
    moves += [{}, {s.name: s.value(0.2 / (1 + n)) for n, s in enumerate(spreads)}]
    decks = [sweeper.subcircuit(moved) for moved in moves]
    technology = sweeper.technology
    reaches = [(s.reach, s.six_sigma, s.shape) for s in spreads]
    conditions = (float(sweeper.temperature), span, precision, reaches)
    model = technology.compiled and technology.compiled.sha256
    text = repr((decks, conditions, technology.ngspice.version, model))
    return hashlib.sha256(_recipe() + text.encode()).hexdigest()[:32]


def _read(path: Path, name: str) -> DeviceTable | None:
    try:
        with np.load(path) as saved:
            return DeviceTable(*(saved[f"{name}.{field.name}"] for field in fields(DeviceTable)))
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile):
        return None  # missing or damaged, so it is made again


def _write(path: Path, tables: dict[str, DeviceTable]) -> None:
    arrays = {
        f"{name}.{key}": v for name, table in tables.items() for key, v in vars(table).items()
    }
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        np.savez(whole := Path(folder) / path.name, **arrays)
        whole.replace(path)


def _prune(folder: Path) -> None:
    """Drop the tables that have gone unused longest."""
    files = sorted(((f.stat(), f) for f in folder.glob("*.npz")), key=lambda x: -x[0].st_mtime)
    total = 0
    for status, file in files:
        if (total := total + status.st_size) > _CACHE_BYTES:
            file.unlink(missing_ok=True)


class Store:
    """Looks in memory, then in `saved` (a run's own file), then in the user's cache if `cached`."""

    def __init__(self, saved: Path | None = None, cached: bool = True) -> None:
        self.saved, self.cached = saved, cached
        self.tables: dict[str, DeviceTable] = {}

    def fetch(
        self,
        sweeper: Sweeper,
        spreads: tuple[Spread, ...],
        span: float,
        precision: float,
        of_charges: bool = False,
    ) -> DeviceTable:
        """Raises SimulationError if it has to be made, and cannot be."""
        name = _name(sweeper, spreads, span, precision) + "q" * of_charges
        make = tabulate_charges if of_charges else tabulate
        path = cache_folder() / "tables" / f"{name}.npz"
        table = self.tables.get(name) or (self.saved and _read(self.saved, name))
        if not table and not self.cached:
            table = make(sweeper, spreads, span, precision)
        if not table and (table := _read(path, name)):
            with contextlib.suppress(OSError):
                os.utime(path)
        if not table:
            table = make(sweeper, spreads, span, precision)
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                _write(path, {name: table})
                _prune(path.parent)
            except OSError as error:
                log.info("the table is not kept for later runs: %s", error)
        self.tables[name] = table
        return table

    def save(self, path: Path) -> None:
        _write(path, self.tables)

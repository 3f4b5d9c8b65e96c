"""One side of bench_cell.py's comparison with the release: CPU seconds, printed as JSON.

It runs on either version of the package. Usage: python scripts/bench_cell_side.py SAMPLES
"""

import importlib.util
import json
import sys
import time

import numpy as np
import psutil

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import METRICS
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.build import build_tables, table_lengths
from sramlife.cell.tables.engine import TableEngine
from sramlife.config.circuit import VariationSettings
from sramlife.config.settings import Settings
from sramlife.spice.loading import load_technology


def cpu_seconds() -> float:
    """Of this process and its ngspice."""
    children = psutil.Process().children()
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in children)


def tabulated(ngspice: NgspiceEngine, reach: float) -> TableEngine:
    if importlib.util.find_spec("sramlife.cell.tables.library") is None:
        lengths = table_lengths(ngspice.cell.technology.length, reach)
        return TableEngine(build_tables(ngspice.cell, ngspice.simulator, lengths), ngspice)
    from sramlife.cell.tables.devices.store import Store
    from sramlife.cell.tables.library import Library

    engine = TableEngine(Library(reach, store=Store(cached=False)), ngspice)
    engine.covers("read_snm")
    return engine


def main() -> None:
    settings, count = Settings(), int(sys.argv[1])
    cell = Cell.build(load_technology(settings.technology, settings.cell), settings.cell, 27)
    variation = Variation.build(cell, VariationSettings())
    samples = variation.samples(np.random.default_rng(0).standard_normal((count, 7)))
    with cell.technology.simulator() as simulator:
        started = cpu_seconds()
        engine = tabulated(NgspiceEngine(cell, simulator), 6 * variation.sigma[-1])
        seconds = {"build": cpu_seconds() - started}
        for name in (name for name, metric in METRICS.items() if not metric.transient):
            engine.from_tables(name, samples[:10])  # which compiles
            started = time.process_time()
            engine.from_tables(name, samples)
            seconds[name] = time.process_time() - started
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()

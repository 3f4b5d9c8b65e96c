"""Read SNM by a PySpice rebuild loop, the ngspice engine and the table engine, side by side.

Usage: python scripts/bench_cell.py
"""

import contextlib
import logging
import os
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from benchmark import megabytes, print_table, reference_case, timed

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import DEVICES, METRICS
from sramlife.cell.tables.engine import TableEngine
from sramlife.spice.bench import device_library
from sramlife.spice.installation import choose_ngspice


def rotated_snm(sweep: Floats, left: Floats, right: Floats) -> float:
    """Seevinck's construction, which shares no code with the engines."""
    across = np.linspace(-1, 1, 2001) * min(left[0], right[0], sweep[-1] - max(left[-1], right[-1]))
    gap = np.interp(across, sweep - left, sweep + left) - np.interp(
        -across, sweep - right, sweep + right
    )
    return min(gap[across < 0].max(), -gap[across > 0].min()) / 2


def rebuild_loop(cell: Cell, samples: Floats, one_thread: bool) -> Floats:
    """The usual script: a new circuit for every sample, swept in 161 points."""
    from PySpice.Spice.Netlist import Circuit
    from PySpice.Spice.NgSpice.Shared import NgSpiceShared

    ngspice = NgSpiceShared.new_instance()
    if one_thread:
        ngspice.exec_command("set num_threads=1")
    Path("devices.lib").write_text(device_library(cell.bench("butterfly").transistors()))
    values = []
    for sample in samples:
        shift, circuit = dict(zip(DEVICES, sample, strict=False)), Circuit("read butterfly")
        circuit.include("devices.lib")
        circuit.V("dd", "vdd", 0, cell.vdd)
        circuit.V("in", "input", 0, 0)
        for side in "lr":
            up, down, passing, out = (f"{node}_{side}" for node in ("pu", "pd", "pg", "out"))
            circuit.V(up, up, "input", shift[up])
            circuit.V(down, "input", down, shift[down])
            circuit.V(passing, "vdd", passing, shift[passing])
            circuit.X(up, "pu", out, up, "vdd", "vdd")
            circuit.X(down, "pd", out, down, 0, 0)
            circuit.X(passing, "pg", "vdd", passing, out, 0)
        curves = circuit.simulator(temperature=cell.temperature).dc(
            Vin=slice(0, cell.vdd, cell.vdd / 160)
        )
        values.append(rotated_snm(*map(np.array, (curves.sweep, curves.out_l, curves.out_r))))
        ngspice.remove_circuit()
    return np.array(values)


def speeds(engine: TableEngine, samples: Floats) -> None:
    few, cell = samples[:200], engine.ngspice.cell
    cases = {
        "PySpice rebuilt, as it comes": (partial(rebuild_loop, cell, one_thread=False), few),
        "PySpice rebuilt, one thread": (partial(rebuild_loop, cell, one_thread=True), few),
        "ngspice engine": (partial(engine.ngspice.evaluate, "read_snm"), few),
        "Tables, 100,000 samples": (partial(engine.evaluate, "read_snm"), samples[:100_000]),
        "Tables, 1,000,000 samples": (partial(engine.evaluate, "read_snm"), samples),
        "Tables, two cores": (partial(replace(engine, threads=2).evaluate, "read_snm"), samples),
    }
    measured = [timed(work, batch, repeats=3) for work, batch in cases.values()]
    each = [seconds / len(values) for values, seconds in measured]
    rows = []
    for name, (values, _), seconds in zip(cases, measured, each, strict=True):
        error = np.abs(values[: len(few)] - measured[0][0]).max()
        ratios = (f"{baseline / seconds:,.1f}" for baseline in each[:2])
        rows.append((name, f"{seconds * 1e6:,.2f}", *ratios, f"{error * 1e3:.2f}"))
    print_table(
        ("Read SNM", "µs a sample", "Against row 1", "Against row 2", "Greatest difference, mV"),
        rows,
    )


def accuracy(engine: TableEngine, variation: Variation, normal: Floats) -> None:
    shell = variation.samples(6 * normal / np.linalg.norm(normal[:, :6], axis=1, keepdims=True))
    rows = []
    for name in filter(engine.covers, METRICS):
        ours, judge = engine.from_tables(name, shell), engine.ngspice.evaluate(name, shell)
        volts = METRICS[name].unit == "V"
        error = np.abs(ours - judge) * (1e3 if volts else 100 / judge)
        rows.append(
            (name, f"{np.nanmax(error):.3f} {'mV' if volts else '%'}", np.isnan(ours).sum())
        )
    print_table((f"{len(shell)} cells at 6 sigma", "Greatest error", "Outside the tables"), rows)


def main() -> None:
    os.environ["NGSPICE_LIBRARY_PATH"] = choose_ngspice().library
    logging.disable(logging.CRITICAL)
    engine, variation = reference_case()
    normal = np.random.default_rng(0).standard_normal((1_000_000, 7))
    samples = variation.samples(normal)
    with (
        engine.ngspice.simulator,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        speeds(engine, samples)
        accuracy(engine, variation, normal[:300])
        memory = []
        for start, stop in ((0, 1000), (1000, 10_000)):
            engine.ngspice.evaluate("read_snm", samples[start:stop])
            memory.append(megabytes())
        print(
            "\nMemory after 10,000 ngspice samples over that after 1,000: "
            f"{memory[1] / memory[0]:.3f}"
        )


if __name__ == "__main__":
    main()

"""The cell engines: against a PySpice rebuild loop, each other, the release and a PDK's cell.

Usage: python scripts/bench_cell.py [--samples N] [--only PART ...] [--pdk CONFIG]
Times are CPU times, ngspice's included, unless a row says otherwise.
"""

import argparse
import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from bench_cell_side import cpu_seconds
from benchmark import megabytes, print_table, reference_case, timed

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import DEVICES, METRICS
from sramlife.cell.tables.engine import TableEngine, open_engine
from sramlife.config.loading import load_config
from sramlife.failure.montecarlo import Population
from sramlife.planning.preflight import resolve_cell
from sramlife.spice.bench import device_library
from sramlife.spice.installation import choose_ngspice

RELEASE = "2e94c11"
SCRIPTS = Path(__file__).resolve().parent


def each(work: Callable[[Floats], Floats], samples: Floats) -> tuple[Floats, float]:
    """The values, and the least CPU seconds a sample of three tries."""
    seconds = []
    for _ in range(3):
        started = cpu_seconds()
        values = work(samples)
        seconds.append(cpu_seconds() - started)
    return values, min(seconds) / len(samples)


def rotated_snm(sweep: Floats, left: Floats, right: Floats) -> float:
    """Seevinck's construction, which shares no code with the engines."""
    across = np.linspace(-1, 1, 2001) * min(left[0], right[0], sweep[-1] - max(left[-1], right[-1]))
    gap = np.interp(across, sweep - left, sweep + left) - np.interp(
        -across, sweep - right, sweep + right
    )
    return min(gap[across < 0].max(), -gap[across > 0].min()) / 2


def rebuild_loop(cell: Cell, samples: Floats) -> Floats:
    """The usual script: a new circuit for every sample, swept in 161 points."""
    from PySpice.Spice.Netlist import Circuit
    from PySpice.Spice.NgSpice.Shared import NgSpiceShared

    ngspice = NgSpiceShared.new_instance()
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
    few = samples[:200]
    cases = {
        "PySpice, rebuilt": (partial(rebuild_loop, engine.cell), few),
        "ngspice engine": (partial(engine.ngspice.evaluate, "read_snm"), few),
        "Tables": (partial(engine.evaluate, "read_snm"), samples),
    }
    measured = [each(work, batch) for work, batch in cases.values()]
    rows = [
        (
            name,
            f"{seconds * 1e6:,.2f}",
            f"{measured[0][1] / seconds:,.1f}",
            f"{np.abs(values[: len(few)] - measured[0][0]).max() * 1e3:.2f}",
        )
        for name, (values, seconds) in zip(cases, measured, strict=True)
    ]
    print_table(("Read SNM", "µs a sample", "Times faster", "Greatest difference, mV"), rows)
    one, two = (
        timed(replace(engine, threads=n).evaluate, "read_snm", samples, repeats=3)[1]
        for n in (1, 2)
    )
    print(f"\nBy the clock, two threads are {one / two:.2f} times as fast as one.")


def reads(engine: TableEngine, samples: Floats) -> None:
    simulated, slow = each(partial(engine.ngspice.evaluate, "bit_differential"), samples[:200])
    tabled, fast = each(partial(engine.evaluate, "bit_differential"), samples[:10_000])
    error = np.abs(tabled[:200] / simulated - 1).max()
    row = (f"{slow * 1e6:,.0f}", f"{fast * 1e6:.1f}", f"{slow / fast:.0f}", f"{error:.2%}")
    print_table(
        ("Bit differential: ngspice, µs", "Tables, µs", "Times faster", "Greatest error"), [row]
    )


def against_release(count: int) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=SCRIPTS.parent)
    subprocess.run(["tar", "-x"], input=archive, check=True)
    command = [sys.executable, str(SCRIPTS / "bench_cell_side.py"), str(count)]
    old, new = (
        json.loads(
            subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree / "src")})
        )
        for tree in (Path.cwd(), SCRIPTS.parent)
    )
    pairs = {"Building the tables, s": (old.pop("build"), new.pop("build"))}
    old["All DC metrics"], new["All DC metrics"] = sum(old.values()), sum(new.values())
    pairs |= {f"{name}, µs": (1e6 * old[name] / count, 1e6 * new[name] / count) for name in old}
    rows = [(name, f"{a:.2f}", f"{b:.2f}", f"{a / b:.1f}") for name, (a, b) in pairs.items()]
    print_table(("The default cell", RELEASE, "Now", "Times faster"), rows)


def population(config: str | None, count: int) -> float:
    """CPU seconds a cell, for all that the montecarlo stage asks of the tables."""
    settings, technology, _, _ = resolve_cell(load_config(config, {}))
    cell = Cell.from_settings(technology, settings)
    cells = Population(Variation.build(cell, settings.variation), 1, settings.limits.active())
    with technology.simulator() as simulator:
        engine = open_engine(cell, cells.variation, settings, simulator)
        names = [name for name, metric in METRICS.items() if not metric.transient]
        cells.stream(engine, names, 0, 100, 16)
        started = cpu_seconds()
        cells.stream(engine, names, 0, count, 16)
        return (cpu_seconds() - started) / count


def memory(engine: TableEngine, samples: Floats) -> None:
    sizes = []
    for start, stop in ((0, 1000), (1000, 10_000)):
        engine.ngspice.evaluate("read_snm", samples[start:stop])
        sizes.append(megabytes())
    print(f"\nMemory after 10,000 ngspice samples over that after 1,000: {sizes[1] / sizes[0]:.3f}")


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
    parts = ("speeds", "accuracy", "reads", "release", "memory")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200_000)
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    parser.add_argument("--pdk", help="a config whose population is timed against the default's")
    asked = parser.parse_args()
    os.environ["NGSPICE_LIBRARY_PATH"] = choose_ngspice().library
    logging.disable(logging.CRITICAL)
    if asked.pdk:
        own, usual = (1e6 * population(config, asked.samples) for config in (asked.pdk, None))
        row = (f"{own:.1f}", f"{usual:.1f}", f"{own / usual:.2f}")
        print_table(("A million cells of the PDK, s", "Of the default cell, s", "Ratio"), [row])
    engine, variation = reference_case()
    normal = np.random.default_rng(0).standard_normal((asked.samples, 7))
    samples = variation.samples(normal)
    work = {
        "speeds": partial(speeds, engine, samples),
        "accuracy": partial(accuracy, engine, variation, normal[:100]),
        "reads": partial(reads, engine, samples),
        "release": partial(against_release, min(asked.samples, 50_000)),
        "memory": partial(memory, engine, samples),
    }
    with (
        engine.ngspice.simulator,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        for part in asked.only:
            work[part]()


if __name__ == "__main__":
    main()

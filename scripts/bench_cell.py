"""The cell engines: against a PySpice rebuild loop, each other, the release and a PDK's cell.

Usage: python scripts/bench_cell.py [--samples N] [--only PART ...] [--pdk CONFIG ...]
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
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from bench_cell_side import cpu_seconds
from benchmark import configured, megabytes, print_table, reference_case, timed

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import DEVICES, METRICS, known_metrics
from sramlife.cell.tables.engine import TableEngine
from sramlife.failure.montecarlo import Population
from sramlife.spice.bench import device_library
from sramlife.spice.installation import choose_ngspice

RELEASE = "2e94c11"
SCRIPTS = Path(__file__).resolve().parent
Case = tuple[Callable[[Floats], Floats], Floats]


def in_turn(cases: Iterable[Case], rounds: int = 5) -> list[tuple[Floats, float]]:
    """Each one's values, and its least CPU seconds a sample. They take turns, so that a slow spell
    of the machine meets them all."""

    def once(work: Callable[[Floats], Floats], samples: Floats) -> tuple[Floats, float]:
        started = cpu_seconds()
        return work(samples), (cpu_seconds() - started) / len(samples)

    tries = [[once(*case) for case in cases] for _ in range(rounds)]
    return [min(own, key=lambda result: result[1]) for own in zip(*tries, strict=True)]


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
    measured = in_turn(cases.values())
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


def transients(config: str | None) -> list[tuple[object, ...]]:
    """The config's own cells: 60 at random, and 20 at six deviations."""
    _, engine, variation = configured(config)
    normal = np.random.default_rng(0).standard_normal((2000, len(variation.sigma)))
    far = normal[:20] * (variation.sigma > 0)
    normal[:20] = 6 * far / np.linalg.norm(far, axis=1, keepdims=True)
    samples, rows = variation.samples(normal), []
    with engine.ngspice.simulator:
        for name in ("bit_differential", "write_time"):
            engine.evaluate(name, samples[:1])  # which makes the tables
            cases = ((engine.ngspice, samples[:80]), (engine, samples))
            (simulated, slow), (tabled, fast) = in_turn(
                [(partial(own.evaluate, name), batch) for own, batch in cases], rounds=2
            )
            error = np.abs(tabled[:80] / simulated - 1).max()
            figures = (
                f"{slow * 1e3:.1f}",
                f"{fast * 1e6:.0f}",
                f"{slow / fast:.0f}",
                f"{error:.2%}",
            )
            rows.append((engine.cell.technology.name, known_metrics()[name].label, *figures))
    return rows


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
    settings, engine, variation = configured(config)
    cells = Population(variation, 1, settings.limits.active())
    with engine.ngspice.simulator:
        names = [name for name, metric in METRICS.items() if not metric.transient]
        cells.stream(engine, names, 0, 100, 16)
        started = cpu_seconds()
        cells.stream(engine, names, 0, count, 16)
        return (cpu_seconds() - started) / count


def populations(configs: list[str | None], count: int) -> None:
    seconds = [1e6 * min(population(config, count) for _ in range(2)) for config in configs]
    rows = [
        (Path(config or "The default").name, f"{own:.1f}", f"{own / seconds[0]:.2f}")
        for config, own in zip(configs, seconds, strict=True)
    ]
    print_table(("Config", "A million cells, s", "Over the default's"), rows)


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
    parts = ("speeds", "accuracy", "transients", "populations", "release", "memory")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200_000)
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    parser.add_argument("--pdk", nargs="*", default=[], help="configs to run beside the default")
    asked = parser.parse_args()
    os.environ["NGSPICE_LIBRARY_PATH"] = choose_ngspice().library
    logging.disable(logging.CRITICAL)
    engine, variation = reference_case()
    normal = np.random.default_rng(0).standard_normal((asked.samples, 7))
    samples = variation.samples(normal)
    configs = [None, *(str(Path(config).resolve()) for config in asked.pdk)]
    header = ("Card", "Metric", "ngspice, ms", "Tables, µs", "Times faster", "Greatest error")
    work = {
        "speeds": partial(speeds, engine, samples),
        "accuracy": partial(accuracy, engine, variation, normal[:100]),
        "transients": lambda: print_table(header, chain(*map(transients, configs))),
        "populations": partial(populations, configs, min(asked.samples, 50_000)),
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

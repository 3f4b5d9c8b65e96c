"""The cost of the Vmin study on the default cell, and its distance from ngspice alone.

    python scripts/bench_vmin.py [--small] [--no-ngspice]

The tables are built within the time; compiling the solvers, done once an install, is not.
"""

import argparse
import os
import sys
import tempfile
from typing import Any

import psutil
from benchmark import print_table

from sramlife.config.loading import load_config
from sramlife.planning.preflight import resolve_cell
from sramlife.vmin.result import VminStudy
from sramlife.vmin.study import study_vmin

SMALL = {"temperatures": [-40], "corners": {"slow_n_fast_p": {"nmos": 0.03, "pmos": -0.03}}}
SEARCH_ALONE = {"ages": 1, "sense_supplies": 0}


def cpu_seconds() -> float:
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (own, *own.children(recursive=True)))


def study(engine: str, vmin: dict[str, Any]) -> tuple[VminStudy, float, int]:
    """With its CPU time and its count of ngspice analyses."""
    settings, technology, _, _ = resolve_cell(load_config(None, {"engine": engine, "vmin": vmin}))
    with tempfile.TemporaryDirectory() as empty, technology.simulator() as simulator:
        os.environ["SRAMLIFE_CACHE"], started = empty, cpu_seconds()
        found = study_vmin(settings, technology, simulator=simulator)
        seconds = cpu_seconds() - started
        print(f"{engine} {vmin}: {seconds:.1f} s", file=sys.stderr, flush=True)
        return found, seconds, simulator.tally.runs


def answers(found: VminStudy) -> dict[str, float]:
    values = {}
    for age, own in (("new", found), ("aged", found.aged)):
        assert own
        named = {"all modes": own, **own.modes, **own.repair}
        values |= {f"{name}, {age}": one.vmin for name, one in named.items()}
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one corner at one temperature")
    parser.add_argument("--no-ngspice", action="store_true", help="leave out the slow comparison")
    options = parser.parse_args()
    size = SMALL if options.small else {}

    settings, technology, _, _ = resolve_cell(load_config(None, {"vmin": SMALL | {"ages": 0}}))
    study_vmin(settings, technology)  # compiles
    runs = {
        "Whole stage, tables": study("tables", size),
        "Vmin new and aged, tables": study("tables", size | SEARCH_ALONE),
    }
    if not options.no_ngspice:
        runs["Vmin new and aged, ngspice alone"] = study("ngspice", size | SEARCH_ALONE)
    rows = [(name, f"{seconds:.1f}", f"{count:,}") for name, (_, seconds, count) in runs.items()]
    print_table(("Work", "CPU seconds", "ngspice analyses"), rows)
    if options.no_ngspice:
        return

    _, (tabled, _, _), (simulated, _, _) = runs.values()
    fast, slow = answers(tabled), answers(simulated)
    rows = [
        (n, f"{fast[n]:.4f}", f"{slow[n]:.4f}", f"{1e3 * (fast[n] - slow[n]):+.2f}") for n in fast
    ]
    print_table(("Vmin", "Tables, V", "ngspice, V", "Difference, mV"), rows)
    pairs = zip(tabled.tables["corners"], simulated.tables["corners"], strict=True)
    worst = max(abs(a[key] - b[key]) for a, b in pairs for key in ("vmin", *tabled.modes))
    print(f"\nGreatest difference in any mode at any corner and temperature: {1e3 * worst:.2f} mV")


if __name__ == "__main__":
    main()

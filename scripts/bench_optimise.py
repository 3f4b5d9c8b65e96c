"""The optimiser against an exhaustive search of the same designs, by the same screen of Vmin.

The search runs as users run it, in jobs. The exhaustive one visits every design, and finds the
Vmin of each that works at the best supply so far.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from sramlife.config.loading import load_config
from sramlife.optimise.measures import Judge
from sramlife.optimise.space import Process, Space, load_processes
from sramlife.planning.preflight import resolve_cell
from sramlife.results import read_json
from sramlife.vmin.corners import Corners
from sramlife.wearout.process import constants_for

EXAMPLE = Path(__file__).resolve().parents[1] / "config" / "examples" / "optimise.yaml"
TIE = 3e-4  # volts; a design must be this much better to take the lead


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def optimiser(config: Path, out: Path, cores: int) -> dict:
    cpu, wall = cpu_seconds(), time.monotonic()
    arguments = ["run", config, "--out", out, "--stage", "optimise", "--cores", cores]
    subprocess.run([sys.executable, "-m", "sramlife", *map(str, arguments)], check=True)
    summary = read_json(out / "optimise" / "summary.json")
    print(
        f"Optimiser: {summary['evaluations']} of {summary['designs']} designs, and "
        f"{summary['confirmed']} confirmed, in {cpu_seconds() - cpu:.0f} s of CPU and "
        f"{time.monotonic() - wall:.0f} s on {cores} cores"
    )
    return summary


def exhaustive(config: Path) -> tuple[float, float, dict]:
    """The best design's Vmin, as screened and as confirmed, and its keys."""
    settings, technology, *_ = resolve_cell(load_config(config))
    own = Process(technology, Corners.load(settings, technology))
    space, best, least = Space(settings, load_processes(settings, own)), 0, 1.3 * technology.vdd
    with technology.simulator() as simulator:
        judge = Judge(space, simulator, constants_for(settings, technology))
        for design in map(int, np.random.default_rng(0).permutation(len(space))):
            if math.isfinite(vmin := judge.vmin_under(design, least - TIE)):
                best, least = design, vmin
        return least, judge.confirm(best).values["vmin"], space.changes(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", type=Path, default=EXAMPLE, help="it sets the size")
    parser.add_argument("--out", type=Path, help="keep the optimiser's results here")
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        summary = optimiser(options.config, options.out or Path(scratch), options.cores)
    found = min(summary["front"], key=lambda design: design["vmin"])
    print(f"Its best: {found['vmin']:.4f} V with {found['changes']}", flush=True)
    screened, confirmed, changes = exhaustive(options.config)
    print(f"Exhaustive: {confirmed:.4f} V ({screened:.4f} V as screened) with {changes}")
    print(
        f"The optimiser is {1e3 * (found['vmin'] - confirmed):+.1f} mV from it, for "
        f"{summary['evaluations'] / summary['designs']:.1%} of the evaluations."
    )


if __name__ == "__main__":
    main()

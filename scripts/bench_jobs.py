"""Whole runs on two cores: each rule's cost, a run with nothing to do, and other runs beside it.

Usage: bench_jobs.py NEW_FOLDER [CONFIG] [--release COMMIT] [--beside CONFIG] [--scale]

Every run starts with the solvers compiled and no I-V tables stored.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
from collections import defaultdict
from itertools import product
from pathlib import Path

from benchmark import print_table, timed

from sramlife.locations import cache_folder

ROOT = Path(__file__).resolve().parents[1]
SHIFTS = (-0.03, -0.015, 0, 0.015, 0.03)
CORNERS = {f"c{k}": {"nmos": n, "pmos": p} for k, (n, p) in enumerate(product(SHIFTS, SHIFTS))}
TEN_TIMES = (
    "montecarlo.samples=1e4",
    "montecarlo.table_samples=1e7",
    "em.arrays=1e4",
    f"vmin.corners={json.dumps(CORNERS)}",  # 25 corners at 6 temperatures, for 5 at 3
    "vmin.temperatures=[-40, -5, 27, 60, 90, 125]",
)
CHUNKED = ("montecarlo_chunk", "table_chunk", "em_chunk")


def _processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _sramlife(*arguments: object, tree: Path = ROOT) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    command = [sys.executable, "-m", "sramlife", *map(str, arguments)]
    environment, before = os.environ | {"PYTHONPATH": str(tree / "src")}, _processor_time()
    done, seconds = timed(
        lambda: subprocess.run(command, env=environment, capture_output=True, text=True)
    )
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return seconds, _processor_time() - before


def _run(out: Path, *arguments: object, tree: Path = ROOT) -> tuple[float, float]:
    shutil.rmtree(cache_folder() / "tables", ignore_errors=True)
    return _sramlife("run", *arguments, "--out", out, "--cores", 2, tree=tree)


def _costs(out: Path) -> dict[str, list[tuple[float, int]]]:
    costs = defaultdict(list)
    for log in sorted((out / "logs").rglob("*.log")):
        if found := re.search(r"done in ([\d.]+) s, with a peak of (\d+) MB", log.read_text()):
            rule = log.relative_to(out / "logs").parts[0].removesuffix(".log")
            costs[rule].append((float(found[1]), int(found[2])))
    return costs


def _print_costs(out: Path) -> None:
    print_table(
        (f"Rule ({out.name})", "Jobs", "In all, s", "Peak MB"),
        [
            (rule, len(jobs), round(sum(s for s, _ in jobs), 1), max(mb for _, mb in jobs))
            for rule, jobs in _costs(out).items()
        ],
    )


def _own_cache(folder: Path) -> None:
    """One that shares all but the tables with the user's, which are left alone."""
    (folder / "cache").mkdir(parents=True)
    for entry in cache_folder().glob("*"):
        if entry.name != "tables":
            (folder / "cache" / entry.name).symlink_to(entry)
    os.environ["SRAMLIFE_CACHE"] = str(folder / "cache")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("config", nargs="*")
    parser.add_argument("--release", help="also run this commit's default")
    parser.add_argument("--beside", help="also run this config")
    parser.add_argument("--scale", action="store_true", help="also run ten times the work")
    options = parser.parse_args()
    folder, quick = options.folder.resolve(), Path("config/examples/quick.yaml")
    if folder.exists():
        sys.exit(__doc__)
    _own_cache(folder)
    _run(folder / "compiling", ROOT / quick)
    own = ("run", *options.config, "--out", folder / "today")
    times = {"This run": _run(folder / "today", *options.config)}
    times["Again, with nothing to do"] = _sramlife(*own)
    times["`sramlife cell`"] = _sramlife("cell", *options.config)
    _print_costs(folder / "today")
    if options.release:
        (tree := folder / "source").mkdir()
        archive = subprocess.check_output(["git", "archive", options.release], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
        _run(folder / "compiling the release", tree / quick, tree=tree)
        times[f"The default run of {options.release}"] = _run(folder / "release", tree=tree)
    if options.beside:
        times[Path(options.beside).name] = _run(folder / "beside", options.beside)
        _print_costs(folder / "beside")
    if options.scale:
        changes = [word for change in TEN_TIMES for word in ("--set", change)]
        stages = ("--stage", "montecarlo", "--stage", "em", "--stage", "vmin")
        _run(folder / "ten times", *options.config, *changes, *stages)
        one, ten = _costs(folder / "today"), _costs(folder / "ten times")
        print_table(
            ("Ten times the work", "Time, as a multiple", "Peak MB, before and after"),
            [
                (
                    rule,
                    f"{sum(s for s, _ in ten[rule]) / sum(s for s, _ in one[rule]):.1f}",
                    " and ".join(str(max(mb for _, mb in jobs[rule])) for jobs in (one, ten)),
                )
                for rule in (*CHUNKED, "montecarlo", "em", "vmin")
            ],
        )
    print_table(
        ("Run", "Seconds", "Over this run's", "Processor seconds"),
        [
            (name, f"{clock:.1f}", f"{clock / times['This run'][0]:.2f}", f"{processor:.1f}")
            for name, (clock, processor) in times.items()
        ],
    )


if __name__ == "__main__":
    main()

"""What the benchmarks share: timing, memory, printing, and the cell that they measure."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import psutil

from sramlife.cell.design import Cell, Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.engine import TableEngine, open_engine
from sramlife.cell.tables.library import Library
from sramlife.config.circuit import CellSettings, ReadSettings, VariationSettings
from sramlife.config.loading import load_config
from sramlife.config.settings import Settings
from sramlife.planning.plan import RECORD, Job
from sramlife.planning.preflight import resolve_cell
from sramlife.results import read_json
from sramlife.spice.loading import load_technology
from sramlife.stages.context import Context

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: Any, repeats: int = 1) -> tuple[Result, float]:
    """The result, and the least time in seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work(*arguments)
        seconds.append(time.perf_counter() - started)
    return result, min(seconds)


def megabytes() -> float:
    """Resident in this process and its ngspice."""
    own = psutil.Process()
    return sum(process.memory_info().rss for process in (own, *own.children())) / 2**20


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """In Markdown, as the docs have it."""
    names = list(header)
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def reference_case(config: str | None = None) -> tuple[TableEngine, Variation]:
    """The config's cell with 30 mV on all six thresholds, and its tables."""
    settings = load_config(config, {}).settings
    sizes: CellSettings = settings.cell
    cell = Cell.build(load_technology(settings.technology, sizes), sizes, settings.temperature)
    ngspice = NgspiceEngine(cell, cell.technology.simulator(), ReadSettings())
    variation = Variation.build(cell, VariationSettings(sigma_vth=0.03, sigma_length=0))
    return TableEngine(Library(), ngspice), variation


def configured(
    config: str | None, changes: dict[str, Any] | None = None
) -> tuple[Settings, TableEngine, Variation]:
    """The config's own cell and variation. Close the engine's simulator after use."""
    settings, technology, _, _ = resolve_cell(load_config(config, changes or {}))
    cell = Cell.from_settings(technology, settings)
    variation = Variation.build(cell, settings.variation)
    return settings, open_engine(cell, variation, settings, technology.simulator()), variation


def run(*arguments: object) -> None:
    command = [sys.executable, "-m", "sramlife", "run", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def stage_context(out: Path, stage: str) -> Context:
    """What a finished stage was handed. Its inputs are relative to `out`."""
    return Context(Job(**read_json(out / stage / RECORD)), out / stage)

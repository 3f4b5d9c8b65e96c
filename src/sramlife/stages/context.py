"""What a stage is handed: its settings, its inputs, and a place for its results."""

import logging
import sys
import time
from collections.abc import Callable
from dataclasses import astuple
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import TypeAdapter

from sramlife.cell.design import Cell, Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.settings import Settings
from sramlife.planning.plan import Job
from sramlife.results import SUMMARY, read_json, write_table
from sramlife.spice.simulator import Simulator, Tally
from sramlife.spice.technology import Technology

log = logging.getLogger(__name__)
TECHNOLOGY_FILE = "technology.json"
_PROGRESS_EVERY = 5.0  # seconds


def unpacked(saved: Any, prefix: str = "") -> dict[str, Any]:
    """The fields of a record that np.savez stored under `prefix`, with its scalars restored."""
    arrays = {name.removeprefix(prefix): saved[name] for name in saved if name.startswith(prefix)}
    return {name: value if value.ndim else value.item() for name, value in arrays.items()}


class Context:
    def __init__(self, job: Job, folder: Path) -> None:
        self.job, self.folder, self.values = job, folder, job.values
        self.settings = Settings.only(job.settings)
        self.warnings: list[str] = []
        self.audits: list[Any] = []
        self._tally_of_chunks = Tally()

    def has(self, name: str) -> bool:
        return name in self.job.inputs

    def input(self, stage: str, name: str = SUMMARY) -> Path:
        return Path(self.job.inputs[stage][0]).with_name(name)

    def summary(self, stage: str) -> Any:
        return read_json(self.input(stage))

    def table(self, name: str, data: Any) -> None:
        write_table(self.folder / f"{name}.csv", data)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            log.warning("%s", message)
            self.warnings.append(message)

    def progress(self, total: int, unit: str) -> Callable[..., None]:
        """A function to call with each amount done. It prints now and then."""
        done, started = 0, time.monotonic()
        shown = started

        def advance(amount: int = 1) -> None:
            nonlocal done, shown
            done, now = done + amount, time.monotonic()
            if now - shown > _PROGRESS_EVERY and done < total:
                shown, left = now, (now - started) * (total - done) / done
                line = f"  {self.job.rule}: {done:,} of {total:,} {unit}, about {left:.0f} s left"
                log.info("%s", line.strip())
                print(line, file=sys.stderr, flush=True)

        return advance

    @cached_property
    def technology(self) -> Technology:
        frozen = self.values.get("technology") or read_json(
            self.input("technology", TECHNOLOGY_FILE)
        )
        return TypeAdapter(Technology).validate_python(frozen)

    @cached_property
    def cell(self) -> Cell:
        """Its samples have the card's and the die's variables if the stage uses `variation`."""
        settings = self.settings
        variation = settings.variation if "variation" in self.job.settings else None
        conditions = (settings.temperature, variation, settings.hold, settings.assist)
        return Cell.build(self.technology, settings.cell, *conditions)

    @cached_property
    def variation(self) -> Variation:
        return Variation.build(self.cell, self.settings.variation)

    @cached_property
    def simulator(self) -> Simulator:
        return self.technology.simulator(self.settings.simulator.timeout)

    @cached_property
    def ngspice(self) -> NgspiceEngine:
        read = self.settings.read if "read" in self.job.settings else None
        return NgspiceEngine(self.cell, self.simulator, read)

    @property
    def _tally(self) -> Tally:
        own = self.simulator.tally if "simulator" in vars(self) else Tally()
        return own + self._tally_of_chunks

    def save_chunk(self, arrays: dict[str, Any], name: str) -> Path:
        tally, warnings = np.array(astuple(self._tally)), np.array(self.warnings, dtype=str)
        np.savez(self.folder / name, tally=tally, warnings=warnings, **arrays)
        return self.folder / name

    def chunks(self, rule: str) -> Any:
        """Each chunk's arrays, in order. Its retries and warnings become this stage's."""
        for path in self.job.inputs[rule]:
            with np.load(path) as arrays:
                self._tally_of_chunks += Tally(*arrays["tally"].tolist())
                for warning in arrays["warnings"]:
                    self.warn(str(warning))
                yield arrays

    def finished(self, summary: dict[str, Any]) -> dict[str, Any]:
        """The summary with what every stage reports."""
        tally = self._tally
        if tally.failed:
            self.warn(f"{tally.failed} of {tally.runs:,} ngspice analyses failed every retry.")
        shared = {"ngspice": tally if tally.runs else None, "audit": self.audits or None}
        return (
            summary
            | {key: value for key, value in shared.items() if value}
            | {"warnings": self.warnings}
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if "simulator" in vars(self):
            self.simulator.close()

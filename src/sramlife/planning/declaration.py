"""The terms in which a stage is declared. The declarations themselves are in `declared`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, cast

from sramlife.config.settings import Settings
from sramlife.planning.plan import Job
from sramlife.planning.preflight import Resolved

__all__ = ["KEY", "Chunks", "Cost", "Needs", "Stage", "uses"]

FIRST_STUDY = 100  # a section from this position on folds away under the checks and studies


@dataclass(frozen=True)
class Needs:
    """What a job depends on. It is given these settings and cannot read any other."""

    keys: tuple[str, ...] = ()
    stages: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()  # stages that it uses if they are on
    templates: tuple[str, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)  # resolved from the config or from files
    chunks: tuple["Chunks", ...] = ()

    def __add__(self, other: "Needs") -> "Needs":
        return Needs(
            self.keys + other.keys,
            self.stages + other.stages,
            self.optional + other.optional,
            self.templates + other.templates,
            self.values | other.values,
            self.chunks + other.chunks,
        )


@dataclass(frozen=True)
class Chunks:
    rule: str
    needs: Needs
    total: int
    size: int
    key: str  # the setting to name if there are too many


@dataclass(frozen=True)
class _Key:
    _path: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> "_Key":
        if name.startswith("__"):
            raise AttributeError(name)
        return _Key((*self._path, name.rstrip("_")))


# Stands for the config, so that the type checker sees a misspelt key: KEY.array.rows.
KEY = cast(Settings, _Key())


def uses(
    *keys: object,
    stages: Iterable[str] = (),
    optional: Iterable[str] = (),
    templates: Iterable[str] = (),
    chunks: Iterable[Chunks] = (),
    **values: Any,
) -> Needs:
    """`keys` are attributes of KEY. `values` reach the stage as `context.values`."""
    names = tuple(".".join(cast(_Key, key)._path) for key in keys)
    return Needs(names, tuple(stages), tuple(optional), tuple(templates), values, tuple(chunks))


def _chunk_size(job: Job) -> float:
    return float(job.values.get("stop", 0) - job.values.get("start", 0))


@dataclass(frozen=True)
class Cost:
    """On one core with the default cell, as scripts/bench_jobs.py measures it."""

    seconds: float = 5
    seconds_each: float = 0  # for each unit of `work`
    work: Callable[[Job], float] = _chunk_size
    megabytes: int = 1000  # about twice the peak, its ngspice process included
    megabytes_each: float = 0


@dataclass(frozen=True)
class Stage:
    """A step of the workflow. Its Snakemake rule, its job and its report section follow from this.

    By default `run` is in sramlife.stages.NAME, and `draw` and `section` are in
    sramlife.report.sections.NAME. A small stage can keep all three in one `module`.
    """

    name: str
    purpose: str
    needs: Callable[[Resolved], Needs | None]  # None turns it off
    title: str | None = None  # of its report section; None if it has none
    position: int = FIRST_STUDY  # of that section
    cost: Cost | None = None  # None for a job so short that it runs on the login node
    chunks: dict[str, tuple[str, Cost]] = field(default_factory=dict)  # by rule: module and cost
    module: str | None = None

    @property
    def run_module(self) -> str:
        return self.module or f"sramlife.stages.{self._file}"

    @property
    def report_module(self) -> str:
        return self.module or f"sramlife.report.sections.{self._file}"

    @property
    def _file(self) -> str:
        return "yield_" if self.name == "yield" else self.name

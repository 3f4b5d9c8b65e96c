"""The frozen plan of a run. The Snakefile and the jobs read this, and never the config."""

import os
import warnings
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from sramlife.planning.code_hash import digest
from sramlife.results import SUMMARY, json_text, read_json, write_atomically

PRIVATE = ".sramlife"
RECORD = ".job.json"  # in a stage's folder: the job that made it
FIGURES = "figures.json"
REPORT = "report.html"


@dataclass(frozen=True)
class Job:
    """Paths are relative to the results folder."""

    rule: str
    function: str  # module:name
    output: str
    fingerprint: str
    settings: dict[str, Any]
    values: dict[str, Any]
    hashes: dict[str, str]  # of its code, its templates, and each job that it needs
    inputs: dict[str, list[str]]
    size: float = (
        1.0  # of its cell, against the built-in 6T; it scales what a scheduler is asked for
    )

    @property
    def folder(self) -> str:
        return str(Path(self.output).parent)

    @property
    def label(self) -> str:
        if "start" in self.values:
            return f"{self.rule} {self.values['start']:,} to {self.values['stop']:,}"
        return self.output.removesuffix(f"/{SUMMARY}").removesuffix(".json").removesuffix(".html")

    @property
    def file(self) -> str:
        return f"{PRIVATE}/jobs/{self.rule}-{self.fingerprint}-{digest(self.output)[:6]}.json"

    def scratch(self, out: Path) -> Path:
        """Where it works while it runs."""
        return out / PRIVATE / "partial" / Path(self.file).stem

    def record(self, out: Path) -> Path | None:
        """Where the finished job leaves a copy of itself. A chunk's name is record enough."""
        if self.rule.endswith("_chunk"):
            return None
        return (
            out
            / self.folder
            / (RECORD if self.output.endswith(f"/{SUMMARY}") else f".{self.rule}.json")
        )

    def why_stale(self, out: Path) -> str | None:
        """What has changed since the job last ran, or None if its output is current."""
        record = self.record(out)
        if not (out / self.output).exists() or (record and not record.exists()):
            return "it has no result yet"
        old = read_json(record) if record else asdict(self)
        if old["fingerprint"] == self.fingerprint:
            return None
        changes = _differences(old["settings"], self.settings) + _differences(
            old["values"], self.values
        )
        for name in sorted(self.hashes.keys() | old["hashes"].keys()):
            changes += [f"{name} changed"] * (self.hashes.get(name) != old["hashes"].get(name))
        return "; ".join(changes[:3] + [f"and {len(changes) - 3} more"] * (len(changes) > 3))


def _differences(old: Any, new: Any, path: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        keys = [key for key in old | new if old.get(key) != new.get(key)]
        return [
            d for key in keys for d in _differences(old.get(key), new.get(key), f"{path}.{key}")
        ]
    is_short = len(f"{old}{new}") < 60 and not isinstance(old or new, dict)
    return [f"{path[1:]} {old} -> {new}" if is_short else f"{path[1:]} changed"]


@dataclass(frozen=True)
class Plan:
    out: str
    jobs: dict[str, Job]  # by output
    # Each stage's outputs: the base config's, then those of the scenarios that differ.
    by_stage: dict[str, list[str]] = field(default_factory=dict)

    def job(self, pattern: str, wildcards: Any) -> Job:
        output = pattern.format(**dict(wildcards.items()))
        if output not in self.jobs:
            raise KeyError(f"{output} is not part of this run. Is its stage skipped?")
        return self.jobs[output]

    def inputs(
        self, pattern: str, shown: Collection[str] | None = None
    ) -> Callable[[Any], dict[str, Any]]:
        """A rule's input function. The job's own file is an input, so a changed setting, which
        gives it another name, reruns the job.

        `shown` are the inputs that the rule names. If they are out of date, the plan's still hold.
        """

        def of(wildcards: Any) -> dict[str, Any]:
            job = self.job(pattern, wildcards)
            if shown is not None and (more := job.inputs.keys() - set(shown)):
                stale = f"Rule {job.rule} also needs {min(more)}. Run scripts/write_rules.py."
                warnings.warn(stale, stacklevel=1)
            return {"job": job.file} | {
                f"from_{name.replace('/', '_')}": paths for name, paths in job.inputs.items()
            }

        return of

    def needed_for(self, outputs: list[str]) -> list[Job]:
        """Those jobs and all that they need, in an order in which they can run."""
        wanted, queue = set(outputs), list(outputs)
        for output in queue:
            fresh = {path for paths in self.jobs[output].inputs.values() for path in paths} - wanted
            wanted |= fresh
            queue += fresh
        return [job for output, job in self.jobs.items() if output in wanted]

    def freeze(self) -> Path:
        """Write the job files and the plan, under names that depend on their contents."""
        out = Path(self.out)
        for job in self.jobs.values():
            path, text = out / job.file, json_text(job)
            if not path.exists() or path.read_text(encoding="utf-8") != text:
                write_atomically(path, text)
                os.utime(path, (1, 1))  # so that by itself it makes no result look old
            # Snakemake's own records may be lost, as in a copied folder; then it goes by time.
            if (out / job.output).exists() and job.why_stale(out):
                os.utime(path)
            elif path.stat().st_mtime != 1:
                os.utime(path, (1, 1))
        path = out / PRIVATE / "plans" / f"{digest(asdict(self))}.json"
        write_atomically(path, json_text(self))
        return path

    @classmethod
    def load(cls, path: Path) -> Self:
        data = read_json(path)
        jobs = {output: Job(**job) for output, job in data["jobs"].items()}
        return cls(data["out"], jobs, data.get("by_stage", {}))

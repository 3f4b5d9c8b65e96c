"""Building the plan. Jobs with the same fingerprint are one job, so scenarios share them."""

from functools import reduce
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from sramlife.cell.metrics import VARIABLES
from sramlife.config.loading import Config
from sramlife.errors import UserError
from sramlife.locations import PACKAGE
from sramlife.planning.code_hash import code_hash, digest, file_hash, template_hash
from sramlife.planning.declaration import Chunks, Needs, Stage
from sramlife.planning.declared import all_stages
from sramlife.planning.plan import FIGURES, REPORT, Job, Plan
from sramlife.planning.preflight import Resolved, located, resolve_all
from sramlife.results import SUMMARY

MAX_JOBS = 20_000

Inputs = dict[str, list[Job]]


class _Builder:
    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}
        self._by_fingerprint: dict[str, Job] = {}
        self._size = 1.0
        self._scattered: dict[int, tuple[Chunks, list[Job]]] = {}

    def add(
        self,
        rule: str,
        function: str,
        output: str,
        inputs: Inputs,
        settings: dict[str, Any] | None = None,
        values: dict[str, Any] | None = None,
        hashes: dict[str, str] | None = None,
    ) -> Job:
        """`output` may have a {} for the fingerprint."""
        hashes = (hashes or {}) | {"the code": code_hash(function.split(":")[0])}
        hashes |= {name: digest([job.fingerprint for job in jobs]) for name, jobs in inputs.items()}
        fingerprint = digest([rule, settings, values, hashes])
        if fingerprint not in self._by_fingerprint:
            paths = {name: [job.output for job in jobs] for name, jobs in inputs.items()}
            job = Job(
                rule,
                function,
                output.format(fingerprint),
                fingerprint,
                settings or {},
                values or {},
                hashes,
                paths,
                self._size,
            )
            self._by_fingerprint[fingerprint] = self.jobs[job.output] = job
        return self._by_fingerprint[fingerprint]

    def _from_needs(
        self,
        rule: str,
        function: str,
        output: str,
        needs: Needs,
        data: dict[str, Any],
        done: dict[str, Job],
    ) -> Job:
        inputs = {name: [done[name]] for name in needs.stages + needs.optional if name in done}
        inputs |= {chunks.rule: self._chunks(chunks, data, done) for chunks in needs.chunks}
        whole = [key for key in needs.keys if key.split(".")[0] not in set(needs.keys) - {key}]
        settings = {key: reduce(dict.__getitem__, key.split("."), data) for key in sorted(whole)}
        templates = {f"netlists/{name}.cir": template_hash(name) for name in needs.templates}
        return self.add(rule, function, output, inputs, settings, needs.values, templates)

    def _chunks(self, chunks: Chunks, data: dict[str, Any], done: dict[str, Job]) -> list[Job]:
        if id(chunks) in self._scattered:  # each chunk of a round names the whole round before it
            return self._scattered[id(chunks)][1]
        starts = range(0, chunks.total, chunks.size)
        if len(self.jobs) + len(starts) > MAX_JOBS:
            raise UserError(
                f"{chunks.key}: the run would pass the limit of {MAX_JOBS:,} jobs. Raise this size."
            )
        owner = next(stage for stage in all_stages().values() if chunks.rule in stage.chunks)
        function = f"sramlife.stages.{owner.chunks[chunks.rule][0]}:{chunks.rule}"
        jobs = []
        for start in starts:
            stop = min(start + chunks.size, chunks.total)
            needs = chunks.needs + Needs(values={"start": start, "stop": stop})
            output = f"chunks/{chunks.rule}/{start}-{stop}-{{}}.npz"
            jobs.append(self._from_needs(chunks.rule, function, output, needs, data, done))
        self._scattered[id(chunks)] = (chunks, jobs)
        return jobs

    def stages(self, resolved: Resolved, prefix: str) -> dict[str, Job]:
        data, self._scattered = resolved.settings.as_data(), {}
        self._size = max(len(resolved.cell.variables) / len(VARIABLES), 1.0)
        done: dict[str, Job] = {}
        wanted = {
            name: needs
            for name, stage in all_stages().items()
            if name not in resolved.settings.skip and (needs := stage.needs(resolved))
        }
        before = {name: needs.stages + needs.optional for name, needs in wanted.items()}
        for name in TopologicalSorter(before).static_order():
            if (needs := wanted.get(name)) and done.keys() >= set(needs.stages):
                function = f"{all_stages()[name].run_module}:run"
                done[name] = self._from_needs(
                    name, function, f"{prefix}{name}/{SUMMARY}", needs, data, done
                )
        # The tables are only worth building for a stage that reads them.
        tables = done.get("tables")
        if tables and not any(
            [tables.output] == job.inputs.get("tables") for job in self.jobs.values()
        ):
            del done["tables"], self.jobs[tables.output], self._by_fingerprint[tables.fingerprint]
        return done

    def figures(self, stage: Stage, job: Job) -> Job:
        function = f"{stage.report_module}:draw"
        return self.add("figures", function, f"{job.folder}/{FIGURES}", {stage.name: [job]})


def build_plan(config: Config, out: Path) -> tuple[Plan, list[str]]:
    """The plan, and warnings about the technologies. Raises UserError for anything refusable."""
    builder, variants = _Builder(), resolve_all(config)
    planned = []
    for scenario, resolved in variants:
        try:
            planned.append(
                builder.stages(resolved, f"scenarios/{scenario.folder}/" if scenario else "")
            )
        except UserError as error:
            raise located(error, config, scenario) from None
    shown, base = dict(planned[0]), variants[0][1]
    if config.scenarios:
        inputs = {
            f"{i}/{name}": [job] for i, jobs in enumerate(planned) for name, job in jobs.items()
        }
        scenarios = [
            {
                "name": s.name if s else "base",
                "swept": s.swept if s else {},
                "limits": r.settings.limits.active(),
            }
            for s, r in variants
        ]
        function = f"{all_stages()['comparison'].run_module}:run"
        shown["comparison"] = builder.add(
            "comparison", function, f"comparison/{SUMMARY}", inputs, values={"scenarios": scenarios}
        )
    inputs = {name: [job] for name, job in shown.items()}
    sections = [stage for stage in all_stages().values() if stage.title and stage.name in shown]
    inputs["figures"] = [builder.figures(stage, shown[stage.name]) for stage in sections]
    variants_given = {key: config.document.data.get(key) or {} for key in ("scenarios", "sweep")}
    page = {
        path.name: file_hash(path) for path in sorted((PACKAGE / "report" / "templates").iterdir())
    }
    page |= {stage.name + "'s section": code_hash(stage.report_module) for stage in sections}
    builder.add(
        "report",
        "sramlife.report.page:write",
        REPORT,
        inputs,
        values={"config": base.settings.as_data() | variants_given, "assumed": base.assumed},
        hashes=page,
    )
    warnings = dict.fromkeys(warning for _, resolved in variants for warning in resolved.warnings)
    by_stage = {
        name: list(dict.fromkeys(jobs[name].output for jobs in (shown, *planned) if name in jobs))
        for name in all_stages()
    }
    return Plan(str(out.resolve()), builder.jobs, by_stage), list(warnings)

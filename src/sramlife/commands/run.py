"""`sramlife run`: plan, hand over to Snakemake, and print the answers."""

import os
import shutil
import sys
import textwrap
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sramlife import _warm
from sramlife.commands._snakemake import LOG, Snakemake, profile_folder
from sramlife.errors import UserError, suggest
from sramlife.planning.declared import all_stages
from sramlife.planning.launch import activate, lock, prepare
from sramlife.planning.plan import FIGURES, REPORT, Job, Plan
from sramlife.report import headlines
from sramlife.results import SUMMARY, read_json

MISSED_LIMIT = 3
_WORTH_FORKING = 3  # jobs


def _targets(plan: Plan, stages: list[str]) -> list[str]:
    targets = []
    for stage in stages or ["report"]:
        known = [*all_stages(), "report"]
        if stage not in known:
            raise UserError(f"--stage: there is no stage '{stage}'. {suggest(stage, known)}")
        outputs = [REPORT] if stage == "report" else plan.by_stage[stage]
        if not outputs:
            raise UserError(
                f"--stage: {stage} is off in this config, or a stage that it needs is. See `skip` "
                "and `engine`."
            )
        targets += [output for output in (*outputs, f"{stage}/{FIGURES}") if output in plan.jobs]
    return targets


def _pending(plan: Plan, targets: list[str]) -> dict[str, tuple[Job, str]]:
    pending: dict[str, tuple[Job, str]] = {}
    for job in plan.needed_for(targets):
        upstream = [name for name, paths in job.inputs.items() if pending.keys() & set(paths)]
        if reason := job.why_stale(Path(plan.out)) or (upstream and f"{upstream[0]} runs again"):
            pending[job.output] = (job, reason)
    return pending


def _explain(pending: dict[str, tuple[Job, str]]) -> None:
    groups: dict[str, list[str]] = {}
    for job, reason in pending.values():
        repeated = job.rule == "figures" or job.rule.endswith("_chunk")
        groups.setdefault(job.rule if repeated or job.rule == "report" else job.label, []).append(
            reason
        )
    print(
        f"{len(pending)} job(s) would run:"
        if pending
        else "Nothing would run: every result is up to date."
    )
    for name, reasons in groups.items():
        count = f" ({len(reasons)} jobs)" * (len(reasons) > 1)
        why = (
            "their stages run again" if name == "figures" and len(set(reasons)) > 1 else reasons[0]
        )
        print(f"  {name}{count}: {why}")


def _print_answers(report: Path) -> bool:
    """Returns whether every limit and target is met."""
    results = read_json(report.with_name(SUMMARY))
    answers, scenarios = headlines.answers(results), headlines.missed_in_scenarios(results)
    lines = []
    for answer in answers:
        lines += [
            f"{answer.question} {answer.answer}{' [MISSED]' * (answer.verdict == 'missed')}",
            f"  {answer.detail}",
        ]
    if advice := headlines.advice(results):
        lines += ["What to change:", *(f"  {line}" for line in advice)]
    lines += ["These answers rest on:", *(f"  {line}" for line in headlines.foundations(results))]
    lines += [f"WARNING ({stage}): {warning}" for stage, warning in headlines.all_warnings(results)]
    lines += [f"[MISSED] in scenarios: {'; '.join(scenarios)}"] * bool(scenarios)
    width = min(shutil.get_terminal_size((100, 24)).columns, 120)
    print(
        "",
        *(textwrap.fill(line, width, subsequent_indent="  ") for line in lines if line.strip()),
        sep="\n",
    )
    print(f"\nReport: {report}")
    return not scenarios and all(answer.verdict != "missed" for answer in answers)


def _options(cores: int | None, profile: str | None, extra: list[str]) -> list[str]:
    options = ["--profile", str(profile_folder(profile))] if profile else []
    if cores or not profile:
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        options += ["--local-cores" if profile else "--cores", str(cores or usable)]
    return options + ([] if extra else ["--quiet", *(["rules", "host"] if profile else ["all"])])


def _execute(plan: Plan, jobs: list[Job], arguments: list[str], extra: list[str]) -> Snakemake:
    out = Path(plan.out)
    with ExitStack() as stack:
        if sys.platform == "linux" and "--profile" not in arguments and len(jobs) >= _WORTH_FORKING:
            stack.enter_context(_warm.serving())  # it warms up while Snakemake does
        snakemake = Snakemake(out, arguments, extra)
        activate(plan)
        if not snakemake.only_asks:
            print(f"Running {len(jobs)} job(s) in {out}", flush=True)
        if sys.stderr.isatty() and jobs and not extra:
            from sramlife.commands._display import live_display

            stack.enter_context(live_display(out, jobs))
        snakemake.run()
    return snakemake


def _stopped(snakemake: Snakemake, missing: list[Job]) -> int:
    causes = snakemake.causes()
    if not causes and snakemake.ended_well:
        causes = [
            f"Snakemake ended without making {missing[0].output} or {len(missing) - 1} other "
            "result(s). Check the executor of the profile, and the arguments after --."
        ]
    print(
        "",
        *causes,
        "The run stopped. Finished stages are kept, and the same command resumes it.",
        f"Snakemake's log is {snakemake.out / LOG}",
        sep="\n",
        file=sys.stderr,
    )
    return 1


def _print_stages(plan: Plan, stages: list[str]) -> None:
    out = Path(plan.out)
    for output in (output for stage in stages for output in plan.by_stage[stage]):
        for warning in read_json(out / output)["warnings"]:
            print(f"WARNING ({plan.jobs[output].label}): {warning}")
        print(f"Results: {(out / output).parent}")
    if (out / REPORT).exists() and _pending(plan, [REPORT]):
        print(
            f"{out / REPORT} is from earlier settings. Run without --stage to bring it up to date."
        )


def run(
    config: Path | None,
    out: Path,
    stages: list[str],
    cores: int | None,
    dry_run: bool,
    profile: str | None,
    check: bool,
    extra: list[str],
    changes: dict[str, Any] | None = None,
) -> int:
    plan = prepare(config, out, changes)
    out, targets = Path(plan.out), _targets(plan, stages)
    if check and REPORT not in targets:
        raise UserError(
            "--check judges the whole report. Drop --stage, and leave stages out with `skip`."
        )
    pending = _pending(plan, targets)
    if dry_run:
        _explain(pending)
        return 0
    arguments = [*targets, *_options(cores, profile, extra)]
    if pending or extra:
        snakemake = _execute(plan, [job for job, _ in pending.values()], arguments, extra)
        missing = [job for job, _ in _pending(plan, targets).values()]
        if snakemake.ended_well and snakemake.only_asks and missing and not check:
            return 0
        if missing or not snakemake.ended_well:
            return _stopped(snakemake, missing)
    else:
        lock(out)
    if REPORT in targets:
        return 0 if _print_answers(out / REPORT) or not check else MISSED_LIMIT
    _print_stages(plan, stages)
    return 0

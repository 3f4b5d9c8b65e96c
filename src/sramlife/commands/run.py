"""`sramlife run`: plan, hand over to Snakemake, and print the answers."""

import importlib.util
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from sramlife.errors import UserError, suggest
from sramlife.locations import ASSETS, SNAKEFILE
from sramlife.planning.declared import all_stages
from sramlife.planning.launch import FAILURES, PLAN_VARIABLE, activate, prepare
from sramlife.planning.plan import FIGURES, REPORT, Job, Plan
from sramlife.report import headlines
from sramlife.results import SUMMARY, read_json

MISSED_LIMIT = 3
_BUNDLED_PROFILES = ("slurm", "slurm-no-accounting")


def _targets(plan: Plan, stages: list[str]) -> list[str]:
    targets = []
    for stage in stages or ["report"]:
        if stage != "report" and stage not in all_stages():
            raise UserError(
                f"--stage: there is no stage '{stage}'. {suggest(stage, [*all_stages(), 'report'])}"
            )
        outputs = [REPORT] if stage == "report" else [f"{stage}/{SUMMARY}", f"{stage}/{FIGURES}"]
        if outputs[0] not in plan.jobs:
            raise UserError(
                f"--stage: {stage} is off in this config, or a stage that it needs is. See `skip` "
                "and `engine`."
            )
        targets += [output for output in outputs if output in plan.jobs]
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


def _profile(name: str) -> Path:
    if name not in _BUNDLED_PROFILES:
        if not (Path(name) / "config.yaml").is_file():
            raise UserError(
                f"--profile: give {' or '.join(_BUNDLED_PROFILES)}, or a folder with a config.yaml."
            )
        return Path(name).resolve()
    if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        raise UserError(
            f"--profile: the Slurm plugin is missing. Run:\n  {sys.executable} -m pip install "
            "'snakemake-executor-plugin-slurm>=2.7'"
        )
    if not shutil.which("sbatch"):
        raise UserError(
            "--profile: sbatch is not on the PATH. Run this on the cluster's login node."
        )
    if (
        not shutil.which("sacct")
        or subprocess.run(["sacct", "-n", "-X"], capture_output=True, check=False).returncode
    ):
        name = "slurm-no-accounting"
    return ASSETS / "workflow" / "profiles" / name


def _snakemake(arguments: list[str]) -> bool:
    # In this process, so that the folder's lock and the run cannot outlive one another.
    from snakemake.cli import main

    here = Path.cwd()
    try:
        main(arguments)
    except SystemExit as stop:
        return not stop.code
    finally:
        os.chdir(here)
        os.environ.pop(PLAN_VARIABLE, None)
    return True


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


def run(
    config: Path | None,
    out: Path,
    stages: list[str],
    cores: int | None,
    dry_run: bool,
    profile: str | None,
    check: bool,
    extra: list[str],
) -> int:
    plan = prepare(config, out)
    out, targets = Path(plan.out), _targets(plan, stages)
    if check and REPORT not in targets:
        raise UserError(
            "--check judges the whole report. Drop --stage, and leave stages out with `skip`."
        )
    pending = _pending(plan, targets)
    if dry_run:
        _explain(pending)
        return 0
    options = ["--profile", str(_profile(profile))] if profile else []
    if cores or not profile:
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        options += ["--local-cores" if profile else "--cores", str(cores or usable)]
    activate(plan)
    if pending or extra:
        print(f"Running {len(pending)} job(s) in {out}", flush=True)
        # The folder's own lock replaces Snakemake's, which a killed run would leave behind.
        fixed = [
            "--snakefile",
            str(SNAKEFILE),
            "--directory",
            str(out),
            "--nolock",
            "--rerun-incomplete",
        ]
        quiet = [] if extra else ["--quiet", *(["rules", "host"] if profile else ["all"])]
        if not _snakemake([*targets, *fixed, "--scheduler", "greedy", *options, *quiet, *extra]):
            causes = [
                path.read_text(encoding="utf-8") for path in sorted((out / FAILURES).glob("[!.]*"))
            ]
            print(
                "",
                *causes,
                "The run stopped. Finished stages are kept, and the same command resumes it.",
                sep="\n",
                file=sys.stderr,
            )
            return 1
    if REPORT in targets and not _pending(plan, targets):
        return 0 if _print_answers(out / REPORT) or not check else MISSED_LIMIT
    for stage in (stage for stage in stages if (out / stage / SUMMARY).exists()):
        for warning in read_json(out / stage / SUMMARY)["warnings"]:
            print(f"WARNING ({stage}): {warning}")
        print(f"Results: {out / stage}")
    if (out / REPORT).exists() and _pending(plan, [REPORT]):
        print(
            f"{out / REPORT} is from earlier settings. Run without --stage to bring it up to date."
        )
    return 0

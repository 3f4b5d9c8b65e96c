"""What happens before Snakemake builds its graph, whether `sramlife run` or a user started it."""

import fcntl
import os
import shlex
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import IO, Any

from sramlife.errors import UserError
from sramlife.planning.plan import PRIVATE, Plan

# Names the frozen plan. Cluster jobs inherit it, so an edit while they queue changes nothing.
PLAN_VARIABLE = "SRAMLIFE_PLAN"
QUIET_VARIABLE = "SRAMLIFE_QUIET"  # set while a live display stands in for the jobs' own lines
FAILURES = f"{PRIVATE}/failures"


@cache
def lock(out: Path) -> IO[str]:
    """Hold the folder until this process ends. However it ends, the system lets go."""
    try:
        (out / PRIVATE).mkdir(parents=True, exist_ok=True)
        handle = (out / PRIVATE / "lock").open("a")
    except OSError as error:
        raise UserError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder with --out."
        ) from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        handle.close()
        raise UserError(
            f"Another run is using {out}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError:
        print(f"Warning: {out} cannot be locked. Do not start a second run there.", file=sys.stderr)
    return handle


def prepare(config: Path | None, out: Path, changes: dict[str, Any] | None = None) -> Plan:
    # Imported here so that a cluster job, which only loads the frozen plan, starts quickly.
    from sramlife.config.loading import load_config
    from sramlife.planning.builder import build_plan

    plan, warnings = build_plan(load_config(config, changes), out)
    for warning in warnings:
        print(f"WARNING: {warning}", file=sys.stderr)
    return plan


def activate(plan: Plan) -> None:
    lock(Path(plan.out))
    shutil.rmtree(Path(plan.out) / FAILURES, ignore_errors=True)
    os.environ[PLAN_VARIABLE] = str(plan.freeze())


def plan_for_snakefile(workflow: Any) -> Plan:
    """The frozen plan if there is one; else from --configfile and --config, with `out=DIR`."""
    if PLAN_VARIABLE not in os.environ:
        from sramlife.config.assignments import parse_assignments

        # Both are read again here: Snakemake takes 010 for 8 or 10, and 1e-9 in a file for text.
        given = workflow.config_settings
        files, typed = given.configfiles, list(given.config_args or ())
        folders = [text.removeprefix("out=") for text in typed if text.startswith("out=")]
        out = Path(folders[-1] if folders else "results")
        try:
            if len(files) > 1:
                raise UserError("Give one --configfile, and any changes with --config.")
            changes = parse_assignments([t for t in typed if not t.startswith("out=")], "--config")
            activate(prepare(Path(files[0]) if files else None, out, changes))
        except UserError as error:
            print(f"Error: {error}", file=sys.stderr, flush=True)
            os._exit(2)  # any exception, SystemExit included, would get a traceback from Snakemake
    plan = Plan.load(Path(os.environ[PLAN_VARIABLE]))
    # Snakemake then keeps its records with the results, wherever it was started from.
    os.chdir(plan.out)
    return plan


def job_command() -> str:
    """Every rule's shell command. No text of the user's is part of it."""
    python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
    # Ctrl-C is ignored until the runner takes it, or a starting Python would print a traceback.
    return f"trap '' INT; exec {python} -P -m sramlife.runner {{input.job:q}} {{log:q}}"

"""Calling Snakemake, and keeping hold of why it stopped."""

import contextlib
import importlib.util
import logging
import os
import re
import shutil
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sramlife.errors import UserError
from sramlife.locations import ASSETS, SNAKEFILE
from sramlife.planning.launch import FAILURES, PLAN_VARIABLE

LOG = "logs/snakemake.log"
_BUNDLED_PROFILES = ("slurm", "slurm-no-accounting")
# Snakemake's options that would be passed over in silence, since the plan is already made.
_REFUSED = {
    "config": "--config is not read here. Put --set KEY=VALUE before the --",
    "configfile": "--configfile is not read here. Name the config before the --",
}
# Those that ask a question about the workflow, and so leave no results.
_QUESTIONS = (
    "dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint",
    "report", "list_rules", "list_target_rules", "list_changes", "list_untracked", "unlock",
    "cleanup_metadata", "delete_all_output", "delete_temp_output", "print_compilation",
)  # fmt: skip
_MENDS = {
    "TIMEOUT": "It ran out of time. Give the profile more `retries`, each of which doubles it.",
    "OUT_OF_MEMORY": "It ran out of memory. Give the profile more `retries`, which double it.",
    "submission failed": "Set the partition and account in a copy of the Slurm profile.",
    ".cache": "Snakemake needs a cache that it can write to. Set XDG_CACHE_HOME to one.",
}
_TRACEBACK = re.compile(r"^Traceback .*\n(\n|  .*\n)*", re.MULTILINE)
_NO_NEWS = re.compile(r"Exiting because|At least one job did not|Shutting down|Complete log")


def profile_folder(name: str) -> Path:
    if name in _BUNDLED_PROFILES:
        if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
            raise UserError(
                f"--profile: the Slurm plugin is missing. Run:\n  {sys.executable} -m pip install "
                "'snakemake-executor-plugin-slurm>=2.7'"
            )
        if not shutil.which("sbatch"):
            raise UserError(
                "--profile: sbatch is not on the PATH. Run this on the cluster's login node."
            )
        return ASSETS / "workflow" / "profiles" / name
    if not any(Path(name).glob("*.yaml")):
        raise UserError(
            f"--profile: give {' or '.join(_BUNDLED_PROFILES)}, or a folder with a config.yaml."
        )
    return Path(name).resolve()


def _slurm_keeps_accounts() -> bool:
    try:
        return not subprocess.run(["sacct", "-n", "-X"], capture_output=True, timeout=60).returncode
    except (OSError, subprocess.TimeoutExpired):
        return False


class _Witness(logging.Filter):
    """Logs all that Snakemake says. Its own handlers drop errors too when it is told to be quiet,
    and it removes any handler of ours, so this listens as a filter."""

    def __init__(self, log: Path) -> None:
        super().__init__()
        self.log, self.errors = log, list[tuple[str, list[str]]]()
        log.parent.mkdir(exist_ok=True)
        log.write_text("")

    def filter(self, record: logging.LogRecord) -> bool:
        text = "\n".join([record.getMessage().strip(), getattr(record, "rule_msg", None) or ""])
        text = text.partition("For further error details")[0].strip()
        logs = [str(path) for path in getattr(record, "log", ())]
        with contextlib.suppress(OSError), self.log.open("a", encoding="utf-8") as stream:
            print(record.levelname, text, *logs, file=stream)
        if record.levelno >= logging.ERROR and not _NO_NEWS.search(text):
            self.errors.append((text, logs))
        return True


class Snakemake:
    """In this process, so that the folder's lock and the run cannot outlive one another."""

    def __init__(self, out: Path, arguments: list[str], extra: list[str]) -> None:
        self.out, self.ended_well = out, False
        self._parser, self._options = self._parse(arguments, extra)
        self._witness: _Witness | None = None
        for option, mend in _REFUSED.items():
            if getattr(self._options, option):
                raise UserError(f"Snakemake's {mend}.")
        if (Path(self._options.directory), Path(self._options.snakefile)) != (out, SNAKEFILE):
            raise UserError("Snakemake's --directory and --snakefile are fixed. Use --out.")
        if self._options.executor == "slurm" and not _slurm_keeps_accounts():
            # The plugin would ask sacct about its jobs for ever.
            self._options.slurm_status_command = "squeue"
            self._options.slurm_no_account = "slurm_account" not in str(
                self._options.default_resources
            )

    def _parse(self, arguments: list[str], extra: list[str]) -> tuple[ArgumentParser, Namespace]:
        # A profile is used only when asked for: neither the site's, nor a folder named `default`.
        os.environ.pop("SNAKEMAKE_PROFILE", None)
        from snakemake.cli import parse_args

        fixed = ["--snakefile", str(SNAKEFILE), "--directory", str(self.out)]
        fixed += ["--workflow-profile", "none", "--scheduler", "greedy"]
        # The folder's own lock replaces Snakemake's, which a killed run would leave behind.
        fixed += ["--nolock", "--rerun-incomplete"]
        try:
            return parse_args([*arguments, *fixed, *extra])
        except Exception as error:
            raise UserError(f"Snakemake cannot read its options or profile: {error}") from None

    @property
    def only_asks(self) -> bool:
        asks = any(getattr(self._options, name, None) for name in _QUESTIONS)
        return asks and not self._options.report_after_run

    def run(self) -> None:
        from snakemake.cli import args_to_api
        from snakemake.logging import logger

        here, self._witness = Path.cwd(), _Witness(self.out / LOG)
        logger.addFilter(self._witness)
        try:
            self.ended_well = bool(args_to_api(self._options, self._parser))
        except Exception as error:
            self._witness.errors.append((f"{type(error).__name__}: {error}", []))
        finally:
            logger.removeFilter(self._witness)
            os.chdir(here)
            os.environ.pop(PLAN_VARIABLE, None)

    def causes(self) -> list[str]:
        """What each failed job said of itself, and what went wrong outside the jobs."""
        paths = sorted((self.out / FAILURES).glob("[!.]*"))
        said = [path.read_text(encoding="utf-8") for path in paths]
        causes = list(said)
        for text, logs in self._witness.errors if self._witness else ():
            # A job that failed by itself has said why; Snakemake adds only its command line.
            if said and "CalledProcessError" in text:
                continue
            if logs and any(logs[0] in message for message in said):
                continue
            lines = [line.strip() for line in _TRACEBACK.sub("", text).splitlines()]
            lines += [mend for sign, mend in _MENDS.items() if sign in text]
            lines += [f"See {self.out / log}" for log in logs if (self.out / log).exists()]
            causes.append("\n  ".join(filter(None, lines)))
        return list(dict.fromkeys(causes))

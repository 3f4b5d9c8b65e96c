"""Runs one job of a frozen plan, in the results folder: python -m sramlife.runner JOB LOG."""

import contextlib
import importlib
import logging
import os
import resource
import shutil
import signal
import sys
import threading
import time
import warnings
from pathlib import Path

from sramlife._warm import ONE_THREAD, run_in_fork
from sramlife.errors import UserError
from sramlife.planning.launch import FAILURES, QUIET_VARIABLE
from sramlife.planning.plan import RECORD, Job
from sramlife.results import SUMMARY, json_text, read_json, write_atomically

log = logging.getLogger("sramlife")


def _run_stage(job: Job, scratch: Path) -> None:
    from sramlife.stages.context import Context

    module, name = job.function.split(":")
    with Context(job, scratch) as context, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = getattr(importlib.import_module(module), name)(context)
        for warning in caught:
            if issubclass(warning.category, UserWarning):
                context.warn(str(warning.message))
            else:
                log.info("%s:%s: %s", warning.filename, warning.lineno, warning.message)
        if job.rule.endswith("_chunk"):
            context.save_chunk(result, "chunk.npz").replace(job.output)
            return
        (scratch / SUMMARY).write_text(json_text(context.finished(result)), encoding="utf-8")
    (scratch / RECORD).write_text(json_text(job), encoding="utf-8")
    # The folder appears whole or not at all, and keeps nothing from an earlier run.
    Path(job.output).unlink(missing_ok=True)
    shutil.rmtree(job.folder, ignore_errors=True)
    scratch.rename(job.folder)


def _run_report(job: Job, scratch: Path) -> None:
    from sramlife.report.figures import draw_all

    module, name = job.function.split(":")
    function = getattr(importlib.import_module(module), name)
    if job.rule == "figures":
        draw_all(function, Path(job.folder), scratch, Path(job.output).name)
    else:
        function(job.inputs, job.values["config"], scratch, job.values["assumed"])
    record = job.record(Path())
    assert record
    (scratch / record.name).write_text(json_text(job), encoding="utf-8")
    for path in sorted(scratch.iterdir(), key=lambda path: path.name == Path(job.output).name):
        path.replace(Path(job.folder) / path.name)


def run_job(job: Job) -> None:
    scratch = job.scratch(Path())
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    Path(job.folder).parent.mkdir(parents=True, exist_ok=True)
    try:
        if job.rule.endswith("_chunk"):
            Path(job.folder).mkdir(exist_ok=True)
        (_run_report if job.rule in ("figures", "report") else _run_stage)(job, scratch)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _end_with_parent(parent: int) -> None:
    """A job that outlived a killed run could overwrite the next run's results."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _peak_megabytes() -> float:
    """Of this process, plus that of its largest ngspice."""
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return sum(resource.getrusage(who).ru_maxrss for who in whose) / unit


def _be_a_job() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # outputs are atomic, so any moment will do
    os.environ.update(ONE_THREAD)  # Snakemake gives each job one core
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    if os.environ.get(QUIET_VARIABLE):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def _fail(job_file: str, log_file: str, what: str) -> int:
    message = f"{what}\n  Its log is {Path(log_file).resolve()}"
    print(message, file=sys.stderr)
    with contextlib.suppress(OSError):
        write_atomically(Path(FAILURES, Path(job_file).stem), message)
    return 1


def main(job_file: str, log_file: str) -> int:
    _be_a_job()
    job, started = Job(**read_json(Path(job_file))), time.monotonic()
    logging.raiseExceptions = False
    try:
        handler = logging.FileHandler(log_file, "w", encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(message)s")
        log.setLevel(logging.INFO)
        log.info("%s started, with settings %s", job.label, job.settings)
        run_job(job)
    except Exception as error:
        log.exception("%s failed", job.label)
        cause = str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"
        if isinstance(error, OSError) and error.errno in (28, 122):
            cause = f"{error.strerror}. Free some space, then run the same command again."
        return _fail(job_file, log_file, f"{job.label} failed: {cause}")
    Path(FAILURES, Path(job_file).stem).unlink(missing_ok=True)  # that of an earlier attempt
    message = f"{job.label} done in {time.monotonic() - started:.1f} s"
    log.info("%s, with a peak of %.0f MB", message, _peak_megabytes())
    if job.rule != "figures":
        print(message, file=sys.stderr)
    return 0


def _start(job_file: str, log_file: str) -> int:
    _be_a_job()
    status = run_in_fork([job_file, log_file])
    if status is None:
        return main(job_file, log_file)
    if status < 0:
        label = Job(**read_json(Path(job_file))).label
        return _fail(job_file, log_file, f"{label} was killed, as happens when memory runs out.")
    return status


if __name__ == "__main__":
    sys.exit(_start(*sys.argv[1:]))

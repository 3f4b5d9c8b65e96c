"""One live display of a run, for a terminal. Logs and pipes get the jobs' own plain lines."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from sramlife.planning.costs import expected_seconds
from sramlife.planning.launch import QUIET_VARIABLE
from sramlife.planning.plan import Job


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02d}"


class _Progress:
    """Read from the results folder, so it follows a cluster's jobs as well."""

    def __init__(self, out: Path, jobs: list[Job]) -> None:
        self._out, self._total, self._started = out, len(jobs), time.monotonic()
        self._left = {job.output: job for job in jobs}
        self._cost = {job.output: expected_seconds(job) for job in jobs}
        self._since: dict[str, float] = {}
        self._lock = threading.Lock()

    def _running(self) -> list[Job]:
        running = []
        for output, job in list(self._left.items()):
            try:
                if job.scratch(self._out).exists():
                    self._since.setdefault(output, time.monotonic())
                    running.append(job)
                elif (self._out / output).exists() and not job.why_stale(self._out):
                    del self._left[output]
            except (OSError, ValueError):  # caught while its folder was being replaced
                continue
        return running

    def __rich__(self) -> Group:
        with self._lock:
            running, now = self._running(), time.monotonic()
            left, whole = sum(self._cost[output] for output in self._left), sum(self._cost.values())
        elapsed, share = now - self._started, 1 - left / whole
        eta = f", about {_clock(elapsed * (1 - share) / share)} left" if share > 0.1 else ""
        bar = Table.grid(padding=(0, 1))
        done = f"{self._total - len(self._left)} of {self._total} jobs, {_clock(elapsed)}{eta}"
        bar.add_row(ProgressBar(1, share, width=30), Text(done))
        lines = [f"  {job.label}  {_clock(now - self._since[job.output])}" for job in running[:8]]
        lines += [f"  and {len(running) - 8} more"] * (len(running) > 8)
        return Group(bar, *map(Text, lines))


@contextmanager
def live_display(out: Path, jobs: list[Job]) -> Iterator[None]:
    os.environ[QUIET_VARIABLE] = "1"
    try:
        with Live(_Progress(out, jobs), console=Console(stderr=True), transient=True):
            yield
    finally:
        del os.environ[QUIET_VARIABLE]

"""What a job asks a scheduler for, from the costs that scripts/bench_jobs.py measures."""

import math
from typing import Any

from sramlife.planning.plan import Job

# Seconds on one core with the default card: fixed, and for each unit of the job's work.
_SECONDS = {
    "tables": (25, 0),
    "montecarlo_chunk": (2, 0.03),  # a cell
    "table_chunk": (3, 5e-5),  # a cell
    "boundary": (3, 0.004),  # a grid point
    "read_margin": (4, 0.003),  # a sample, with the paper's six cases
    "yield": (12, 0.01),  # an evaluation allowed
    "activity": (3, 4e-7),  # an operation
    "currents": (2, 0.05),  # a condition
    "em_chunk": (6, 0.03),  # an array
    "field": (3, 0.003),  # a repeat
    "ageing": (25, 0),
    "test_regions": (4, 0.002),  # a grid point
}
# For BSIM-CMG, refined tables, `engine: ngspice` and slower nodes. A retry doubles it again.
_SAFETY = 20


def _setting(job: Job, section: str, key: str) -> Any:
    return job.settings.get(section, {}).get(key, 0)


def _work(job: Job) -> float:
    if "start" in job.values:
        return float(job.values["stop"] - job.values["start"])
    work = {
        "boundary": _setting(job, "boundary", "grid") ** 2,
        "read_margin": _setting(job, "read_margin", "samples"),
        "yield": _setting(job, "yield", "max_evaluations"),
        "activity": _setting(job, "workload", "operations"),
        "currents": _setting(job, "currents", "samples"),
        "field": _setting(job, "field", "repeats"),
        "test_regions": _setting(job, "test_regions", "grid") ** 2,
    }
    return float(work.get(job.rule, 0))


def runtime_minutes(job: Job) -> int:
    fixed, each = _SECONDS.get(job.rule, (5, 0))
    return 5 + math.ceil(_SAFETY * (fixed + each * _work(job)) / 60)


def memory_mb(job: Job) -> int:
    """About twice the peak measured, its ngspice process included."""
    per_grid_point = 0.2 if job.rule == "test_regions" else 0
    return (2000 if job.rule == "tables" else 1000) + math.ceil(per_grid_point * _work(job))

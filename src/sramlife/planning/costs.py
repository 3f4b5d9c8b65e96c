"""What a job asks a scheduler for, from the cost that its stage declares."""

import math

from sramlife.planning.declaration import Cost
from sramlife.planning.declared import all_stages
from sramlife.planning.plan import Job

# For BSIM-CMG, refined tables, `engine: ngspice` and slower nodes. A retry doubles it again.
_SAFETY = 20


def _cost(job: Job) -> Cost:
    for stage in all_stages().values():
        if job.rule in stage.chunks:
            return stage.chunks[job.rule][1]
        if job.rule == stage.name and stage.cost:
            return stage.cost
    return Cost()


def expected_seconds(job: Job) -> float:
    cost = _cost(job)
    return (cost.seconds + cost.seconds_each * cost.work(job)) * job.size


def runtime_minutes(job: Job) -> int:
    return 5 + math.ceil(_SAFETY * expected_seconds(job) / 60)


def memory_mb(job: Job) -> int:
    cost = _cost(job)
    # Each of a card's variables adds terms to the tables, which are most of such a job's memory.
    growth = job.size if "tables" in (job.rule, *job.inputs) else math.sqrt(job.size)
    return math.ceil((cost.megabytes + cost.megabytes_each * cost.work(job)) * growth)

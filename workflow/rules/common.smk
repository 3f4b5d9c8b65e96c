from sramlife.planning.costs import memory_mb, runtime_minutes
from sramlife.planning.declared import all_stages


wildcard_constraints:
    stage="[a-z_]+",
    scenario="[a-z0-9._-]+",
    chunk="[0-9a-f-]+",


def needs(output):
    return unpack(plan.inputs(output))


def memory(output):
    """In MB. It doubles with each retry, as does the time."""
    return lambda wildcards, attempt: memory_mb(plan.job(output, wildcards)) * 2 ** (attempt - 1)


def minutes(output):
    return lambda wildcards, attempt: runtime_minutes(plan.job(output, wildcards)) * 2 ** (
        attempt - 1
    )

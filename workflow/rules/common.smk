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


def path_of(rule):
    is_chunk = rule.endswith("_chunk")
    return "chunks/" + rule + "/{chunk}.npz" if is_chunk else rule + "/summary.json"


def result_of(rule):
    if rule.endswith("_chunk"):
        return path_of(rule)
    return report(path_of(rule), category="Stages", labels={"stage": rule})


def cost_of(rule):
    return {"mem_mb": memory(path_of(rule)), "runtime": minutes(path_of(rule))}


class job_of:
    """The job's own file, with its settings and hashes, and the results that it comes after."""

    def __init__(self, rule):
        self.path = path_of(rule)

    def after(self, *rules):
        """Those that the config turns off are left out."""
        return unpack(plan.inputs(self.path, rules))

from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._sensing import sensing
from sramlife.planning.plan import Job
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs | None:
    if not r.settings.sensing.on:
        return None
    return sensing(r) + uses(KEY.variation, KEY.seed, KEY.yield_, KEY.limits.bit_differential)


def _bisections(job: Job) -> float:
    own = job.settings["sensing"]
    return float(own["samples"] + own["check_lines"]) if own["amplifier"] else 0.0


STAGE = Stage(
    "sensing",
    "The sense amplifier's offset, and the read-access yield.",
    needs,
    title="Sensing",
    position=25,
    cost=Cost(40, 0.15, _bisections),
)

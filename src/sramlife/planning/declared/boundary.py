from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import cell_for
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    metric = r.settings.boundary.metric
    return cell_for([metric]) + uses(KEY.boundary, KEY.variation, getattr(KEY.limits, metric))


STAGE = Stage(
    "boundary",
    "Trace a failure boundary by Euler-Newton.",
    needs,
    title="Failure boundary",
    position=110,
    cost=Cost(3, 0.004, lambda job: job.settings["boundary"]["grid"] ** 2),
)

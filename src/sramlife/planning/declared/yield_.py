from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import cell_for
from sramlife.planning.declared._tables import audited_tables
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    own = uses(KEY.limits, KEY.variation, KEY.seed, KEY.yield_, KEY.array, optional=["sensing"])
    return cell_for(list(r.settings.limits.active())) + audited_tables(r) + own


STAGE = Stage(
    "yield",
    "Rare failures, array yield and the minimum supply.",
    needs,
    title="Yield",
    position=20,
    cost=Cost(12, 0.01, lambda job: job.settings["yield"]["max_evaluations"]),
)

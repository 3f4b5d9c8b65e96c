from sramlife.planning.declaration import KEY, Needs, Stage, uses
from sramlife.planning.declared._cell import WHOLE_CELL
from sramlife.planning.declared._wear import wear
from sramlife.planning.preflight import Resolved
from sramlife.wearout.process import rated_supply


def needs(r: Resolved) -> Needs:
    rated = rated_supply(r.settings, r.technology)
    optional = ["mars", "em", "yield", "sensing"]
    own = uses(KEY.wearout, KEY.yield_.target, optional=optional, rated_supply=rated)
    return wear(r) + WHOLE_CELL + own


STAGE = Stage("wearout", "Sum the hazards of all mechanisms.", needs, title="Lifetime", position=30)

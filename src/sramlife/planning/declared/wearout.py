from sramlife.planning.declaration import KEY, Needs, Stage, uses
from sramlife.planning.declared._cell import WHOLE_CELL
from sramlife.planning.declared._wear import wear
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    own = uses(
        KEY.wearout, KEY.limits, KEY.variation, KEY.yield_.target, optional=["mars", "em", "yield"]
    )
    return wear(r) + WHOLE_CELL + own


STAGE = Stage("wearout", "Sum the hazards of all mechanisms.", needs, title="Lifetime", position=30)

from sramlife.planning.declaration import Needs, Stage, uses
from sramlife.planning.declared._cell import WHOLE_CELL
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    return WHOLE_CELL + uses(templates=["write"])


STAGE = Stage("cell", "Every metric of the nominal cell.", needs, title="Cell", position=50)

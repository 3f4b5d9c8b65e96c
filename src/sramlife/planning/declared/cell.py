from sramlife.cell.metrics import known_metrics
from sramlife.planning.declaration import Needs, Stage, uses
from sramlife.planning.declared._cell import cell_for
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    return cell_for(list(known_metrics())) + uses(templates=["write"])


STAGE = Stage("cell", "Every metric of the nominal cell.", needs, title="Cell", position=50)

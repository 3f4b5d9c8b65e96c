from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import COLUMN, SIMULATES
from sramlife.planning.declared._wear import MIX, wear
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    return wear(r, "korhonen") + SIMULATES + COLUMN + MIX + uses(KEY.test_regions, KEY.seed)


STAGE = Stage(
    "test_regions",
    "Map the accelerated-test regions and plan the test.",
    needs,
    title="Accelerated test",
    position=40,
    cost=Cost(4, 0.002, lambda job: job.settings["test_regions"]["grid"] ** 2, megabytes_each=0.2),
)

from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import COLUMN
from sramlife.planning.declared._wear import MIX, wear
from sramlife.planning.preflight import Resolved
from sramlife.wearout.process import card_voltage


def needs(r: Resolved) -> Needs:
    highest = card_voltage(r.settings, r.technology)
    own = uses(KEY.test_regions, KEY.seed, card_voltage=highest)
    return wear(r) + COLUMN + MIX + own


STAGE = Stage(
    "test_regions",
    "Map the accelerated-test regions and plan the test.",
    needs,
    title="Accelerated test",
    position=40,
    cost=Cost(4, 0.002, lambda job: job.settings["test_regions"]["grid"] ** 2, megabytes_each=0.2),
)

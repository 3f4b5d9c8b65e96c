from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import COLUMN, SIMULATES
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    return SIMULATES + COLUMN + uses(KEY.currents, KEY.seed, ranges=r.current_ranges)


STAGE = Stage(
    "currents",
    "Simulate the reduced column.",
    needs,
    title="Bit-line currents",
    position=160,
    cost=Cost(2, 0.05, lambda job: job.settings["currents"]["samples"]),
)

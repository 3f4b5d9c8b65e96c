from sramlife.planning.declaration import KEY, Needs, Stage, uses
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    return uses(KEY.mars, KEY.seed, stages=["currents"])


STAGE = Stage("mars", "Fit the current models.", needs, title="Current models", position=170)

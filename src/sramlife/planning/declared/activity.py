from pathlib import Path

from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    array = uses(KEY.array, KEY.clock.write_cycles)
    if trace := r.settings.workload.trace:
        return array + uses(KEY.workload.trace, trace=file_hash(Path(trace)))
    return array + uses(KEY.workload, KEY.seed)


STAGE = Stage(
    "activity",
    "Replay the workload on the array.",
    needs,
    title="Activity",
    position=150,
    cost=Cost(3, 4e-7, lambda job: job.settings.get("workload", {}).get("operations", 0)),
)

from pathlib import Path

from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.preflight import Resolved
from sramlife.wearout.phases import mission_phases


def needs(r: Resolved) -> Needs:
    mixes = [phase["workload"] for phase in mission_phases(r.settings, r.technology.vdd)]
    distinct = sorted({tuple(mix.items()) for mix in mixes if mix})
    array = uses(KEY.array, KEY.clock.write_cycles, mixes=list(map(dict, distinct)))
    if not (trace := r.settings.workload.trace):
        return array + uses(KEY.workload, KEY.seed)
    emulating = (KEY.workload.operations, KEY.seed) if distinct else ()
    return array + uses(KEY.workload.trace, *emulating, trace=file_hash(Path(trace)))


STAGE = Stage(
    "activity",
    "Replay the workload on the array.",
    needs,
    title="Activity",
    position=150,
    cost=Cost(3, 4e-7, lambda job: job.settings.get("workload", {}).get("operations", 0)),
)

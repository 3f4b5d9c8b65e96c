from pathlib import Path

from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._wear import constants
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    own = r.settings.field
    study = constants(r, "gate_tddb") + uses(
        KEY.field.log,
        KEY.field.duty,
        KEY.field.accuracy,
        KEY.field.repeats,
        KEY.seed,
        vdd=own.vdd or r.technology.vdd,
        temperature=r.settings.temperature if own.temperature is None else own.temperature,
    )
    if not own.log:
        return study
    files = [file_hash(Path(path)) for path in (own.log, own.sensor_log) if path]
    return study + uses(
        KEY.field.reading, KEY.field.sensor_log, KEY.cell, stages=["technology"], files=files
    )


STAGE = Stage(
    "field",
    "Fit a failure log, or study simulated failures.",
    needs,
    title="Field data",
    position=140,
    cost=Cost(3, 0.003, lambda job: job.settings["field.repeats"]),
)

from pathlib import Path

from sramlife.errors import UserError
from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._wear import constants
from sramlife.planning.preflight import Resolved
from sramlife.wearout.constants import ZERO_CELSIUS


def _stress_tests(r: Resolved) -> Needs:
    """Each file is read now, so that a bad one stops the run before any job."""
    tests = r.settings.calibration.tests()
    if not tests or "field" in r.settings.skip:
        return uses()
    from sramlife.field.stress_tests import FORMS, read_test

    if "gate_tddb" in tests and r.settings.field.log:
        raise UserError("calibration.gate_tddb: field.log calibrates it too. Keep one of the two.")
    for mechanism, test in tests.items():
        read_test(mechanism, test, r.constants[FORMS[mechanism].group])
    own = uses(tests={name: file_hash(Path(test.file)) for name, test in tests.items()})
    return own + constants(r, *dict.fromkeys(("gate_tddb", *(FORMS[name].group for name in tests))))


def needs(r: Resolved) -> Needs:
    own = r.settings.field
    study = constants(r, "gate_tddb") + uses(
        KEY.field.log,
        KEY.field.duty,
        KEY.field.accuracy,
        KEY.field.repeats,
        KEY.seed,
        KEY.calibration,
        vdd=own.vdd or r.technology.vdd,
        temperature=r.settings.temperature if own.temperature is None else own.temperature,
    )
    if own.log or r.settings.calibration.tests():
        use = {"volts": r.technology.vdd, "kelvin": r.settings.temperature + ZERO_CELSIUS}
        study += _stress_tests(r) + uses(use=use)
    if not own.log:
        return study
    files = [file_hash(Path(path)) for path in (own.log, own.sensor_log) if path]
    return study + uses(
        KEY.field.reading, KEY.field.sensor_log, KEY.cell, stages=["technology"], files=files
    )


STAGE = Stage(
    "field",
    "Calibrate wearout with stress tests or a failure log, or study simulated failures.",
    needs,
    title="Life data",
    position=140,
    cost=Cost(3, 0.003, lambda job: job.settings["field.repeats"]),
)

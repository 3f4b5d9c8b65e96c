"""Every calibration that a config asks for: its stress tests, and its log of failed cells."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.cell.design import Cell
from sramlife.config.life_data import FieldSettings
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.field.calibration import Calibration, calibrate, calibrate_lives, read_log
from sramlife.field.data import LifeData
from sramlife.field.device_map import log_ratio
from sramlife.field.sensors import corrected
from sramlife.field.stress_tests import FORMS
from sramlife.spice.technology import Technology
from sramlife.wearout.constants import ZERO_CELSIUS, Constants

__all__ = ["calibrate_design"]

# A mechanism's law and distribution are its own, so these options are not to be had here.
_ONLY_IN_FIT = re.compile(r" [^.]*`(law|distribution)` option[^.]*\.")
_Conditions = Mapping[str, float]  # volts and kelvin


def stressed_gates(settings: Settings, technology: Technology, constants: Constants) -> float:
    """The gate area under stress in one stored state, in reference areas."""
    devices = Cell.build(technology, settings.cell, 27).devices
    area = sum(device.gate_area for device in devices if device.on_when in ("q0", "q1")) / 2
    return area / constants["gate_tddb"]["reference_area"]


def logged_lives(settings: FieldSettings, constants: Constants, logged: _Conditions) -> LifeData:
    """In years, and corrected to the `logged` conditions if there is a sensor log."""
    data, sensors = read_log(settings)
    if not sensors:
        return data
    return corrected(data, sensors, logged["volts"], logged["kelvin"], constants["gate_tddb"])


def calibrate_log(
    data: LifeData,
    gates: float,
    duty: float,
    constants: Constants,
    logged: _Conditions,
    use: _Conditions,
) -> Calibration:
    given = {name: np.full(len(data.count), value) for name, value in logged.items()}
    data = replace(data, stresses=given | data.stresses)
    return calibrate_lives(
        "gate_tddb", data, constants, lambda beta: log_ratio(beta, duty, gates)[0], logged, use
    )


def outcome(found: Mapping[str, Calibration]) -> tuple[dict[str, Any], list[str]]:
    """From calibrations by mechanism: what `wearout.ranges` takes, and the warnings."""
    warnings = [
        f"{FORMS[name].label}: {_ONLY_IN_FIT.sub('', text)}"
        for name, own in found.items()
        for text in own.warnings
    ]
    return {own.group: own.summary() for own in found.values() if own.constants}, warnings


def calibrate_design(
    settings: Settings, technology: Technology, constants: Constants
) -> tuple[dict[str, Any], list[str]]:
    """The field stage's `calibration` and warnings, without the workflow."""
    own, tests = settings.field, settings.calibration.tests()
    if own.log and "gate_tddb" in tests:
        raise UserError("calibration.gate_tddb: field.log calibrates it too. Keep one of the two.")
    use = {"volts": technology.vdd, "kelvin": settings.temperature + ZERO_CELSIUS}
    found = {name: calibrate(name, test, constants, use) for name, test in tests.items()}
    if own.log:
        kelvin = use["kelvin"] if own.temperature is None else own.temperature + ZERO_CELSIUS
        logged = {"volts": own.vdd or technology.vdd, "kelvin": kelvin}
        data, gates = (
            logged_lives(own, constants, logged),
            stressed_gates(settings, technology, constants),
        )
        found["gate_tddb"] = calibrate_log(data, gates, own.duty, constants, logged, use)
    return outcome(found)

"""A stress test's file, in the stresses and units of the mechanism that it calibrates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sramlife.arrays import Floats
from sramlife.config.life_data import StressTest
from sramlife.errors import UserError, suggest
from sramlife.field.data import DriftData, LifeData
from sramlife.field.laws import STRESS_WORDS, LawName
from sramlife.field.likelihood import Distribution
from sramlife.field.reader import read_table
from sramlife.tabular.headers import HOURS_IN
from sramlife.tabular.units import Unit
from sramlife.wearout.constants import ZERO_CELSIUS

__all__: list[str] = []


@dataclass(frozen=True)
class Form:
    """A mechanism's law, and by stress the names of its constant and of its reference."""

    group: str
    label: str
    constants: Mapping[str, str]
    references: Mapping[str, str]
    keys: tuple[str, ...] = ()  # those of StressTest that describe its structures
    law: LawName = "power"
    distribution: Distribution = "weibull"
    size: str | None = None  # the constant that is the reference feature's area or length
    drift: bool = False


def _form(group: str, label: str, stress: tuple[str, str, str] | None, **more: object) -> Form:
    constants = {"kelvin": "c" if group == "gate_tddb" else "activation_energy"}
    references = {"kelvin": "reference_temperature"}
    if stress:
        constants[stress[0]], references[stress[0]] = stress[1], f"reference_{stress[2]}"
    return Form(group, label, constants, references, **more)  # type: ignore[arg-type]


_GAP = {"keys": ("length", "spacing"), "size": "reference_length"}
FORMS = {
    "gate_tddb": _form(
        "gate_tddb",
        "Gate TDDB",
        ("volts", "a", "voltage"),
        keys=("area", "spacing"),
        size="reference_area",
    ),
    "mol_tddb": _form(
        "mol_tddb", "Middle-of-line TDDB", ("field", "gamma", "field"), law="exponential", **_GAP
    ),
    "beol_tddb": _form(
        "beol_tddb", "Back-end TDDB", ("field", "gamma", "field"), law="root-e", **_GAP
    ),
    "stress_migration": _form("stress_migration", "Stress migration", None, keys=("vias", "width")),
    "em": _form(
        "black",
        "Electromigration",
        ("current", "current_exponent", "density"),
        keys=("width", "thickness", "current_density"),
        distribution="lognormal",
    ),
    "nbti": _form("nbti", "NBTI", ("volts", "voltage_exponent", "voltage"), drift=True),
    "pbti": _form("pbti", "PBTI", ("volts", "gamma", "voltage"), law="exponential", drift=True),
}
_UNITS = {
    "field": Unit("field", "MV/cm", 1e8),
    "current": Unit("density", "A/m²"),
    "reference_area": Unit("area", "µm²", 1e-12),
    "reference_length": Unit("length", "µm", 1e-6),
}


def _in_si(data: LifeData | DriftData, stress: str, kind: str) -> Floats | None:
    """The column in SI units, if there is one of that kind."""
    if stress not in data.stresses:
        return None
    unit = data.stress_units.get(stress)
    if unit is None or unit.kind == "unknown":
        raise UserError(f"its {STRESS_WORDS[stress]} has no known unit. Put one in the header.")
    return data.stresses[stress] * unit.factor if unit.kind == kind else None


def _converted(
    stress: str, data: LifeData | DriftData, test: StressTest
) -> tuple[Floats | float | None, str]:
    """One of the mechanism's stresses, or None; and what would give it."""
    volts = data.stresses.get("volts")
    if stress == "kelvin":
        return data.stresses.get(stress), "a temperature column, or reading.test_temperature"
    if stress == "volts":
        if volts is None and test.spacing and (field := _in_si(data, "field", "field")) is not None:
            volts = field * test.spacing
        return volts, "a voltage column, reading.test_voltage, or a field column and `spacing`"
    if stress == "field":
        field = _in_si(data, "field", "field")
        if field is None and volts is not None and test.spacing:
            field = volts / test.spacing
        wanted = "a field column, or voltages and `spacing`"
        return None if field is None else field / _UNITS[stress].factor, wanted
    density, amperes = _in_si(data, stress, "density"), _in_si(data, stress, "current")
    if amperes is not None and test.width and test.thickness:
        density = amperes / (test.width * test.thickness)
    if density is not None and test.current_density:
        raise UserError("both the file and `current_density` give the current. Drop the key.")
    wanted = "a column of current density, `current_density`, or currents, `width` and `thickness`"
    return test.current_density if stress not in data.stresses else density, wanted


def _size(form: Form, data: LifeData | DriftData, test: StressTest) -> Floats | float:
    unit = _UNITS[form.size or ""]
    given, column = getattr(test, unit.kind), _in_si(data, "area", unit.kind)
    if column is None and "area" in data.stresses and np.ptp(data.stresses["area"]):
        raise UserError(f"its structures' sizes vary, but are not each an {unit.kind}. Give that.")
    if (given is None) == (column is None):
        raise UserError(
            f"life scales with a structure's {unit.kind}, so give it once: as `{unit.kind}`, in "
            f"{'m²' if unit.kind == 'area' else 'metres'}, or as a column."
        )
    return (given if column is None else column) / unit.factor


def _one_mode(data: LifeData, mode: str | None) -> LifeData:
    modes = {name.lower(): name for name in data.mode_names()}
    if mode is None and len(modes) < 2:
        return data
    if mode is None or mode.lower() not in modes:
        raise UserError(f"set `mode` to this mechanism's failures. {suggest(mode or '', modes)}")
    return data.of_mode(modes[mode.lower()])


def _suited(
    form: Form, data: LifeData | DriftData, test: StressTest, stated: Mapping[str, float]
) -> LifeData | DriftData:
    if form.drift != isinstance(data, DriftData):
        raise UserError(
            f"it must hold {'threshold shifts against time' if form.drift else 'lives'}."
        )
    if data.unit not in HOURS_IN:
        raise UserError("its times have no unit of time. Set reading.time_unit.")
    if isinstance(data, LifeData):
        data = _one_mode(data, test.mode)
    elif not data.shift_unit or data.shift_unit.kind != "volts":
        raise UserError("its shifts must be in volts. Put (V) or (mV) in their header.")
    stresses = {}
    for stress in form.constants:
        values, wanted = _converted(stress, data, test)
        if values is None:
            raise UserError(f"the test's {STRESS_WORDS[stress]} is not known. Give {wanted}.")
        stresses[stress] = values
    if form.size:
        stresses["area"] = _size(form, data, test)
    electrical = {"volts", "field"} if stresses.keys() & {"volts", "field"} else set()
    for stress in data.stresses.keys() - stresses.keys() - electrical:
        if np.ptp(data.stresses[stress]):
            raise UserError(
                f"its {STRESS_WORDS[stress]} varies, and this mechanism's law has no term for "
                "that. Choose one level with reading.where."
            )
    if (free := stated.get("stress_free_temperature")) and np.max(stresses["kelvin"]) >= free:
        raise UserError(
            f"it has a bake at or above {free - ZERO_CELSIUS:g} °C, where the law gives no stress. "
            "Raise constants.stress_migration.stress_free_temperature, or leave that bake out."
        )
    units = {
        s: _UNITS[form.size or "" if s == "area" else s]
        for s in stresses.keys() - {"kelvin", "volts"}
    }
    rows = np.ones(len(data.count if isinstance(data, LifeData) else data.times))
    return replace(data, stresses={s: v * rows for s, v in stresses.items()}, stress_units=units)


def read_test(
    mechanism: str, test: StressTest, stated: Mapping[str, float]
) -> LifeData | DriftData:
    """`stated` are the mechanism's constants before calibration."""
    form, key = FORMS[mechanism], f"calibration.{mechanism}"
    suited = {"file", "reading", *form.keys, *["mode"] * (not form.drift)}
    for name in (name for name, value in test if value is not None and name not in suited):
        raise UserError(f"{key}.{name}: this mechanism has no use for it. Remove it.")
    if mechanism == "stress_migration" and not (test.vias and test.width):
        raise UserError(f"{key}: life scales with the vias, so give `vias` and their `width`.")
    try:
        data = read_table(Path(test.file), test.reading)
    except UserError as error:
        raise UserError(f"{key}: {error} (Options go under {key}.reading.)") from None
    try:
        return _suited(form, data, test, stated)
    except UserError as error:
        raise UserError(f"{key}: {test.file}: {error}") from None

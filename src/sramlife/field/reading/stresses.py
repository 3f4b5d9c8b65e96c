"""The stresses that each row saw, gathered around their set points."""

import re
from itertools import pairwise

import numpy as np

from sramlife.arrays import Floats
from sramlife.config.life_data import ReadingOptions
from sramlife.field.reading.sheet import Sheet
from sramlife.tabular.columns import OPEN_ENDS
from sramlife.tabular.units import Unit
from sramlife.wearout.constants import ZERO_CELSIUS

__all__: list[str] = []

# Each stress with its option, and the kinds of unit that it may have.
STRESS_OPTIONS = {
    "kelvin": "temperature_column",
    "volts": "voltage_column",
    "field": "field_column",
    "current": "current_column",
    "area": "area_column",
    "stress": "stress_column",
}
_KINDS = {
    "kelvin": ("kelvin",),
    "volts": ("volts",),
    "field": ("field",),
    "current": ("density", "current"),
    "area": ("area", "length"),
    "stress": ("percent", "kelvin", "volts", "current", "length", "area", "field", "other"),
}
# Neighbouring readings closer than this belong to one set point: in kelvins, or as a share.
_SCATTER = {"kelvin": 4.9, "volts": 0.006, "field": 0.006, "current": 0.03}
_HOTTEST = 450.0  # °C
_ROOM = 290.0  # K


def fill_down(sheet: Sheet, column: int) -> None:
    """Merged cells are saved as one value with blanks below it."""
    cells = sheet.cells[column]
    if not cells[0] or "" not in cells:
        return
    if any(above and above == below for above, below in pairwise(cells)):
        return  # values are repeated where they hold, so a blank is a missing one
    filled: list[str] = []
    for text in cells:
        filled.append(text or filled[-1])
    if len(set(filled)) <= max(len(cells) / 2, 1):
        sheet.cells[column] = filled
        sheet.note(f"Blanks under {sheet.name(column)} take the value above them.")


def _kelvins(sheet: Sheet, column: int, values: Floats, unit: Unit | None, hot: bool) -> Floats:
    """`hot` is for electromigration, whose ovens would be over 450 in kelvin."""
    asked = sheet.options.temperature_unit
    if asked and unit and asked != unit.name:
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} is in {unit.name}, but the `temperature_unit` option says "
            f"{asked}. Drop the option.",
        )
    scale = unit.name if unit else asked
    if scale is None:
        # Nobody stresses parts below room temperature alone, and 233 K or 298 K are no oven's °C.
        round_in_celsius = (np.abs((values - 273 + 2.5) % 5 - 2.5) < 0.3).all()
        in_doubt = (round_in_celsius or not hot) and values.min() > (
            200 if round_in_celsius else _ROOM
        )
        sheet.insist(
            column,
            (values <= 200) if in_doubt else (values <= _HOTTEST),
            "may be in kelvin or °C. Add (C) or (K) to the header, or set the `temperature_unit` "
            "option.",
        )
        sheet.note(f"{sheet.name(column)} is taken to be in °C.")
    kelvin = {"K": values, "F": (values + 459.67) / 1.8}.get(scale or "C", values + ZERO_CELSIUS)
    sheet.insist(
        column, (kelvin > 70) & (kelvin < 1000), "is not a plausible temperature. Check its unit."
    )
    return kelvin


def _set_points(values: Floats, stress: str) -> Floats:
    """Each cluster of readings as the round value within it, or else as its mean."""
    distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    scale = distinct - ZERO_CELSIUS if stress == "kelvin" else np.log(distinct)
    clusters = np.split(
        np.arange(len(distinct)), np.flatnonzero(np.diff(scale) > _SCATTER[stress]) + 1
    )
    if any(np.ptp(scale[cluster]) > 3 * _SCATTER[stress] for cluster in clusters):
        return values  # a continuum, as in the field, and not ovens
    points = distinct.copy()
    for cluster in (cluster for cluster in clusters if len(cluster) > 1):
        mean = float(np.average(distinct[cluster], weights=counts[cluster]))
        rounded = (
            [5 * round((mean - ZERO_CELSIUS) / 5) + ZERO_CELSIUS]
            if stress == "kelvin"
            else [float(f"{mean:.{digits}g}") for digits in (2, 3)]
        )
        low, high = distinct[cluster[[0, -1]]] * (1 - 1e-12, 1 + 1e-12)
        points[cluster] = next((value for value in rounded if low <= value <= high), mean)
    return points[places]


def _read(sheet: Sheet, stress: str, places: dict[str, int]) -> tuple[Floats, Unit | None]:
    column = places[stress]
    fill_down(sheet, column)
    header = sheet.header(column)
    values, unit = sheet.quantities(column, *_KINDS[stress])
    sheet.insist(column, ~np.isnan(values), "is missing. Fill it in.")
    if stress in ("kelvin", "volts") and not unit and re.fullmatch(r"\S{1,3}", header.aside):
        raise sheet.table.refuse(None, f"the unit of {sheet.name(column)} is unknown. Convert it.")
    if stress == "kelvin":
        return _kelvins(sheet, column, values, unit, "current" in places), None
    if stress != "area" and (values < 0).any():
        sheet.insist(
            column,
            (values < 0) == (values[0] < 0),
            "has the other polarity, which wears differently. Choose one's levels with the "
            "`where` option.",
        )
        sheet.note(f"{sheet.name(column)} is negative, and is taken by its magnitude.")
        values = -values
    sheet.insist(
        column,
        values > 0,
        "is no stress. Give a value above zero, or leave the row out with the `where` or "
        "`skip_lines` option.",
    )
    if stress == "volts":
        return values * (unit.factor if unit else 1), None
    return values, unit or (Unit("unknown", header.aside) if header.aside else None)


def given_stresses(options: ReadingOptions) -> dict[str, float]:
    given = {"volts": abs(options.test_voltage)} if options.test_voltage else {}
    if options.test_temperature is not None:
        given["kelvin"] = options.test_temperature + ZERO_CELSIUS
    return given


def _given(sheet: Sheet, places: dict[str, int]) -> dict[str, float]:
    """Conditions that an option gives, or a header such as "Hours at 125C"."""
    options, given = sheet.options, {}
    for column in places.values():
        for value, unit in sheet.header(column).stated:
            if unit.name == "C" and "kelvin" not in places:
                given["kelvin"] = value + ZERO_CELSIUS
            elif unit.kind == "volts" and value and not places.keys() & {"volts", "shift"}:
                given["volts"] = abs(value) * unit.factor
    for stress, option in (("kelvin", "test_temperature"), ("volts", "test_voltage")):
        if getattr(options, option) is not None and stress in places:
            raise sheet.table.refuse(
                None,
                f"{sheet.name(places[stress])} gives what the `{option}` option does. Drop it.",
            )
    return given | given_stresses(options)


def read_stresses(
    sheet: Sheet, places: dict[str, int]
) -> tuple[dict[str, Floats], dict[str, Unit]]:
    stresses, units = {}, {}
    for stress in (stress for stress in STRESS_OPTIONS if stress in places):
        column = places[stress]
        written = set(sheet.cells[column]) - OPEN_ENDS
        if stress != "kelvin" and len(written) == 1 and re.fullmatch(r"0([.,]0*)?", written.pop()):
            sheet.note(f"Column {sheet.name(column)} is zero throughout, so it is no stress.")
            continue
        values, unit = _read(sheet, stress, places)
        if stress in _SCATTER and not sheet.options.exact_stresses:
            gathered = _set_points(values, stress)
            if (gathered != values).any():
                sheet.note(
                    f"The readings under {sheet.name(column)} scatter around "
                    f"{len(np.unique(gathered))} set point(s), which are used in their place "
                    "(`exact_stresses` keeps them)."
                )
            values = gathered
        stresses[stress] = values
        if unit:
            units[stress] = unit
    for stress, value in _given(sheet, places).items():
        stresses[stress] = np.full(len(sheet.lines), value)
    return stresses, units

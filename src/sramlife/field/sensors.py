"""Correcting the time base with a log of voltage and temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sramlife.arrays import Floats
from sramlife.config.life_data import ReadingOptions
from sramlife.errors import UserError
from sramlife.field.data import LifeData
from sramlife.field.reader import TIME
from sramlife.field.reading.vocabulary import role_of
from sramlife.tabular.columns import Columns
from sramlife.tabular.headers import HOURS_IN
from sramlife.tabular.heading import starts_as_data
from sramlife.tabular.table import open_table
from sramlife.wearout.mechanisms.gate_tddb import acceleration

_ROLES = {"time": "time", "volts": "voltage", "kelvin": "temperature"}


@dataclass(frozen=True)
class SensorLog:
    """Each reading holds until the next. The first and last reach one usual spacing further."""

    path: Path
    times: Floats
    volts: Floats
    kelvin: Floats
    unit: str | None
    notes: tuple[str, ...]


def read_sensor_log(path: Path, options: ReadingOptions) -> SensorLog:
    shared = ReadingOptions(
        start=options.start,
        date_order=options.date_order,
        decimal=options.decimal,
        encoding=options.encoding,
    )

    def judge(cells: list[str]) -> int:
        roles = {role_of(cell) for cell in cells}
        return (
            0 if any(map(starts_as_data, cells)) else ("time" in roles) * len(roles & _ROLES.keys())
        )

    table = open_table(path, TIME, encoding=options.encoding, judge=judge)
    roles = [role_of(header) for header in table.headers]
    for role, word in _ROLES.items():
        if roles.count(role) != 1:
            raise table.refuse(
                None,
                f"{roles.count(role) or 'no'} {word} columns among "
                f"{', '.join(table.headers)}. Keep one, named '{word}'.",
            )
    if spare := [
        f"'{h}'" for h, role in zip(table.headers, roles, strict=True) if h and role not in _ROLES
    ]:
        table.notes.append(f"The sensor log's {', '.join(spare)} is not used.")
    time, volts, kelvin = map(roles.index, _ROLES)
    columns = Columns(table, shared)
    times, unit = columns.times(time)
    columns.insist(
        time,
        np.diff(times, prepend=-1) > 0,
        "is missing or does not follow the row above. Sort the log.",
    )
    if len(times) < 2:
        raise table.refuse(None, "a sensor log needs two or more readings.")
    return SensorLog(
        path, times, columns.volts(volts), columns.kelvins(kelvin), unit, tuple(table.notes)
    )


def corrected(
    data: LifeData, log: SensorLog, vdd: float, kelvin: float, gate: Mapping[str, float]
) -> LifeData:
    """The data in equivalent time at one voltage and temperature, by the gate-TDDB law."""
    if data.stresses:
        raise UserError(
            f"{log.path}: the failure log has stress columns of its own. Use those or this log."
        )
    times = log.times
    if log.unit != data.unit:
        if log.unit not in HOURS_IN or data.unit not in HOURS_IN:
            raise UserError(
                f"{log.path}: give the time unit in both files' headers, such as 'time (h)'."
            )
        times = times * HOURS_IN[log.unit] / HOURS_IN[data.unit]
    spacing = float(np.median(np.diff(times)))
    needed = max(data.lower.max(), data.upper[data.failed].max(initial=0))
    if times[0] > spacing or times[-1] + spacing < needed * (1 - 1e-9):
        raise UserError(
            f"{log.path} covers {times[0]:g} to {times[-1]:g}, but the failure log runs from 0 to "
            f"{needed:g}. Give readings for the whole time."
        )
    edges = np.concatenate([[0], times[1:], [times[-1] + spacing]])
    speed = acceleration(np.maximum(log.volts, 1e-3), log.kelvin, gate) / acceleration(
        vdd, kelvin, gate
    )
    equivalent = np.concatenate([[0], np.cumsum(speed * np.diff(edges))])
    lower, upper = (
        np.where(np.isfinite(t), np.interp(t, edges, equivalent), t)
        for t in (data.lower, data.upper)
    )
    data = replace(
        data, entry=None if data.entry is None else np.interp(data.entry, edges, equivalent)
    )
    note = (
        f"Times are equivalent times at {vdd:g} V and {kelvin - 273.15:g} °C, from {log.path.name}."
    )
    return replace(data, lower=lower, upper=upper, notes=(*data.notes, *log.notes, note))

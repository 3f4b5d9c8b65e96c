"""Tables of a parameter's drift against time."""

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.field.data import DriftData, group_codes, group_rows
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.vocabulary import role_of
from sramlife.tabular.units import Unit

__all__: list[str] = []


def _series(times: Floats, series: Ints) -> Ints:
    """With no serial numbers, a new device begins wherever time starts again."""
    number = np.zeros(len(times), dtype=int)
    for rows in group_rows(series):
        if len(np.unique(times[rows])) == len(rows):
            continue
        restarts = np.cumsum(np.diff(times[rows], prepend=-np.inf) <= 0)
        in_order = (np.diff(times[rows]) >= 0).all()
        first = np.searchsorted(times[rows], times[rows]) if in_order else 0
        number[rows] = np.arange(len(rows)) - first if in_order else restarts
    return group_codes([series, number], len(times))


def _from_baseline(roles: Roles, values: Floats, times: Floats, devices: Ints) -> Floats:
    fresh = np.full(devices.max() + 1, np.nan)
    fresh[devices[times == 0]] = values[times == 0]
    roles.sheet.insist(
        roles.places["shift"],
        ~np.isnan(fresh[devices]),
        "has no reading at time zero to take its shift from. Add one.",
    )
    roles.sheet.note("Each device's shift is taken from its reading at time zero.")
    return values - fresh[devices]


def read_drift_rows(
    roles: Roles,
    stresses: dict[str, Floats],
    stress_units: dict[str, Unit],
    series: Ints,
    devices: Ints | None,
) -> DriftData:
    sheet, places = roles.sheet, roles.places
    for role in places.keys() - {"time", "shift", "id", "lot", *stresses}:
        if not roles.constant(places[role]):
            raise roles.clash(places["shift"], places[role], "shift_column")
    clock, column = sheet.durations(places["time"]), places["shift"]
    times = clock.values
    sheet.insist(
        places["time"], ~np.isnan(times) & ~clock.beyond & np.isnan(clock.since), "is not a time."
    )
    values, unit = sheet.quantities(column, "volts", "percent", "current", "other")
    if unit is None and sheet.words(column) & {"%", "percent", "pct"}:
        unit = Unit("percent", "%")
    if devices is None or devices.max() + 1 == len(devices):
        devices = _series(times, series)
    absolute = role_of(sheet.table.headers[column]) == "parameter"
    fresh = np.abs(values[(times == 0) & ~np.isnan(values)])
    if absolute or (len(fresh) and np.median(fresh) > 0.5 * np.nanmedian(np.abs(values))):
        values = _from_baseline(roles, values, times, devices)
    if np.nansum(values) < 0:
        sheet.note(f"{sheet.name(column)} is negative, and is taken by its magnitude.")
        values = -values
    for rows, why in (
        (times == 0, "at time zero are the baseline"),
        (np.isnan(values) & (times > 0), "are blank"),
    ):
        if rows.any():
            sheet.note(f"{rows.sum():,} reading(s) {why}, and are not fitted.")
    kept = (times > 0) & ~np.isnan(values)
    if not (values[kept] > 0).any():
        raise sheet.table.refuse(None, "no row has both a shift and a time above zero.")
    return DriftData(
        times[kept],
        values[kept],
        devices[kept],
        {name: own[kept] for name, own in stresses.items()},
        clock.unit,
        unit,
        stress_units,
    )

"""Lives that remember their row, and the cases in which a row is not one record."""

from dataclasses import dataclass, replace

import numpy as np

from sramlife.arrays import Bools, Floats, Ints
from sramlife.field.data import group_rows
from sramlife.field.reading.roles import Roles

__all__: list[str] = []


@dataclass(frozen=True)
class Records:
    """Life data, with the row of the sheet that each came from."""

    source: Ints
    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats | None = None
    modes: np.ndarray | None = None


def since_last_readout(records: Records, times: Floats, series: Ints) -> Records:
    lower = records.lower.copy()
    for rows in group_rows(series[records.source]):
        readouts = np.unique(np.append(times[records.source[rows]], 0))
        exact = rows[records.lower[rows] == records.upper[rows]]
        lower[exact] = readouts[np.maximum(np.searchsorted(readouts, lower[exact]) - 1, 0)]
    return replace(records, lower=lower)


def one_record_a_unit(roles: Roles, records: Records, units: Ints) -> Records:
    """A unit that is logged at every readout failed between its last pass and its first failure."""
    sheet, failed = roles.sheet, np.isfinite(records.upper)
    seen = np.where(failed, records.upper, records.lower)
    order = np.lexsort((seen, units))
    same = np.diff(units[order]) == 0
    named = roles.column("id")
    shared_times = len(np.unique(seen)) <= len(seen) / 2 and (np.diff(seen[order])[same] > 0).all()
    heals = (same & failed[order][:-1] & ~failed[order][1:]).any()
    if not (shared_times and not heals and (same & ~failed[order][:-1]).any()):
        if named is None or roles.constant(named):
            return records
        raise sheet.refuse(
            int(order[1:][same][0]),
            named,
            "is on several rows, which are not one unit's readouts in order. If they are "
            "different units, list the column in the `ignore_columns` option.",
        )
    passed = np.zeros(units.max() + 1)
    np.maximum.at(passed, units[~failed], seen[~failed])
    order = np.lexsort((np.where(failed, seen, -seen), ~failed, units))
    kept = order[np.diff(units[order], prepend=-1) > 0]
    sheet.note(f"The rows are readouts of {len(kept):,} units, each of which is counted once.")
    modes = None if records.modes is None else records.modes[kept]
    entry = None if records.entry is None else records.entry[kept]
    return Records(
        kept, passed[units[kept]], records.upper[kept], records.count[kept], entry, modes
    )


def with_second_column(roles: Roles, records: Records, second: Floats, both: Bools) -> Records:
    """Two lists side by side: a row with both a failure and a suspension is two units."""
    sheet, rows = roles.sheet, np.flatnonzero(both)
    if "count" in roles.places:
        raise sheet.refuse(
            int(rows[0]),
            roles.places["suspension"],
            "shares its row and its count with a failure. Give each a row.",
        )
    sheet.note(f"Each time under {sheet.name(roles.places['suspension'])} is a unit of its own.")
    return Records(
        np.append(records.source, rows),
        np.append(records.lower, second[rows]),
        np.append(records.upper, np.full(len(rows), np.inf)),
        np.append(records.count, np.ones(len(rows))),
        None if records.entry is None else np.append(records.entry, records.entry[rows]),
        None if records.modes is None else np.append(records.modes, [""] * len(rows)),
    )


def with_rest_of_samples(roles: Roles, records: Records, series: Ints, end: Floats) -> Records:
    """A sample size beside a list of failures: those not listed survive."""
    sheet, column = roles.sheet, roles.places["on_test"]
    sizes, firsts = sheet.counts(column), np.unique(series, return_index=True)[1]
    sheet.insist(
        column,
        sizes == sizes[firsts][series],
        "changes within a test. If it is each row's count, name it with the `count_column` option.",
    )
    rest = sizes[firsts] - np.bincount(series[records.source], records.count)
    sheet.insist(column, rest[series] >= 0, "is less than the units listed. Mend it.")
    sheet.insist(
        column,
        (rest[series] == 0) | ~np.isnan(end),
        "is more than the units listed. Set the `observed` option to the length of the test or, "
        "if it is each row's count, name it with the `count_column` option.",
    )
    firsts, rest = firsts[rest > 0], rest[rest > 0]
    sheet.note(f"{rest.sum():,.0f} further units of the sample survive.")
    return Records(
        np.append(records.source, firsts),
        np.append(records.lower, end[firsts]),
        np.append(records.upper, np.full(len(rest), np.inf)),
        np.append(records.count, rest),
        None if records.entry is None else np.append(records.entry, 0 * rest),
        None if records.modes is None else np.append(records.modes, [""] * len(rest)),
    )

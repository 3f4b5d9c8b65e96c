"""Tables with a row for each unit, or for each group of units with one fate."""

from dataclasses import replace

import numpy as np

from sramlife.arrays import Bools, Floats, Ints
from sramlife.field.data import group_rows
from sramlife.field.reading.records import (
    Records,
    one_record_a_unit,
    since_last_readout,
    with_rest_of_samples,
    with_second_column,
)
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.sheet import Times
from sramlife.field.reading.statuses import (
    EXACT,
    INTERVAL,
    LEFT,
    RIGHT,
    UNKNOWN_MODE,
    read_modes,
    read_statuses,
    statuses_from_modes,
)
from sramlife.field.reading.vocabulary import READOUT, role_of
from sramlife.tabular.headers import HOURS_IN

__all__: list[str] = []

_CLOCKS = ("time", "upper", "lower", "suspension", "entry", "install")
_TIES_IN_DOUBT = 3


def _clocks(roles: Roles) -> tuple[dict[str, Times], Floats, str | None]:
    """Each column of times from its unit's own start, and when watching ended, or NaN."""
    sheet, options = roles.sheet, roles.sheet.options
    columns = {role: roles.places[role] for role in _CLOCKS if role in roles.places}
    end = np.full(len(sheet.lines), options.observed or np.nan)
    if "install" not in columns or not sheet.holds_dates(columns["install"]):
        clocks, unit = sheet.in_one_unit(columns)
    else:
        unit, clocks = options.time_unit or "hours", {}
        for role, column in columns.items():
            hours, last = sheet.stamps(column)
            clocks[role] = Times(hours / HOURS_IN[unit], unit, hours * np.nan, hours == np.inf)
        end = np.full(len(end), last / HOURS_IN[unit])
    if "install" not in columns:
        return clocks, end, unit
    start = clocks.pop("install").values
    sheet.insist(columns["install"], ~np.isnan(start), "is missing. Fill it in.")
    sheet.insist(columns["install"], ~(end < start), "is after the `end` of observation.")
    for role, own in clocks.items():
        sheet.insist(columns[role], ~(own.values < start), "is before the unit's start.")
        clocks[role] = replace(own, values=own.values - start, since=own.since + 0 * start)
    sheet.note(f"Each unit's time runs from {sheet.name(columns['install'])}.")
    return clocks, end - start, unit


def _at_end(times: Floats, levels: Ints) -> Bools:
    longest = np.zeros(levels.max() + 1)
    np.fmax.at(longest, levels, times)
    return times == longest[levels]


def _is_round(times: Floats) -> Bools:
    return (times % 50 == 0) | (times % 168 == 0)


def _without_status(roles: Roles, times: Times, levels: Ints) -> Ints:
    """Every unit failed, unless the longest times look like the end of the test."""
    sheet, said = roles.sheet, roles.sheet.options.last_times
    at_end = _at_end(times.values, levels)
    if said == "censored":
        return np.where(at_end, RIGHT, EXACT)
    marked = times.beyond.any() or np.isnan(times.values).any() or "suspension" in roles.places
    if said or marked or sheet.options.population:
        return np.full(len(levels), EXACT)
    counts = (
        sheet.counts(roles.places["count"]) if "count" in roles.places else np.ones(len(levels))
    )
    for rows in group_rows(levels) if np.bincount(levels, counts * at_end).max() > 1 else ():
        last, earlier = rows[at_end[rows]], rows[~at_end[rows]]
        tied, others = counts[last].sum(), times.values[earlier]
        usual = np.bincount(np.unique(others, return_inverse=True)[1], counts[earlier]).max(
            initial=0
        )
        planned = _is_round(times.values[last]).all() and _is_round(others).sum() <= len(others) / 2
        if (
            tied > (counts[earlier].sum() if "count" in roles.places else usual)
            and tied >= _TIES_IN_DOUBT - planned
        ):
            raise sheet.refuse(
                int(last[0]),
                roles.places["time"],
                f"is the time of the last {tied:,.0f} units, so it may be the end of the test. Set "
                "the `last_times` option to censored or failed.",
            )
    return np.full(len(levels), EXACT)


def _between(
    roles: Roles, clocks: dict[str, Times], last: str, status: Ints | None
) -> tuple[Floats, Floats]:
    """From two columns that bound each failure."""
    sheet, column = roles.sheet, roles.places[last]
    lower, upper = clocks["lower"].values, clocks[last].values
    lower = np.where(clocks[last].beyond, np.fmax(lower, upper), lower)
    upper = np.where(clocks[last].beyond, np.nan, upper)
    sheet.insist(
        column, ~(np.isnan(lower) & np.isnan(upper)), "leaves both ends open. Give a time."
    )
    sheet.insist(column, ~(upper < lower), "is before the interval's start. Swap the two.")
    words = sheet.words(roles.places["lower"])
    plainly_a_bound = "lower" in roles.asked or bool(words & (READOUT | {"last", "lower", "left"}))
    mend = (
        f"so {sheet.name(roles.places['lower'])} may be an entry time, the unit's start on a "
        "shared clock, or the last time that it was seen working. Name it with the "
        "`entry_column`, `install_column` or `lower_column` option."
    )
    if last == "time" and not plainly_a_bound:
        sheet.insist(column, ~(lower < upper), f"follows a start, {mend}")
    if status is not None:
        sheet.insist(
            column,
            plainly_a_bound | (status != RIGHT) | ~(lower < upper),
            f"ends a span on a censored row, {mend}",
        )
        sheet.insist(
            column,
            (status == RIGHT) | (status == LEFT) | ~np.isnan(upper),
            "is open on a failed row. Give the time.",
        )
        known = np.fmax(lower, upper)
        lower = np.select(
            [status == RIGHT, status == LEFT, (status == EXACT) & np.isnan(lower)],
            [known, 0 * known, known],
            lower,
        )
        upper = np.where(status == RIGHT, np.inf, known)
    return np.nan_to_num(lower, nan=0), np.nan_to_num(upper, nan=np.inf, posinf=np.inf)


def _at_one_time(
    roles: Roles, times: Times, end: Floats, status: Ints, stated: bool
) -> tuple[Floats, Floats]:
    """`end` is where a unit with no time is censored. `stated` is whether `status` was written."""
    sheet, column = roles.sheet, roles.places["time"]
    values, missing = times.values, np.isnan(times.values)
    dated = "install" in roles.places
    if stated:
        sheet.insist(column, ~missing | (status == RIGHT), "is missing. Fill it in.")
        sheet.insist(
            column, ~times.beyond | (status == RIGHT), "has no failure, but its status is failed."
        )
        sheet.insist(column, np.isnan(times.since) | (status != RIGHT), "is on a censored row.")
    sheet.insist(
        column,
        ~(missing & np.isnan(end)),
        "is missing. Fill it in or, if the unit had not failed, set the "
        + ("`end` option to the date of the last check." if dated else "`observed` option."),
    )
    sheet.insist(
        column,
        (status != INTERVAL) | ~np.isnan(times.since),
        "is an interval's one end. Add Start and End columns.",
    )
    if missing.any():
        sheet.note(f"{missing.sum():,} row(s) with no time under {sheet.name(column)} survive.")
    survived = (status == RIGHT) | times.beyond | missing
    values = np.where(missing, end, values)
    lower = np.where(status == LEFT, 0, np.where(np.isnan(times.since), values, times.since))
    return lower, np.where(survived, np.inf, values)


def read_unit_rows(
    roles: Roles, levels: Ints, series: Ints, units: Ints | None
) -> tuple[Records, str | None]:
    sheet, places, options = roles.sheet, roles.places, roles.sheet.options
    status = read_statuses(sheet, places["status"]) if "status" in places else None
    clocks, end, unit = _clocks(roles)
    last = "upper" if "upper" in places else "time"
    times, column = clocks[last], places[last]
    modes = read_modes(sheet, places["mode"]) if "mode" in places else None
    open_ends = np.isnan(times.values) | times.beyond
    if modes is not None and status is None and not open_ends.any():
        at_end = _at_end(times.values, levels)
        status = statuses_from_modes(sheet, places["mode"], modes, times.values, at_end)
    second = clocks["suspension"].values if "suspension" in clocks else np.nan * end
    both = ~np.isnan(second) & ~np.isnan(times.values)
    by_unit = status is not None or units is not None or "install" in places or modes is not None
    if "suspension" in places and "suspension" not in roles.asked:
        # The test's length applies to its row, where suspensions may be a list of their own.
        by_unit |= role_of(sheet.table.headers[places["suspension"]]) not in (
            "suspension",
            "removed",
        )
    if by_unit and "suspension" in places:
        sheet.insist(column, ~(times.values > second), "is after the unit's test had ended.")
    end = np.where(np.isnan(second), end, second)
    if "lower" in places:
        lower, upper = _between(roles, clocks, last, status)
        lower = np.where(np.isinf(upper), np.fmax(lower, second), lower)
    else:
        stated = status is not None
        status = _without_status(roles, times, levels) if status is None else status
        if by_unit and not stated and (lasted := times.values == second).any():
            sheet.note(f"{lasted.sum():,} row(s) whose time is the test's length survive.")
            status = np.where(lasted, RIGHT, status)
        lower, upper = _at_one_time(roles, times, end, status, stated)
    sheet.insist(
        column,
        upper > 0,
        "is a failure at time zero, which is yield and not wearout. Remove it, or give it as "
        "below the first inspection, such as <1.",
    )
    entry = None
    if "entry" in places:
        entry = np.nan_to_num(clocks["entry"].values)
        fine = np.where(np.isinf(upper), entry <= lower, entry < upper)
        sheet.insist(places["entry"], fine, "is not before the unit's time. Check both.")
        lower = np.maximum(lower, entry)
    if modes is not None:
        modes = np.where(np.isinf(upper), "", np.where(modes == "", UNKNOWN_MODE, modes))
    count = sheet.counts(places["count"]) if "count" in places else np.ones(len(lower))
    records = Records(np.arange(len(lower)), lower, upper, count, entry, modes)
    repeated = units is not None and units.max() + 1 < len(units)
    if units is not None and repeated and not places.keys() & {"count", "lower", "entry"}:
        records = one_record_a_unit(roles, records, units)
    inspected = options.times_are == "readouts" or (
        not options.times_are and "lower" not in places and sheet.words(column) & READOUT
    )
    if inspected and (records.lower == records.upper).any():
        sheet.note("The times are readouts: a failure lies between its own and the one before.")
        records = since_last_readout(records, times.values, levels)
    if both.any() and not by_unit:
        records = with_second_column(roles, records, second, both)
    if "on_test" in places:
        records = with_rest_of_samples(roles, records, series, end)
    return records, unit

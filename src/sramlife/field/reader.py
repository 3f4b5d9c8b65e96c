"""Life data or drift, from the tables that laboratories keep and statistics packages export."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sramlife.config.life_data import ReadingOptions
from sramlife.errors import UserError
from sramlife.field.data import DriftData, LifeData, group_codes
from sramlife.field.reading import layout, reshaping
from sramlife.field.reading.drift_rows import read_drift_rows
from sramlife.field.reading.readouts import read_readouts
from sramlife.field.reading.roles import OPTIONS, Roles, guess_roles, take_places
from sramlife.field.reading.sheet import Sheet
from sramlife.field.reading.spare import account_for_the_rest
from sramlife.field.reading.statuses import EXACT as EXACT
from sramlife.field.reading.statuses import INTERVAL as INTERVAL
from sramlife.field.reading.statuses import LEFT as LEFT
from sramlife.field.reading.statuses import RIGHT as RIGHT
from sramlife.field.reading.stresses import STRESS_OPTIONS, given_stresses, read_stresses
from sramlife.field.reading.tallies import settle_counts
from sramlife.field.reading.unit_rows import read_unit_rows
from sramlife.field.reading.vocabulary import role_of
from sramlife.tabular.heading import Judge, starts_as_data
from sramlife.tabular.table import Table, open_table
from sramlife.tabular.units import parse_header


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


# The plainest header of each role. `reading.vocabulary` knows these and many more.
TIME = _names(
    "time, times, t, ttf, life, lifetime, age, duration, seconds, minutes, hours, hour, hrs, days, "
    "weeks, months, years, cycles, miles, failure time, failure times, fail time, time to failure, "
    "time to fail, time failed, state end time, time to f or s, operating, operating time, "
    "date, timestamp, time stamp, datetime, date time, failure date, elapsed, elapsed time"
)
LOWER = _names(
    "start, start time, left, lower, lower time, from, time1, time 1, last inspected, last "
    "inspection"
)
UPPER = _names("end, end time, stop, right, upper, upper time, to, time2, time 2")
_ONE_IS_FAILED = _names("failed, fail, failure, is failed, event, dead, broken")
_ONE_IS_CENSORED = _names("censored, is censored, right censored, suspended, suspension, survived")
_UNSAID = _names(
    "status, censor, cens, censoring, censor code, censoring indicator, state, state f or s, f or "
    "s, f s, type, result, outcome"
)
STATUS = (*_ONE_IS_FAILED, *_ONE_IS_CENSORED, *_UNSAID)
COUNT = _names(
    "count, counts, frequency, freq, qty, quantity, n, units, weight, number in state, number of "
    "units"
)
KELVIN = _names("temperature, temp, celsius, kelvin, degrees, deg")
VOLTS = _names("voltage, volts, volt, vdd, v, supply")

_IN_WORDS = {
    "kelvin": "temperature",
    "volts": "voltage",
    "lower": "start",
    "upper": "end",
    "on_test": "sample size",
    "install": "each unit's start",
    "suspension": "survivors' time",
}
_SIZE_IN_TITLE = re.compile(
    r"\b(?:sample size|ss|n|population|qty|units(?: on test| tested)?)\W{1,3}(\d+)\b"
    r"|\b(\d+) (?:units|devices|duts|parts|samples|pcs)\b",
    re.I,
)


def _judge(options: ReadingOptions) -> Judge:
    """A header has a column of times, and scores a point for each column that is understood."""
    asked = {role: name for role, option in OPTIONS.items() if (name := getattr(options, option))}
    chosen = [asked[role] for role in ("time", "upper") if role in asked]

    def judge(cells: list[str]) -> int:
        if reshaping.runs_across(cells):
            return 1
        wide = {*reshaping.wide_times(cells), *reshaping.wide_stresses(cells)}
        if any(starts_as_data(cell) for i, cell in enumerate(cells) if i not in wide):
            return 0
        roles = [role_of(cell) for cell in cells if cell]
        named = [any(layout.same_name(cell, name) for name in asked.values()) for cell in cells]
        timed = any(layout.same_name(cell, name) for cell in cells for name in chosen)
        two_lists = sorted(roles) == ["failures", "removed"]
        if not (
            wide or timed or two_lists or set(roles) & {*layout.TIME_ROLES} - {"lower", "entry"}
        ):
            return 0
        return len(wide) + sum(named) + sum(role != "unknown" for role in roles)

    return judge


def _with_survivors(data: LifeData, table: Table, options: ReadingOptions) -> LifeData:
    population, observed = options.population, options.observed
    listed, latest = data.count.sum(), data.upper[data.failed].max(initial=0)
    if population is None and (observed is None or not data.failed.all()):
        stated = _SIZE_IN_TITLE.search(" ".join(table.titles))
        if stated and data.failed.all() and int(stated[1] or stated[2]) > listed:
            raise table.refuse(
                None,
                f"the title says '{stated[0]}', but {listed:,.0f} failures are all that is listed. "
                "Set the `population` and `observed` options.",
            )
        if data.failed.all():
            table.notes.append(
                "Every unit failed. If others survived, set the `population` and `observed` "
                "options."
            )
        return data
    if population == listed:
        return data
    if population is None or observed is None:
        raise table.refuse(None, "the `population` and `observed` options go together. Give both.")
    if population < listed:
        raise table.refuse(
            None, f"it lists {listed:,.0f} units, more than the `population` of {population:,}."
        )
    if latest > observed:
        raise table.refuse(
            None,
            f"a failure at {latest:g} is after the `observed` time of {observed:g}. Check its "
            "unit.",
        )
    if any(np.ptp(values) for values in data.stresses.values()):
        raise table.refuse(
            None, "with several stress levels, give each level's survivors as a row with a count."
        )
    table.notes.append(f"{population - listed:,.0f} further units survive to {observed:g}.")
    longer = replace(data, lots={}).rows(np.append(np.arange(len(data.count)), 0))
    longer.lower[-1], longer.upper[-1], longer.count[-1] = observed, np.inf, population - listed
    if longer.entry is not None:
        longer.entry[-1] = 0
    return longer


def survivors_only(options: ReadingOptions, unit: str | None = None) -> LifeData:
    """A test in which `population` units lasted for the `observed` time."""
    if not options.population or not options.observed:
        raise UserError("The `population` and `observed` options go together. Give both.")
    data = LifeData.of_failures(np.zeros(0), options.population, options.observed)
    stresses = {name: np.array([value]) for name, value in given_stresses(options).items()}
    return replace(data, unit=unit or options.time_unit, stresses=stresses)


def _settled_roles(sheet: Sheet) -> Roles:
    table = sheet.table
    reshaping.upright(sheet)
    layout.select(sheet)
    reshaping.reshape(sheet)
    roles = guess_roles(sheet)
    if roles.column("time") is None and roles.column("upper") is None:
        if roles.column("suspension") is None:
            raise table.refuse(
                None,
                f"no time column among {', '.join(table.headers)}. Name it with the "
                "`time_column` option.",
            )
        roles.places["time"] = len(table.headers)  # nothing has failed
        table.headers.append("(no failures)")
        sheet.cells.append([""] * len(sheet.lines))
    take_places(roles, (*STRESS_OPTIONS, "shift", *layout.TIME_ROLES))
    if "upper" in roles.places and "lower" not in roles.places:
        roles.places["time"] = roles.places.pop("upper")
    if not table.has_header and table.titles and not sheet.options.time_column:
        title = parse_header(table.titles[-1])
        if title.sure and title.unit and title.unit.kind not in ("time", "count"):
            raise table.refuse(
                None, f"'{table.titles[-1][:40]}' is not a time. Name one with `time_column`."
            )
    if len(table.headers) == 1 and not sheet.options.decimal:
        split = [re.search(r"\d [\d-]", text) for text in sheet.cells[0][:100]]
        if all(split) and not sheet.holds_dates(0):
            raise sheet.refuse(
                0, 0, "may be two values. Give each column a header, or set the `decimal` option."
            )
    return roles


def _read_sheet(sheet: Sheet) -> LifeData | DriftData:
    roles, rows = _settled_roles(sheet), len(sheet.lines)
    places, table = roles.places, sheet.table
    stresses, units = read_stresses(sheet, places)
    levels = group_codes(stresses.values(), rows)
    if "shift" not in places:
        labels = [
            np.array(sheet.cells[c])
            for c in (*roles.others["lot"], places.get("lot"))
            if c is not None
        ]
        settle_counts(roles, group_codes([levels, *labels], rows))
    take_places(roles, ("status", "mode", "count", "on_test", "failures", "passed", "removed"))
    used = (f"{sheet.name(i)} as {_IN_WORDS.get(role, role)}" for role, i in places.items())
    table.notes.insert(1, f"Columns: {', '.join(used)}.")
    lots, devices = account_for_the_rest(roles, levels)
    series = group_codes([levels, *lots.values()], rows) if lots else levels
    if "shift" in places:
        return read_drift_rows(roles, stresses, units, series, devices)
    if places.keys() & {"failures", "passed"}:
        records, unit = read_readouts(roles, series)
    else:
        records, unit = read_unit_rows(roles, levels, series, devices)
    data = LifeData(
        records.lower,
        records.upper,
        records.count,
        {name: values[records.source] for name, values in stresses.items()},
        unit,
        entry=records.entry,
        modes=records.modes,
        lots={name: values[records.source] for name, values in lots.items()},
        stress_units=units,
    )
    data = _with_survivors(data.rows(data.count > 0), table, sheet.options) if data.units else data
    # Rows with no units, and survivors of no time, add nothing to any likelihood.
    watched = data.failed | (data.lower > (0 if data.entry is None else data.entry))
    if unwatched := data.count[~watched].sum():
        sheet.note(f"{unwatched:,.0f} unit(s) with no time on test are left out.")
    data = data.rows((data.count > 0) & watched)
    if not len(data.count):
        raise table.refuse(None, "no row has both units and a time above zero. Check the columns.")
    return data


def read_table(path: Path, options: ReadingOptions | None = None) -> LifeData | DriftData:
    """Lives or drift, whichever the file holds. `notes` says how every column was understood."""
    options = options or ReadingOptions()
    table = open_table(
        path,
        header_words=TIME,
        encoding=options.encoding,
        sheet=options.sheet,
        bare_header=options.time_column or TIME[0],
        judge=_judge(options),
    )
    if table.titles:
        shown = "; ".join(f"'{title[:60]}'" for title in table.titles[:6])
        table.notes.append(f"Nothing is taken from the title: {shown}.")
    data: LifeData | DriftData
    if options.population and next(table.rows(), None) is None:
        units = (parse_header(header).unit for header in table.headers)
        unit = next((unit.name for unit in units if unit and unit.kind == "time"), None)
        data = survivors_only(options, unit)
    else:
        data = _read_sheet(Sheet(table, options))
    return replace(data, notes=tuple(dict.fromkeys(table.notes)))


def read_life_data(path: Path, options: ReadingOptions | None = None) -> LifeData:
    data = read_table(path, options)
    if isinstance(data, DriftData):
        raise UserError(
            f"{path} holds drift against time, not lives. If its times are failures, list the "
            "shift's column in the `ignore_columns` option."
        )
    return data

"""Life data from the forms that Minitab, JMP, SAS, R, Meeker's tables and Weibull++ export."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.config.ageing import ReadingOptions
from sramlife.field.data import LifeData
from sramlife.tabular.columns import Columns
from sramlife.tabular.headers import split_header
from sramlife.tabular.table import Table, open_table


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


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
_IN_WORDS = {"kelvin": "temperature", "volts": "voltage", "lower": "start", "upper": "end"}
STATUS = (*_ONE_IS_FAILED, *_ONE_IS_CENSORED, *_UNSAID)
COUNT = _names(
    "count, counts, frequency, freq, qty, quantity, n, units, weight, number in state, number of "
    "units"
)
KELVIN = _names("temperature, temp, celsius, kelvin, degrees, deg")
VOLTS = _names("voltage, volts, volt, vdd, v, supply")

_IGNORED = "(ignored)"
EXACT, RIGHT, LEFT, INTERVAL = range(4)
_WORDS = (
    dict.fromkeys(_names("f, fail, failed, failure, exact, event, dead, broken"), EXACT)
    | dict.fromkeys(
        _names(
            "c, s, r, rc, censored, censor, suspended, suspension, right, right censored, "
            "survived, survivor, running, alive, ok, pass, unfailed"
        ),
        RIGHT,
    )
    | dict.fromkeys(_names("l, left, left censored"), LEFT)
    | dict.fromkeys(_names("i, interval, interval censored"), INTERVAL)
)
_FLAGS = dict.fromkeys(_names("1, 1 0, 1 00, true, t, yes, y"), True)
_FLAGS |= dict.fromkeys(_names("0, 0 0, 0 00, false, f, no, n"), False)


def _statuses(columns: Columns, column: int) -> Ints:
    cells, name = columns.cells[column], split_header(columns.table.headers[column])[0]
    plain = {text: re.sub(r"(?<=.)[\W_]+", " ", text.lower()) for text in dict.fromkeys(cells)}
    found = set(plain.values())
    # By the first row that shows it, so that a stray word is the row that gets named.
    only_flags = next((word for word in plain.values() if word != "f"), None) in _FLAGS
    if only_flags or (found == {"f"} and name in _ONE_IS_FAILED):
        said = (
            "failed" if name in _ONE_IS_FAILED else "censored" if name in _ONE_IS_CENSORED else None
        )
        meaning = columns.options.one_means or (None if found == {"f"} else said)
        if meaning is None:
            raise columns.refuse(
                0,
                column,
                "is ambiguous: 1 means failed in R and Minitab, and censored in JMP and SAS. "
                "Set the `one_means` option to failed or censored.",
            )
        columns.table.notes.append(f"Under '{columns.table.headers[column]}', 1 means {meaning}.")
        codes = {
            word: EXACT if flag == (meaning == "failed") else RIGHT for word, flag in _FLAGS.items()
        }
        if "t" not in found:
            del codes["f"]  # beside 0 and 1, an F may mean failed or false
    else:
        codes = _WORDS
    statuses = np.array([codes.get(plain[text], -1) for text in cells])
    columns.insist(
        column, statuses >= 0, "is not a status. Use failed and censored, or 1 and 0, throughout."
    )
    return statuses


def _bounds(columns: Columns, places: dict[str, int]) -> tuple[Floats, Floats, str | None]:
    status = _statuses(columns, places["status"]) if "status" in places else None
    last = places["upper"] if "upper" in places else places["time"]
    upper, unit = columns.times(last)
    if "lower" not in places:
        columns.insist(last, ~np.isnan(upper), "is missing. Fill it in, or remove the row.")
        status = np.full(len(upper), EXACT) if status is None else status
        columns.insist(
            last, status != INTERVAL, "is an interval's one end. Add Start and End columns."
        )
        return np.where(status == LEFT, 0, upper), np.where(status == RIGHT, np.inf, upper), unit

    lower, lower_unit = columns.times(places["lower"])
    if unit and lower_unit and unit != lower_unit:
        raise columns.table.refuse(
            None, f"the time columns are in {lower_unit} and {unit}. Use one unit."
        )
    columns.insist(
        last, ~(np.isnan(lower) & np.isnan(upper)), "leaves both ends open. Give a time."
    )
    columns.insist(last, ~(upper < lower), "is before the interval's start. Swap the two.")
    if status is not None:
        inspected = "inspect" in columns.table.headers[places["lower"]].lower()
        columns.insist(
            last,
            inspected | (status != RIGHT) | ~(lower < upper),
            "ends a span on a censored row, so the start may be an entry time, which is not "
            "supported. Give each unit's time since its own start, or leave survivors' ends open.",
        )
        columns.insist(
            last,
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
    return (
        np.nan_to_num(lower, nan=0),
        np.nan_to_num(upper, nan=np.inf, posinf=np.inf),
        unit or lower_unit,
    )


def _check_unused(columns: Columns, places: dict[str, int]) -> None:
    """A status or count under an unknown name, if passed over, would give a plausible wrong fit."""
    table = columns.table
    for index, header in enumerate(table.headers):
        cells = columns.cells[index]
        distinct = set(cells) - {""}
        if index in places.values() or header == _IGNORED or not distinct:
            continue
        repeats = len(distinct) < len(cells)
        if not {"status", "lower"} & places.keys() and len(distinct) <= 4 and repeats:
            mend = "may say which units failed. Name it with the `status_column` option"
        elif "count" not in places and repeats and all(text.isdigit() for text in distinct):
            mend = "may hold counts. Rename it to count"
        else:
            table.notes.append(f"Column '{header}' is not used.")
            continue
        raise table.refuse(
            None, f"column '{header}' {mend}, or list it in the `ignore_columns` option."
        )


def _places(
    table: Table, options: ReadingOptions, roles: dict[str, tuple[str, ...]]
) -> dict[str, int]:
    for name in options.ignore_columns:
        matching = [i for i, header in enumerate(table.headers) if header.lower() == name.lower()]
        if not matching:
            raise table.refuse(
                None, f"there is no column '{name}' to ignore among {', '.join(table.headers)}."
            )
        for index in matching:
            table.headers[index] = _IGNORED
    found = {role: table.find(names) for role, names in roles.items()}
    places = {role: place for role, place in found.items() if place is not None}
    if options.status_column:
        places["status"] = table.require(roles["status"], "status")
    if "upper" in places and "time" in places:
        raise table.refuse(
            None,
            "there are both an end and a time column. List one in the `ignore_columns` option.",
        )
    if "upper" not in places:
        table.require(roles["time"], "time")
    return places


def _with_survivors(data: LifeData, table: Table, options: ReadingOptions) -> LifeData:
    population, observed = options.population, options.observed
    if population is None and observed is None:
        if data.failed.all():
            table.notes.append(
                "Every unit failed. If others survived, set the `population` and `observed` "
                "options."
            )
        return data
    if population is None or observed is None:
        raise table.refuse(None, "the `population` and `observed` options go together. Give both.")
    listed, latest = data.count.sum(), data.upper[data.failed].max(initial=0)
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
    return replace(
        data,
        lower=np.append(data.lower, observed),
        upper=np.append(data.upper, np.inf),
        count=np.append(data.count, population - listed),
        stresses={name: np.append(values, values[0]) for name, values in data.stresses.items()},
    )


def read_life_data(path: Path, options: ReadingOptions | None = None) -> LifeData:
    options = options or ReadingOptions()
    roles = {
        "time": TIME,
        "lower": LOWER,
        "upper": UPPER,
        "status": STATUS,
        "count": COUNT,
        "kelvin": KELVIN,
        "volts": VOLTS,
    }
    for role, chosen in (("time", options.time_column), ("status", options.status_column)):
        if chosen:
            name = split_header(chosen)[0]
            roles = {key: tuple(n for n in names if n != name) for key, names in roles.items()} | {
                role: (name,)
            }
    table = open_table(
        path,
        header_words=(*roles["time"], *roles["upper"]),
        other_words=[name for names in roles.values() for name in names],
        encoding=options.encoding,
        sheet=options.sheet,
        bare_header=roles["time"][0],
    )
    places = _places(table, options, roles)
    used = (f"'{table.headers[i]}' as {_IN_WORDS.get(role, role)}" for role, i in places.items())
    table.notes.append(f"Columns: {', '.join(used)}.")
    if options.population and next(table.rows(), None) is None:
        unit = split_header(table.headers[min(places.values())])[1] or options.time_unit
        data = LifeData(np.zeros(0), np.zeros(0), np.zeros(0), unit=unit)
    else:
        data = _rows(Columns(table, options), places)
    data = _with_survivors(data, table, options)
    # Rows with no units, and survivors of no time, add nothing to any likelihood.
    data = data.rows((data.count > 0) & (data.failed | (data.lower > 0)))
    if not len(data.count):
        raise table.refuse(None, "no row has both units and a time above zero. Check the columns.")
    return replace(data, notes=tuple(table.notes))


def _rows(columns: Columns, places: dict[str, int]) -> LifeData:
    _check_unused(columns, places)
    lower, upper, unit = _bounds(columns, places)
    columns.insist(
        places.get("upper", places.get("time", 0)),
        upper > 0,
        "is a failure at time zero, which is yield and not wearout. Remove it, or give it as "
        "left-censored at the first inspection.",
    )
    count: Floats = np.ones(len(lower))
    if "count" in places:
        count = columns.numbers(places["count"])
        columns.insist(
            places["count"],
            (count >= 0) & (count == np.round(count)),
            "is not a count. Give a whole number.",
        )
    readers = {"kelvin": columns.kelvins, "volts": columns.volts}
    stresses = {name: read(places[name]) for name, read in readers.items() if name in places}
    if "volts" in stresses:
        columns.insist(
            places["volts"], stresses["volts"] > 0, "is no stress. Give a voltage above zero."
        )
    return LifeData(lower, upper, count, stresses, unit)

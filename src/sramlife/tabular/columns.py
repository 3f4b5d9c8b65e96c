"""A table's columns as numbers and times, with nothing ambiguous guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain, islice

import numpy as np

from sramlife.arrays import Floats
from sramlife.config.life_data import ReadingOptions
from sramlife.errors import UserError
from sramlife.tabular.headers import HOURS_IN, split_header
from sramlife.tabular.table import Table

MAX_ROWS = 10_000_000
OPEN_ENDS = frozenset(("", "*", ".", "-", "na", "n/a", "nan", "inf", "null"))
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?:[ T,]+(.+))?")
_LOOKS_LIKE_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d|\d\d?([/.-])\d\d?\1\d\d(\d\d)?\b|.*\b[A-Za-z]{3,9}\b.*\d\d$|\d\d?[ "
    r"-][A-Za-z]{3}"
)
_BLOCK = 200  # rows: few enough to be freed before the garbage collector walks them
_DATE_HEADER = re.compile(r"\bdate|stamp")
_DAYS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d %b %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def _stamp(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        for form in (day + clock for day in _DAYS for clock in _CLOCKS):
            try:
                return datetime.strptime(text, form)
            except ValueError:
                continue
        raise


def _is_date(text: str) -> bool:
    if _NUMERIC_DATE.fullmatch(text):
        return True
    with suppress(ValueError):
        return bool(_LOOKS_LIKE_DATE.match(text) and _stamp(text))
    return False


def _decimal_evidence(text: str) -> str | None:
    """The decimal mark that this value proves, if it proves one."""
    marks = re.findall(r"[.,]", text)
    if not marks or _EITHER_MARK.fullmatch(text) or not re.fullmatch(r"[-+\d.,' ]*\d[.,]?", text):
        return None
    repeated = len(marks) > 1 and len(set(marks)) == 1
    return {".": ",", ",": "."}[marks[0]] if repeated else marks[-1]


class Columns:
    """A whole table in memory. Cells that hold an open end, such as a blank or *, become NaN."""

    def __init__(self, table: Table, options: ReadingOptions) -> None:
        self.table, self.options = table, options
        self.lines: list[int] = []
        self.cells: list[list[str]] = [[] for _ in table.headers]
        if plain := table.plain_columns():
            self.lines, self.cells = plain
        else:
            self._read_rows()
        if len(self.lines) > MAX_ROWS:
            raise table.refuse(
                self.lines[MAX_ROWS],
                f"over the limit of {MAX_ROWS:,} rows. Group them with counts.",
            )
        if not self.lines:
            raise table.refuse(None, "there is a header but no data. Add the rows.")

    def _read_rows(self) -> None:
        rows = self.table.rows()
        while len(self.lines) <= MAX_ROWS and (block := list(islice(rows, _BLOCK))):
            lines, cells = zip(*block, strict=True)
            self.lines += lines
            for column, values in zip(self.cells, zip(*cells, strict=True), strict=True):
                column += values

    def keep(self, rows: Sequence[int]) -> None:
        self.lines = [self.lines[row] for row in rows]
        self.cells = [[column[row] for row in rows] for column in self.cells]

    def holds_dates(self, column: int) -> bool:
        filled = (text for text in self.cells[column] if text[:1].isdigit() or text[-1:].isdigit())
        return _is_date(next(filled, ""))

    def refuse(self, row: int, column: int, problem: str) -> UserError:
        value, header = self.cells[column][row][:40], self.table.headers[column]
        return self.table.refuse(self.lines[row], f"'{value}' under '{header}' {problem}")

    def insist(self, column: int, fine: np.ndarray, problem: str) -> None:
        if not fine.all():
            raise self.refuse(int(np.argmin(fine)), column, problem)

    def _decimal_mark(self, column: int) -> str:
        if self.options.decimal:
            return "." if self.options.decimal == "point" else ","
        values = self.cells[column]
        if "." not in (joined := "".join(values)) and "," not in joined:
            return "."
        commas = (
            [] if self.table.has_header else [r for r, text in enumerate(values) if "," in text]
        )
        if commas:
            raise self.refuse(
                commas[0],
                column,
                "may be two values. Add a header row, or set the `decimal` option.",
            )
        for cells in (values, *self.cells):
            if mark := next(filter(None, map(_decimal_evidence, cells)), None):
                return mark
        row = next((row for row, text in enumerate(values) if _EITHER_MARK.fullmatch(text)), None)
        usual = "," if self.table.delimiter == ";" else "."
        if row is not None and usual not in values[row]:
            raise self.refuse(
                row,
                column,
                "may have a decimal mark or a thousands separator. Set the `decimal` option to "
                "point or comma.",
            )
        return usual

    def numbers(self, column: int) -> Floats:
        values, mark = self.cells[column], self._decimal_mark(column)
        if mark == "." and not "".join(values).encode().translate(None, b"0123456789.eE+-"):
            with suppress(ValueError):
                if np.isfinite(numbers := np.array(values, dtype=float)).all():
                    return numbers
        group = "," if mark == "." else r"\."
        number = re.compile(
            rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}' "
            rf"\xa0\u202f’]\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)(e[+-]?\d+)?",
            re.I | re.ASCII,
        )
        plain = str.maketrans(dict.fromkeys(".,' \xa0\u202f’") | {mark: "."})
        parsed: dict[str, float] = {}
        for text in dict.fromkeys(values):
            signed = text.replace("\u2212", "-")
            if number.fullmatch(signed):
                parsed[text] = float(signed.translate(plain))
            elif re.fullmatch(r"-?\d\.\d+e[+-]\d+", text):  # a workbook's own number
                parsed[text] = float(text)
            elif text.lower() in OPEN_ENDS:
                parsed[text] = np.nan
            else:
                raise self.refuse(
                    values.index(text), column, "is not a number. Mend or remove the row."
                )
        if mark == "," and any("," in text for text in parsed):
            self.table.notes.append(f"'{self.table.headers[column]}' has decimal commas.")
        numbers = np.array([parsed[text] for text in values])
        self.insist(column, ~np.isinf(numbers), "is too large. Check the exponent.")
        return numbers

    def _day_first(self, column: int) -> bool:
        if self.options.date_order:
            return self.options.date_order == "day-first"
        matches = [_NUMERIC_DATE.fullmatch(text) for text in self.cells[column]]
        others = (
            _NUMERIC_DATE.fullmatch(text)
            for other, cells in enumerate(self.cells)
            if other != column and self.holds_dates(other)
            for text in cells
        )
        for match in filter(None, chain(matches, others) if any(matches) else ()):
            if int(match[1]) > 12 or int(match[3]) > 12 or match[2] == ".":
                return int(match[3]) <= 12
        for row, date in enumerate(matches):
            if date and int(date[1]) != int(date[3]):
                raise self.refuse(
                    row,
                    column,
                    "may have the day or the month first. Set the `date_order` option to "
                    "day-first or month-first.",
                )
        return True

    def _hours_since_start(self, column: int, first: int) -> Floats:
        try:
            start = datetime.fromisoformat(self.options.start or "")
        except ValueError:
            raise self.refuse(
                first,
                column,
                "is a date. Set the `start` option to when operation began, such as 2024-03-01.",
            ) from None
        hours = self.hours_since(column, start)
        self.table.notes.append(
            f"'{self.table.headers[column]}' holds dates, counted from {start}."
        )
        return hours

    def hours_since(self, column: int, start: datetime) -> Floats:
        day_first, hours = self._day_first(column), {}
        for text in dict.fromkeys(self.cells[column]):
            plain = text
            if match := _NUMERIC_DATE.fullmatch(text):
                day, month = (match[1], match[3]) if day_first else (match[3], match[1])
                year = match[4] if len(match[4]) == 4 else datetime.strptime(match[4], "%y").year
                plain = f"{year}-{month:0>2}-{day:0>2} {match[5] or ''}".strip()
            try:
                stamp = None if text.lower() in OPEN_ENDS else _stamp(plain)
            except ValueError:
                row = self.cells[column].index(text)
                raise self.refuse(
                    row, column, "is not a date. Write it as 2024-03-01 08:00."
                ) from None
            if stamp and bool(stamp.tzinfo) != bool(start.tzinfo):
                row = self.cells[column].index(text)
                raise self.refuse(
                    row,
                    column,
                    "and every other date, `start` too, must have a time zone, or none.",
                )
            if stamp and stamp.tzinfo:
                stamp = stamp.astimezone(UTC)
            hours[text] = (stamp - start).total_seconds() / 3600 if stamp else np.nan
        return np.array([hours[text] for text in self.cells[column]])

    def times(self, column: int) -> tuple[Floats, str | None]:
        """The column and its unit, if it is known. Dates give hours, or the `time_unit` option."""
        asked, values = self.options.time_unit, self.cells[column]
        first = next((row for row, text in enumerate(values) if text.lower() not in OPEN_ENDS), 0)
        if _LOOKS_LIKE_DATE.match(values[first]):
            times, unit = (
                self._hours_since_start(column, first) / HOURS_IN[asked or "hours"],
                asked or "hours",
            )
        else:
            times, (name, stated) = self.numbers(column), split_header(self.table.headers[column])
            if not stated and (_DATE_HEADER.search(name) or (self.options.start and not asked)):
                raise self.refuse(
                    first,
                    column,
                    "may be a date saved as a number. Save the column as dates or, if it is "
                    "elapsed time, put its unit in the header, such as 'time (h)'.",
                )
            if asked and stated and asked != stated:
                raise self.table.refuse(
                    None,
                    f"'{self.table.headers[column]}' is in {stated}, but the `time_unit` option "
                    f"says {asked}. Drop the option.",
                )
            unit = stated or asked  # type: ignore[assignment]
        self.insist(column, ~(times < 0), "is before the start. Times cannot be negative.")
        return times, unit

    def in_unit(self, column: int, scales: dict[str | None, tuple[float, float]]) -> Floats:
        """Numbers times a factor plus an offset, both chosen by the header's unit."""
        header = self.table.headers[column]
        if (unit := split_header(header)[1]) not in scales:
            known = ", ".join(filter(None, scales))
            raise self.table.refuse(
                None, f"the unit of '{header}' is not one of {known}. Convert it."
            )
        numbers = self.numbers(column)
        self.insist(column, ~np.isnan(numbers), "is missing. Fill it in.")
        return numbers * scales[unit][0] + scales[unit][1]

    def kelvins(self, column: int) -> Floats:
        celsius = (1.0, 273.15)
        values = self.in_unit(
            column, {None: celsius, "c": celsius, "k": (1, 0), "f": (5 / 9, 45967 / 180)}
        )
        if split_header(self.table.headers[column])[1] is None:
            self.insist(
                column, values <= 473.15, "may be in kelvin or °C. Add (C) or (K) to the header."
            )
        self.insist(
            column,
            (values > 70) & (values < 1000),
            "is not a plausible temperature. Check its unit.",
        )
        return values

    def volts(self, column: int) -> Floats:
        values = self.in_unit(column, {None: (1, 0), "v": (1, 0), "mv": (1e-3, 0), "kv": (1e3, 0)})
        self.insist(column, values >= 0, "is negative. Give the magnitude.")
        return values

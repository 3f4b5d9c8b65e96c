"""A table's cells as times, counts and stresses, however a laboratory wrote them."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.field.reading.vocabulary import is_known, words_of
from sramlife.tabular.columns import OPEN_ENDS, Columns
from sramlife.tabular.headers import HOURS_IN
from sramlife.tabular.units import Header, Unit, normalised, parse_header, parse_unit

__all__: list[str] = []

_NUMBER = r"[+-]?[.,]?\d[\d.,' ’]*?(?:[eE][+-]?\d+)?"
_VALUE = re.compile(
    rf"(?:[<>≤≥]=? ?)?{_NUMBER}(?: ?(?:-|–|to) ?{_NUMBER})? ?([^\d\s.,]\S*(?: \w)?)?"
)
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([^\d\s.,'’+-]\S*(?: \w)?)")
_RANGE = re.compile(r"(\d[\d.,]*) ?(?:-|–|to) ?(\d[\d.,]*(?: ?[a-zA-Z]+)?)")
_CLOCK = re.compile(r"(?:(\d+) days?, )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
RATIO = re.compile(r"(\d+) ?(?:/|of) ?(\d+)")
NOT_FAILED = re.compile(
    r"\b(?:no|not|non|never|did ?n.?t|without|zero)\b[ -]*(?:\w+ )?(?:fail|break|broke|bd\b|defect)"
    r"|\b(?:dnf|nf|ntf|nff|unfailed|nofail\w*|surviv\w*|suspen\w*|censor\w*|pass(?:ed)?|running|"
    r"alive|intact|good|ok|okay|working|functional|operational|operating|active|ongoing|removed|"
    r"withdrawn|pulled|aborted|stopped|terminated|time[d ]*out|run[ -]?out|eot|in service|"
    r"end of (?:test|stress)|test end\w*|still)\b",
    re.I,
)


@dataclass(frozen=True)
class Times:
    """A column's times, NaN where there is none. A cell such as <1 or 168-500 gives a span."""

    values: Floats
    unit: str | None
    since: Floats  # the start of the span that ends at the value; NaN for a plain value
    beyond: Bools  # >1000, 1000+, or words such as "no fail"


def only_digits(cells: list[str]) -> bool:
    """Whether every cell is a bare number or blank. A quick test, for a million of them."""
    text = "\n".join(["", *cells]).lower().replace("e-", "").replace("e+", "").replace("\n-", "")
    return not text.encode().translate(None, b"0123456789.,e\n")


def _is_value(text: str) -> bool:
    plain = normalised(text)
    if _CLOCK.fullmatch(plain):
        return True
    match = _VALUE.fullmatch(plain)
    return bool(match and (match[1] in (None, "+", "*") or parse_unit(match[1])))


class Sheet(Columns):
    def header(self, column: int) -> Header:
        return parse_header(self.table.headers[column])

    def name(self, column: int) -> str:
        return f"'{self.table.headers[column]}'"

    def words(self, column: int) -> set[str]:
        return set(words_of(self.header(column)))

    def note(self, text: str) -> None:
        if text not in self.table.notes:
            self.table.notes.append(text)

    def holds(self, column: int) -> str:
        """Numbers, dates, words or nothing, by most of the first distinct values."""
        filled = (text for text in self.cells[column] if text.lower() not in OPEN_ENDS)
        sample = set(islice(filled, 200))
        if not sample:
            return "nothing"
        if self.holds_dates(column):
            return "dates"
        return "numbers" if 2 * sum(map(_is_value, sample)) >= len(sample) else "words"

    def _parsed(self, column: int, texts: list[str]) -> Floats:
        """The numbers in `texts`, which stand for the column's cells."""
        original, self.cells[column] = self.cells[column], texts
        try:
            values = self.numbers(column)
        finally:
            self.cells[column] = original
        # Instruments write 9.9e37 for a reading that overflowed or was never taken.
        self.insist(column, ~(np.abs(values) > 1e30), "is too large. Check the exponent.")
        return values

    def _without_units(
        self, column: int, texts: list[str], kinds: tuple[str, ...]
    ) -> tuple[Floats, dict[Unit, Bools]]:
        """Numbers from cells such as 125C, and the rows in each unit."""
        if only_digits(texts):
            return self._parsed(column, texts), {}
        bare, units = {}, {}
        for text in dict.fromkeys(texts):
            match = _WITH_UNIT.fullmatch(normalised(text))
            if match and (unit := parse_unit(match[2])) and unit.kind in kinds:
                bare[text], units[text] = match[1].strip(), unit
        rows = {
            unit: np.array([units.get(text) == unit for text in texts])
            for unit in dict.fromkeys(units.values())
        }
        return self._parsed(column, [bare.get(text, text) for text in texts]), rows

    def quantities(self, column: int, *kinds: str) -> tuple[Floats, Unit | None]:
        """The numbers in one unit: that of the header or else the cells, if they give any."""
        header = self.header(column)
        unit = header.unit if header.unit and header.unit.kind in kinds else None
        foreign = header.unit and header.sure and not unit and header.unit.kind != "count"
        if foreign and header.unit and header.unit.name.lower() not in self.words(column):
            raise self.table.refuse(
                None,
                f"the unit of {self.name(column)} does not suit its role. Convert it, or list it "
                "in the `ignore_columns` option.",
            )
        values, rows = self._without_units(column, self.cells[column], kinds)
        for own, which in rows.items():
            unit = unit or own
            if own.kind != unit.kind or (own.kind == "kelvin" and own != unit):
                raise self.refuse(
                    int(which.argmax()), column, f"is not in {unit.name}. Convert it."
                )
            values[which] *= own.factor / unit.factor
        return values, unit

    def counts(self, column: int, blank: float | None = None) -> Floats:
        values = self._without_units(column, self.cells[column], ("count",))[0]
        if blank is not None:
            values[np.isnan(values)] = blank
        whole = (values >= 0) & (values == np.round(values))
        self.insist(column, whole, "is not a count. Give a whole number.")
        return values

    def stamps(self, column: int) -> tuple[Floats, float]:
        """Dates as hours on one clock, and the `end` option on it, or NaN."""
        zoned = re.search(r"\d:\d\d\S*(Z|[+-]\d\d:?\d\d)(\n|$)", "\n".join(self.cells[column][:50]))
        origin = datetime(2000, 1, 1, tzinfo=UTC if zoned else None)
        original = self.cells[column]
        self.cells[column] = ["" if NOT_FAILED.search(text) else text for text in original]
        hours = self.hours_since(column, origin)
        self.cells[column] = original
        if not self.options.end:
            return hours, np.nan
        try:
            return hours, (datetime.fromisoformat(self.options.end) - origin).total_seconds() / 3600
        except (ValueError, TypeError):
            raise self.table.refuse(
                None,
                f"the `end` option, '{self.options.end[:40]}', must be a date such as 2025-03-01, "
                "with a time zone only if the file's dates have one.",
            ) from None

    def _spans(self, column: int) -> tuple[list[str], Floats, Bools]:
        """The cells without their marks of censoring, and what those marks say."""
        cells = self.cells[column]
        if only_digits(cells):
            return cells, np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        bare, since, beyond = {}, {}, set()
        for text in dict.fromkeys(cells):
            if match := re.fullmatch(r"[<≤]=? ?(.+)", text):
                bare[text], since[text] = match[1], "0"
            elif match := re.fullmatch(r"[>≥]=? ?(.+)|(.*\w) ?\+", text):
                bare[text] = match[1] or match[2]
                beyond.add(text)
            elif text.lower() in ("t0", "initial", "fresh", "pre"):
                bare[text] = "0"
            elif match := _RANGE.fullmatch(text):
                since[text], bare[text] = match[1], match[2]
            elif match := _CLOCK.fullmatch(text):
                days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
                bare[text] = f"{24 * days + hours + minutes / 60 + seconds / 3600:.16e} h"
            elif text in self.options.censored_values or (
                NOT_FAILED.search(text) and not re.search(r"\d", text)
            ):
                bare[text] = ""
                beyond.add(text)
        return (
            [bare.get(text, text) for text in cells],
            self._parsed(column, [since.get(text, "") for text in cells]),
            np.array([text in beyond for text in cells]),
        )

    def _time_unit(self, column: int, in_cells: Unit | None, first: int) -> Unit | None:
        header, asked = self.header(column), self.options.time_unit
        unit = header.unit if header.unit and header.unit.kind == "time" else in_cells
        if unit is None and header.sure and header.unit and header.unit.kind != "count":
            raise self.table.refuse(
                None, f"{self.name(column)} is not in a unit of time. Set the `time_column` option."
            )
        if unit is None and header.aside and not is_known(header.aside):
            unit = Unit("time", header.aside.lower())
        dated = self.words(column) & {"date", "dates", "timestamp", "stamp", "datetime"}
        if unit is None and (dated or (self.options.start and not asked)):
            raise self.refuse(
                first,
                column,
                "may be a date saved as a number. Save the column as dates or, if it is elapsed "
                "time, put its unit in the header, such as 'time (h)'.",
            )
        if asked and unit and asked != unit.name:
            raise self.table.refuse(
                None,
                f"{self.name(column)} is in {unit.name}, but the `time_unit` option says {asked}. "
                "Drop the option.",
            )
        return unit or (Unit("time", asked) if asked else None)

    def durations(self, column: int, open_end: bool = False) -> Times:
        """With `open_end`, -1 stands for no time, as in WeibullR."""
        if self.holds_dates(column):
            values, name = self.times(column)
            return Times(values, name, np.nan * values, np.zeros(len(values), bool))
        texts, since, beyond = self._spans(column)
        values, rows = self._without_units(column, texts, ("time",))
        if open_end:
            values[values == -1] = np.nan
        unit = self._time_unit(column, next(iter(rows), None), int(np.isnan(values).argmin()))
        factors = np.full(len(values), unit.factor if unit else 1.0)
        for own, which in rows.items():
            assert unit
            if own.name != unit.name and not {own.name, unit.name} <= HOURS_IN.keys():
                raise self.refuse(
                    int(which.argmax()), column, f"is not in {unit.name}. Convert it."
                )
            factors[which] = own.factor * HOURS_IN.get(own.name, 1) / HOURS_IN.get(unit.name, 1)
        self.insist(column, ~(values < 0), "is before the start. Times cannot be negative.")
        self.insist(column, ~(since > values), "ends before it starts. Swap the two.")
        return Times(values * factors, unit.name if unit else None, since * factors, beyond)

    def in_one_unit(self, columns: dict[str, int]) -> tuple[dict[str, Times], str | None]:
        """Several columns of times, in the unit of the first that has one."""
        times = {
            role: self.durations(column, role in ("upper", "lower"))
            for role, column in columns.items()
        }
        unit = next((own.unit for own in times.values() if own.unit), None)
        for role, own in times.items():
            if own.unit in (None, unit):
                continue
            if own.unit not in HOURS_IN or unit not in HOURS_IN:
                raise self.table.refuse(
                    None, f"the time columns are in {own.unit} and {unit}. Use one unit."
                )
            factor = HOURS_IN[own.unit] / HOURS_IN[unit]
            times[role] = Times(own.values * factor, unit, own.since * factor, own.beyond)
        return times, unit

"""Each column's role: from an option, or else from its header and its values."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from sramlife.arrays import Floats
from sramlife.errors import UserError
from sramlife.field.reading.first_guess import first_guess
from sramlife.field.reading.layout import IGNORED, TIME_ROLES, column_named
from sramlife.field.reading.sheet import Sheet
from sramlife.field.reading.statuses import are_flags
from sramlife.field.reading.stresses import STRESS_OPTIONS
from sramlife.field.reading.vocabulary import READOUT

__all__: list[str] = []

_PLAIN_ROLES = (
    "time lower upper suspension entry install status mode count on_test failures passed removed "
    "shift id lot"
)
OPTIONS = {role: f"{role}_column" for role in _PLAIN_ROLES.split()} | STRESS_OPTIONS
_LENGTH_OF_TEST = {"duration", "test", "total", "end", "exposure", "operating", "service"}
_SET_POINT = {"set", "setpoint", "tset", "target", "stress", "vstress", "oven", "applied", "force"}


@dataclass
class Roles:
    """`places` are the columns in use. `others` are the rest, by what they seem to be."""

    sheet: Sheet
    places: dict[str, int] = field(default_factory=dict)
    others: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    asked: set[str] = field(default_factory=set)  # the roles that options gave

    def move(self, column: int, role: str) -> None:
        for columns in self.others.values():
            if column in columns:
                columns.remove(column)
        self.others[role].append(column)

    def set_aside(self, column: int, why: str) -> None:
        self.move(column, "explained")
        self.sheet.note(f"Column {self.sheet.name(column)} is not used: {why}.")

    def column(self, role: str) -> int | None:
        return self.places.get(role, next(iter(self.others[role]), None))

    def clash(self, first: int, second: int, option: str) -> UserError:
        sheet = self.sheet
        return sheet.table.refuse(
            None,
            f"{sheet.name(first)} and {sheet.name(second)} could be the same column. Choose one "
            f"with the `{option}` option, or list one in the `ignore_columns` option.",
        )

    def constant(self, column: int) -> bool:
        return len(set(self.sheet.cells[column]) - {""}) <= 1

    def values(self, column: int) -> Floats:
        """For comparing columns only: what is not a number is NaN."""
        with suppress(UserError):
            return self.sheet.numbers(column)
        return np.full(len(self.sheet.lines), np.nan)

    def alike(self, first: int, second: int) -> bool:
        """Whether each column's value tells the other's."""
        one, other = self.sheet.cells[first], self.sheet.cells[second]
        return len(set(zip(one, other, strict=True))) == len(set(one)) == len(set(other))


def _times(roles: Roles) -> None:
    sheet, others = roles.sheet, roles.others
    timed = [column for role in TIME_ROLES for column in others[role]]
    for column in timed if len(timed) + ("time" in roles.places) > 1 else ():
        header = sheet.header(column)
        bare = sheet.words(column) <= {"t", "stress", "str", "test", "j", "a", "set", "amb"}
        if bare and sheet.table.headers[column].startswith("T") and not header.unit:
            others_elapsed = "time" in roles.places or any(
                c != column and not sheet.holds_dates(c) for c in timed
            )
            if roles.column("kelvin") is None and others_elapsed:
                roles.move(column, "kelvin")
        elif sheet.words(column) <= READOUT and not header.unit and others["time"][1:]:
            roles.move(column, "place")
    if not timed and not roles.places.keys() & set(TIME_ROLES):
        for count, time in (("failures", "life"), ("removed", "suspension")):
            for column in list(others[count]):
                roles.move(column, time)

    def dated(column: int) -> bool:
        serial = sheet.words(column) & {"date", "timestamp"} and not sheet.header(column).unit
        return sheet.holds_dates(column) or bool(serial) or sheet.holds(column) == "nothing"

    ends = [c for role in ("time", "life", "upper", "suspension") for c in others[role]]
    chosen = [roles.places[role] for role in ("time", "upper") if role in roles.places]
    if elapsed := [column for column in chosen or ends if not dated(column)]:
        for column in (c for role in TIME_ROLES for c in list(others[role])):
            if dated(column) and sheet.holds(column) != "nothing":
                roles.set_aside(column, f"the times come from {sheet.name(elapsed[0])}")
    for column in list(others["lower"]):
        begins = sheet.words(column) & {"start", "begin", "beginning"}
        if begins and sheet.holds_dates(column) and not sheet.options.start:
            roles.move(column, "install")
    if "time" in roles.places:
        for column in (*others["time"], *others["life"], *others["upper"]):
            roles.set_aside(column, "the `time_column` option names another")
    for role in ("time", "life"):
        for column in others[role][1:]:
            ratio = roles.values(column) / np.maximum(roles.values(others[role][0]), 1e-300)
            units = {sheet.header(c).unit for c in (column, others[role][0])}
            if len(units) == 2 and np.ptp(ratio) <= 0.1 * ratio.min():
                roles.set_aside(column, f"it repeats {sheet.name(others[role][0])} in another unit")
    lengths = [c for r in ("time", "life") for c in others[r]]
    for column in list(others["time"]) if len(lengths) > 1 else ():
        longest = max(np.nan_to_num(roles.values(c)).max() for c in lengths)
        alike = len({sheet.header(c).unit for c in lengths} - {None}) < 2
        if (
            len(sheet.lines) > 1
            and roles.constant(column)
            and alike
            and roles.values(column)[0] < longest
        ):
            roles.set_aside(column, "it is constant, and shorter than the test")
    if len(others["time"]) == 2 and sum(map(roles.constant, others["time"])) == 1:
        roles.move(min(others["time"], key=roles.constant), "life")
    _one_time(roles)


def _one_time(roles: Roles) -> None:
    """Leaves a time or an upper end. A second time, such as the test's length, censors."""
    sheet, others, places = roles.sheet, roles.others, roles.places
    lower, upper, time = roles.column("lower"), roles.column("upper"), roles.column("time")
    time = time if time is not None else roles.column("life")
    if lower is not None and upper is not None and time is not None:
        if not np.allclose(roles.values(upper) - roles.values(lower), roles.values(time), 1e-3):
            raise roles.clash(upper, time, "time_column")
        for column in (lower, upper):
            roles.set_aside(column, f"{sheet.name(time)} is the time between start and end")
    elif lower is None and upper is not None and "upper" not in places:
        roles.move(upper, "time" if time is None or others["life"] else "suspension")
    if others["life"] and others["time"]:
        for column in list(others["time"]):
            if not roles.constant(column) and not sheet.words(column) & _LENGTH_OF_TEST:
                raise roles.clash(others["life"][0], column, "time_column")
            roles.move(column, "suspension")
    for column in list(others["life"]):
        roles.move(column, "time")


def _statuses(roles: Roles) -> None:
    others = roles.others
    flags = [c for r in ("failures", "removed", "passed") for c in others[r]]
    if "status" in roles.places:
        for column in (*others["status"], *flags):
            roles.set_aside(column, "the `status_column` option names another")
    for column in others["status"][1:]:
        first = others["status"][0]
        if roles.constant(column) or roles.alike(first, column):
            worded = roles.constant(first) or are_flags(roles.sheet.cells[first])
            spare, kept = (
                (first, column) if worded and not roles.constant(column) else (column, first)
            )
            roles.set_aside(spare, f"it adds nothing to {roles.sheet.name(kept)}")


def _one_stress(roles: Roles, stress: str) -> None:
    """Among several columns for one stress: the one that varies, the junction, or the set point."""
    sheet, columns = roles.sheet, list(roles.others[stress])

    def rank(column: int) -> tuple[bool, ...]:
        words, unit = sheet.words(column), sheet.header(column).unit
        own = bool(words & {"tj", "junction", "tjunction", "density", "j", "area"})
        values = np.abs(roles.values(column))
        varies = np.ptp(values) > 0.05 * values.max()
        gate = bool(words & {"vg", "vgs", "gate"})
        return own or bool(unit and unit.kind == "density"), varies, bool(words & _SET_POINT), gate

    best = max(columns, key=rank)
    for column in (column for column in columns if column != best):
        close = np.allclose(abs(roles.values(column)), abs(roles.values(best)), rtol=0.05)
        if not (rank(best)[0] > rank(column)[0] or roles.constant(column) or close):
            raise roles.clash(best, column, OPTIONS[stress])
        roles.set_aside(column, f"the stress comes from {sheet.name(best)}")


def _stresses(roles: Roles) -> None:
    sheet, others = roles.sheet, roles.others
    for stress in STRESS_OPTIONS:
        if others[stress][1:] and stress not in roles.places:
            _one_stress(roles, stress)
    volts, strength = roles.column("volts"), roles.column("field")
    if volts is not None and strength is not None and not roles.asked >= {"volts", "field"}:
        by_volts = "volts" in roles.asked or (
            "field" not in roles.asked and roles.alike(volts, strength)
        )
        spare, kept = (strength, volts) if by_volts else (volts, strength)
        roles.set_aside(spare, f"the stress comes from {sheet.name(kept)}")
    for column in list(others["current"]):
        unit = sheet.header(column).unit
        forced = sheet.words(column) & (_SET_POINT | {"density", "j"}) or (
            unit and unit.kind == "density"
        )
        if not forced and (volts is not None or strength is not None):
            roles.move(column, "unknown")  # under a voltage, the current is a measurement


def _drift(roles: Roles) -> None:
    sheet, others = roles.sheet, roles.others
    lives = [c for role in ("status", "mode", "failures", "life") for c in others[role]]
    if "shift" in roles.places:
        for column in (c for c in lives if c not in others["life"]):
            roles.set_aside(column, "the table is read as drift")
    elif lives or roles.places.keys() & {"status", "mode", "failures"}:
        for column in list(others["shift"]):
            roles.move(column, "unknown")
    elif not others["shift"] and len(others["parameter"]) == 1:
        time = roles.column("time")
        if time is not None and re.match(r"0+([.,]0*)?(e\+00)?( |$)", min(sheet.cells[time])):
            roles.move(others["parameter"][0], "shift")
    if roles.column("shift") is not None:
        for column in list(others["parameter"]):
            roles.set_aside(column, "its shift has a column")


def guess_roles(sheet: Sheet) -> Roles:
    roles = Roles(sheet)
    for role, option in OPTIONS.items():
        if name := getattr(sheet.options, option):
            column = column_named(sheet, name, option)
            if column in roles.places.values():
                raise sheet.table.refuse(None, f"two options name {sheet.name(column)}. Drop one.")
            roles.places[role] = column
    roles.asked = set(roles.places)
    for column, header in enumerate(sheet.table.headers):
        if header != IGNORED and column not in roles.places.values():
            roles.others[first_guess(sheet, column)].append(column)
    for settle in (_drift, _times, _statuses, _stresses):
        settle(roles)
    return roles


def take_places(roles: Roles, wanted: tuple[str, ...]) -> None:
    """Puts the one column of each role to use."""
    for role in wanted:
        columns = list(roles.others[role])
        if role in roles.asked:
            for column in columns:
                roles.set_aside(column, f"the `{OPTIONS[role]}` option names another")
        elif columns[1:]:
            raise roles.clash(columns[0], columns[1], OPTIONS[role])
        elif columns:
            roles.places[role] = roles.others[role].pop()

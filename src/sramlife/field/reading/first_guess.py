"""What one column seems to be, from its header checked against its values."""

import re
from itertools import islice

from sramlife.field.reading.sheet import Sheet
from sramlife.field.reading.statuses import are_flags, known_status
from sramlife.field.reading.stresses import STRESS_OPTIONS
from sramlife.field.reading.vocabulary import FAIL, role_of

__all__: list[str] = []

_COUNTS = ("failures", "passed", "removed", "on_test", "count")
_TEST_MODES = {"ac", "dc", "cvs", "ccs", "inversion", "accumulation", "static", "dynamic"}
_KINDS_OF_DEVICE = {"n", "p", "nmos", "pmos", "nfet", "pfet", "core", "io", "thin", "thick"}


def first_guess(sheet: Sheet, column: int) -> str:
    header, holds = sheet.table.headers[column], sheet.holds(column)
    role, words = role_of(header, holds.replace("nothing", "numbers")), sheet.words(column)
    if holds == "nothing" and role == "shift":
        raise sheet.refuse(0, column, "is missing, as is every shift. Fill the column in.")
    if holds == "nothing":
        return role if role in ("life", "upper", "lower", "suspension", "failures") else "empty"
    if holds == "numbers" and role in ("id", "place", "lot"):
        first = sheet.cells[column][:200]
        measured = sheet.header(column).sure or any(
            re.fullmatch(r"-?\d+[.,]\d*[1-9].*", t) for t in first
        )
        warm = words <= {"oven", "chamber"} and all(
            re.match(r"[4-9]\d|[1-4]\d\d", t) for t in first
        )
        if warm or (measured and role != "lot" and not words & {"x", "y"} and "#" not in header):
            return "unknown"
    if holds != "words":
        return role
    cells = {text.lower() for text in islice(dict.fromkeys(sheet.cells[column][:10_000]), 50)} - {
        ""
    }
    known = [text for text in cells if known_status(text) is not None]
    if (
        role in ("id", "place")
        and 1 < len(cells) <= len(sheet.lines) / 2
        and cells <= _KINDS_OF_DEVICE
    ):
        return "group"
    if role == "mode" and (words & {"test", "stress", "bias"} or cells <= _TEST_MODES):
        return "group"
    if (
        role == "status"
        and words <= FAIL
        and len(known) < len(cells)
        and not any(are_flags([c]) for c in cells)
    ):
        return "mode"
    if role == "status" and words <= {"type", "code", "flag", "indicator"}:
        plain = len(known) == len(cells) and "p" not in cells
        return "status" if plain or ("type" not in words and are_flags(list(cells))) else "group"
    if role in ("unknown", "note") and len(known) == len(cells) and min(map(len, cells)) > 1:
        return "status" if role == "unknown" else role
    if role == "unknown" and role_of(header) in (*STRESS_OPTIONS, *_COUNTS):
        return role_of(header) if len(cells) > 1 else role  # so that its bad cell gets named
    return role

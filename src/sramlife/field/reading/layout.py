"""The rows and columns of a sheet that are data: summaries and unwanted ones set aside."""

import re

from sramlife.errors import suggest
from sramlife.field.reading.sheet import Sheet, only_digits
from sramlife.field.reading.stresses import fill_down
from sramlife.field.reading.vocabulary import role_of
from sramlife.tabular.heading import starts_as_data
from sramlife.tabular.units import parse_header

__all__: list[str] = []

IGNORED = "(ignored)"
TIME_ROLES = ("time", "life", "upper", "lower", "suspension", "entry", "install")
_SUMMARY = re.compile(
    r"(?:(?:grand|sub|overall|lot|sample|geo\w*)[ .-]*)?(?:totals?|sum|average|avg|mean|median|"
    r"std\.? ?(?:dev\w*|err\w*)?|st\.? ?dev\w*|standard (?:dev|err)\w+|variance|summary|overall|"
    r"minimum|maximum|mttf|mtbf|all lots|t_?50|t_?63)(?![a-z\d_-]).{0,30}",
    re.I,
)
_MAYBE_SUMMARY = re.compile(
    r"(?:min|max|sd|s\.d|sigma|σ|range|count|n|cv|all|eta|beta|η|β|slope|b10?)\W*",
    re.I,
)


def columns_named(sheet: Sheet, name: str) -> list[int]:
    """By the whole header or, failing that, by its words without the unit."""
    headers = sheet.table.headers
    whole = [i for i, header in enumerate(headers) if header.strip() == name.strip()]
    whole = whole or [i for i, h in enumerate(headers) if h.lower() == name.lower().strip()]
    return whole or [i for i, header in enumerate(headers) if same_name(header, name)]


def same_name(header: str, name: str) -> bool:
    own, asked = parse_header(header), parse_header(name)
    shortened = own.unit is not None and own.words[:-1] == asked.words
    return header.lower() == name.lower() or bool(
        asked.words and (own.words == asked.words or shortened)
    )


def column_named(sheet: Sheet, name: str, option: str) -> int:
    found = columns_named(sheet, name)
    if len(found) != 1:
        problem = "several columns are called" if found else "there is no column"
        raise sheet.table.refuse(
            None,
            f"{problem} '{name}', which the `{option}` option names, among "
            f"{', '.join(sheet.table.headers)}.",
        )
    return found[0]


def _drop(sheet: Sheet, rows: set[int], why: str) -> None:
    if rows:
        lines = [str(sheet.lines[row]) for row in sorted(rows)]
        listed = ", ".join(lines[:8]) + (f" and {len(lines) - 8:,} more" if lines[8:] else "")
        sheet.note(f"Left out {why}: line{'s' * (len(lines) > 1)} {listed}.")
        sheet.keep([row for row in range(len(sheet.lines)) if row not in rows])
    if not sheet.lines:
        raise sheet.table.refuse(None, f"no row is left once those {why} are left out.")


def _comparable(text: str) -> str | float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip().lower()


def _where(sheet: Sheet) -> None:
    wanted: dict[int, set[str | float]] = {}
    for condition in sheet.options.where:
        name, equals, value = condition.rpartition("=")
        if not equals:
            raise sheet.table.refuse(None, f"write the `where` option as Lot=A, not '{condition}'.")
        column = column_named(sheet, name, "where")
        fill_down(sheet, column)
        present = set(sheet.cells[column])
        if _comparable(value) not in set(map(_comparable, present)):
            raise sheet.table.refuse(
                None, f"no row has '{value}' under {sheet.name(column)}. {suggest(value, present)}"
            )
        wanted.setdefault(column, set()).add(_comparable(value))
    others = {
        row
        for column, values in wanted.items()
        for row, text in enumerate(sheet.cells[column])
        if _comparable(text) not in values
    }
    _drop(sheet, others, "by the `where` option")


def _summaries(sheet: Sheet) -> set[int]:
    """Rows such as "Average, 460", which are told by a word in a column of labels or times."""
    roles = [role_of(h, sheet.holds(i)) for i, h in enumerate(sheet.table.headers)]
    flagged = any(role in ("status", "failures") for role in roles) and "count" in roles
    sure: set[int] = set()
    unsure: set[int] = set()
    for column, cells in enumerate(sheet.cells):
        if only_digits(cells):
            continue
        distinct = set(cells)
        worded = [text for text in distinct if not (text[-3:].isdigit() and text.isalnum())]
        words = set(filter(_SUMMARY.fullmatch, worded))
        maybe = set(filter(_MAYBE_SUMMARY.fullmatch, worded))
        if roles[column] in ("status", "note", "mode"):
            words, maybe = {text for text in words if len(text.split()) == 1}, set()
        words -= {text for text in words if re.fullmatch(r"T\d+", text)}  # a serial number
        if not words | maybe or (roles[column] != "note" and not distinct - words - maybe - {""}):
            continue
        for row, text in enumerate(cells):
            blank_status = flagged and any(
                not sheet.cells[i][row] for i, r in enumerate(roles) if r in ("status", "failures")
            )
            if text in words and blank_status and roles[column] in TIME_ROLES:
                raise sheet.refuse(
                    row,
                    column,
                    "heads a row with a count, and a blank is not a status. Give it one, or leave "
                    "the row out with the `skip_lines` option.",
                )
            if text in words:
                sure.add(row)
            elif text in maybe:
                named = roles[column] in TIME_ROLES or (
                    roles[column] in ("id", "place") and len(text) > 1 and not text[-1].isdigit()
                )
                (sure if named else unsure).add(row)
    while near := {row for row in unsure - sure if {row - 1, row + 1} & sure}:
        sure |= near
    return sure


def _comments(sheet: Sheet) -> set[int]:
    first = sheet.cells[0] if sheet.table.headers[0] or len(sheet.cells) == 1 else sheet.cells[1]
    joined = "".join(first)
    if not any(mark in joined for mark in ("#", "===", "___", "***", "---", "```")):
        return set()
    return {
        row
        for row, text in enumerate(first)
        if re.match(r"#+ *[^\W\d]{2}|[-=_*`]{3}", text) and not re.match(r"#[A-Z/0]+[!?]", text)
        if not any(starts_as_data(cells[row]) for cells in sheet.cells[1:])
        if not parse_header(text).stated  # "# now 150C" would change the rows below it
    }


def select(sheet: Sheet) -> None:
    options = sheet.options
    if missing := set(options.skip_lines) - set(sheet.lines if options.skip_lines else ()):
        raise sheet.table.refuse(min(missing), "the `skip_lines` option names no row of data.")
    if options.skip_lines:
        skipped = {row for row, line in enumerate(sheet.lines) if line in options.skip_lines}
        _drop(sheet, skipped, "by the `skip_lines` option")
    _drop(sheet, _comments(sheet), "as comments")
    _drop(sheet, _summaries(sheet), "as summaries of other rows")
    _where(sheet)
    for name in options.ignore_columns:
        if not (found := columns_named(sheet, name)):
            raise sheet.table.refuse(
                None,
                f"there is no column '{name}' to ignore among {', '.join(sheet.table.headers)}.",
            )
        for column in found:
            sheet.note(f"Column {sheet.name(column)} is ignored, as asked.")
            sheet.table.headers[column] = IGNORED

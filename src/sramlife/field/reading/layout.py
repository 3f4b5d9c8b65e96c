"""A sheet brought to one record a row: summaries set aside, and wide forms made long."""

import re
from collections import Counter

from sramlife.errors import suggest
from sramlife.field.reading.sheet import RATIO, Sheet
from sramlife.field.reading.stresses import fill_down
from sramlife.field.reading.vocabulary import CUMULATIVE, FAIL, NEW, role_of, words_of
from sramlife.tabular.columns import OPEN_ENDS
from sramlife.tabular.heading import starts_as_data
from sramlife.tabular.units import Unit, parse_header

__all__: list[str] = []

IGNORED = "(ignored)"
TIME_ROLES = ("time", "life", "upper", "lower", "suspension", "entry", "install")
_SUMMARY = re.compile(
    r"(?:(?:grand|sub|overall|lot|sample|geo\w*)[ .-]*)?(?:totals?|sum|average|avg|mean|median|"
    r"std\.? ?(?:dev\w*|err\w*)?|st\.? ?dev\w*|standard (?:dev|err)\w+|variance|summary|overall|"
    r"minimum|maximum|mttf|mtbf|all lots)(?![a-z\d_-]).{0,30}",
    re.I,
)
_MAYBE_SUMMARY = re.compile(
    r"(?:min|max|sd|s\.d|sigma|σ|range|count|n|cv|all|eta|beta|η|β|slope|t ?50|t ?63(?:\.2)?)\W*",
    re.I,
)
_STRESS_HEADERS = {
    "kelvin": "Temperature",
    "volts": "Voltage",
    "field": "Field",
    "density": "Current density",
}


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


def _select(sheet: Sheet) -> None:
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
    sure, unsure = set(), set()
    for column, cells in enumerate(sheet.cells):
        if roles[column] in ("note", "mode") or not re.search(r"[^\W\deE]", "".join(cells)):
            continue
        distinct = set(cells)
        words = {text for text in distinct if _SUMMARY.fullmatch(text)}
        maybe = {text for text in distinct if _MAYBE_SUMMARY.fullmatch(text)}
        if roles[column] == "status":
            maybe = set()
        if not words | maybe or not distinct - words - maybe - {""}:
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
    if not re.search("[#=_*]|--", "".join(sheet.cells[0])):
        return set()
    return {
        row
        for row, text in enumerate(sheet.cells[0])
        if re.match(r"#+ *[^\W\d]{2}|[-=_*]{3}", text) and not re.match(r"#[A-Z/0]+[!?]", text)
        if not any(starts_as_data(cells[row]) for cells in sheet.cells[1:])
    }


def wide_times(headers: list[str]) -> dict[int, tuple[float, Unit | None]]:
    """Columns headed by a readout, such as 168h, or by rising bare numbers beside a sample size."""
    stated = {
        column: own[0]
        for column, header in enumerate(headers)
        if len(own := parse_header(header).stated) == 1 and own[0][1].kind == "time"
    }
    if stated and not any(role_of(header) in TIME_ROLES for header in headers):
        return dict(stated) if not starts_as_data(headers[0]) else {}
    bare = {i: float(header) for i, header in enumerate(headers) if re.fullmatch(r"\d+", header)}
    times = list(bare.values())
    sized = any(role_of(header) in ("on_test", "count", "lot") for header in headers)
    plain = not any(re.search(r"\d", h) for i, h in enumerate(headers) if i not in bare)
    if len(times) > 2 and times == sorted(set(times)) and sized and plain and 0 not in bare:
        return {column: (time, None) for column, time in bare.items()}
    return {}


def wide_stresses(headers: list[str]) -> list[int]:
    """Columns of lives that are each headed by their stress, such as "Tbd (s) at 2.2V"."""
    stating = [
        column
        for column, header in enumerate(headers)
        if (stated := parse_header(header).stated)
        and all(unit.kind in _STRESS_HEADERS for _, unit in stated)
    ]
    forms = {
        (own.words, own.unit, tuple(unit for _, unit in own.stated))
        for own in (parse_header(headers[column]) for column in stating)
    }
    return stating if len(stating) > 1 and len(forms) == 1 else []


def _lengthen(sheet: Sheet, wide: dict[int, list[str]], headers: list[str], value: str) -> None:
    """One row for each filled cell of the `wide` columns, with what its header says."""
    others = [column for column in range(len(sheet.cells)) if column not in wide]
    filled = [
        (row, column)
        for row in range(len(sheet.lines))
        for column in wide
        if sheet.cells[column][row].lower() not in OPEN_ENDS
    ]
    sheet.note(
        f"Each of {', '.join(sheet.name(column) for column in wide)} is read as one "
        f"{' and '.join(headers).split(' (')[0].lower()}."
    )
    rows = [
        [*(sheet.cells[i][row] for i in others), *wide[column], sheet.cells[column][row]]
        for row, column in filled
    ]
    if not rows:
        raise sheet.table.refuse(None, "there is a header but no data. Add the rows.")
    sheet.table.headers = [*(sheet.table.headers[i] for i in others), *headers, value]
    sheet.lines = [sheet.lines[row] for row, _ in filled]
    sheet.cells = [list(column) for column in zip(*rows, strict=True)]


def _widths(sheet: Sheet) -> None:
    headers = sheet.table.headers
    if readouts := wide_times(headers):
        words = set(words_of(parse_header(headers[min(readouts)])))
        sized = any(role_of(h) in ("on_test", "count") for h in headers if not re.search(r"\d", h))
        ratios = any(RATIO.fullmatch(text) for text in sheet.cells[min(readouts)])
        unit = next(iter(readouts.values()))[1]
        value = re.sub(r"[@_ ]*\d[\d.,]* ?[^\W\d]+", "", headers[min(readouts)], count=1).strip()
        if role_of(value) not in ("shift", "parameter", "passed") and not ratios:
            if not (sized or words & FAIL):
                raise sheet.table.refuse(
                    None,
                    "the columns are readouts, but nothing says what they hold. Add a sample size "
                    "column, or head them like 'Fails 168h' or 'dVth (mV) 168h'.",
                )
            value = " ".join([*sorted(words & (CUMULATIVE | NEW)), "failures"])
        totals = [
            h for i, h in enumerate(headers) if i not in readouts and role_of(h) == "failures"
        ]
        for total in totals:
            headers[headers.index(total)] = IGNORED
            sheet.note(f"Column '{total}' sums the readouts, so it is not needed.")
        times = {c: [f"{t:.16e} {u.name}" if u else f"{t:.0f}"] for c, (t, u) in readouts.items()}
        if unit and unit.factor != 1:
            times = {c: [f"{t * unit.factor:.16e} {unit.name}"] for c, (t, _) in readouts.items()}
        _lengthen(sheet, times, ["Readout"], value or "Result")
    elif columns := wide_stresses(headers):
        first = parse_header(headers[columns[0]])
        names = [f"{_STRESS_HEADERS[unit.kind]} ({unit.name})" for _, unit in first.stated]
        value = re.sub(r"(at|@)? ?-?\d[\d.,]* ?°?[^\s\d)(]+", "", headers[columns[0]]).strip(" /,_")
        stated = {c: [f"{v:.16e}" for v, _ in parse_header(headers[c]).stated] for c in columns}
        if role_of(value) not in (*TIME_ROLES, "shift", "parameter", "failures"):
            value = f"Time {value}".strip()
        _lengthen(sheet, stated, names, value)


def _split_ratios(sheet: Sheet) -> None:
    """A column of 1/77 becomes the failures and the sample size."""
    for column, header in enumerate(list(sheet.table.headers)):
        cells = sheet.cells[column]
        if not RATIO.fullmatch(cells[0]) or header == IGNORED:
            continue
        words = words_of(parse_header(header))
        sides = [role_of(side) for side in re.split("/", re.sub(r".*[(\[]|[)\]]", "", header))]
        if role_of(header, "words") in ("id", "place", "note") and "failures" not in sides:
            continue
        matches = [RATIO.fullmatch(text) for text in cells]
        if None in matches:
            raise sheet.refuse(matches.index(None), column, "is not failures/units, such as 1/77.")
        left, right = ([int(match[side]) for match in matches if match] for side in (1, 2))
        if "passed" in sides and "failures" in sides:
            right, left = (
                [a + b for a, b in zip(left, right, strict=True)],
                left if sides[0] == "failures" else right,
            )
        else:
            left, right = (left, right) if sum(left) <= sum(right) else (right, left)
            if "passed" in sides:
                left = [size - passed for passed, size in zip(left, right, strict=True)]
            elif "failures" not in sides and 2 * sum(left) > sum(right):
                raise sheet.refuse(
                    0, column, "may count failures or passes. Head it Fail/SS or Pass/SS."
                )
        manner = " ".join(sorted(set(words) & (CUMULATIVE | NEW) - {"total"}))
        sheet.table.headers[column] = f"{manner} failures".strip()
        sheet.cells[column] = list(map(str, left))
        for other, name in enumerate(sheet.table.headers):
            if role_of(name) in ("on_test", "count"):
                sheet.table.headers[other] = IGNORED
                sheet.note(f"Column '{name}' is not needed: each readout has its sample size.")
        sheet.table.headers.append("sample size")
        sheet.cells.append(list(map(str, right)))
        sheet.note(f"Values such as {cells[0]} are read as {left[0]} failed among {right[0]}.")


def _split_conditions(sheet: Sheet) -> None:
    """A column of 125C/1.2V gives a column for each stress that has none."""
    for column, header in enumerate(list(sheet.table.headers)):
        role = role_of(header, "words")
        if role not in ("group", "unknown") or header == IGNORED or sheet.holds(column) == "dates":
            continue
        if sheet.holds(column) == "numbers" and role_of(header) not in ("group", "unknown"):
            continue
        first = parse_header(sheet.cells[column][0]).stated
        if not any(unit.kind in _STRESS_HEADERS for _, unit in first):
            continue
        if role == "unknown" and len(first) < 2 and not re.search("volt|temp", header, re.I):
            continue
        fill_down(sheet, column)
        stated = {text: parse_header(text).stated for text in set(sheet.cells[column])}
        taken = {role_of(h) for i, h in enumerate(sheet.table.headers) if i != column}
        kinds = Counter(unit for own in stated.values() for _, unit in own)
        for unit, seen in kinds.items():
            name = f"{_STRESS_HEADERS.get(unit.kind)} ({unit.name})"
            values = {text: v for text, own in stated.items() for v, u in own if u == unit}
            complete = seen == len(values) == len(stated)
            if unit.kind in _STRESS_HEADERS and complete and role_of(name) not in taken:
                sheet.table.headers.append(name)
                sheet.cells.append([f"{values[text]:.16e}" for text in sheet.cells[column]])
                sheet.note(f"'{name}' is taken from {sheet.name(column)}.")


def arrange(sheet: Sheet) -> None:
    options = sheet.options
    if missing := set(options.skip_lines) - set(sheet.lines if options.skip_lines else ()):
        raise sheet.table.refuse(min(missing), "the `skip_lines` option names no row of data.")
    if options.skip_lines:
        skipped = {row for row, line in enumerate(sheet.lines) if line in options.skip_lines}
        _drop(sheet, skipped, "by the `skip_lines` option")
    _drop(sheet, _comments(sheet), "as comments")
    _drop(sheet, _summaries(sheet), "as summaries of other rows")
    _select(sheet)
    for name in options.ignore_columns:
        if not (found := columns_named(sheet, name)):
            raise sheet.table.refuse(
                None,
                f"there is no column '{name}' to ignore among {', '.join(sheet.table.headers)}.",
            )
        for column in found:
            sheet.note(f"Column {sheet.name(column)} is ignored, as asked.")
            sheet.table.headers[column] = IGNORED
    _widths(sheet)
    _split_ratios(sheet)
    _split_conditions(sheet)

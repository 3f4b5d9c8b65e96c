"""A sheet brought to one record a row: wide forms made long, and compound cells taken apart."""

import re
from collections import Counter

from sramlife.field.reading.layout import IGNORED, TIME_ROLES
from sramlife.field.reading.sheet import RATIO, Sheet
from sramlife.field.reading.stresses import STRESS_OPTIONS, fill_down
from sramlife.field.reading.vocabulary import CUMULATIVE, FAIL, NEW, role_of, words_of
from sramlife.tabular.columns import OPEN_ENDS
from sramlife.tabular.heading import starts_as_data
from sramlife.tabular.units import Unit, parse_header

__all__: list[str] = []

_STRESS_HEADERS = {
    "kelvin": "Temperature",
    "volts": "Voltage",
    "field": "Field",
    "density": "Current density",
}


def runs_across(headers: list[str]) -> bool:
    """Whether this is "Hours, 168, 500, 1000", with each quantity on a row below it."""
    values = list(filter(None, headers[1:]))
    return (
        len(values) > 2
        and role_of(headers[0]) in ("time", "life")
        and all(map(starts_as_data, values))
        and not starts_as_data(headers[0])
    )


def upright(sheet: Sheet) -> None:
    headers = sheet.table.headers
    if runs_across(headers) and sheet.holds(0) == "words":
        kept = [
            column
            for column in range(1, len(headers))
            if headers[column] or any(sheet.cells[column])
        ]
        rows = [[headers[column], *sheet.cells[column]] for column in kept]
        sheet.table.headers = [headers[0], *sheet.cells[0]]
        sheet.lines, sheet.cells = [0] * len(rows), [list(c) for c in zip(*rows, strict=True)]
        sheet.note("The table runs across, so its rows are read as columns.")
    elif runs_across(headers):
        raise sheet.table.refuse(None, "the header has values in it. Give each column a name.")


def wide_times(headers: list[str]) -> dict[int, tuple[float, Unit | None]]:
    """Columns headed by a readout, such as 168h, or by rising bare numbers beside a sample size."""
    stated = {
        column: own[0]
        for column, header in enumerate(headers)
        if len(own := parse_header(header).stated) == 1 and own[0][1].kind == "time"
    }
    sized = any(role_of(header) in ("on_test", "count", "lot") for header in headers)
    if stated and not any(role_of(header) in TIME_ROLES for header in headers):
        return dict(stated) if not starts_as_data(headers[0]) or (sized and len(stated) > 1) else {}
    bare = {i: float(header) for i, header in enumerate(headers) if re.fullmatch(r"\d+", header)}
    times = list(bare.values())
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
    for column in others:
        if role_of(sheet.table.headers[column]) in (*STRESS_OPTIONS, "lot", "group", "on_test"):
            fill_down(sheet, column)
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
        verdicts = sheet.holds(min(readouts)) == "words" and not ratios
        if verdicts:
            value = "Result"
        elif role_of(value) not in ("shift", "parameter", "passed") and not ratios:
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


def _by_device(sheet: Sheet) -> None:
    """Columns of drift that are headed alike but for a number."""
    headers = sheet.table.headers
    shifts = [i for i, header in enumerate(headers) if role_of(header) in ("shift", "parameter")]
    forms = {re.sub(r"\d+", "", headers[column]) for column in shifts}
    if len(shifts) > 1 and len(forms) == 1 and not sheet.options.shift_column:
        names = {column: [headers[column]] for column in shifts}
        _lengthen(sheet, names, ["Device"], forms.pop())


def reshape(sheet: Sheet) -> None:
    for step in (_widths, _by_device, _split_ratios, _split_conditions):
        step(sheet)

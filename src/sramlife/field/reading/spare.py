"""The columns that have no role: each is shown to be harmless, or the table is refused."""

import re

import numpy as np

from sramlife.arrays import Ints
from sramlife.field.data import group_codes
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.sheet import NOT_FAILED
from sramlife.field.reading.statuses import are_flags, known_status
from sramlife.field.reading.stresses import fill_down
from sramlife.field.reading.vocabulary import FOLLOWS_STRESS
from sramlife.tabular.units import parse_header

__all__: list[str] = []

_IGNORE = "or list it in the `ignore_columns` option"
_GEOMETRY = {"w", "l", "width", "length", "tox", "eot", "thickness", "spacing", "space"}
_LEGS = {"leg", "cell", "group", "split", "condition", "test", "level"}
_SIZES = {"count", "on_test", "failures", "id", "shift"}
_SAYS_FAILED = {"status", "mode", "failures", "passed", "lower", "suspension", "shift"}


def counts_up(cells: list[str]) -> bool:
    """Whether these are 1, 2, 3 and so on, in any order and from any start."""
    if len(cells) < 3 or not all(text.isascii() and text.isdigit() for text in cells):
        return False
    numbers = set(map(int, cells))
    return len(numbers) == len(cells) == max(numbers) - min(numbers) + 1


def _follows(roles: Roles, column: int, levels: Ints) -> bool:
    pairs = set(zip(levels.tolist(), roles.sheet.cells[column], strict=True))
    return len(pairs) == levels.max() + 1


def _check_survivors(roles: Roles, column: int) -> None:
    """A note such as "still running" must not be passed over while its row counts as failed."""
    sheet = roles.sheet
    if roles.places.keys() & _SAYS_FAILED:
        return
    for text in dict.fromkeys(sheet.cells[column]):
        if NOT_FAILED.search(text):
            raise sheet.refuse(
                sheet.cells[column].index(text),
                column,
                "may say that the unit did not fail. Name the column with the `status_column` or "
                f"`mode_column` option, {_IGNORE}.",
            )


def _check_unlabelled_end(roles: Roles, column: int) -> None:
    """A last row unlike the serial numbers above it may be a summary under an unknown name."""
    cells = roles.sheet.cells[column]
    if re.search(r"\d", cells[-1]):
        return
    odd = next((row for row, text in enumerate(cells) if not re.search(r"\d", text)), None)
    merged = odd is None or odd < 2 or odd < len(cells) / 2
    if not merged and not any(re.search(r"\d", text) for text in cells[odd:]):
        raise roles.sheet.refuse(
            odd or 0,
            column,
            "is unlike the serial numbers above it, so the row may be a summary. Leave it out "
            "with the `skip_lines` option, or give it a number.",
        )


def _check_not_counts(roles: Roles, column: int) -> None:
    """Under "No." or "Device", 1, 2, 224 are not serial numbers."""
    sheet = roles.sheet
    bare = sheet.words(column) <= {
        "#",
        "no",
        "nr",
        "num",
        "device",
        "unit",
        "sample",
        "part",
        "dut",
    }
    if not bare or roles.places.keys() & _SIZES or not all(map(str.isdecimal, sheet.cells[column])):
        return
    numbers = roles.values(column)
    leaps = numbers.min() <= 5 and numbers.max() > max(5 * np.median(numbers), 3 * len(numbers))
    if leaps or (column in roles.others["place"] and (np.diff(numbers) == 0).any()):
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} may hold counts or serial numbers. Name it with the "
            "`count_column` or the `id_column` option.",
        )


def _check_shares(roles: Roles, column: int, levels: Ints) -> None:
    """A share failed beside bare times must be the rank of a list in which every unit failed."""
    sheet = roles.sheet
    of_time = sheet.words(column) & {
        "ln",
        "log",
        "log10",
        "weibit",
        "probit",
        "equivalent",
        "hours",
    }
    if roles.places.keys() & _SAYS_FAILED or sheet.options.population or of_time:
        return
    values = sheet.quantities(column, "percent", "count")[0]
    sizes = np.bincount(levels)[levels]
    percent = values.max() > 1 or "%" in sheet.table.headers[column] + sheet.cells[column][0]
    shares = values / (100 if percent else 1)
    highest = np.zeros(levels.max() + 1)
    np.fmax.at(highest, levels, shares)
    ranks = "rank" in sheet.words(column) and (values == np.round(values)).all()
    complete = (highest[levels] >= 1 - 1.5 / sizes).all() and shares.max() <= 1
    if not (ranks or complete) or sheet.words(column) & {"yield", "ppm", "dppm", "fit", "rate"}:
        raise sheet.table.refuse(
            None,
            f"column {sheet.name(column)} suggests that some units did not fail, and the table "
            "does not count them. Give counts of failures and units, set the `population` and "
            f"`observed` options, {_IGNORE}.",
        )


def _could_name_a_level(roles: Roles, column: int) -> bool:
    """Whether these numbers would be no stress of their own: a leg, a size, a factor or 1/T."""
    sheet = roles.sheet
    words, cells = sheet.words(column), sheet.cells[column]
    return bool(
        (words & _GEOMETRY and roles.places.keys() & {"area", "field"})
        or (words & _LEGS and all(text.isdecimal() and len(text) < 3 for text in set(cells)))
        or words & FOLLOWS_STRESS
        or sheet.header(column).words[1:2] == ("t",)
        or parse_header(cells[0]).stated
    )


def _unknown(roles: Roles, column: int, levels: Ints) -> str:
    """Why a column of unknown meaning is harmless."""
    sheet = roles.sheet
    cells, name = sheet.cells[column], sheet.name(column)
    distinct, words = set(cells) - {""}, sheet.holds(column) == "words"
    statuses = are_flags(cells) or all(known_status(t) is not None for t in list(distinct)[:50])
    if words and len(distinct) == len(cells) > 2 and not statuses:
        if all(re.search(r"\d", text) and not re.search(r"\d[.,]\d", text) for text in cells[:2]):
            _check_unlabelled_end(roles, column)
            return "a serial number"
    elif counts_up(cells) and not sheet.header(column).sure:
        return "a serial number"
    if (_could_name_a_level(roles, column) or (words and not statuses)) and _follows(
        roles, column, levels
    ):
        return "a name for the stress level"
    sparse = words and not cells[0] and 2 * cells.count("") >= len(cells)
    if sparse and roles.places.keys() & {"status", "failures"}:
        return "a note"
    if statuses and not roles.places.keys() & _SAYS_FAILED:
        mend = "may say which units failed. Name it with the `status_column` option"
    elif words:
        mend = (
            "may part different tests or failure modes. Choose its rows with the `where` option, "
            "name it with `lot_column` (to pool them), `mode_column` or `status_column`"
        )
    else:
        mend = (
            "varies, and may be a stress or a count. Name it with `voltage_column`, "
            "`field_column`, `temperature_column`, `current_column`, `stress_column`, "
            "`count_column`, `time_column` or another such option"
        )
    raise sheet.table.refuse(None, f"column {name} {mend}, {_IGNORE}.")


def _harmless(roles: Roles, role: str, column: int, levels: Ints) -> str | None:
    sheet = roles.sheet
    cells = sheet.cells[column]
    if role in ("note", "unknown", "group") and sheet.holds(column) == "words":
        _check_survivors(roles, column)
    if role == "lots" and sheet.holds(column) == "numbers" and set(cells) != {"1"}:
        raise sheet.table.refuse(
            None,
            f"column {sheet.name(column)} may multiply the sample size. Give the total as the "
            "sample size, and list this column in the `ignore_columns` option.",
        )
    if role == "empty" or not any(cells):
        return "empty"
    if cells.count(cells[0]) == len(cells):
        sizeable = re.fullmatch(r"[2-9]|[1-9]\d\d?", cells[0]) and sheet.words(column) == {"lot"}
        # Unless something else says how many units a row is, it may be a whole lot.
        if (
            sizeable
            and len(sheet.cells) == len(roles.places) + 1
            and not roles.places.keys() & _SIZES
        ):
            raise sheet.table.refuse(
                None,
                f"column {sheet.name(column)} may hold the lot's size or its number. Name it with "
                f"the `count_column`, `on_test_column` or `lot_column` option, {_IGNORE}.",
            )
        return f"always {cells[0][:20]}"
    if role in ("id", "place"):
        _check_not_counts(roles, column)
        _check_unlabelled_end(roles, column)
        return "a serial number"
    if role in ("lot", "lots"):
        return None
    if role == "derived":
        _check_shares(roles, column, levels)
    known = {"note": "a note", "derived": "worked out from the others"}
    return known.get(role) or _unknown(roles, column, levels)


def _devices(roles: Roles, levels: Ints) -> None:
    """In a table of drift, an unknown column that names each series of readings is the device."""
    sheet = roles.sheet
    for column in list(roles.others["unknown"]):
        names, times = sheet.cells[column], sheet.cells[roles.places["time"]]
        readings = set(zip(levels.tolist(), names, times, strict=True))
        whole = sheet.holds(column) == "words" or all(map(str.isdigit, names))
        own_level = len(set(zip(levels.tolist(), names, strict=True))) == len(set(names))
        numbered = counts_up(list(set(names))) or sheet.holds(column) == "words"
        series = len(readings) == len(names) > len(set(names)) > 1
        if whole and numbered and series and (own_level or len(set(names)) > 2):
            roles.move(column, "id")


def account_for_the_rest(roles: Roles, levels: Ints) -> tuple[dict[str, np.ndarray], Ints | None]:
    """Gives the lots, which are pooled, and a number for each unit if the table names them."""
    sheet, others = roles.sheet, roles.others
    if "shift" in roles.places:
        _devices(roles, levels)
    for column in (
        list(others["id"]) if roles.places.keys() & {"count", "failures", "passed"} else ()
    ):
        if len(set(sheet.cells[column])) < len(sheet.lines):
            roles.move(column, "lot")  # a row is several units, so this names a product
    for column in (*others["lot"], *others["group"]):
        fill_down(sheet, column)
    lots, reasons = {}, []
    spare = [(c, role) for role, columns in others.items() if role != "explained" for c in columns]
    for column, role in sorted(spare):
        if reason := _harmless(roles, role, column, levels):
            reasons.append(f"{sheet.name(column)} ({reason})")
        else:
            lots[sheet.table.headers[column]] = np.array(sheet.cells[column])
    if "lot" in roles.places:
        fill_down(sheet, roles.places["lot"])
        lots[sheet.table.headers[roles.places["lot"]]] = np.array(sheet.cells[roles.places["lot"]])
    if reasons:
        sheet.note(f"Not needed: {', '.join(reasons)}.")
    if lots:
        sheet.note(f"Pooled over {', '.join(repr(name) for name in lots)}.")
    named = [roles.places["id"]] if "id" in roles.places else others["id"]
    places = [c for c in others["place"] if len(set(sheet.cells[c])) < len(sheet.lines)]
    if not named and not places:
        return lots, None
    if named and not any(map(roles.constant, named)) and "id" not in roles.places:
        steps = [c for c in places if roles.alike(c, roles.places.get("time", c))]
        places = [column for column in places if column not in steps]
    if "id" in roles.places:
        places = []
    if "shift" in roles.places:
        for column in named:
            fill_down(sheet, column)
    if any(len(set(sheet.cells[column])) == len(levels) for column in named):
        return lots, np.arange(len(levels))
    labels = [np.array(sheet.cells[column]) for column in (*named, *places)]
    return lots, group_codes([levels, *lots.values(), *labels], len(levels))

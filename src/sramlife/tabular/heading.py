"""The top of a table: its titles, its header, and a row of units under that."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import zip_longest

from sramlife.tabular.headers import split_header
from sramlife.tabular.units import parse_unit

__all__: list[str] = []

Judge = Callable[[list[str]], int]
_Rows = Sequence[tuple[int, list[str]]]

_STARTS_AS_DATA = re.compile(r"([<>≤≥]=? ?)?[+\-\u2212]?[.,]?\d")
_ONE_VALUE = re.compile(r"\S*\d \d\d?:\d\d\S*( [AP]M)?|\d\d? [A-Za-z]{3,9} \d{4}.*")


def starts_as_data(cell: str) -> bool:
    return bool(_STARTS_AS_DATA.match(cell))


def by_names(words: Collection[str], others: Collection[str]) -> Judge:
    """A header is a row of text with one of `words`, and scores a point for each known name."""

    def judge(cells: list[str]) -> int:
        names = [split_header(cell)[0] for cell in cells]
        if not any(name in words for name in names) or any(map(starts_as_data, cells)):
            return 0
        return sum(name in words or name in others for name in names)

    return judge


def _heads_data(head: _Rows, place: int) -> bool:
    """Whether two rows of values follow, which a title would not have."""
    width = len(list(filter(None, head[place][1])))
    below = [cells for _, cells in head[place + 1 : place + 4] if not is_units_row(cells)][:2]
    return len(below) == 2 and all(
        starts_as_data(cells[0]) and len(list(filter(None, cells))) == width for cells in below
    )


def find_header(head: _Rows, judge: Judge) -> tuple[int, int] | None:
    """The best header's score and place."""
    best: tuple[int, int] | None = None
    for place, (_, cells) in enumerate(head):
        header = head[best[1]][1] if best else []
        if best and best[1] == place - 1 and len(header) > 1 and is_units_row(cells):
            continue
        # Under a header, "A1, 120 h" is a row of data, though it could head readouts.
        is_data = len(cells) == len(header) and all(header[1:]) and any(map(starts_as_data, cells))
        if is_data or not (score := judge(cells)):
            continue
        # A title may look like a header, but only if no values stand between it and the real one.
        between = head[best[1] + 1 if best else place : place]
        values = any(starts_as_data(cell) for _, row in between for cell in row)
        if best is None or score > best[0] or (score == best[0] and not values):
            best = (score, place)
        if _heads_data(head, place):
            break
    return best


def lines_up(rows: _Rows) -> bool:
    """Whether spaces part these rows into the first one's columns, and split no single value."""
    below = [cells for _, cells in rows[1:4] if not is_units_row(cells)][:2]
    for cells in below:
        with_unit = len(cells) == 2 and len(cells[1]) > 1 and parse_unit(cells[1])
        if with_unit or _ONE_VALUE.fullmatch(" ".join(cells)):
            return False
    return all(len(cells) == len(rows[0][1]) for cells in below)


def is_units_row(cells: list[str]) -> bool:
    def fits(cell: str) -> bool:
        legend = re.fullmatch(r"[(\[].*[)\]]|[-–—/]*|\w+/\w+|n/?a|none|text|id|no\.?", cell, re.I)
        return bool(legend or parse_unit(cell)) and not starts_as_data(cell)

    units = [cell for cell in cells if parse_unit(cell)]
    odd = [cell for cell in cells if not fits(cell)]
    timed = any(
        cell.islower() and (len(cell) < 4 or not cell.isalpha()) and unit.kind == "time"
        for cell in units
        if (unit := parse_unit(cell))
    )
    if timed and len(odd) < len(units):  # a unit of some other column
        return not any(starts_as_data(cell) or " " in cell for cell in odd)
    return bool(units) and not odd


def with_units(headers: list[str], units: list[str]) -> list[str]:
    return [
        f"{header} ({unit.strip('()[] ')})".strip() if unit.strip("-–—/()[] ") else header
        for header, unit in zip_longest(headers, units, fillvalue="")
    ]


def titles(rows: _Rows) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, cells)) for _, cells in rows)

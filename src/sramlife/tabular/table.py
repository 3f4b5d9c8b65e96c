"""A CSV, TSV or xlsx file as a header and a stream of numbered rows of text."""

import codecs
import csv
import re
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from itertools import islice, repeat
from pathlib import Path

from sramlife.errors import UserError, suggest
from sramlife.tabular import heading
from sramlife.tabular.headers import split_header
from sramlife.text import check_readable, detect_encoding

MAX_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 2_000_000_000  # unpacked
_HEAD = 60  # rows searched for the header
_WHOLE_LINE = "\x1f"
_GAPS = "\x1e"  # stands for two or more spaces
_DELIMITERS = {
    _WHOLE_LINE: "one column",
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    _GAPS: "aligned columns",
    " ": "spaces",
}

Row = tuple[int, list[str]]
Source = Callable[[], Iterator[Row]]


@dataclass
class Table:
    path: Path
    headers: list[str]
    delimiter: str | None
    notes: list[str]  # how the file was read
    _source: Source
    _first_line: int
    has_header: bool = True
    titles: tuple[str, ...] = ()  # the lines above the header
    _encoding: str | None = None  # of a text file

    def refuse(self, line: int | None, problem: str) -> UserError:
        return UserError(f"{self.path}{f', line {line}' if line else ''}: {problem}")

    def rows(self) -> Iterator[Row]:
        """Every row below the header that is not blank, as wide as the header."""
        width = len(self.headers)
        for line, cells in self._source():
            if line < self._first_line:
                continue
            if len(cells) != width:
                if any(cells[width:]):
                    raise self.refuse(
                        line,
                        f"{len(cells)} values under {width} headers. Quote any value that holds "
                        "the separator, such as a decimal comma.",
                    )
                cells = (cells + [""] * width)[:width]
            yield line, cells

    def plain_columns(self) -> tuple[list[int], list[list[str]]] | None:
        """The line numbers and columns at once, which is several times quicker than `rows`. None
        if any row needs the care of `rows`: for a quote, a blank or a width of its own."""
        mark, width = self.delimiter, len(self.headers)
        if not self._encoding or not mark or mark in (" ", _GAPS):
            return None
        with self.path.open(encoding=self._encoding, errors="replace") as stream:
            text = "".join(islice(stream, self._first_line - 1, None)).rstrip("\n")
        lines = text.split("\n")
        if (
            any(odd in text for odd in '"\ufeff\x1a\x00')
            or set(map(str.count, lines, repeat(mark))) != {width - 1}
            or max(map(len, lines)) > csv.field_size_limit()
            or re.search(rf"\n(?:[^\S\n]|{re.escape(mark)})*\n", f"\n{text}\n")
        ):
            return None
        numbers, cells = (
            list(range(self._first_line, self._first_line + len(lines))),
            text.replace("\n", mark).split(mark),
        )
        if " " in text or not text.isascii() or (mark != "\t" and "\t" in text):
            cells = list(map(str.strip, cells))
        return numbers, [cells[column::width] for column in range(width)]

    def find(self, names: Collection[str]) -> int | None:
        found = [i for i, header in enumerate(self.headers) if split_header(header)[0] in names]
        if len(found) > 1:
            first, second = (self.headers[index] for index in found[:2])
            raise self.refuse(
                self._first_line - 1,
                f"'{first}' and '{second}' could be the same column. Rename or ignore one.",
            )
        return found[0] if found else None

    def require(self, names: Collection[str], role: str) -> int:
        if (index := self.find(names)) is None:
            raise self.refuse(
                self._first_line - 1,
                f"no {role} column among {', '.join(self.headers)}. Name one "
                f"'{next(iter(names))}'.",
            )
        return index


def _text_rows(path: Path, encoding: str, delimiter: str) -> Iterator[Row]:
    with path.open(encoding=encoding, errors="replace") as stream:
        lines = (line.replace("\ufeff", "").rstrip("\x1a\x00") for line in stream)
        if delimiter == " ":
            # A unit in brackets belongs to the word before it.
            lines = (re.sub(r" (?=[(\[])", "", " ".join(line.split())) for line in lines)
        elif delimiter == _GAPS:
            lines = (re.sub(r"\s{2,}", _GAPS, line.strip()) for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                cells = list(map(str.strip, cells))
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise UserError(f"{path}, line {line}: {error}. Look for an unclosed quote.") from None


def _cell_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        # The exponent marks the point as a decimal one, whatever the text cells beside it use.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    return "" if value is None else str(value).strip()


def _sheet_rows(path: Path, sheet: str | None) -> tuple[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise UserError(f"{path} unpacks to over 2 GB, which is the limit. Save it as CSV.")
        with path.open("rb") as stream:
            sheets = {}
            for page in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                page.reset_dimensions()
                values = page.iter_rows(min_row=1, values_only=True)
                rows = [(line, list(map(_cell_text, row))) for line, row in enumerate(values, 1)]
                if rows := [row for row in rows if any(row[1])]:
                    sheets[page.title] = rows
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
        raise UserError(
            f"{path} is not a readable .xlsx ({error}). Save it again, or as CSV."
        ) from None
    if sheet is None and len(sheets) == 1:
        sheet = next(iter(sheets))
    if sheet is None or sheet not in sheets:
        raise UserError(
            f"{path}: choose a sheet with the `sheet` option. {suggest(sheet or '', sheets)}"
        )
    return sheet, sheets[sheet]


def _sources(
    path: Path, encoding: str | None, sheet: str | None
) -> tuple[dict[str | None, Source], str]:
    with path.open("rb") as stream:
        start = stream.read(4096)
    if start.startswith(b"PK\x03\x04"):
        name, rows = _sheet_rows(path, sheet)
        return {None: lambda: iter(rows)}, f"sheet '{name}'"
    try:
        encoding = codecs.lookup(encoding).name if encoding else detect_encoding(path)
        text = start.decode(encoding, "ignore")
    except LookupError:
        raise UserError(f"{path}: '{encoding}' is not an encoding. Try cp1252 or utf-8.") from None
    if "\x00" in text.rstrip("\x00"):
        raise UserError(f"{path} is not text or .xlsx (an old .xls?). Save it as .xlsx or CSV.")
    return {mark: partial(_text_rows, path, encoding, mark) for mark in _DELIMITERS}, encoding


def open_table(
    path: Path,
    header_words: Collection[str],
    other_words: Collection[str] = (),
    max_bytes: int = MAX_BYTES,
    encoding: str | None = None,
    sheet: str | None = None,
    bare_header: str | None = None,
    judge: heading.Judge | None = None,
) -> Table:
    """Find the separator and the header, which must have one of `header_words`.

    With `bare_header`, a single column of values needs no header and is given that one.
    A `judge` takes the words' place: it scores a row as a header, with zero for none.
    """
    check_readable(path, max_bytes)
    sources, form = _sources(path, encoding, sheet)
    heads = {mark: list(islice(source(), _HEAD)) for mark, source in sources.items()}
    judge = judge or heading.by_names(header_words, other_words)
    candidates = []
    for mark, head in heads.items():
        if found := heading.find_header(head, judge):
            score, place = found
            if mark not in (" ", _GAPS) or heading.lines_up(head[place:]):
                candidates.append((score, len(head[place][1]), mark, place))
    if candidates:
        _, _, mark, place = max(candidates, key=lambda candidate: candidate[:2])
        head = heads[mark]
        (line, headers), last = head[place], head[place][0]
        where = f"header on line {line}" + (f", below {place} title line(s)" if place else "")
        if head[place + 1 :] and heading.is_units_row(head[place + 1][1]):
            last, units = head[place + 1]
            headers, where = heading.with_units(headers, units), f"{where}, units on line {last}"
        note = f"Read as {form}, {_DELIMITERS[mark] if mark else 'cells'}; {where}."
        titles = heading.titles(head[:place])
        text = form if mark else None
        return Table(path, headers, mark, [note], sources[mark], last + 1, True, titles, text)

    mark, head = next(iter(heads.items()))
    if not head:
        raise UserError(f"{path} is empty. Add the data.")
    place = next((i for i, (_, row) in enumerate(head) if heading.starts_as_data(row[0])), -1)
    line, cells = head[place]
    several = (
        len(list(filter(None, cells))) > 1
        or re.search(r"[\t;|]|,\D|,.*,.*,", cells[0])
        or (place > 0 and len(list(filter(None, head[place - 1][1]))) > 1)
        or (place > 0 and re.search(r"[,;\t]\S", head[place - 1][1][0]))
    )
    if not bare_header or place < 0 or several:
        mend = "Add a header row" + (
            ", or name it with the `time_column` option" if bare_header else ""
        )
        raise UserError(
            f"{path}, line {head[0][0]}: no column is headed like '{next(iter(header_words))}'. "
            f"{mend}."
        )
    where = f"a bare list from line {line}" + (f", below {place} title line(s)" if place else "")
    return Table(
        path,
        [bare_header],
        mark,
        [f"Read as {form}; {where}."],
        sources[mark],
        line,
        has_header=False,
        titles=heading.titles(head[:place]),
        _encoding=form if mark else None,
    )

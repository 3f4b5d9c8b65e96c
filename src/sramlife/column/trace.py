"""A user's access trace: one operation a row, streamed."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from sramlife.column.activity import IDLE, READ, READ_OF_KNOWN_DATA, WRITE, Operations
from sramlife.config.circuit import ArraySettings
from sramlife.errors import UserError
from sramlife.tabular.table import Table, open_table

MAX_BYTES = 20 * 10**9
_BLOCK = 50_000
_COLUMNS = {
    "operation": ("operation", "op", "type", "command", "cmd", "access"),
    "row": ("row", "address", "addr", "wordline"),
    "data": ("data", "value", "word", "wdata"),
}
_KINDS = (
    dict.fromkeys(("r", "rd", "read"), READ)
    | dict.fromkeys(("w", "wr", "write"), WRITE)
    | dict.fromkeys(("i", "idle", "nop"), IDLE)
)
_EMPTY = ("", "-", "x", "na", "n/a")


def _whole_number(text: str) -> int:
    lowered = text.lower()
    if lowered.startswith(("0x", "0b")):
        return int(lowered, 0)
    if not (match := re.fullmatch(r"(0|[1-9]\d*)([.,]0)?", lowered)):
        raise ValueError(text)
    return int(match[1])


def _word(text: str, width: int) -> int:
    """Bits as wide as the array, or a number whose base is plain. Bit 0 is column 0."""
    if len(text) == width and not text.strip("01"):
        return int(text, 2)
    if len(text) > 1 and not text.strip("0"):
        return 0
    if len(text) > 1 and not re.fullmatch(r"0[xX].*|0[bB][01_]+|\d[.,]0", text):
        # 55 is one word in decimal and another in hexadecimal, unless only one of them fits.
        only_decimal = text.isascii() and text.isdigit() and int(text, 16) >> width
        if not only_decimal or not text.strip("01"):
            raise ValueError(text)
    if text[:2].lower() == "0b" and len(text) == -(-width // 4) and len(text) != width + 2:
        raise ValueError(text)  # 0b101101 is also eight hexadecimal digits
    word = _whole_number(text)
    if word >> width:
        raise ValueError(text)
    return word


def _parse(table: Table, line: int, cells: list[str], array: ArraySettings) -> tuple[int, int, int]:
    operation, row, data = cells
    kind = _KINDS.get(operation.lower())
    if kind is None:
        raise table.refuse(
            line, f"'{operation[:20]}' is not an operation. Use read, write or idle."
        )
    if kind == IDLE:
        return IDLE, 0, 0
    try:
        address = _whole_number(row)
    except ValueError:
        address = -1
    if not 0 <= address < array.rows:
        raise table.refuse(
            line,
            f"the row '{row[:20]}' is not one of 0 to {array.rows - 1}. Mend it or array.rows.",
        )
    if kind == READ and data.lower() in _EMPTY:
        return READ, address, 0
    try:
        return (WRITE if kind == WRITE else READ_OF_KNOWN_DATA), address, _word(data, array.columns)
    except ValueError:
        raise table.refuse(
            line,
            f"the data '{data[:40]}' is not clearly one {array.columns}-bit word. Write it as 0x "
            f"and hexadecimal digits, or as exactly {array.columns} zeros and ones.",
        ) from None


def read_trace(path: Path, array: ArraySettings) -> Iterator[Operations]:
    table = open_table(path, max_bytes=MAX_BYTES, header_words=_COLUMNS["operation"])
    places = [table.require(names, role) for role, names in _COLUMNS.items()]
    rows, size, empty = table.rows(), -(-array.columns // 8), True
    while block := list(islice(rows, _BLOCK)):
        parsed = [_parse(table, line, [cells[p] for p in places], array) for line, cells in block]
        kinds, addresses, words = zip(*parsed, strict=True)
        packed = np.frombuffer(b"".join(word.to_bytes(size, "little") for word in words), np.uint8)
        bits = np.unpackbits(
            packed.reshape(-1, size), axis=1, count=array.columns, bitorder="little"
        )
        empty = False
        yield np.array(kinds), np.array(addresses), bits
    if empty:
        raise UserError(f"{path} has a header but no operations. Add one a row.")

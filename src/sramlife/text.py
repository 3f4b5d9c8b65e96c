"""Decoding of the text files that users bring."""

import codecs
from pathlib import Path

from sramlife.errors import UserError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20


def check_readable(path: Path, limit: int) -> None:
    """Refuse a path that is not a regular, readable file of at most `limit` bytes."""
    try:
        if not path.is_file():
            cause = "is not a regular file" if path.exists() else "does not exist"
            raise UserError(f"{path} {cause}. Check the path.")
        size = path.stat().st_size
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise UserError(f"{path} cannot be read: {error}. Check the path.") from None
    if size > limit:
        raise UserError(
            f"{path} has {size / 1e6:.3g} MB, past the limit of {limit / 1e6:g} MB for this kind "
            "of file. Check that it is the right file."
        )


def detect_encoding(path: Path) -> str:
    """The marked encoding, else UTF-16 by its zero bytes, else UTF-8, else Windows-1252."""
    with path.open("rb") as stream:
        block = stream.read(_BLOCK)
        for mark, encoding in _MARKS:
            if block.startswith(mark):
                return encoding
        head = block[:400]
        for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if zeros.count(0) > 0.6 * len(zeros):
                return encoding
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = stream.read(_BLOCK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8"


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain newlines and spaces, whatever saved it."""
    check_readable(path, limit)
    text = path.read_text(encoding=detect_encoding(path), errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise UserError(f"{path} is a binary file, not text. Save it as plain text.")
    return text.replace("\ufeff", "").replace("\xa0", " ")

"""Card files as a stream of statements: comments, continuations, includes and .lib sections."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sramlife.errors import UserError, suggest
from sramlife.text import read_text

MAX_BYTES = 50_000_000
MAX_DEPTH = 32
MAX_INCLUDES = 2000

_COMMENT = re.compile(r"""('[^']*'|"[^"]*"|\{[^}]*\})|(?:(?<![^\s,\d])\$|;|(?<!\S)//).*""")
# Among nodes, a dollar sign within a word is part of a name.
_COMMENT_AMONG_NAMES = re.compile(
    r"""('[^']*'|"[^"]*"|\{[^}]*\})|(?:(?<![^\s,])\$|\$(?!\w)|;|(?<!\S)//).*"""
)
_SPECTRE = re.compile(
    r"^\s*(?:model\s+\S+\s+bsim|inline\s+subckt\s|section\s+\w+\s*$)", re.MULTILINE
)
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
# Lines that ngspice takes for comments. They do not end the statement that they are in.
_COMMENT_LINE = re.compile(r"^[^\S\n]*(?:[*#$;=\[\]?()&%\"!:,]|//).*", re.MULTILINE)
_NEXT_STATEMENT = re.compile(r"\n(?=[^\S\n]*[^+\s])")
_CDL_MODEL = re.compile(r"\$(?:\[(\w+)\]|\.model=(\w+))", re.IGNORECASE)
_VARIABLE = re.compile(r"\$(?:(\w+)|\{(\w+)\}|\((\w+)\))")
_INCLUDES = (".inc", ".incl", ".include")
_ENCRYPTED = re.compile(r"\.prot\w*\s+(freelib|randkey|custom|ddl)|\.hsp_encrypt|<encrypted", re.I)


@dataclass(frozen=True)
class Statement:
    text: str
    origin: str
    written: str = field(default="", compare=False)  # its lines, before they were joined

    @property
    def keyword(self) -> str:
        return self.text[:200].split(None, 1)[0].lower()

    @property
    def arguments(self) -> list[str]:
        return ["".join(groups) for groups in _WORD.findall(self.text)[1:]]


def _refuse_encrypted(origin: str) -> UserError:
    return UserError(
        f"{origin}: the card is encrypted, and only its vendor's simulator can read it. "
        "Ask the foundry for a plain-text card."
    )


def _statements(path: Path) -> list[Statement]:
    with path.open("rb") as stream:
        # Ciphertext may be binary, so this comes before the file is refused as not text.
        if _ENCRYPTED.search(re.sub(r"(?m)^\s*\*.*", "", stream.read(20_000).decode("latin-1"))):
            raise _refuse_encrypted(str(path))
    statements: list[Statement] = []
    control, whole = None, read_text(path, MAX_BYTES)
    if re.search(r"simulator\s+lang\s*=\s*spectre", whole) and _SPECTRE.search(whole):
        raise UserError(f"{path} is in Spectre's own syntax. Use the kit's SPICE or HSPICE cards.")
    if not whole.isascii():
        whole = re.sub(r"(?<=[\d.])[µμ]", "u", whole)
    for number, written in _blocks(whole):
        origin, start = f"{path}, line {number}", written.lstrip()[:8].lower()
        if control:
            control = None if start.startswith(".endc") else control
        elif _ENCRYPTED.match(written.lstrip()):
            raise _refuse_encrypted(origin)
        elif text := _joined(written):
            statements.append(Statement(text, origin, written))
            control = origin if start == ".control" else None
    if control:
        raise UserError(f"{control}: .control is never closed. Add .endc.")
    return statements


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """Each statement's first line number and its lines. Libraries have 10^5 lines or more, so
    regular expressions do the work on whole files."""
    number, held = 1, ""
    for block in _NEXT_STATEMENT.split(_COMMENT_LINE.sub(_kept_line, text)):
        held += block + "\n"
        if "\\" not in block or not _uncommented(block.rstrip().rsplit("\n")[-1]).endswith("\\"):
            yield number, held
            number, held = number + held.count("\n"), ""
    if held:
        yield number, held


def _kept_line(line: re.Match[str]) -> str:
    """Nothing for a comment. After a backslash, a line may start with a bracket or a comma."""
    start = line.start()
    continued = line.string[max(start - 80, 0) : start].rstrip(" \t\n").endswith("\\")
    return line[0] if continued and line[0].lstrip()[0] in '(),=?:&%"!' else ""


def _uncommented(line: str, comment: re.Pattern[str] = _COMMENT) -> str:
    return comment.sub(lambda match: match[1] or "", line).strip()


def _joined(written: str) -> str:
    start = written.lstrip()[:4].lower()
    if start.startswith((".inc", ".lib")):
        # Here a dollar sign before a name and a slash starts a variable, and not a comment.
        written = re.sub(r"(?<=\s)(\$[{(]?\w+[})]?/[^\s;]*)", r'"\1"', written, count=1)
    elif start.startswith(("r", "c")):
        written = _CDL_MODEL.sub(r"\1\2", written)
    if not any(mark in written for mark in ("$", ";", "//", "\\")):
        return re.sub(r"\n\s*\+?", " ", written).strip()
    comment = _COMMENT if start.startswith(".") and start != ".sub" else _COMMENT_AMONG_NAMES
    lines = (_uncommented(line, comment) for line in written.split("\n"))
    return " ".join(line.removeprefix("+").rstrip("\\") for line in lines if line).strip()


def _expanded(name: str, origin: str) -> str:
    def value(match: re.Match[str]) -> str:
        variable = match[1] or match[2] or match[3]
        if variable not in os.environ:
            raise UserError(
                f"{origin}: the path {name} uses ${variable}, which is not set. Export it, or "
                "write the path out."
            )
        return os.environ[variable]

    return os.path.expanduser(_VARIABLE.sub(value, name))  # noqa: PTH111 (Path raises for ~x)


def _find(name: str, folder: Path) -> Path:
    """The included file. Cards made on Windows have backslashes and no regard for case."""
    if (folder / name).is_file():
        return (folder / name).resolve()
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        if not (path / part).exists() and path.is_dir():
            alike = [entry for entry in path.iterdir() if entry.name.lower() == part.lower()]
            part = alike[0].name if len(alike) == 1 else part
        path = path / part
    return path.resolve()


class _Reader:
    def __init__(self) -> None:
        self.files: dict[Path, dict[str | None, list[Statement]]] = {}
        self.includes = 0

    def sections(self, path: Path, origin: str) -> dict[str | None, list[Statement]]:
        """A file's statements by section; those outside any are under None."""
        if path in self.files:
            return self.files[path]
        try:
            if not path.is_file():
                raise UserError(
                    f"{origin}: the card file {path} does not exist. Paths are relative to the "
                    "file that names them."
                )
            statements = _statements(path)
        except OSError as error:
            raise UserError(f"{origin}: {path} cannot be read: {error.strerror}.") from None
        sections: dict[str | None, list[Statement]] = {None: []}
        current = None
        for statement in statements:
            if statement.keyword == ".lib" and len(statement.arguments) == 1:
                current = statement.arguments[0].lower()
                sections.setdefault(current, [])
            elif statement.keyword == ".endl":
                current = None
            else:
                sections[current].append(statement)
        self.files[path] = sections
        return sections

    def expand(
        self, path: Path, section: str | None, origin: str, chain: tuple[str, ...] = ()
    ) -> Iterator[Statement]:
        link = f"{path} ({section})" if section else str(path)
        if link in chain:
            cycle = " -> ".join((*chain[chain.index(link) :], link))
            raise UserError(f"{origin}: an include cycle: {cycle}. Remove one of the includes.")
        self.includes += 1
        if len(chain) >= MAX_DEPTH or self.includes > MAX_INCLUDES:
            raise UserError(
                f"{origin}: the card passes the limit of {MAX_DEPTH} nested or {MAX_INCLUDES} "
                "includes. Name the files that hold the two devices."
            )
        sections = self.sections(path, origin)
        if section not in sections:
            known = suggest(str(section), filter(None, sections))
            raise UserError(f"{origin}: {path} has no section '{section}'. {known}")
        for statement in sections[section]:
            is_library = statement.keyword == ".lib"
            if not is_library and statement.keyword not in _INCLUDES:
                yield statement
                continue
            words = statement.arguments
            inner = words.pop().lower() if is_library and words else None
            if not words:
                raise UserError(f"{statement.origin}: {statement.keyword} names no file. Add one.")
            try:
                target = _find(" ".join(words), path.parent)
                if not target.exists():
                    target = _find(_expanded(" ".join(words), statement.origin), path.parent)
            except OSError as error:
                raise UserError(f"{statement.origin}: {error.strerror}. Check the path.") from None
            yield from self.expand(target, inner, statement.origin, (*chain, link))


def read_statements(files: Sequence[Path], section: str | None) -> tuple[list[Statement], set[str]]:
    """All statements of `files` in order, and the names of the sections that the files define.

    With a section, a file that defines no sections is read whole.
    """
    reader = _Reader()
    defined = [set(filter(None, reader.sections(path, "technology.files"))) for path in files]
    statements: list[Statement] = []
    for path, names in zip(files, defined, strict=True):
        wanted = section.lower() if section and (names or not any(defined)) else None
        statements += reader.expand(path, wanted, "technology.section")
    return statements, set().union(*defined)

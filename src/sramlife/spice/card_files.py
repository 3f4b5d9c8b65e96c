"""Card files as a stream of statements: comments, continuations, includes and .lib sections."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sramlife.errors import UserError, suggest
from sramlife.text import read_text

MAX_BYTES = 50_000_000
MAX_DEPTH = 32
MAX_INCLUDES = 2000

_COMMENT = re.compile(r"""('[^']*'|"[^"]*"|\{[^}]*\})|(?:(?<![^\s,\d])\$|;|(?<!\S)//).*""")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_ENCRYPTED = re.compile(r"\.prot\w*\s+(freelib|randkey|custom|ddl)|\.hsp_encrypt|<encrypted", re.I)


@dataclass(frozen=True)
class Statement:
    text: str
    origin: str

    @property
    def keyword(self) -> str:
        return self.text.split(None, 1)[0].lower()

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
    pending: list[tuple[int, list[str]]] = []
    in_control = continued = False
    for number, raw in enumerate(read_text(path, MAX_BYTES).split("\n"), start=1):
        line = raw.strip()
        if in_control:
            in_control = not line.lower().startswith(".endc")
            continue
        if line.startswith("*"):
            continue
        line = _COMMENT.sub(lambda match: match[1] or "", line).strip()
        if not line:
            continue
        if _ENCRYPTED.match(line):
            raise _refuse_encrypted(f"{path}, line {number}")
        in_control = line.lower().startswith(".control")
        if pending and (continued or line.startswith("+")):
            pending[-1][1].append(line.removeprefix("+").rstrip("\\"))
        elif line.rstrip("\\"):
            pending.append((number, [line.rstrip("\\")]))
        continued = line.endswith("\\")
    if in_control:
        raise UserError(f"{path}, line {pending[-1][0]}: .control is never closed. Add .endc.")
    return [Statement(" ".join(parts), f"{path}, line {number}") for number, parts in pending]


def _find(name: str, folder: Path) -> Path:
    """The included file. Cards made on Windows have backslashes and no regard for case."""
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
            if not is_library and statement.keyword not in (".inc", ".incl", ".include"):
                yield statement
                continue
            words = statement.arguments
            inner = words.pop().lower() if is_library and words else None
            if not words:
                raise UserError(f"{statement.origin}: {statement.keyword} names no file. Add one.")
            try:
                target = _find(" ".join(words), path.parent)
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

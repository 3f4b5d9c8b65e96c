"""The card's own text, cut down to what is safe and needed, for ngspice to read by itself.

Only definitions and the elements of devices pass, line by line. Comment lines do not, since ngspice
runs one that starts with `*#` as a command.
"""

import re
from collections.abc import Iterator, Mapping

from sramlife.spice.card import _ASSIGNMENT, _PARAMETERS, _element
from sramlife.spice.card_files import Statement
from sramlife.spice.frames import names_in
from sramlife.spice.outline import Block

__all__: list[str] = []

_SAFE_LINE = re.compile(
    r"(\+|[mnxrcd]|\.(model|param|func|subckt|ends|if|elseif|else|endif)\b)[ -~]*", re.ASCII
)
_RANDOM = re.compile(r"(?<![\w.])(a?gauss|a?unif|limit)\s*\(")
# Stand-ins for the random functions, by their number of arguments. z is a standard normal.
_FIXED = """\
.func sramlife_agauss3(a,b,c) {{a+(c>0?{z}*b/(c>0?c:1):0)}}
.func sramlife_gauss3(a,b,c) {{a+(c>0?{z}*a*b/(c>0?c:1):0)}}
.func sramlife_nominal2(a,b) {{a}}
"""


class NotReadableError(Exception):
    """Why ngspice cannot be given this card."""


def _without_chance(text: str) -> str:
    def renamed(call: re.Match[str]) -> str:
        depth, count = 1, 1
        for character in text[call.end() :]:
            depth += (character == "(") - (character == ")")
            count += depth == 1 and character == ","
            if not depth:
                break
        if (call[1], count) in (("agauss", 3), ("gauss", 3)):
            return f"sramlife_{call[1]}3("
        if count == 2:
            return "sramlife_nominal2("
        raise NotReadableError(f"ngspice has no {call[1]} with {count} arguments")

    return _RANDOM.sub(renamed, text)


def _assignments(statement: Statement) -> Iterator[tuple[str, str]]:
    """Each name that a .param or .func line defines, and a line that defines it alone."""
    text = statement.text.lower()
    if statement.keyword == ".func":
        yield re.findall(r"\w+", text)[1], text
        return
    marks = [mark for mark in _ASSIGNMENT.finditer(text) if mark[1]]
    for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=False):
        yield mark[1].partition("(")[0], ".param " + text[mark.start() : end].strip(" \t,")


def _as_written(statement: Statement) -> str:
    text = statement.text.lower()
    if text[0] == "x" and (element := _element(text, "")).parameters:
        name = element.words[-1]
        if text.endswith(f" {name}"):  # ngspice fails on a subcircuit's name after its parameters
            values = (f"{key}={value}" for key, value in element.parameters.items())
            return " ".join([*element.words, *values])
    return text if "\\" in statement.written else statement.written.lower() or text


def _pieces(block: Block, is_top: bool) -> Iterator[tuple[str | None, str]]:
    """Text, with the name of the top-level parameter that it defines, if it does."""
    for item in block.items:
        if isinstance(item, Block):
            assert item.head
            if item.otherwise:
                yield None, re.sub(r"^\.\w+", ".if ", item.head.text.lower())
                yield from _pieces(item, is_top)
                yield None, ".else"
                yield from _pieces(item.otherwise, is_top)
                yield None, ".endif"
            else:
                yield None, re.sub(r"\.\w+", ".subckt", _as_written(item.head), count=1)
                yield from _pieces(item, False)
                yield None, ".ends"
        elif item.keyword in _PARAMETERS and is_top:
            yield from _assignments(item)
        elif item.keyword in (".model", *_PARAMETERS) or not (is_top or item.keyword[0] == "."):
            yield None, _as_written(item)


def original_text(top: Block, parameters: Mapping[str, float], z: float = 0.0) -> str:
    """With `parameters` set, and with every normal variable at `z`.

    Unused top-level parameters are left out: ngspice takes minutes over a PDK's ten thousand.
    """
    pieces = list(_pieces(top, True))
    pieces += [(name, f".param {name}={value!r}") for name, value in parameters.items()]
    definitions: dict[str | None, list[str]] = {}
    for name, text in pieces:
        definitions.setdefault(name, []).append(text)
    queue: list[str | None] = [None]
    for name in queue:
        queue += names_in(" ".join(definitions.get(name, ()))) & definitions.keys() - set(queue)
    wanted = set(queue)
    whole = _without_chance("\n".join(text for name, text in pieces if name in wanted))
    # Outside ASCII there are only comments. Without a hash, no line can turn into a command.
    whole = re.sub(r"[^ -~\n]", " ", whole).replace("#", "_")
    lines = [line.strip() for line in whole.split("\n") if line.strip()]
    for line in lines:
        if not _SAFE_LINE.fullmatch(line) or ".control" in line:
            raise NotReadableError(f"'{line[:20]}' is not a line that is safe to give ngspice")
    return _FIXED.format(z=f"({z!r})") + "\n".join(lines) + "\n"

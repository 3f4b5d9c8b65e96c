"""The nesting of a card's statements, and the part of it that some devices need.

A PDK's library holds hundreds of devices. Only those in use are parsed, which is quick, and keeps
a fault in another from stopping the run.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from sramlife.errors import UserError
from sramlife.spice.card_files import Statement

__all__: list[str] = []

MAX_NESTING = 100
_WORD = re.compile(r"[^\s(),=]+")


@dataclass
class Block:
    """The top level (no head), a subcircuit, or an `.if` (which has an `otherwise`)."""

    head: Statement | None = None
    items: list["Statement | Block"] = field(default_factory=list)
    otherwise: "Block | None" = None

    @property
    def name(self) -> str:
        assert self.head
        return _second_word(self.head)

    def statements(self) -> Iterator[Statement]:
        if self.head:
            yield self.head
        for item in [*self.items, *([self.otherwise] if self.otherwise else [])]:
            yield from item.statements() if isinstance(item, Block) else [item]

    def words(self) -> list[str]:
        return [word for line in self.statements() for word in line.text.lower().split()]

    def definitions(self) -> Iterator[tuple[str, "Statement | Block"]]:
        """Its own models, by their family's name, and subcircuits, in any branch."""
        for item in self.items:
            if isinstance(item, Block) and item.otherwise:
                yield from item.definitions()
                yield from item.otherwise.definitions()
            elif (name := _defined(item)) is not None:
                yield name, item


def _second_word(statement: Statement) -> str:
    words = _WORD.findall(statement.text[:500].lower())
    return words[1] if len(words) > 1 else ""


def _unbinned(name: str) -> str:
    return re.sub(r"\.\d+$", "", name)


def _defined(item: Statement | Block) -> str | None:
    if isinstance(item, Block):
        return None if item.otherwise else item.name
    return _unbinned(_second_word(item)) if item.keyword == ".model" else None


def _refuse_stray_text(statement: Statement, block: Block) -> None:
    """Text in the middle of a model would take the model's remaining lines with it."""
    before = block.items[-1] if block.items else None
    first, _, rest = statement.written.strip().partition("\n")
    if (
        isinstance(before, Statement)
        and before.keyword == ".model"
        and "=" in rest
        and not re.match(r"[a-z]\w*\s+\S+\s+\S+.*\d", first, re.IGNORECASE)
    ):
        raise UserError(
            f"{statement.origin}: '{first[:30]}' interrupts the model before it. Start a "
            "continuation with +, or a comment with *."
        )


def outline(statements: Iterable[Statement]) -> Block:
    top = Block()
    # Each open block, and what opened it. An .elseif shares the .endif of its .if.
    opened: list[tuple[Block, str, Statement | None]] = [(top, "", None)]
    for statement in statements:
        keyword = re.split(r"[(\s]", statement.keyword)[0]
        block, kind, _ = opened[-1]
        if len(opened) > MAX_NESTING:
            raise UserError(f"{statement.origin}: it passes the limit of {MAX_NESTING} levels.")
        if keyword in (".subckt", ".macro", ".if"):
            inner = Block(statement, otherwise=Block() if keyword == ".if" else None)
            if not inner.otherwise and not inner.name:
                raise UserError(f"{statement.origin}: the subcircuit has no name. Add one.")
            block.items.append(inner)
            opened.append((inner, ".if" if inner.otherwise else ".subckt", statement))
        elif keyword in (".elseif", ".elif", ".else"):
            if kind != ".if" or not block.otherwise:
                raise UserError(f"{statement.origin}: {keyword} follows no .if. Remove it.")
            inner = block.otherwise
            if keyword != ".else":
                inner = Block(statement, otherwise=Block())
                block.otherwise.items.append(inner)
            opened[-1] = (inner, ".if", opened[-1][2])
        elif keyword in (".ends", ".eom", ".endif"):
            if kind == (".if" if keyword == ".endif" else ".subckt"):
                opened.pop()
            elif kind == ".if":
                break
            else:
                what = ".if" if keyword == ".endif" else "subcircuit"
                raise UserError(f"{statement.origin}: {keyword} closes no {what}. Remove it.")
        else:
            if not kind and not keyword.startswith("."):
                _refuse_stray_text(statement, block)
            block.items.append(statement)
    _, kind, head = opened[-1]
    if head:
        what, end = (".if", ".endif") if kind == ".if" else ("subcircuit", ".ends")
        raise UserError(f"{head.origin}: the {what} is never closed. Add {end}.")
    return top


def element_words(item: Statement | Block) -> set[str]:
    """Every word on an element's line. Among them are the models and subcircuits that it uses."""
    lines = item.statements() if isinstance(item, Block) else [item]
    texts = (line.text.lower() for line in lines if not line.text.startswith("."))
    return {_unbinned(word) for text in texts for word in _WORD.findall(text)}


def needed(top: Block, names: Iterable[str]) -> Block:
    """`top` without the models and subcircuits that those named do not lead to."""
    definitions: dict[str, list[Statement | Block]] = {}
    for name, item in top.definitions():
        definitions.setdefault(name, []).append(item)
    queue = list({form for name in names for form in (name, _unbinned(name))} & definitions.keys())
    for name in queue:
        for item in definitions[name]:
            queue += sorted(element_words(item) & definitions.keys() - set(queue))
    return _only(top, set(queue))


def _only(block: Block, names: set[str]) -> Block:
    items = [
        _only(item, names) if isinstance(item, Block) and item.otherwise else item
        for item in block.items
        if _defined(item) is None or _defined(item) in names
    ]
    return Block(block.head, items, block.otherwise and _only(block.otherwise, names))

"""A model card as data: parameters, models and subcircuits.

Nothing else in a card is kept, and none of its text reaches ngspice, so a card cannot run commands.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from sramlife.errors import UserError
from sramlife.spice.card_files import Statement
from sramlife.spice.expressions import spice_number

Value = float | str  # a number, or an expression
# Left out when a card is stored, so that moving a line reruns nothing.
Origin = Annotated[str, Field(exclude=True)]

_ASSIGNMENT = re.compile(
    r"""'[^']*'|"[^"]*"|\{[^}]*\}|(?<![^\s,(])([a-z_]\w*(?:\([\w\s,]*\))?)\s*=(?!=)""", re.ASCII
)
_UNSUPPORTED = (".if", ".elseif", ".else", ".endif", ".alter", ".del")
_HARMLESS = (".end", ".prot", ".protect", ".unprot", ".unprotect", ".title")


@dataclass
class Model:
    kind: str
    parameters: dict[str, Value]
    origin: Origin = "the card"


@dataclass
class Element:
    words: list[str]
    parameters: dict[str, Value]
    origin: Origin = "the card"


@dataclass
class Scope:
    """The card's top level, or one subcircuit."""

    ports: list[str] = field(default_factory=list)
    parameters: dict[str, Value] = field(default_factory=dict)
    functions: dict[str, tuple[list[str], Value]] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)
    subcircuits: dict[str, "Scope"] = field(default_factory=dict)
    elements: list[Element] = field(default_factory=list)
    origin: Origin = "the card"


@dataclass
class Card:
    top: Scope
    options: dict[str, float]
    ignored: list[str]


def family(model_name: str) -> str:
    """nch for the bin nch.3, and any other name as it is."""
    return re.sub(r"\.\d+$", "", model_name)


def _split(text: str) -> tuple[str, dict[str, Value]]:
    """The words before the first `name = value`, and the assignments."""
    marks = [match for match in _ASSIGNMENT.finditer(text) if match[1]]
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    values: dict[str, Value] = {}
    for mark, end in zip(marks, ends, strict=False):
        value = text[mark.end() : end].strip(" \t,")
        number = None if mark[1] == "version" else spice_number(value)
        values[mark[1]] = value if number is None else number
    return text[: marks[0].start()] if marks else text, values


def _words(head: str) -> list[str]:
    found = re.findall(r"""'[^']*'|"[^"]*"|\{[^}]*\}|[^\s(),]+""", head)
    return [word for word in found if word not in ("params:", "param:")]


def _model(text: str, origin: str) -> tuple[str, Model]:
    if re.match(r"\S+\s+\S+\s+\w+\s*\(", text):
        text = text.removesuffix(")")
    head, parameters = _split(text)
    words = _words(head)
    if len(words) != 3:
        raise UserError(f"{origin}: expected '.model NAME TYPE name=value ...'. Mend the line.")
    return words[1], Model(words[2], parameters, origin)


def _define(scope: Scope, text: str, origin: str) -> None:
    if text.startswith(".func"):
        text = re.sub(r"\)\s*=?\s*", ") = ", text, count=1)
    head, values = _split(text)
    if len(head.split()) > 1:
        raise UserError(f"{origin}: expected '.param name=value ...'. Mend the line.")
    for name, value in values.items():
        function, *arguments = re.findall(r"\w+", name)
        if "(" in name:
            scope.functions[function] = (arguments, value)
        else:
            scope.parameters[name] = value


def parse_card(statements: Iterable[Statement]) -> Card:
    card = Card(Scope(), {}, [])
    open_scopes = [card.top]
    for statement in statements:
        text, origin, keyword = statement.text.lower(), statement.origin, statement.keyword
        scope = open_scopes[-1]
        if keyword == ".model":
            name, model = _model(text, origin)
            if name in scope.models and scope.models[name].parameters != model.parameters:
                raise UserError(
                    f"{origin}: model '{name}' is also defined, differently, at "
                    f"{scope.models[name].origin}. Read one corner only."
                )
            scope.models[name] = model
        elif keyword in (".param", ".parameter", ".parameters", ".func"):
            _define(scope, text, origin)
        elif keyword in (".subckt", ".macro"):
            head, defaults = _split(text)
            words = _words(head)
            if len(words) < 2:
                raise UserError(f"{origin}: the subcircuit has no name. Add one.")
            inner = Scope(ports=words[2:], parameters=defaults, origin=origin)
            scope.subcircuits[words[1]] = inner
            open_scopes.append(inner)
        elif keyword in (".ends", ".eom"):
            if len(open_scopes) == 1:
                raise UserError(f"{origin}: {keyword} closes no subcircuit. Remove it.")
            open_scopes.pop()
        elif keyword in (".option", ".options", ".opt"):
            _read_options(card, text, origin)
        elif keyword.split("(")[0] in _UNSUPPORTED:
            raise UserError(
                f"{origin}: {keyword} is not supported. In a copy of the card, keep only the "
                "lines that apply."
            )
        elif scope is not card.top and not keyword.startswith("."):
            head, parameters = _split(text)
            scope.elements.append(Element(_words(head) or [keyword], parameters, origin))
        elif keyword not in _HARMLESS:
            card.ignored.append(keyword[:20] if keyword.startswith(".") else "top-level text")
    if len(open_scopes) > 1:
        raise UserError(f"{open_scopes[-1].origin}: the subcircuit is never closed. Add .ends.")
    return card


def _read_options(card: Card, text: str, origin: str) -> None:
    head, values = _split(text)
    card.ignored += [f".option {word[:20]}" for word in head.split()[1:]]
    for name, value in values.items():
        number = spice_number(value.split()[0]) if isinstance(value, str) and value else value
        if name in ("scalm", "geoshrink") and number != 1:
            raise UserError(f"{origin}: .option {name} is not supported. Use an unscaled card.")
        if name not in ("scale", "tnom"):
            card.ignored.append(f".option {name}")
        elif isinstance(number, float):
            card.options[name] = number
        else:
            raise UserError(f"{origin}: .option {name} must be a plain number. Write it out.")

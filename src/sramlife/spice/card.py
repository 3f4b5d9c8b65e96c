"""A model card or a netlist as data: parameters, models and subcircuits.

Nothing else in a card is kept, so a card cannot run commands.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

from pydantic import Field

from sramlife.errors import UserError
from sramlife.spice.card_files import Statement
from sramlife.spice.expressions import _leading_number, spice_number
from sramlife.spice.outline import Block, outline

Value = float | str  # a number, or an expression
# Left out when a card is stored, so that moving a line reruns nothing.
Origin = Annotated[str, Field(exclude=True)]

_QUOTED = r"""'[^']*'|"[^"]*"|\{[^}]*\}"""
_ASSIGNMENT = re.compile(rf"{_QUOTED}|(?<![^\s,(:])([a-z_]\w*(?:\([\w\s,]*\))?)\s*=(?!=)", re.ASCII)
_PAIR = re.compile(r"(?<![^\s,])([a-z_]\w*)\s+([^\s,]+)", re.ASCII)
_NAME_LAST = re.compile(rf"({_QUOTED}|\S*[\w.)])\s+([a-z_]\w*)", re.ASCII)
_TOLERANCE = re.compile(rf"(?<!\S)(?:dev|lot)(?:/\w+)*(?:\s*=\s*|\s+)(?:{_QUOTED}|[\d.][^\s)]*)")
_PARAMETERS = (".param", ".parameter", ".parameters", ".func")
_OPTIONS = (".option", ".options", ".opt")
_HARMLESS = (".end", ".prot", ".protect", ".unprot", ".unprotect", ".title")


@dataclass
class Model:
    kind: str
    parameters: dict[str, Value]
    origin: Origin = "the card"
    # Parameters as written, where ngspice reads only their start.
    cut_short: Annotated[dict[str, str], Field(exclude=True)] = field(default_factory=dict)
    has_tolerances: Annotated[bool, Field(exclude=True)] = False  # DEV or LOT, which are left out


@dataclass
class Element:
    words: list[str]
    parameters: dict[str, Value]
    origin: Origin = "the card"


@dataclass
class Branch:
    """An `.if`. An `.elseif` is a Branch within `otherwise`."""

    condition: str
    then: "Scope"
    otherwise: "Scope"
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
    branches: list[Branch] = field(default_factory=list)


@dataclass
class Card:
    top: Scope
    options: dict[str, float]
    ignored: list[str]
    global_nets: list[str] = field(default_factory=list)
    # Subcircuits that are defined again, differently, and where. ngspice keeps the first.
    repeated: dict[str, str] = field(default_factory=dict)


@lru_cache(maxsize=10_000)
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
        values[mark[1]] = value if mark[1] == "version" else _number_or_text(value)
    return text[: marks[0].start()] if marks else text, values


def _number_or_text(text: str) -> Value:
    number = spice_number(text)
    return text if number is None else number


def _words(head: str) -> list[str]:
    found = re.findall(rf"{_QUOTED}|[^\s(),]+", head)
    return [word for word in found if word not in ("params:", "param:", "/")]


def _first_value(text: str) -> str:
    """What ngspice reads of a model parameter: one number, or up to a space outside brackets."""
    if number := _leading_number(text):
        return re.split(r"[\s,]", text)[0] if text.startswith(f"{number}.") else number
    depth = 0
    for piece in re.finditer(rf"{_QUOTED}|.", text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if depth <= 0 and piece[0] in (" ", "\t", ",") and text[: piece.start()] not in ("-", "+"):
            return text[: piece.start()]
    return text


def _model(text: str, origin: str) -> tuple[str, Model]:
    if re.match(r"\S+\s+\S+\s+\w+\s*\(", text):
        text = text.removesuffix(")")
    text, tolerances = _TOLERANCE.subn("", text) if "dev" in text or "lot" in text else (text, 0)
    head, written = _split(text)
    words = _words(head)
    pairs = _PAIR.findall(" ".join(words[3:]))
    if len(words) < 3 or 2 * len(pairs) != len(words) - 3:
        raise UserError(f"{origin}: expected '.model NAME TYPE name=value ...'. Mend the line.")
    model = Model(words[2], {name: _number_or_text(value) for name, value in pairs}, origin)
    model.has_tolerances = bool(tolerances)
    for name, value in written.items():
        model.parameters[name] = value
        if isinstance(value, str) and not re.fullmatch(_QUOTED, value):
            first = _first_value(value)
            model.parameters[name] = first if name == "version" else _number_or_text(first)
            rest = value[len(first) :]
            # ngspice also takes `name value`, with no equals sign.
            for pair in _PAIR.finditer(rest):
                if (number := spice_number(pair[2])) is not None:
                    model.parameters[pair[1]], rest = number, rest.replace(pair[0], "")
            if rest.strip(" \t,"):
                model.cut_short[name] = value
    return words[1], model


def _element(text: str, origin: str) -> Element:
    head, parameters = _split(re.sub(r"\s\*\*floating$", "", text))  # Magic's remark
    words = _words(head) or [text.split()[0]]
    if text[0] == "x" and parameters:
        # sky130's aliases put the subcircuit's name after the parameters.
        name, value = list(parameters.items())[-1]
        if late := _NAME_LAST.fullmatch(str(value)):
            parameters[name] = _number_or_text(late[1])
            words.append(late[2])
    return Element(words, parameters, origin)


def _define(scope: Scope, text: str, origin: str) -> None:
    if text.startswith(".func"):
        text = re.sub(r"\s*(\([^)]*\))\s*=?\s*", r"\1 = ", text, count=1)
    head, values = _split(text)
    if len(head.split()) > 1:
        raise UserError(f"{origin}: expected '.param name=value ...'. Mend the line.")
    for name, value in values.items():
        if "(" in name:
            function, *arguments = re.findall(r"\w+", name)
            scope.functions[function] = (arguments, value)
        else:
            scope.parameters[name] = value


def _read_options(card: Card, text: str, origin: str) -> None:
    head, values = _split(text)
    card.ignored += [f".option {word[:20]}" for word in head.split()[1:]]
    for name, value in values.items():
        number = spice_number(value.split()[0]) if isinstance(value, str) and value else value
        if name in ("scalm", "geoshrink") and number != 1:
            raise UserError(f"{origin}: .option {name} is not supported. Use an unscaled card.")
        if name not in ("scale", "tnom"):
            card.ignored.append(f".option {name}")
        elif isinstance(number, float) and (number > 0 or name == "tnom"):
            # Of two options, ngspice keeps the first.
            card.options.setdefault(name, number)
        else:
            raise UserError(f"{origin}: .option {name} must be a plain number. Write it out.")


def _add_model(scope: Scope, text: str, origin: str) -> None:
    name, model = _model(text, origin)
    if name in scope.models and scope.models[name].parameters != model.parameters:
        raise UserError(
            f"{origin}: model '{name}' is also defined, differently, at "
            f"{scope.models[name].origin}. Read one corner only."
        )
    scope.models[name] = model


def _fill(scope: Scope, block: Block, card: Card, is_top: bool) -> Scope:
    first: dict[str, Block] = {}
    for item in block.items:
        statement = item if isinstance(item, Statement) else item.head
        assert statement
        text, origin, keyword = statement.text.lower(), statement.origin, statement.keyword
        if isinstance(item, Block) and item.otherwise:
            sides = (_fill(Scope(), side, card, is_top) for side in (item, item.otherwise))
            condition = re.sub(r"^\.\w+", "", text).strip()
            scope.branches.append(Branch(condition, next(sides), next(sides), origin))
        elif isinstance(item, Block):
            if first.setdefault(item.name, item) is item:
                head, defaults = _split(text)
                inner = Scope(ports=_words(head)[2:], parameters=defaults, origin=origin)
                scope.subcircuits[item.name] = _fill(inner, item, card, False)
            elif first[item.name].words() != item.words():
                card.repeated[item.name] = origin
        elif keyword == ".model":
            _add_model(scope, text, origin)
        elif keyword in _PARAMETERS:
            _define(scope, text, origin)
        elif keyword in _OPTIONS:
            _read_options(card, text, origin)
        elif keyword == ".connect" and not is_top:
            nets = text.split()[1:]
            scope.elements.append(Element([f"r.{'.'.join(nets)}", *nets, "0"], {}, origin))
        elif keyword == ".global":
            card.global_nets += text.split()[1:]
        elif keyword in (".alter", ".del"):
            raise UserError(
                f"{origin}: {keyword} is not supported. In a copy of the card, keep only the "
                "lines that apply."
            )
        elif not is_top and not keyword.startswith("."):
            scope.elements.append(_element(text, origin))
        elif keyword not in _HARMLESS:
            named = keyword.startswith(".") or re.match(r"statistics\s*\{", text)
            card.ignored.append(keyword[:20].rstrip("{") if named else "top-level text")
    return scope


def _parse_outline(top: Block) -> Card:
    card = Card(Scope(), {}, [])
    _fill(card.top, top, card, True)
    return card


def parse_card(statements: Iterable[Statement]) -> Card:
    return _parse_outline(outline(statements))

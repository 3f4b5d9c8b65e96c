"""YAML as plain text values with their line numbers.

YAML 1.1 would read 1e-9 as text, 010 as 8 and `off` as false. Here every scalar stays text, and
the settings that know its meaning convert it.
"""

import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from sramlife.errors import UserError
from sramlife.text import read_text

MAX_BYTES = 200_000
MAX_DEPTH = 12
MAX_VALUES = 20_000

KeyPath = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[KeyPath, int] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)  # given as arguments, over the file

    def _is_changed(self, path: KeyPath) -> bool:
        inner: Any = self.changes
        for key in path:
            if isinstance(inner, dict):
                if key not in inner:
                    return False
                inner = inner[key]
        return bool(path)

    def locate(self, path: KeyPath) -> str:
        """`file, line N: key`, with the line of the nearest key that the file has."""
        if self._is_changed(path):
            return f"Argument {'.'.join(map(str, path))}"
        found = (self.lines.get(path[:n]) for n in range(len(path), 0, -1))
        line = next((n for n in found if n), None)
        place = f"{self.name}, line {line}" if line else self.name
        return f"{place}: {'.'.join(map(str, path))}" if path else place


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values = 0

    def refuse(self, node: yaml.Node, problem: str) -> UserError:
        return UserError(f"{self.document.name}, line {node.start_mark.line + 1}: {problem}")

    def build(self, node: yaml.Node, path: KeyPath, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise self.refuse(
                node,
                f"with its aliases expanded the file passes the limit of {MAX_VALUES:,} values "
                f"or {MAX_DEPTH} levels. Write the values out.",
            )
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.document.lines[*path, index] = item.start_mark.line + 1
            return [self.build(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path, depth)
        return None if node.tag.endswith(":null") else node.value.strip()

    def mapping(self, node: yaml.MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be a plain name.")
            key = key_node.value.strip()
            if key_node.tag.endswith(":merge"):
                several = isinstance(value_node, yaml.SequenceNode)
                for source in value_node.value if several else [value_node]:
                    if not isinstance(source, yaml.MappingNode):
                        raise self.refuse(key_node, "'<<' needs a block of keys to merge.")
                    merged = self.build(source, path, depth + 1) | merged
                continue
            if key in own:
                first = self.document.lines[*path, key]
                dotted = ".".join(map(str, (*path, key)))
                raise self.refuse(
                    key_node, f"{dotted} is given twice (first on line {first}). Keep one."
                )
            self.document.lines[*path, key] = key_node.start_mark.line + 1
            own[key] = self.build(value_node, (*path, key), depth + 1)
        return merged | own


def _compose(text: str) -> list[yaml.Node]:
    # libyaml is ten times quicker, and Python's own parser explains a fault better.
    with contextlib.suppress(yaml.YAMLError, AttributeError, UnicodeError):
        return _compose_with(yaml.CSafeLoader, text)
    return _compose_with(yaml.SafeLoader, text)


def _compose_with(loader: Any, text: str) -> list[yaml.Node]:
    depth = 0
    # The composer recurses, so the depth is checked on the event stream first.
    for event in yaml.parse(text, Loader=loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            problem = f"nesting passes the limit of {MAX_DEPTH} levels"
            mark: Any = event.start_mark
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
    nodes = yaml.compose_all(text, Loader=loader)
    return [node for node in nodes if not node.tag.endswith(":null")]


def parse_yaml(text: str, name: str) -> Document:
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        nodes = _compose(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = f"{error.problem}. Check the indentation, colons and brackets up to this line"
        if "'\\t'" in (error.problem or ""):
            problem = "YAML does not allow tabs. Replace the tab with spaces"
        raise UserError(f"{name}, line {line}: {problem}.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise UserError(f"{name}, line {line}: a control character. Remove it.") from None
    document = Document(name)
    builder = _Builder(document)
    if len(nodes) > 1:
        raise builder.refuse(nodes[1], "a second YAML document starts. Remove the '---'.")
    if nodes and not isinstance(nodes[0], yaml.MappingNode):
        raise builder.refuse(nodes[0], "expected lines of 'key: value', with a space after ':'.")
    if nodes:
        document.data = builder.build(nodes[0], ())
    return document


def read_yaml(path: Path) -> Document:
    return parse_yaml(read_text(path, MAX_BYTES), str(path))

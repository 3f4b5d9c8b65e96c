"""From a config file to validated settings and scenarios, or to a message with key and line."""

import itertools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sramlife.config.base import Section
from sramlife.config.reference import SCENARIO_HELP, all_keys, section_in
from sramlife.config.settings import Settings, nest
from sramlife.config.yaml_file import Document, KeyPath, read_yaml
from sramlife.errors import UserError, suggest
from sramlife.locations import DEFAULT_CONFIG

MAX_SCENARIOS = 100
MOST_ERRORS = 8

AnySection = TypeVar("AnySection", bound=Section)


@dataclass(frozen=True)
class Scenario:
    name: str
    folder: str
    settings: Settings
    swept: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    settings: Settings
    scenarios: tuple[Scenario, ...]
    document: Document


def _keys_at(root: type[Section], path: KeyPath) -> list[str]:
    section = root
    for name in path:
        fields = {info.alias or key: info for key, info in section.model_fields.items()}
        if name in fields:  # otherwise a list index or a free name
            section = section_in(fields[str(name)]) or section
    names = [info.alias or key for key, info in section.model_fields.items()]
    return names + list(SCENARIO_HELP) * (section is Settings)


def _explain(error: Any, root: type[Section]) -> str:
    kind, path, given = error["type"], error["loc"], error.get("input")
    if kind == "extra_forbidden":
        homes = [".".join(key.path) for key in all_keys(root) if key.path[-1] == path[-1]]
        elsewhere = f"Did you mean {' or '.join(homes)}? " if homes else ""
        return f"unknown key. {elsewhere}{suggest(str(path[-1]), _keys_at(root, path[:-1]))}"
    if kind == "value_error":
        return f"{error['ctx']['error']}."
    if kind == "missing":
        return "a value is missing. Add it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        return f"'{str(given)[:40]}' is not a choice. {suggest(str(given), choices)}"
    if kind == "model_type":
        return f"this takes a block of keys: {', '.join(_keys_at(root, path))}."
    if kind == "tuple_type":
        return "this takes a list, such as [a, b]."
    return f"{error['msg']}."


def validate(
    root: type[AnySection], data: Any, document: Document, folder: Path, within: KeyPath = ()
) -> AnySection:
    """`data` as a `root` section. `within` is where it stands in the document."""
    try:
        return root.model_validate(data, context={"folder": folder})
    except ValidationError as failure:
        messages = [
            f"{document.locate((*within, *error['loc']))}: {_explain(error, root)}"
            for error in failure.errors()[:MOST_ERRORS]
        ]
        raise UserError("\n".join(messages)) from None


def _alternatives(key: str, base: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    """`base` without the keys that `change` replaces with another way to say the same thing."""
    if key == "technology" and {"name", "files"} & change.keys():
        return {}
    if key == "cell" and {"fins", "width", "netlist"} & change.keys():
        return {name: value for name, value in base.items() if name in change}
    return base


def merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, change in changes.items():
        old = merged.get(key)
        if key == "technology" and isinstance(old, str):
            old = {"name": old}
        if isinstance(old, dict) and isinstance(change, dict):
            change = merge(_alternatives(key, old, change), change)
        merged[key] = change
    return merged


def _undotted(changes: dict[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in changes.items():
        result = merge(result, nest({key: value}))
    return result


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={_label(inner)}" for key, inner in value.items())
    return " ".join(map(_label, value)) if isinstance(value, list) else str(value)


def _variants(document: Document) -> list[tuple[str, dict[str, Any], dict[str, Any], KeyPath]]:
    """Each scenario's name, changes, swept values and place: named ones crossed with the sweep."""
    named, sweep = (document.data.get(key) or {} for key in SCENARIO_HELP)
    if isinstance(named, list) and all(
        isinstance(item, dict) and isinstance(item.get("name"), str) for item in named
    ):
        places: list[KeyPath] = [("scenarios", index) for index in range(len(named))]
        entries = [(i["name"], {k: v for k, v in i.items() if k != "name"}) for i in named]
    elif isinstance(named, dict) and all(isinstance(v or {}, dict) for v in named.values()):
        places, entries = [("scenarios", name) for name in named], list(named.items())
    else:
        raise UserError(
            f"{document.locate(('scenarios',))}: expected: {SCENARIO_HELP['scenarios']}"
        )
    if not isinstance(sweep, dict) or not all(v and isinstance(v, list) for v in sweep.values()):
        raise UserError(f"{document.locate(('sweep',))}: expected: {SCENARIO_HELP['sweep']}")
    if not entries and not sweep:
        return []
    total = max(len(entries), 1) * math.prod(len(values) for values in sweep.values())
    if total > MAX_SCENARIOS:
        raise UserError(
            f"{document.locate(('sweep' if sweep else 'scenarios',))}: {total:,} scenarios pass "
            f"the limit of {MAX_SCENARIOS}. Split them over several configs."
        )
    variants = []
    for (name, changes), place in zip(entries or [("", {})], places or [("sweep",)], strict=True):
        for values in itertools.product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            label = ", ".join(filter(None, [name, *(f"{k}={_label(v)}" for k, v in swept.items())]))
            variants.append(
                (label, merge(_undotted(changes or {}), _undotted(swept)), swept, place)
            )
    return variants


def _scenarios(document: Document, base: dict[str, Any], folder: Path) -> tuple[Scenario, ...]:
    scenarios: dict[str, Scenario] = {}
    for name, changes, swept, place in _variants(document):
        if not name or name == "base" or any(name == other.name for other in scenarios.values()):
            raise UserError(f"{document.locate(place)}: the name '{name}' is taken. Use another.")
        # Only these characters reach a path or a command line.
        stem = re.sub(r"[^a-z0-9.-]+", "_", name.lower().replace("=", "-")).strip("._-")[:80]
        candidates = (f"{stem or 'scenario'}{f'_{n}' if n > 1 else ''}" for n in itertools.count(1))
        subfolder = next(candidate for candidate in candidates if candidate not in scenarios)
        settings = validate(Settings, merge(base, changes), document, folder, place)
        scenarios[subfolder] = Scenario(name, subfolder, settings, swept)
    return tuple(scenarios.values())


def load_config(path: Path | str | None = None, changes: dict[str, Any] | None = None) -> Config:
    """The config at `path`, or the default one, with `changes` (keys may be dotted) applied."""
    path = Path(path or DEFAULT_CONFIG)
    document, folder = read_yaml(path), path.resolve().parent
    document.changes = _undotted(changes or {})
    document.data = merge(document.data, document.changes)
    base = {key: value for key, value in document.data.items() if key not in SCENARIO_HELP}
    settings = validate(Settings, base, document, folder)
    return Config(settings, _scenarios(document, base, folder), document)

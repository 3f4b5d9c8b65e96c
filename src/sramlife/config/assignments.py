"""Changes to a config as they are typed on a command line: KEY=VALUE."""

import re
from collections.abc import Iterable
from typing import Any

from sramlife.config.yaml_file import parse_yaml
from sramlife.errors import UserError

__all__: list[str] = []


def parse_assignments(assignments: Iterable[str], option: str) -> dict[str, Any]:
    """A value means what it would in the config file. Keys may be dotted."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (equals and value and re.fullmatch(r"[\w-]+(\.[\w-]+)*", key)):
            raise UserError(f"{option} {assignment}: write KEY=VALUE, as in technology.vdd=0.7.")
        if key in changes:
            raise UserError(f"{option} {key}: it is given twice. Keep one.")
        is_yaml = value[0] in "[{'\"" or value in ("null", "~")
        changes[key] = parse_yaml(f"v: {value}", f"{option} {key}").data["v"] if is_yaml else value
    return changes

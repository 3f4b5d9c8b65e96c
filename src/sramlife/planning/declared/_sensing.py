"""What it takes to judge reads against the sense amplifier."""

from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter

from sramlife.planning.declaration import KEY, Needs, uses
from sramlife.planning.declared._cell import WHOLE_CELL
from sramlife.planning.preflight import Resolved
from sramlife.sensing.amplifier import Amplifier, load_amplifiers


def sensing(r: Resolved, sections: Iterable[str] = ()) -> Needs:
    """`amplifiers` has the one of the card's own section under "", and those of `sections`."""
    if not r.settings.sensing.on:
        return uses(KEY.sensing)
    loaded = load_amplifiers(r.settings, r.cell, sections)
    frozen: dict[str, Any] = TypeAdapter(dict[str, Amplifier]).dump_python(loaded, mode="json")
    templates = ["sense_amp"] if loaded else []
    return WHOLE_CELL + uses(KEY.sensing, KEY.array, templates=templates, amplifiers=frozen)

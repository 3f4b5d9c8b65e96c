"""Decks rendered from the templates in netlists/, and simulated at any gate length."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2

from sramlife.arrays import Floats
from sramlife.locations import NETLISTS
from sramlife.spice.simulator import Analysis, Simulator
from sramlife.spice.technology import Polarity, Technology, Transistor

DEVICES_FILE = "devices.lib"
OSDI_FILE = "bsimcmg.osdi"
_INCLUDE = f".include {DEVICES_FILE}\n"


@dataclass(frozen=True)
class Role:
    """What a subcircuit name in a template, such as `pd`, stands for."""

    polarity: Polarity
    size: float


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(NETLISTS),
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: f"{value:.12g}" if isinstance(value, float) else value,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def device_library(transistors: Mapping[str, Transistor], dc_only: bool = False) -> str:
    return "".join(transistor.subcircuit(role, dc_only) for role, transistor in transistors.items())


class Bench:
    """One template with its values filled in. Templates get numbers only, never users' text."""

    def __init__(
        self,
        technology: Technology,
        roles: Mapping[str, Role],
        template: str,
        dc_only: bool = False,
        **values: Any,
    ) -> None:
        self.technology, self._dc_only = technology, dc_only
        self.text = _templates().get_template(f"{template}.cir").render(values)
        self._instances = re.findall(r"^(x\w+) .* (\w+)$", self.text, re.MULTILINE)
        self._roles = {role: roles[role] for _, role in self._instances}
        self._loaded = self._transistors(technology.length)
        self._deck = self._with_devices(self._loaded)
        self._at_length: tuple[float, dict[str, float]] | None = None

    def _transistors(self, length: float) -> dict[str, Transistor]:
        built = {
            role: self.technology.transistor(role.polarity, role.size, length)
            for role in set(self._roles.values())
        }
        return {name: built[role] for name, role in self._roles.items()}

    def _with_devices(self, transistors: dict[str, Transistor]) -> str:
        return self.text.replace(_INCLUDE, device_library(transistors, self._dc_only))

    def _length_values(self, length: float) -> dict[str, float]:
        """The alterations that give every device this length. Reloads where that cannot do it."""
        if self._at_length and self._at_length[0] == length:
            return self._at_length[1]
        wanted = self._transistors(length)
        if not all(_alterable(self._loaded[role], wanted[role]) for role in wanted):
            self._loaded, self._deck = wanted, self._with_devices(wanted)
        values = {
            f"@{part.name[0]}.{instance}.{part.name}[l]": part.parameters["l"]
            for instance, role in self._instances
            for part in wanted[role].parts
            if "l" in part.parameters
        }
        self._at_length = (length, values)
        return values

    def run(
        self,
        simulator: Simulator,
        analysis: Analysis,
        length: float | None = None,
        elements: Mapping[str, float] | None = None,
    ) -> dict[str, Floats]:
        """Simulate with the named sources, resistors and capacitors set to other values."""
        values = self._length_values(self.technology.length if length is None else length)
        quantity = {"v": "dc", "r": "resistance", "c": "capacitance"}
        own = {f"@{name}[{quantity[name[0]]}]": value for name, value in (elements or {}).items()}
        return simulator.run(self._deck, analysis, values | own)

    def transistors(self) -> dict[str, Transistor]:
        """The devices that the deck's devices.lib must hold."""
        return self._transistors(self.technology.length)

    def standalone(self, analysis: Analysis) -> str:
        """The deck with a control block that prints the analysis under `ngspice -b`."""
        printed = [name for name in analysis.vectors if name != "time"]
        control = [f"pre_osdi ./{OSDI_FILE}"] if self.technology.compiled else []
        control += ["set width=400 nobreak", analysis.command, f"print {' '.join(printed)}", "quit"]
        return self.text.replace("\n.end\n", "\n".join(["\n.control", *control, ".endc\n.end\n"]))


def _alterable(loaded: Transistor, wanted: Transistor) -> bool:
    """Whether the two differ in gate length alone, and not in bin or in other parameters."""
    return all(
        old.model == new.model and old.parameters | {"l": 0} == new.parameters | {"l": 0}
        for old, new in zip(loaded.parts, wanted.parts, strict=True)
    )

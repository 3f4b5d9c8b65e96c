"""Decks rendered from the templates in netlists/, and simulated for any sample."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2

from sramlife.arrays import Floats
from sramlife.locations import NETLISTS
from sramlife.spice.frames import ROOM_TEMPERATURE
from sramlife.spice.netlist import Role
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Analysis, Simulator, Tally
from sramlife.spice.technology import Technology, Transistor

__all__ = ["DEVICES_FILE", "OSDI_FILE", "Bench", "Draws", "Role", "device_library"]

Draws = Mapping[str, Mapping[str, float]]  # standard normals, by subcircuit and variable
DEVICES_FILE = "devices.lib"
OSDI_FILE = "bsimcmg.osdi"
_INCLUDE = f".include {DEVICES_FILE}\n"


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
        self._temperature = float(values.get("temperature", ROOM_TEMPERATURE))
        self._devices = {
            name: technology._device(role, self._temperature) for name, role in self._roles.items()
        }
        self._deck = self._with_devices(self.transistors())
        # For each subcircuit: what ngspice calls its slots, and the last inputs with their values.
        self._targets = {name: self._slot_targets(name) for name in self._roles}
        self._last: dict[str, tuple[dict[str, float], dict[str, float]]] = {}

    def _slot_targets(self, name: str) -> dict[str, int]:
        return {
            slot.target(name, instance): index
            for instance, own in self._instances
            if own == name
            for index, slot in enumerate(self._devices[name].slots)
        }

    def _with_devices(self, transistors: dict[str, Transistor]) -> str:
        return self.text.replace(_INCLUDE, device_library(transistors, self._dc_only))

    def _alterations(self, name: str, inputs: dict[str, float]) -> dict[str, float]:
        if name not in self._last or self._last[name][0] != inputs:
            values = self._devices[name].values(inputs)
            self._last[name] = (inputs, {key: values[i] for key, i in self._targets[name].items()})
        return self._last[name][1]

    def run(
        self,
        simulator: Simulator,
        analysis: Analysis,
        length: float | None = None,
        elements: Mapping[str, float] | None = None,
        draws: Draws | None = None,
    ) -> dict[str, Floats]:
        """Simulate with the named sources, resistors and capacitors set to other values.

        `draws` sets the card's variables, the die's too, for each subcircuit that is in the deck.
        All instances of a subcircuit share them, and those not given are nominal.
        """
        inputs = {
            name: self.technology._inputs(role, length, (draws or {}).get(name))
            for name, role in self._roles.items()
        }
        quantity = {"v": "dc", "r": "resistance", "c": "capacitance"}
        own = {f"@{name}[{quantity[name[0]]}]": value for name, value in (elements or {}).items()}
        deck = self._deck
        values: dict[str, float] = {}
        try:
            if self.technology.reloads:
                deck = self._with_devices({n: self._devices[n].at(inputs[n]) for n in inputs})
            else:
                for name in inputs:
                    values |= self._alterations(name, inputs[name])
        except SimulationError:
            simulator.tally += Tally(runs=1, failed=1)
            raise
        return simulator.run(deck, analysis, values | own)

    def transistors(self) -> dict[str, Transistor]:
        """The devices that the deck's devices.lib must hold."""
        return {name: device.at({}) for name, device in self._devices.items()}

    def standalone(self, analysis: Analysis) -> str:
        """The deck with a control block that prints the analysis under `ngspice -b`."""
        printed = [name for name in analysis.vectors if name != "time"]
        control = [f"pre_osdi ./{OSDI_FILE}"] if self.technology.compiled else []
        control += ["set width=400 nobreak", analysis.command, f"print {' '.join(printed)}", "quit"]
        return self.text.replace("\n.end\n", "\n".join(["\n.control", *control, ".endc\n.end\n"]))

"""A cell's elements as the decks' templates take them: generated names and numbers only."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from sramlife.cell.wiring import SUPPLY, Device, Wiring, whole

__all__: list[str] = []


def source_of(net: str) -> str:
    """The name of the voltage source that drives a net."""
    return net if net == SUPPLY else f"v{net}"


def label_in(copy: str, device: Device) -> str:
    """The device's label in a copy of the cell: `pd_l` is `pd_idle_l` in the copy `idle`."""
    return device.label.replace("_", f"_{copy}_", 1) if copy else device.label


@dataclass(frozen=True)
class _Transistor:
    label: str
    subcircuit: str
    is_nmos: bool
    nets: tuple[str, ...]
    origin: str


@dataclass(frozen=True)
class _Copy:
    transistors: list[_Transistor]
    passives: list[tuple[str, str, str, float]]


@dataclass(frozen=True)
class Drawing:
    wiring: Wiring
    # By device label, the subcircuit of devices.lib: in the cell under test, and in other cells.
    own: Mapping[str, str]
    others: Mapping[str, str]

    source = staticmethod(source_of)

    def copy(
        self, name: str = "", nets: Mapping[str, str] | None = None, inputs: tuple[str, ...] = ()
    ) -> _Copy:
        """The cell, with some `nets` joined to others. A `name` keeps its inner nets apart.

        `inputs` opens the loop: those two nets take the place of QB and Q on the gates.
        """
        given, shared = nets or {}, {"0", *self.wiring.driven}

        def placed(net: str) -> str:
            return given.get(net, net if net in shared or not name else f"{name}_{net}")

        transistors = []
        for device in self.wiring.devices:
            drain, gate, source, body = map(placed, device.nets)
            for node, side, opened in zip(("qb", "q"), "rl", inputs, strict=False):
                if whole(device.nets[1]) == node and device.side != side:
                    gate = opened
            is_renamed = device.name != device.label and not name
            transistors.append(
                _Transistor(
                    label_in(name, device),
                    (self.others if name else self.own)[device.label],
                    device.polarity == "nmos",
                    (drain, gate, source, body),
                    re.sub(r"[^a-z0-9_.]", "?", device.name[:60]) if is_renamed else "",
                )
            )
        passives = [
            (part.name + name, placed(part.nodes[0]), placed(part.nodes[1]), float(part.value))
            for part in self.wiring.passives
        ]
        return _Copy(transistors, passives)

    def idle(self, name: str, nets: Mapping[str, str]) -> _Copy:
        """A copy whose word lines are at rest."""
        low = self.wiring.active_low
        resting = {line: SUPPLY if line in low else "0" for line in self.wiring.wordlines}
        return self.copy(name, dict(nets) | resting)

    def read_through(self, port: int) -> dict[str, str]:
        """Names for the nets under which that port's lines are `wl`, `bl` and `blb`."""
        chosen = self.wiring.ports[port]
        names = {chosen.wordlines[0]: "wl", chosen.bl: "bl", chosen.blb: "blb"}
        displaced = {net: f"other_{net}" for net in ("wl", "bl", "blb")}
        return displaced | {net: name for net, name in names.items() if net}

"""A bitcell's circuit under standard names, whatever its netlist called things.

The nets are `q` and `qb`, `vdd` and `0`, `well` for an N-well with a port of its own, and `wl`,
`bl` and `blb` for the first port that writes. Further ports have numbered lines, such as `wl1`, and
inner nets are `n1`, `n2` and so on. Where resistors split a net, its parts are `q`, `q_1`, `q_2`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from sramlife.spice.bench import Role
from sramlife.spice.netlist import Passive
from sramlife.spice.technology import Polarity

__all__: list[str] = []

Function = Literal["pull_down", "pull_up", "pass", "feedback", "read", "dummy"]
Side = Literal["l", "r", ""]
OnWhen = Literal["q1", "q0", "wordline", "always", "never"]
SUPPLY, GROUND, WELL = "vdd", "0", "well"
_MATCHING_STEPS = 20_000
_BY_TERMINAL = (("ad", "as"), ("pd", "ps"), ("nrd", "nrs"))


def whole(net: str) -> str:
    """The net that this is a part of, with its resistors taken as shorts."""
    return net.partition("_")[0]


@dataclass(frozen=True)
class Device:
    name: str  # the netlist's, in lower case: users' text
    label: str  # generated, so safe in a deck
    role: Role
    function: Function
    side: Side  # "l" if its channel belongs with Q, "r" with QB
    nets: tuple[str, ...]  # drain, gate, source, body
    on_when: OnWhen  # when its gate is driven on, and so stressed
    port: int | None = None  # of a pass gate or a device of a read buffer
    gate_area: float = 0.0

    @property
    def polarity(self) -> Polarity:
        return self.role.polarity

    @property
    def lumped(self) -> tuple[str, ...]:
        """Its nets with the cell's resistors taken as shorts."""
        return tuple(map(whole, self.nets))


@dataclass(frozen=True)
class Port:
    """One way into the cell. A single-ended read buffer lacks one of the two lines."""

    wordlines: tuple[str, ...]
    bl: str | None  # the line that a read of Q = 0 discharges
    blb: str | None  # the line that a read of Q = 1 discharges
    writes: bool
    reads: bool = True

    @property
    def bitlines(self) -> tuple[str, ...]:
        return tuple(line for line in (self.bl, self.blb) if line)


@dataclass(frozen=True)
class Wiring:
    name: str
    devices: tuple[Device, ...]
    passives: tuple[Passive, ...]
    ports: tuple[Port, ...]  # the first one writes
    active_low: tuple[str, ...] = ()  # word lines that drive PMOS alone
    # Each net of the netlist, and the standard net that it became. The former is users' text.
    origins: tuple[tuple[str, str], ...] = ()

    @cached_property
    def wordlines(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(line for port in self.ports for line in port.wordlines))

    @cached_property
    def bitlines(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(line for port in self.ports for line in port.bitlines))

    @cached_property
    def supplies(self) -> tuple[str, ...]:
        has_well = any(WELL in device.lumped for device in self.devices)
        return (SUPPLY, WELL) if has_well else (SUPPLY,)

    @cached_property
    def driven(self) -> tuple[str, ...]:
        """The nets that a source sets, ground aside."""
        return (*self.supplies, *self.wordlines, *self.bitlines)

    def with_role(self, role: str) -> tuple[Device, ...]:
        """The devices that one of the six roles, such as `pd_l`, stands for."""
        function = {"pd": "pull_down", "pu": "pull_up", "pg": "pass"}[role[:2]]
        return tuple(
            device
            for device in self.devices
            if (device.function, device.side) == (function, role[-1]) and not device.port
        )

    @cached_property
    def opposite(self) -> Self:
        """The same circuit with Q and QB, and each pair of bit lines, under each other's names."""
        other = {"q": "qb", "qb": "q"}
        for port in self.ports:
            if port.bl and port.blb:
                other |= {port.bl: port.blb, port.blb: port.bl}

        def renamed(*nets: str) -> tuple[str, ...]:
            parts = (net.partition("_") for net in nets)
            return tuple(other.get(name, name) + bar + part for name, bar, part in parts)

        sides: dict[Side, Side] = {"l": "r", "r": "l", "": ""}
        states: dict[OnWhen, OnWhen] = {"q1": "q0", "q0": "q1"}
        devices = tuple(
            replace(
                device,
                nets=renamed(*device.nets),
                side=sides[device.side],
                on_when=states.get(device.on_when, device.on_when),
            )
            for device in self.devices
        )
        ports = tuple(
            replace(port, bl=port.blb and renamed(port.blb)[0], blb=port.bl and renamed(port.bl)[0])
            for port in self.ports
        )
        ends = [renamed(*part.nodes) for part in self.passives]
        return replace(
            self,
            devices=devices,
            passives=tuple(
                replace(p, nodes=(a, b)) for p, (a, b) in zip(self.passives, ends, strict=True)
            ),
            ports=ports,
            origins=tuple((theirs, renamed(ours)[0]) for theirs, ours in self.origins),
        )

    @cached_property
    def mirror(self) -> tuple[int, ...] | None:
        """For each device, its twin in the other half. None unless the halves are equal."""
        if self.opposite.ports != self.ports:
            return None
        fixed = {net: net for net in (GROUND, "q", "qb", *self.driven)}
        twins = _match(_elements(self), _elements(self.opposite), fixed)
        return twins and twins[: len(self.devices)]


# What an element is, and each order in which its nets may be taken.
_Element = tuple[object, list[tuple[str, ...]]]


def _elements(wiring: Wiring) -> list[_Element]:
    elements: list[_Element] = []
    for device in wiring.devices:
        drain, gate, source, body = device.nets
        given = dict(device.role.parameters)
        reversible = all(given.get(one) == given.get(other) for one, other in _BY_TERMINAL)
        orders = [device.nets] + [(source, gate, drain, body)] * reversible
        elements.append(((device.role, device.function), orders))
    return elements + [((p.kind, p.value), [p.nodes, p.nodes[::-1]]) for p in wiring.passives]


def _match(
    own: list[_Element], other: list[_Element], fixed: dict[str, str]
) -> tuple[int, ...] | None:
    """Each element's place among the others, under one renaming of the nets not `fixed`."""
    pending: list[tuple[tuple[int, ...], dict[str, str]]] = [((), fixed)]
    for _ in range(_MATCHING_STEPS):
        if not pending:
            break
        taken, names = pending.pop()
        if len(taken) == len(own):
            return taken
        kind, (nets, *_) = own[len(taken)]
        for index in reversed(range(len(other))):
            if other[index][0] != kind or index in taken:
                continue
            for theirs in dict.fromkeys(other[index][1]):
                pairs = list(zip(nets, theirs, strict=True))
                grown = dict(pairs) | names
                if all(grown[a] == b for a, b in pairs) and len(set(grown.values())) == len(grown):
                    pending.append(((*taken, index), grown))
    return None

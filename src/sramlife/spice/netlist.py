"""A cell's netlist as flat data: transistors, each with a role, and resistors and capacitors."""

from dataclasses import dataclass
from typing import Literal

Polarity = Literal["nmos", "pmos"]


@dataclass(frozen=True)
class Role:
    """What a subcircuit name in a template, such as `pd`, stands for. Equal roles are equal
    devices."""

    polarity: Polarity
    size: float  # fins, or the drawn width in metres
    device: str | None = None  # the card's model or subcircuit; by default, the polarity's
    length: float | None = None  # drawn; by default, the technology's
    parameters: tuple[tuple[str, float], ...] = ()  # the instance's others, such as m, nf and ad
    copies: int = 1  # in parallel, all alike


@dataclass(frozen=True)
class Instance:
    name: str  # with its hierarchy, as xleft.m1
    nodes: tuple[str, str, str, str]  # drain, gate, source, body
    role: Role

    @property
    def conducts(self) -> bool:
        """False for a dummy: its drain is on its source, or its gate on another terminal."""
        drain, gate, source, body = self.nodes
        return drain != source and gate not in (drain, source, body)


@dataclass(frozen=True)
class Passive:
    name: str
    kind: Literal["r", "c"]
    nodes: tuple[str, str]
    value: float  # a resistance of 0 is a short, which only gives one net two names


@dataclass(frozen=True)
class Netlist:
    """Names are in lower case, and are otherwise the user's text. Net "0" is ground."""

    name: str
    ports: tuple[str, ...]
    transistors: tuple[Instance, ...]
    passives: tuple[Passive, ...] = ()

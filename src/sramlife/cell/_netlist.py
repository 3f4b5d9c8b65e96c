"""A subcircuit, flattened to transistors and passives."""

from dataclasses import dataclass

from sramlife.spice.bench import Role


@dataclass(frozen=True)
class Instance:
    name: str
    nodes: tuple[str, ...]
    role: Role


@dataclass(frozen=True)
class Passive:
    name: str
    kind: str
    nodes: tuple[str, ...]
    value: float


@dataclass(frozen=True)
class Netlist:
    name: str
    ports: tuple[str, ...]
    transistors: tuple[Instance, ...]
    passives: tuple[Passive, ...]

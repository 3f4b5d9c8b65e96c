"""A netlist as a graph of switches, with its wires' resistors taken as shorts."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from sramlife.spice.netlist import Netlist

__all__: list[str] = []


@dataclass(frozen=True)
class Switch:
    name: str
    is_nmos: bool
    gate: str
    ends: tuple[str, str]
    body: str

    def conducts(self, gate_is_high: bool | None) -> bool:
        return gate_is_high == self.is_nmos


def joined(netlist: Netlist, below: float) -> dict[str, str]:
    """For each net, the first of those that resistors under `below` ohms join it to."""
    used = [net for instance in netlist.transistors for net in instance.nodes]
    used += [net for part in netlist.passives for net in part.nodes]
    nets = list(dict.fromkeys(["0", *netlist.ports, *used]))
    order = {net: index for index, net in enumerate(nets)}
    parent = {net: net for net in nets}

    def root(net: str) -> str:
        while parent[net] != net:
            parent[net] = parent[parent[net]]
            net = parent[net]
        return net

    for part in netlist.passives:
        if part.kind == "r" and part.value < below:
            first, second = sorted(map(root, part.nodes), key=order.__getitem__)
            parent[second] = first
    return {net: root(net) for net in nets}


def switches(netlist: Netlist, wire: Mapping[str, str]) -> list[Switch]:
    found = []
    for instance in netlist.transistors:
        drain, gate, source, body = (wire[net] for net in instance.nodes)
        is_nmos = instance.role.polarity == "nmos"
        found.append(Switch(instance.name, is_nmos, gate, (drain, source), body))
    return found


def with_a_path(among: list[Switch], outer: Collection[str]) -> list[Switch]:
    """Without those that can carry no current: drain on source, or an end that leads nowhere."""
    live = [switch for switch in among if switch.ends[0] != switch.ends[1]]
    uses = Counter(net for switch in live for net in (*switch.ends, switch.gate))
    kept = [s for s in live if all(end in outer or uses[end] > 1 for end in s.ends)]
    return kept if kept == among else with_a_path(kept, outer)


def reach(
    start: str,
    among: Iterable[Switch],
    stops: Collection[str],
    through: Callable[[Switch], bool] = lambda switch: True,
) -> tuple[list[Switch], list[str]]:
    """The switches that channels lead to from `start`, and the `stops` at which they end."""
    waiting = [switch for switch in among if through(switch)]
    nets, found = [start], []
    for net in nets:
        if net == start or net not in stops:
            touching = [switch for switch in waiting if net in switch.ends]
            waiting = [switch for switch in waiting if net not in switch.ends]
            found += touching
            nets += dict.fromkeys(end for s in touching for end in s.ends if end not in nets)
    return found, [net for net in nets[1:] if net in stops]


def settled(among: Collection[Switch], given: Mapping[str, bool]) -> dict[str, bool]:
    """The logic level of every net that conducting switches tie to one of those `given`."""
    levels = dict(given)
    for _ in among:
        for switch in among:
            if switch.conducts(levels.get(switch.gate)):
                for known, other in (switch.ends, switch.ends[::-1]):
                    if known in levels:
                        levels.setdefault(other, levels[known])
    return levels

"""What each net of a bitcell is, found from the connections. Names only break ties."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from sramlife.cell.connections import Switch, joined, reach, settled, switches, with_a_path
from sramlife.errors import UserError, suggest
from sramlife.spice.netlist import Netlist

__all__: list[str] = []

MOST_TRANSISTORS = 64
_RAIL_NAMES = {
    "supply": re.compile(r"(v(dd|cc|pwr)|dvdd)[a-z0-9_]*!?"),
    "ground": re.compile(r"(v(ss|gnd)|dvss|gnd)[a-z0-9_]*!?|0"),
}
_RAILS = tuple(_RAIL_NAMES)


@dataclass
class Access:
    """A port in the netlist's own names. `lines` has the bit line that each storage node pulls."""

    wordlines: list[str]
    lines: dict[str, str]
    switches: list[Switch]
    writes: bool


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in dict.fromkeys(names))


def _rail_by_name(net: str) -> str | None:
    return next((rail for rail, names in _RAIL_NAMES.items() if names.fullmatch(net)), None)


class Recognition:
    """The storage nodes, rails and ports of a netlist. Raises UserError if it is no bitcell."""

    def __init__(self, netlist: Netlist, hints: Mapping[str, str], least_leak: float) -> None:
        """Resistors under `least_leak` ohms are taken as parts of a wire."""
        self.netlist = netlist
        self._check_size()
        self.wire = joined(netlist, least_leak)
        self.switches = switches(netlist, self.wire)
        # A rail that no port is named for may be a global net that another file declares.
        absent = set(_RAILS) - set(map(_rail_by_name, netlist.ports))
        shared = [net for net in self.wire if net == "0" or _rail_by_name(net) in absent]
        self.outer = list(dict.fromkeys(self.wire[net] for net in (*netlist.ports, *shared)))
        self.live = with_a_path(self.switches, self.outer)
        self.hints = self._by_wire(hints)
        self.rails: dict[str, str] = {}
        self.accesses: list[Access] = []
        self.nodes = self._storage_nodes()
        self.outer = [net for net in self.outer if net not in self.nodes]
        self.stops = {*self.outer, *self.nodes}
        self._find_rails()
        self.live = [s for s in self.live if not self._is_tied_off(s)]
        self.halves = {node: reach(node, self.live, self.stops)[0] for node in self.nodes}
        self._check_gates()

    def refusal(self, reason: str) -> UserError:
        return UserError(
            f"cell.netlist: '{self.netlist.name}' cannot be taken as a bitcell: {reason}."
        )

    def doubt(self, reason: str, guesses: Mapping[str, str] | None = None) -> UserError:
        """Asks for cell.ports, with what is known and the best guess at the rest."""
        known = self.port_roles() | dict(guesses or {})
        lines = [
            f"    {json.dumps(port)}: {known.get(self.wire[port]) or self._guess(self.wire[port])}"
            for port in self.netlist.ports
        ]
        return UserError(
            f"cell.ports: in '{self.netlist.name}', {reason}. Say what each port is: supply, "
            "ground, nwell, pwell, unused, or wl, bl and blb with the number of their port. "
            "Check this guess, and paste it under `cell:`\n  ports:\n" + "\n".join(lines)
        )

    def port_roles(self) -> dict[str, str]:
        """What is known of the outer nets, in the words of cell.ports."""
        roles = dict(self.rails)
        for number, access in reversed(list(enumerate(self.accesses))):
            roles |= dict.fromkeys(access.wordlines, f"wl{number}")
            for node, line in access.lines.items():
                roles[line] = f"{'bl' if node == self.nodes[0] else 'blb'}{number}"
        return roles

    def _guess(self, net: str) -> str:
        if net in self.hints:
            return self.hints[net]
        if any(net in s.ends for s in self.live):
            return "blb0" if any({net, self.nodes[1]} == set(s.ends) for s in self.live) else "bl0"
        if any(net == s.gate for s in self.live):
            return "wl0"
        bodies = (s for s in self.switches if s.body == net)
        return next(("pwell" if s.is_nmos else "nwell" for s in bodies), "unused")

    def _check_size(self) -> None:
        if not self.netlist.ports:
            raise self.refusal(
                "its .subckt line lists no ports, so its lines and rails cannot be told from its "
                "inner nets. List them there, or use the cell's schematic netlist"
            )
        if (number := len(self.netlist.transistors)) > MOST_TRANSISTORS:
            raise self.refusal(
                f"it has {number} transistors, and the limit is {MOST_TRANSISTORS}. Name a single "
                "cell in cell.subcircuit"
            )

    def _by_wire(self, hints: Mapping[str, str]) -> dict[str, str]:
        merged: dict[str, str] = {}
        for port, role in hints.items():
            if self.wire.get(port) not in self.outer:
                raise UserError(
                    f"cell.ports: '{self.netlist.name}' has no port '{port}'. "
                    + suggest(port, self.netlist.ports)
                )
            if merged.setdefault(self.wire[port], role) != role:
                raise UserError(
                    f"cell.ports: a resistor joins '{port}' to a port that is given as "
                    f"{merged[self.wire[port]]}. Give both the same role."
                )
        return merged

    def _storage_nodes(self) -> tuple[str, str]:
        gates, bodies = dict.fromkeys(s.gate for s in self.live), {s.body for s in self.live}
        candidates = [
            net
            for net in gates
            if any(net in s.ends for s in self.live)
            and self.hints.get(net) not in _RAILS
            and not (net in self.outer and (_rail_by_name(net) or net in bodies))
        ]

        def drivers(node: str, other: str) -> set[bool]:
            found = reach(node, self.live, {*self.outer, other})[0]
            return {s.is_nmos for s in found if s.gate == other}

        pairs = {
            (a, b): len(one) + len(two)
            for a, b in combinations(candidates, 2)
            if (one := drivers(a, b)) and (two := drivers(b, a))
        }
        best = [pair for pair, score in pairs.items() if score == max(pairs.values())]
        if not best:
            raise self.refusal(
                "no two of its nets drive each other's transistors, so nothing stores a bit. Name "
                "the bitcell's file, and the cell in cell.subcircuit"
            )
        if len(best) > 1:
            raise self.refusal(
                f"it has {len(best)} cross-coupled pairs of nets where a cell has one. Name a "
                "single cell in cell.subcircuit"
            )
        return best[0]

    def _find_rails(self) -> None:
        stated = {net: role for net, role in self.hints.items() if role in _RAILS}
        named = {net: rail for net in self.outer if (rail := _rail_by_name(net))}
        assumed = {net: rail for net, rail in named.items() if net not in self.hints} | stated
        for rail in _RAILS:
            for node, other in (self.nodes, self.nodes[::-1]):
                for net in self._rail_ends(node, other, rail, assumed):
                    if self.rails.setdefault(net, rail) != rail:
                        raise self.refusal(
                            f"its pull-ups and its pull-downs both end on '{net}'. Mend the netlist"
                        )
        for net, rail in self.rails.items():
            if self.hints.get(net, named.get(net, rail)) != rail:
                devices = "pull-ups" if rail == "supply" else "pull-downs"
                raise self.doubt(
                    f"the {devices} end on '{net}', which is not "
                    f"{'given' if net in self.hints else 'named'} as the {rail}"
                )
        self.rails = stated | self.rails
        self._find_wells()
        self.rails = assumed | self.rails

    def _find_wells(self) -> None:
        inner = {end for s in self.live for end in s.ends} - set(self.outer)
        for s in self.switches:
            if s.body in self.nodes and s.body not in s.ends:
                raise self.refusal(
                    f"the body of '{s.name}' is on a storage node, so the loop cannot be opened at "
                    "the gates. Tie it to its well"
                )
            if s.body in self.rails or s.body in inner or s.body == "0":
                continue
            if any(other.body == s.body and other.is_nmos != s.is_nmos for other in self.switches):
                raise self.refusal(
                    f"'{s.body}' is the body of both NMOS and PMOS devices. Give each its well"
                )
            self.rails[s.body] = "pwell" if s.is_nmos else "nwell"

    def _rail_ends(self, node: str, other: str, rail: str, tied: Mapping[str, str]) -> list[str]:
        is_nmos, opposite = rail == "ground", "supply" if rail == "ground" else "ground"
        own = [s for s in self.live if s.is_nmos == is_nmos]
        devices = "pull-down" if is_nmos else "pull-up"
        if not any(s.gate == other for s in reach(node, own, self.stops)[0]):
            raise self.refusal(
                f"its storage node '{node}' has no {devices}: no {'NMOS' if is_nmos else 'PMOS'} "
                f"with its gate on '{other}' drives it. Use a netlist that has all the devices"
            )
        found, ends = reach(
            node, own, self.stops, lambda s: s.gate == other or tied.get(s.gate) == opposite
        )
        if ends := [net for net in ends if net != other]:
            return ends
        inner = {end for s in found for end in s.ends} - self.stops
        if enables := [s.gate for s in own if s.gate in self.outer and inner & set(s.ends)]:
            raise self.refusal(
                f"its latch reaches the {rail} only when {listed(enables)} switches it on, as a "
                "sense amplifier's does. Name a bitcell, or, if that device is a power switch, "
                f"tie its gate to {opposite} in cell.ports"
            )
        raise self.refusal(
            f"the {devices} of '{node}' ends on {listed(sorted(inner))}, which is not a port. Add "
            f"the {rail} to the .subckt line"
        )

    def rail_levels(self) -> dict[str, bool]:
        return {net: rail in ("supply", "nwell") for net, rail in self.rails.items()}

    def _is_tied_off(self, switch: Switch) -> bool:
        return self.rail_levels().get(switch.gate) == (not switch.is_nmos)

    def _check_gates(self) -> None:
        left, right = self.halves.values()
        both = [s.name for s in left if s in right]
        both += [
            part.name
            for part in self.netlist.passives
            if part.kind == "r" and {self.wire[net] for net in part.nodes} == set(self.nodes)
        ]
        if both:
            raise self.refusal(
                f"{listed(both)} joins its two halves, so they have no butterfly "
                "curves of their own"
            )
        for s in self.live:
            if s.gate not in self.stops | self.rails.keys() and not any(
                s.gate in other.ends for other in self.live
            ):
                raise self.refusal(
                    f"nothing drives '{s.gate}', the gate of '{s.name}'. Add it to the ports on "
                    "the .subckt line"
                )

    def is_line(self, net: str) -> bool:
        return net in self.outer and net not in self.rails

    def levels(self, low_node: str, opened: Mapping[str, bool]) -> dict[str, bool]:
        """Logic levels outside the two halves, with these word-line levels."""
        stored = {node: node != low_node for node in self.nodes}
        inside = [s for half in self.halves.values() for s in half]
        outside = [s for s in self.live if s not in inside]
        return settled(outside, self.rail_levels() | stored | dict(opened))

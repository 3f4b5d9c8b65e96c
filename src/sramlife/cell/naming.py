"""From a recognised netlist to its Wiring: standard names for its nets, roles for its devices."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from sramlife.cell.connections import Switch, joined
from sramlife.cell.ports import find_ports, is_active_high, only_writes
from sramlife.cell.recognition import Recognition
from sramlife.cell.wiring import GROUND, SUPPLY, WELL, Device, Function, OnWhen, Port, Side, Wiring
from sramlife.errors import UserError
from sramlife.spice.bench import Role
from sramlife.spice.netlist import Instance, Netlist, Passive

__all__: list[str] = []

# Under this many ohms a resistor is a short. It drops microvolts, and the rounding of its
# current would drown the femtoamperes that the cell leaks.
LEAST_RESISTANCE = 0.1
# A large resistor may be part of a net, as in a hardened cell's feedback, or a leak between two.
_LEAST_LEAKS = (1e7, 1e4)
_RAILS = {"supply": SUPPLY, "ground": GROUND, "nwell": WELL, "pwell": GROUND}
_STEMS: dict[Function, str] = {
    "pull_down": "pd",
    "pull_up": "pu",
    "pass": "pg",
    "feedback": "fb",
    "read": "rd",
    "dummy": "dummy",
}


def six_transistors(roles: Mapping[str, Role]) -> Netlist:
    """The built-in cell."""
    transistors = tuple(
        Instance(f"{role}_{side}", nodes, roles[role])
        for side, node, other, line in (("l", "q", "qb", "bl"), ("r", "qb", "q", "blb"))
        for role, nodes in (
            ("pd", (node, other, "0", "0")),
            ("pu", (node, other, "vdd", "vdd")),
            ("pg", (line, "wl", node, "0")),
        )
    )
    return Netlist("6T", ("bl", "blb", "wl", "vdd"), transistors, ())


def _recognised(netlist: Netlist, hints: Mapping[str, str]) -> Recognition:
    errors = []
    for least_leak in _LEAST_LEAKS:
        try:
            cell = Recognition(netlist, hints, least_leak)
            find_ports(cell)
        except UserError as error:
            errors.append(error)
        else:
            return cell
    raise errors[0]


@lru_cache(maxsize=64)
def find_wiring(netlist: Netlist, hints: tuple[tuple[str, str], ...] = ()) -> Wiring:
    """Raises UserError if the netlist is no bitcell, or if its ports need `hints`."""
    cell = _recognised(netlist, dict(hints))
    wires = _wire_names(cell)
    nets = _net_names(cell, wires)
    q, qb = cell.nodes
    ports = tuple(
        Port(
            tuple(sorted({wires[line] for line in access.wordlines})),
            wires[access.lines[q]] if q in access.lines else None,
            wires[access.lines[qb]] if qb in access.lines else None,
            access.writes,
            not only_writes(cell, access),
        )
        for access in cell.accesses
    )
    kept = [part for part in netlist.passives if nets[part.nodes[0]] != nets[part.nodes[1]]]
    passives = tuple(
        Passive(
            f"{part.kind}{n}", part.kind, (nets[part.nodes[0]], nets[part.nodes[1]]), part.value
        )
        for n, part in enumerate(kept, start=1)
    )
    wordlines = (line for access in cell.accesses for line in access.wordlines)
    active_low = dict.fromkeys(wires[line] for line in wordlines if not is_active_high(cell, line))
    return Wiring(
        netlist.name, _devices(cell, nets), passives, ports, tuple(active_low), tuple(nets.items())
    )


def _wire_names(cell: Recognition) -> dict[str, str]:
    q, qb = cell.nodes
    names = {q: "q", qb: "qb"} | {net: _RAILS[rail] for net, rail in cell.rails.items()}
    for number, access in enumerate(cell.accesses):
        suffix = number or ""
        for line in access.wordlines:
            names.setdefault(line, f"{'wl' if is_active_high(cell, line) else 'wlb'}{suffix}")
        for node, line in access.lines.items():
            stem = "rbl" if len(access.lines) == 1 else "bl" if node == q else "blb"
            names.setdefault(line, f"{stem}{suffix}")
    # What nothing drives is grounded: unused ports, and the far ends of capacitors and dummies.
    alive = {*names, *(end for s in cell.live for end in s.ends)}
    beside = (s.ends for s in cell.switches if alive & set(s.ends))
    inner = [net for ends in beside for net in ends if net not in names and net not in cell.outer]
    names |= {net: f"n{number}" for number, net in enumerate(dict.fromkeys(inner), start=1)}
    return {wire: names.get(wire, GROUND) for wire in cell.wire.values()}


def _net_names(cell: Recognition, wires: Mapping[str, str]) -> dict[str, str]:
    """Every port of a line is driven. A storage node is measured at its pull-down."""
    node = joined(cell.netlist, LEAST_RESISTANCE)
    driven = (net for net in node if net in cell.netlist.ports or cell.wire[net] == net)
    names = {node[net]: wires[cell.wire[net]] for net in driven if cell.wire[net] not in cell.nodes}
    for stored, other in (cell.nodes, cell.nodes[::-1]):
        ends = (
            (switch.gate != other, not switch.is_nmos, net)
            for switch, instance in zip(cell.switches, cell.netlist.transistors, strict=True)
            for net in instance.nodes[:3:2]
            if cell.wire[net] == stored
        )
        names[node[min(ends)[2]]] = wires[stored]
    parts: Counter[str] = Counter()
    for net in dict.fromkeys(node.values()):
        if net not in names:
            wire = wires[cell.wire[net]]
            parts[wire] += 1
            names[net] = f"{wire}_{parts[wire]}"
    return {net: names[node[net]] for net in node}


def _function(cell: Recognition, switch: Switch) -> tuple[Function, Side, int | None]:
    port = next((n for n, access in enumerate(cell.accesses) if switch in access.switches), None)
    sides: tuple[Side, Side] = ("l", "r")
    for side, node in zip(sides, cell.nodes, strict=True):
        if switch in cell.halves[node]:
            if port is not None:
                return "pass", side, port
            if switch.gate == node:
                return "feedback", side, None
            return "pull_down" if switch.is_nmos else "pull_up", side, None
        inner = {end for s in cell.halves[node] for end in s.ends} - set(cell.outer)
        if switch not in cell.live and inner & set(switch.ends):
            return "dummy", side, None
    is_idle = switch not in cell.live or all(end in cell.rails for end in switch.ends)
    return ("dummy", "", None) if is_idle else ("read", "", port)


def _on_when(cell: Recognition, switch: Switch) -> OnWhen:
    if any(switch.gate in access.wordlines for access in cell.accesses):
        # A PMOS on a line that rests low is on whenever that line is not.
        return "wordline" if switch.is_nmos == is_active_high(cell, switch.gate) else "always"
    q0, q1 = (switch.conducts(cell.levels(low, {}).get(switch.gate)) for low in cell.nodes)
    return "always" if q0 and q1 else "q1" if q1 else "q0" if q0 else "never"


def _devices(cell: Recognition, nets: Mapping[str, str]) -> tuple[Device, ...]:
    """Those of Q's half, of QB's, and then the rest; in each, by function and port."""
    devices = []
    for switch, instance in zip(cell.switches, cell.netlist.transistors, strict=True):
        function, side, port = _function(cell, switch)
        own = tuple(nets[net] for net in instance.nodes)
        on_when = _on_when(cell, switch)
        devices.append(Device(instance.name, "", instance.role, function, side, own, on_when, port))
    order = list(_STEMS)
    devices.sort(
        key=lambda d: (
            "lr".index(d.side) if d.side and d.function != "dummy" else 2,
            order.index(d.function),
            d.port or 0,
        )
    )
    seen: Counter[str] = Counter()
    for index, device in enumerate(devices):
        stem = f"{_STEMS[device.function]}_{device.side}"
        seen[stem] += 1
        is_first = seen[stem] == 1 and device.side
        devices[index] = replace(device, label=stem if is_first else f"{stem}{seen[stem]}")
    return tuple(devices)

"""A bitcell's ports: pairs of pass gates, which write, and read buffers."""

import re

from sramlife.cell.connections import Switch, reach
from sramlife.cell.recognition import Access, Recognition, listed

__all__: list[str] = []


def find_ports(cell: Recognition) -> None:
    """Fill in `cell.accesses`, those that write first, and put Q first in `cell.nodes`."""
    left, right = (_pass_gates(cell, node) for node in cell.nodes)
    if not (left and right):
        bare = listed(node for node, own in zip(cell.nodes, (left, right), strict=True) if not own)
        raise cell.refusal(
            f"no pass gate leads from a port to {bare}, so it cannot be written from both sides. "
            "Name a cell with a pair of bit lines"
        )
    if shared := {a.lines[cell.nodes[0]] for a in left} & {a.lines[cell.nodes[1]] for a in right}:
        raise cell.refusal(f"the bit line {listed(shared)} leads to both storage nodes. Mend that")
    _pair(cell, left, right)
    cell.accesses.sort(key=lambda access: _place(cell, access))
    first = cell.accesses[0].lines

    def is_later(node: str) -> tuple[bool, bool, int]:
        hint = _hinted(cell, first[node])[0]
        return hint == "blb", hint != "bl", cell.outer.index(first[node])

    q, qb = sorted(cell.nodes, key=is_later)
    cell.nodes = (q, qb)
    cell.accesses += sorted(_buffers(cell), key=lambda access: _place(cell, access))
    _check_lines(cell)


def only_writes(cell: Recognition, access: Access) -> bool:
    return any(_hinted(cell, line)[0] == "wwl" for line in access.wordlines)


def is_active_high(cell: Recognition, wordline: str) -> bool:
    return any(s.is_nmos for s in cell.live if s.gate == wordline)


def _hinted(cell: Recognition, net: str) -> tuple[str, int | None]:
    """The role that cell.ports gives a net, and its port's number."""
    role = cell.hints.get(net, "")
    line = re.fullmatch(r"(w?wl|blb?)(\d*)", role)
    return (line[1], int(line[2] or 0)) if line else (role, None)


def _number(cell: Recognition, access: Access) -> int | None:
    numbers = (_hinted(cell, net)[1] for net in (*access.lines.values(), *access.wordlines))
    return next((number for number in numbers if number is not None), None)


def _place(cell: Recognition, access: Access) -> tuple[float, int]:
    number = _number(cell, access)
    return 0.5 if number is None else number, min(map(cell.outer.index, access.lines.values()))


def _pass_gates(cell: Recognition, node: str) -> list[Access]:
    by_line: dict[str, Access] = {}
    for s in cell.halves[node]:
        lines = [end for end in s.ends if cell.is_line(end)]
        if not (lines or cell.is_line(s.gate)):
            continue
        if not (lines and node in s.ends and cell.is_line(s.gate)):
            raise cell.refusal(
                f"'{s.name}' is switched by a port or ends on one, yet is no pass gate straight "
                f"from a bit line to '{node}'. If that port rests on a rail, say so in cell.ports"
            )
        if not s.is_nmos:
            raise cell.refusal(
                f"its access transistor '{s.name}' is a PMOS, as a sense amplifier's are. Name a "
                "cell with NMOS pass gates"
            )
        access = by_line.setdefault(lines[0], Access([], {node: lines[0]}, [], writes=True))
        access.switches.append(s)
        access.wordlines += [s.gate] * (s.gate not in access.wordlines)
    return list(by_line.values())


def _merged(one: Access, other: Access) -> Access:
    wordlines = list(dict.fromkeys(one.wordlines + other.wordlines))
    switches = list(dict.fromkeys(one.switches + other.switches))
    return Access(wordlines, one.lines | other.lines, switches, one.writes)


def _pair(cell: Recognition, left: list[Access], right: list[Access]) -> None:
    def same_number(one: Access, other: Access) -> bool:
        return _number(cell, one) is not None and _number(cell, one) == _number(cell, other)

    def same_wordline(one: Access, other: Access) -> bool:
        return bool(set(one.wordlines) & set(other.wordlines))

    for belong in (same_number, same_wordline, lambda one, other: True):
        pairs = [(one, other) for one in left for other in right if belong(one, other)]
        for one, other in pairs:
            if sum(a is one or b is other for a, b in pairs) == 1:
                cell.accesses.append(_merged(one, other))
                left.remove(one)
                right.remove(other)
    if left and right:
        unsure = listed(line for access in left + right for line in access.lines.values())
        cell.accesses += map(_merged, left, right)
        raise cell.doubt(f"the connections do not show how the bit lines {unsure} pair up")
    for access in left + right:  # a lone pass gate can read, but cannot write a one
        access.writes = False
        cell.accesses.append(access)


def _buffers(cell: Recognition) -> list[Access]:
    inside = [s for half in cell.halves.values() for s in half]
    outside = [s for s in cell.live if s not in inside]
    found: list[Access] = []
    for line in filter(cell.is_line, cell.outer):
        if not (switches := reach(line, outside, cell.stops)[0]):
            continue
        access = _buffer(cell, line, switches)
        for index, other in enumerate(found):
            if set(other.wordlines) == set(access.wordlines) and not (
                other.lines.keys() & access.lines.keys()
            ):
                found[index] = _merged(other, access)
                break
        else:
            found.append(access)
    return found


def _buffer(cell: Recognition, line: str, switches: list[Switch]) -> Access:
    wordlines = list(dict.fromkeys(s.gate for s in switches if cell.is_line(s.gate)))
    if not wordlines:
        raise cell.refusal(
            f"no word line switches the devices on '{line}', so that port is an output, as a "
            "sense amplifier or a latch has. Name a bitcell"
        )
    opened = {wordline: is_active_high(cell, wordline) for wordline in wordlines}
    pulling = [node for node in cell.nodes if cell.levels(node, opened).get(line) is False]
    if len(pulling) == 1:
        return Access(wordlines, {pulling[0]: line}, switches, writes=False)
    feet = [end for s in switches if s.gate in cell.nodes for end in s.ends if cell.is_line(end)]
    lines = dict.fromkeys(end for s in switches for end in s.ends if cell.is_line(end))
    if pulling or not feet or len(lines) < 2:
        raise cell.refusal(
            f"the devices on '{line}' discharge it in {'both' if pulling else 'neither'} of the "
            "stored states, so they read nothing. Mend the netlist"
        )
    number = len(cell.accesses)
    guesses = dict.fromkeys(wordlines, f"wl{number}") | dict.fromkeys(lines, f"bl{number}")
    raise cell.doubt(
        f"a read buffer lies between the ports {listed(lines)}, and one of them must be its ground",
        guesses | dict.fromkeys(feet, "ground"),
    )


def _check_lines(cell: Recognition) -> None:
    wordlines = {line for access in cell.accesses for line in access.wordlines}
    bitlines = {line for access in cell.accesses for line in access.lines.values()}
    if both := wordlines & bitlines:
        raise cell.refusal(f"{listed(sorted(both))} is both a word line and a bit line. Mend that")
    if stray := [s.gate for s in cell.live if cell.is_line(s.gate) and s.gate not in wordlines]:
        raise cell.doubt(
            f"{listed(stray)} switches devices that belong to no port",
            dict.fromkeys(stray, "ground"),
        )
    if all(only_writes(cell, access) for access in cell.accesses):
        raise cell.doubt("every word line is given as wwl, so nothing reads the cell")
    found = cell.port_roles()
    alike = {"wwl": "wl", "blb": "bl", "nwell": "supply", "pwell": "ground"}
    for net in cell.hints:
        given, seen = _hinted(cell, net)[0], found.get(net, "unused").rstrip("0123456789")
        if alike.get(given, given) != alike.get(seen, seen) and net in found:
            raise cell.doubt(f"'{net}' is given as {given}, but is connected as {seen}")

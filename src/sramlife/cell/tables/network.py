"""A cell's wiring as the equations of its unknown nets: which currents meet at each."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import DRAIN, GATE, SOURCE, Record
from sramlife.cell.wiring import GROUND, SUPPLY, Wiring, whole

__all__: list[str] = []

# `open` is the butterfly's, `levels` has the left half's input on its output and the right half's
# at the supply, and `closed` is the cell as drawn.
Loop = Literal["open", "levels", "closed"]
LEFT_INPUT, RIGHT_INPUT = "left input", "right input"
PRECHARGE = "precharge"
_HOLDING_OHMS = 1e-3
_INPUTS = {"open": (LEFT_INPUT, RIGHT_INPUT), "levels": ("q", SUPPLY)}

_Fet = tuple[str, str, str, str]  # drain, gate, source, body
_Resistor = tuple[str, str, float]
# A tap's fields as in the layout, with nets by name and without its weight.
_Tap = tuple[int, int, int, str, str, str, str]


@dataclass(frozen=True)
class Network:
    """`nets` begins with the `node_count` unknown ones, and those with Q and QB."""

    nets: tuple[str, ...]
    node_count: int
    taps: Record
    tap_ranges: list[list[int]]


@lru_cache(maxsize=256)
def network(
    wiring: Wiring, loop: Loop, meter: tuple[tuple[str, float], ...] = ()
) -> Network | None:
    """`meter` weights the lines whose currents are summed. None if the solver has no room."""
    fets, resistors = _elements(wiring, loop)
    fixed = (GROUND, *wiring.driven, LEFT_INPUT, RIGHT_INPUT)
    nodes = _unknowns(fets, resistors, fixed, [line for line, _ in meter])
    metered = {line: (len(nodes), weight) for line, weight in meter}
    return _joined(nodes, fixed, [_taps(fets, resistors, rows) for rows in (_own(nodes), metered)])


@lru_cache(maxsize=256)
def moving_network(wiring: Wiring, floating: tuple[str, ...]) -> Network | None:
    """The cell as drawn, for a transient. The `floating` lines are its next nodes after QB.

    In place of a meter's taps it has resistors that hold those first nodes at their starts.
    """
    fets = [(d, g, s, b) for d, g, s, b in (device.nets for device in wiring.devices)]
    fixed = (GROUND, PRECHARGE, *(net for net in wiring.driven if net not in floating))
    resistors = _passives(wiring, "r")
    nodes = _unknowns(fets, resistors + _passives(wiring, "c"), fixed, list(floating))
    starts = {"q": SUPPLY, "qb": GROUND} | dict.fromkeys(floating, PRECHARGE)
    holding = [(node, start, _HOLDING_OHMS) for node, start in starts.items()]
    own = _own(nodes)
    return _joined(nodes, fixed, [_taps(fets, resistors, own), _taps([], holding, own)])


def capacitor_taps(found: Network, wiring: Wiring, more: list[_Resistor]) -> Record:
    """Of the cell's capacitors and `more`. Their weights are farads."""
    capacitors = [(a, b, 1 / farads) for a, b, farads in _passives(wiring, "c") + more if farads]
    nodes = list(found.nets[: found.node_count])
    return np.array(_listed(_taps([], capacitors, _own(nodes))[2], found.nets), layout.TAP)


def _own(nodes: list[str]) -> dict[str, tuple[int, float]]:
    return {net: (row, 1.0) for row, net in enumerate(nodes)}


def _passives(wiring: Wiring, kind: str) -> list[_Resistor]:
    return [(p.nodes[0], p.nodes[1], p.value) for p in wiring.passives if p.kind == kind]


def _listed(group: dict[_Tap, float], nets: tuple[str, ...]) -> list[Any]:
    return [
        (*tap[:3], *map(nets.index, tap[3:]), False, weight)
        for tap, weight in group.items()
        if weight
    ]


def _joined(
    nodes: list[str], fixed: tuple[str, ...], parts: list[list[dict[_Tap, float]]]
) -> Network | None:
    nets = (*nodes, *fixed)
    taps: list[Any] = []
    ranges = []
    for groups in parts:
        ranges.append([len(taps)])
        for group in groups:
            taps += _listed(group, nets)
            ranges[-1].append(len(taps))
    room = layout.CIRCUIT["taps"].shape[0]
    if len(nodes) > layout.MOST_NODES or len(nets) > layout.MOST_NETS or len(taps) > room:
        return None
    return Network(nets, len(nodes), np.array(taps, layout.TAP), ranges)


def _elements(wiring: Wiring, loop: Loop) -> tuple[list[_Fet], list[_Resistor]]:
    """Without the resistors that lead to gates alone, which drop no voltage."""
    fets = []
    for device in wiring.devices:
        drain, gate, source, body = device.nets
        if loop != "closed":
            crossing = {"qb": device.side != "r", "q": device.side != "l"}
            if crossing.get(whole(gate)):
                gate = _INPUTS[loop][whole(gate) == "q"]
        fets.append((drain, gate, source, body))
    resistors = _passives(wiring, "r")
    loaded = {GROUND, "q", "qb", *wiring.driven} | {net for d, _, s, b in fets for net in (d, s, b)}
    while True:
        ends = [net for resistor in resistors for net in resistor[:2]]
        stub = next((net for net in ends if net not in loaded and ends.count(net) == 1), None)
        if stub is None:
            return fets, resistors
        one, other, _ = resistors.pop(ends.index(stub) // 2)
        fets = [
            (d, (other if one == stub else one) if g == stub else g, s, b) for d, g, s, b in fets
        ]


def _unknowns(
    fets: list[_Fet], resistors: list[_Resistor], fixed: tuple[str, ...], metered: list[str]
) -> list[str]:
    """The nets that Q, QB and the metered lines depend on."""
    elements = [*fets, *(resistor[:2] for resistor in resistors)]
    reached = ["q", "qb", *metered]
    for net in reached:  # which grows as it is read
        near = (other for element in elements if net in element for other in element)
        reached += [n for n in dict.fromkeys(near) if n not in reached and n not in fixed]
    return [net for net in reached if net not in fixed]


def _taps(
    fets: list[_Fet], resistors: list[_Resistor], row_of: dict[str, tuple[int, float]]
) -> list[dict[_Tap, float]]:
    """The weights of the channels', the leaks' and the resistors' currents in the given rows."""
    channels, leaks, linear = (defaultdict[_Tap, float](float) for _ in range(3))
    for index, (drain, gate, source, body) in enumerate(fets):
        for terminal, net in ((DRAIN, drain), (SOURCE, source), (GATE, gate)):
            # What enters by the other three terminals leaves by the body.
            for row, weight in (
                (row_of[at][0], sign * row_of[at][1])
                for at, sign in ((net, 1), (body, -1))
                if at in row_of
            ):
                if terminal == GATE:
                    for end in (drain, source):
                        leaks[index, GATE, row, end, end, gate, body] += weight / 2
                    continue
                leaks[index, terminal, row, net, net, gate, body] += weight
                if drain != source:
                    other = source if terminal == DRAIN else drain
                    channels[index, terminal, row, net, other, gate, body] += weight
    for one, other, ohms in resistors:
        for net, far in ((one, other), (other, one)):
            if net in row_of:
                linear[0, 0, row_of[net][0], net, far, net, net] += row_of[net][1] / ohms
    return [channels, leaks, linear]

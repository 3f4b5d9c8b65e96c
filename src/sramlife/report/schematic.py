"""A bitcell's schematic, from the circuit that the cell stage recorded."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from sramlife.report.figures import BLUE, GREEN, RED, literal
from sramlife.report.parts import Summary

__all__: list[str] = []

_INK, _FAINT = "#222222", "#666666"
_CORE = 2.0  # from the middle to each inverter
_GATE = 1.0  # from a transistor's wire to its gate's terminal
_TALL = 2.0  # of one transistor with its leads
_PORT_PITCH = 2.3
_RAILS = ("0", "vdd")


@dataclass
class _Symbol:
    """Transistors in parallel, drawn as one."""

    is_nmos: bool
    gate: str
    ends: frozenset[str]
    devices: list[Summary]

    def beyond(self, net: str) -> str:
        return next(iter(self.ends - {net}), net)


def _symbols(circuit: Summary) -> list[_Symbol]:
    found: dict[tuple[bool, str, frozenset[str]], _Symbol] = {}
    for device in circuit["devices"]:
        if device["function"] != "dummy":
            drain, gate, source, _ = device["nets"]
            key = (device["polarity"] == "nmos", gate, frozenset((drain, source)))
            found.setdefault(key, _Symbol(*key, [])).devices.append(device)
    return list(found.values())


def _take_chain(
    left: list[_Symbol], start: str, stops: set[str], function: str = ""
) -> list[tuple[_Symbol, str]]:
    """Remove symbols in series from `start`, each with the net at its far end."""
    chain: list[tuple[_Symbol, str]] = []
    net = start
    while not chain or net not in stops:
        near = [s for s in left if net in s.ends and function in ("", s.devices[0]["function"])]
        if not near:
            break
        symbol = max(near, key=lambda s: (s.is_nmos, s.beyond(net) in stops))
        left.remove(symbol)
        net = symbol.beyond(net)
        chain.append((symbol, net))
    return chain


class _Sheet:
    def __init__(self, circuit: Summary) -> None:
        self.circuit, self.left = circuit, _symbols(circuit)
        self.axes = Figure().subplots()
        ports = circuit["ports"]
        self.bitlines = [p[key] for p in ports for key in ("bl", "blb") if p[key]]
        self.wordlines = [line for port in ports for line in port["wordlines"]]
        self.stops = {*_RAILS, "q", "qb", *self.bitlines}
        uses = Counter(net for s in self.left for net in (*s.ends, s.gate))
        self.branching = {net for net, count in uses.items() if count > 2}

    def wire(self, *points: tuple[float, float], colour: str = _INK, width: float = 1.2) -> None:
        self.axes.plot(*zip(*points, strict=True), "-", color=colour, linewidth=width)

    def dot(self, x: float, y: float, colour: str = _INK) -> None:
        self.axes.plot(x, y, "o", color=colour, markersize=3.5)

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        usual: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9, "color": _INK}
        self.axes.text(x, y, literal(words), **usual | style)

    def colour(self, net: str) -> str:
        if net in ("q", "qb"):
            return RED
        return BLUE if net in self.bitlines else GREEN if net in self.wordlines else _INK

    def tag(self, x: float, y: float, net: str, **style: Any) -> None:
        theirs = self.circuit["names"].get(net) or [net]
        name = net if net in ("q", "qb") else "GND" if theirs[0] == "0" else theirs[0]
        self.text(x, y, _short(name, 14).upper(), color=self.colour(net), weight="bold", **style)

    def caption(self, x: float, y: float, symbol: _Symbol, **style: Any) -> None:
        names = ", ".join(_short(device["name"], 10) for device in symbol.devices[:2])
        sizes = Counter(device["size"] for device in symbol.devices)
        lines = [size if count == 1 else f"{count} × {size}" for size, count in sizes.items()]
        more = ", …" * (len(symbol.devices) > 2)
        self.text(x, y, "\n".join([names + more, *lines]), fontsize=7.5, color=_FAINT, **style)

    def transistor(
        self, symbol: _Symbol, at: tuple[float, float], towards: tuple[float, float]
    ) -> tuple[float, float]:
        """Its wire runs through `at`, and its gate points `towards`. Returns the gate's end."""

        def point(out: float, along: float) -> tuple[float, float]:
            across, up = towards
            return at[0] + out * across + along * abs(up), at[1] + out * up + along * abs(across)

        for end in (-1, 1):
            self.wire(point(0, end * _TALL / 2), point(0, end * 0.36), point(0.42, end * 0.36))
        self.wire(point(0.42, -0.52), point(0.42, 0.52), width=2)
        self.wire(point(0.56, -0.36), point(0.56, 0.36), width=2)
        self.wire(point(0.56 if symbol.is_nmos else 0.8, 0), point(_GATE, 0))
        if not symbol.is_nmos:
            self.axes.add_patch(Circle(point(0.69, 0), 0.11, fill=False, color=_INK, linewidth=1.2))
        return point(_GATE, 0)

    def ending(self, x: float, y: float, net: str, way: float) -> None:
        """A rail's symbol, or a net's name, at the top (1) or the bottom (-1) of a wire."""
        if net == "0" and way < 0:
            for step, half in enumerate((0.36, 0.23, 0.1)):
                self.wire((x - half, y - 0.13 * step), (x + half, y - 0.13 * step))
        elif net == "vdd":
            self.wire((x - 0.36, y), (x + 0.36, y), width=2)
        self.tag(x, y + way * (0.6 if net == "0" else 0.32), net)

    def inverter(self, node: str, other: str, side: float, reach: float) -> float:
        """Returns its height above the middle."""
        x, gates, top = side * _CORE, [], 0.0
        for function, way in (("pull_up", 1), ("pull_down", -1)):
            y = way * reach
            self.wire((x, 0), (x, y))
            for symbol, net in _take_chain(self.left, node, self.stops, function):
                gate = self.transistor(symbol, (x, y + way * _TALL / 2), (-side, 0))
                outwards = "left" if side > 0 else "right"
                self.caption(x + 0.15 * side, gate[1], symbol, ha=outwards)
                if symbol.gate == other:
                    gates.append(gate)
                else:
                    self.tag(gate[0], gate[1] + 0.6, symbol.gate)
                y += way * _TALL
                if net in self.stops:
                    self.ending(x, y, net, way)
                elif net in self.branching:
                    self.dot(x, y)
                    self.tag(x + 0.2 * side, y, net, ha=outwards)
            top = max(top, y)
        cross = 0.3 * side
        self.wire(*sorted([*gates, (side * (_CORE - _GATE), cross)]), colour=RED)
        for gate in sorted(gates)[1:-1]:
            self.dot(*gate, RED)
        self.wire((side * (_CORE - _GATE), cross), (-x, cross), colour=RED)
        for junction in (side * (_CORE - _GATE), -x):
            self.dot(junction, cross, RED)
        self.tag(x - 0.5 * side, 0.12 * side, node)
        return top

    def port(self, port: Summary, row: int, y: float, top: float, bottom: float) -> float:
        """A pair of pass gates with their lines. Returns how far out it reaches."""
        middle, far = _CORE + 3.2 + 2.6 * row, _CORE + 4.6 + 2.6 * row
        top += 1.1 + 0.8 * row
        for side, node, line in ((-1, "q", port["bl"]), (1, "qb", port["blb"])):
            symbol = next(s for s in self.left if s.ends == {node, line})
            self.left.remove(symbol)
            gate = self.transistor(symbol, (side * middle, y), (0, 1))
            self.wire((side * _CORE, y), (side * (middle - 1), y))
            self.wire((side * (middle + 1), y), (side * far, y))
            self.dot(side * _CORE, y)
            self.caption(side * middle, y - 0.2, symbol, va="top")
            self.wire(gate, (side * middle, top), colour=GREEN)
            self.dot(side * middle, top, GREEN)
            self.wire((side * far, bottom), (side * far, top - 0.35), colour=BLUE, width=1.8)
            self.dot(side * far, y, BLUE)
            self.tag(side * far, bottom - 0.35, line)
        self.wire((-middle - 0.7, top), (middle + 0.7, top), colour=GREEN, width=1.8)
        self.tag(0, top + 0.3, port["wordlines"][0])
        return far

    def stack(self, start: str, x: float, y: float) -> None:
        """Devices in series, downwards, with the names of the nets that they join."""
        self.ending(x, y, start, 1)
        chain = _take_chain(self.left, start, self.stops)
        for symbol, net in chain:
            gate = self.transistor(symbol, (x, y - _TALL / 2), (-1, 0))
            self.tag(gate[0] - 0.1, gate[1], symbol.gate, ha="right")
            self.caption(x + 0.15, gate[1], symbol, ha="left")
            y -= _TALL
            if symbol is chain[-1][0]:
                self.ending(x, y, net, -1)
            elif net in self.branching:
                self.dot(x, y)
                self.tag(x + 0.2, y, net, ha="left")


def _short(name: str, most: int) -> str:
    return name if len(name) <= most else f"…{name[1 - most :]}"


def draw_schematic(circuit: Summary) -> Axes:
    """The latch and its pass gates wired up, and any other devices beside it, joined by name."""
    sheet = _Sheet(circuit)
    pairs = [port for port in circuit["ports"] if port["writes"]]
    reach = 0.6 + _PORT_PITCH * (len(pairs) - 1) / 2
    top = max(sheet.inverter("q", "qb", -1, reach), sheet.inverter("qb", "q", 1, reach))
    bottom, edge = sheet.axes.dataLim.y0, 0.0
    for row, port in enumerate(pairs):
        edge = sheet.port(port, row, reach - 0.6 - _PORT_PITCH * row, top, bottom)
    while sheet.left:
        ends = sorted({net for symbol in sheet.left for net in symbol.ends})
        start = next(net for net in (*sheet.bitlines, "vdd", "q", "qb", *ends[::-1]) if net in ends)
        edge += 3.6
        sheet.stack(start, edge, top - 0.4)
        edge += 1.6
    axes, box = sheet.axes, sheet.axes.dataLim
    axes.set(xlim=(box.x0 - 1, max(box.x1, edge) + 1), ylim=(box.y0 - 0.8, box.y1 + 0.7))
    axes.set_aspect("equal")
    axes.set_axis_off()
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    figure = axes.get_figure(root=True)
    assert figure
    figure.set_size_inches(0.42 * (right - left), 0.42 * (high - low))
    return axes

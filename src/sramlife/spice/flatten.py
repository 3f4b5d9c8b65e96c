"""A cell's subcircuit, flattened against the card down to the card's own devices."""

import re
from collections.abc import Callable
from dataclasses import replace

from sramlife.errors import UserError, suggest
from sramlife.spice.bins import NoBinError
from sramlife.spice.card import Element, Scope, family
from sramlife.spice.conversion import polarity
from sramlife.spice.elaborate import (
    _SCALED,
    Elaboration,
    Primitive,
    _Expansion,
    _model_owner,
    _multiplier,
    _unit,
    elaborate,
)
from sramlife.spice.expressions import spice_number
from sramlife.spice.frames import Frame
from sramlife.spice.instances import Flat, Place, Sizes
from sramlife.spice.library_files import Library
from sramlife.spice.netlist import Instance, Netlist, Passive, Role
from sramlife.spice.varying import inputs_of

__all__: list[str] = []

MAX_TRANSISTORS = 200
MAX_ELEMENTS = 10_000
MAX_DEPTH = 32
_MARKER = re.compile(r"lvsres|short")  # resistors that only part two names of one net, for LVS


class _Flattener:
    def __init__(
        self,
        library: Library,
        scale: float,
        length: float | None,
        measure: Callable[[Primitive, str], float],
    ) -> None:
        assert library.netlist
        self.library, self.scale, self.measure = library, scale, measure
        self.flat = Flat()
        self.card = Frame(library.card.top, self.flat.seen)
        self.top = Frame(library.netlist.top, self.flat.seen, self.card, self.card)
        unit = _unit(library.netlist.options.get("scale", scale))
        self.sizes = Sizes(self.flat, self.card, scale, unit, length)
        self.global_nets = {*library.card.global_nets, *library.netlist.global_nets}
        self.ports: list[str] = []
        self.elements = 0

    def net(self, word: str, place: Place) -> str:
        if word in place.nets:
            return place.nets[word]
        if word in ("0", "gnd") and word not in self.ports:
            return "0"
        if word == "gnd" or word in self.global_nets or word.endswith("!"):
            self.ports += [word] * (word not in self.ports)
            return word
        return place.prefix + word

    def walk(self, scope: Scope, place: Place) -> None:
        names: set[str] = set()
        for element in scope.elements:
            self.elements += 1
            if self.elements > MAX_ELEMENTS or len(self.flat.transistors) > MAX_TRANSISTORS:
                raise UserError(
                    f"{element.origin}: the cell passes the limit of {MAX_TRANSISTORS} transistors "
                    f"or {MAX_ELEMENTS:,} elements. Name the bitcell itself in cell.subcircuit."
                )
            name, letter = element.words[0], element.words[0][0]
            if name in names:
                raise UserError(f"{element.origin}: '{name}' is used twice. Rename one.")
            names.add(name)
            if letter in "mnx":
                self.instance(element, place)
            elif letter in "rc" or (letter == "v" and _is_ammeter(element)):
                self.passive(element, place)
            elif letter == "d":
                self.flat.note("Diodes, with their leakage, are left out", place.prefix + name)
            else:
                raise UserError(
                    f"{element.origin}: '{name[:30]}' is not a transistor, resistor, capacitor or "
                    "subcircuit, which is all that a bitcell may hold. Remove it."
                )

    def passive(self, element: Element, place: Place) -> None:
        name, letter, rest = place.prefix + element.words[0], element.words[0][0], element.words[3:]
        if len(element.words) < 3:
            raise UserError(f"{element.origin}: expected two nodes and a value. Mend the line.")
        nodes = (self.net(element.words[1], place), self.net(element.words[2], place))
        is_marker = any(_MARKER.fullmatch(w) and not _model_owner(w, place.frame) for w in rest)
        if letter == "v" or (letter == "r" and is_marker):
            self.flat.note("LVS resistors and sources of 0 V are shorts", name)
            self.flat.passives.append(Passive(name, "r", nodes, 0.0))
            return
        if rest and place.frame.subcircuit(rest[-1]) and not _model_owner(rest[-1], place.frame):
            self.descend(element, place)  # CDL writes R and C lines for subcircuits, too
            return
        written = {key: value for key, value in element.parameters.items() if key in _SCALED}
        sizes = self.sizes.metres(place.frame.numbers(written, element.origin), name)
        element = replace(element, parameters={**element.parameters, **sizes})
        expansion = _Expansion(self.scale / _unit(self.scale), self.flat.seen, {})
        part = expansion.primitive(element, ["d", "s"], place.frame, place.m)
        modelled = part.model.parameters.values() if part.model else ()
        for variable in inputs_of(*part.parameters.values(), *modelled):
            self.flat.seen.unusable[variable] = f"it moves {name}, and only transistors vary"
        value, m = part.parameters.get(letter, 0.0), part.parameters.get("m", 1.0)
        if part.model or part.parameters.keys() - {letter, "m", *_SCALED}:
            value = self.measure(part, element.origin)
            self.flat.note("Modelled resistors and capacitors keep their values at 27 °C", name)
        else:
            value = value / m if letter == "r" else value * m
        if value < 0 and letter == "r":
            raise UserError(f"{element.origin}: the resistance is negative. Mend the line.")
        self.flat.passives.append(Passive(name, "r" if letter == "r" else "c", nodes, float(value)))

    def descend(self, element: Element, place: Place) -> None:
        found = place.frame.subcircuit(element.words[-1])
        assert found
        scope, owner = found
        nodes = [self.net(word, place) for word in element.words[1:-1]]
        if len(nodes) != len(scope.ports):
            raise UserError(
                f"{element.origin}: '{element.words[-1]}' has {len(scope.ports)} ports but is "
                f"given {len(nodes)} nodes. Mend the line."
            )
        if place.prefix.count(".") > MAX_DEPTH:
            raise UserError(f"{element.origin}: the subcircuit contains itself. Mend the line.")
        frame = place.frame.enter(scope, owner, element)
        m = place.m * _multiplier(element, scope, place.frame)
        nets = dict(zip(scope.ports, nodes, strict=True))
        self.walk(frame.scope, Place(frame, f"{place.prefix}{element.words[0]}.", nets, m))

    def instance(self, element: Element, place: Place) -> None:
        device = element.words[-1]
        if device in self.library.renamed and not place.frame.subcircuit(device):
            old, device = device, self.library.renamed[device]
            self.flat.note(f"This kit calls {old} {device}", place.prefix + element.words[0])
            element = replace(element, words=[*element.words[:-1], device])
        found, model_owner = place.frame.subcircuit(device), _model_owner(device, place.frame)
        # Within a card's wrapper, the wrapper's own name may be that of its model.
        if found and not (model_owner and place.frame.scope.origin == found[0].origin):
            scope, owner = found
            sized = "l" in scope.parameters and {"w", "nfin"} & scope.parameters.keys()
            is_device = owner is self.card and sized and len(scope.ports) == 4
            if not (is_device and self.transistor(element, place, scope)):
                self.descend(element, place)
        elif model_owner is self.card:
            if not self.transistor(element, place, None):
                raise UserError(f"{element.origin}: '{device}' is not a transistor's model.")
        elif model_owner:
            raise UserError(
                f"{element.origin}: model '{device}' is private to a subcircuit that is not a "
                "device. Give that one the ports drain, gate, source and body, and the parameters "
                "l and either w or nfin."
            )
        elif _MARKER.fullmatch(device) and len(element.words) == 4:
            self.passive(
                replace(element, words=[f"r{element.words[0]}", *element.words[1:]]), place
            )
        else:
            raise self.unknown(device, element.origin)

    def unknown(self, device: str, origin: str) -> UserError:
        if self.library.sections and not self.library.names:
            return UserError(
                f"technology.section: '{device}' is not defined outside the card's .lib sections, "
                f"so name one. {suggest('', self.library.sections)}"
            )
        return UserError(
            f"{origin}: the card has no model or subcircuit '{device}'. Check technology.files "
            f"and technology.section. {suggest(device, self.library.names, most=12)}"
        )

    def transistor(self, element: Element, place: Place, wrapper: Scope | None) -> bool:
        """Add it, unless it turns out to be something else."""
        name, device = place.prefix + element.words[0], element.words[-1]
        if len(element.words) != 6:
            raise UserError(
                f"{element.origin}: expected drain, gate, source, body and then the device. "
                "Mend the line."
            )
        drain, gate, source, body = (self.net(word, place) for word in element.words[1:5])
        values = self.sizes.given(element, place, wrapper)
        in_fins = "nfin" in wrapper.parameters if wrapper else _is_finfet(self.card.scope, device)
        key = "nfin" if in_fins else "w"
        # A FinFET that is given a width alone has no fins to fall back on.
        if not values.keys() >= {"l", key} and (key in values or "w" not in element.parameters):
            values = self.sizes.defaults(wrapper, key, element.origin) | values
        if not all(values.get(k, 0) > 0 for k in ("l", key)) or values.get("m", 1) <= 0:
            raise UserError(
                f"{element.origin}: '{element.words[0]}' needs l and {key}, and any m, above zero, "
                f"as the card's '{device}' is sized {'in fins' if in_fins else 'by width'}."
            )
        try:
            built = elaborate(self.card.scope, device, values, self.scale)
        except NoBinError as error:
            if drain != source:
                raise NoBinError(f"{element.origin}: {str(error).partition(': ')[2]}") from None
            self.flat.note("Dummies of sizes that the card does not cover are left out", name)
            return True
        kinds = _polarities(built)
        if kinds not in ({"nmos"}, {"pmos"}):
            return False
        size, length = values.pop(key), values.pop("l")
        others = tuple(sorted(values.items()))
        role = Role("nmos" if kinds == {"nmos"} else "pmos", size, device, length, others)
        self.flat.transistors.append(Instance(name, (drain, gate, source, body), role))
        self.flat.in_fins.add(in_fins)
        return True


def _is_ammeter(element: Element) -> bool:
    values = [spice_number(word) for word in element.words[3:] if word != "dc"]
    return not any(value != 0 for value in [*values, *element.parameters.values()])


def _is_finfet(top: Scope, name: str) -> bool:
    model = next(model for key, model in top.models.items() if name in (key, family(key)))
    return model.parameters.get("level") == 72 or model.kind.startswith("bsimcmg")


def _polarities(built: Elaboration) -> set[str]:
    """Of the transistors in it. None, if its second port is not their gate."""
    fets = [part for part in built.primitives if part.letter == "m" and part.model]
    if any("g" in (fet.nodes[0], fet.nodes[2]) for fet in fets) or all(
        fet.nodes[1] in ("d", "s", "b") for fet in fets
    ):
        return set()
    return {polarity(fet.model) for fet in fets if fet.model}


def flatten(
    library: Library, scale: float, length: float | None, measure: Callable[[Primitive, str], float]
) -> tuple[Netlist, Flat]:
    """`length` is for instances that give none. `measure` finds a modelled R's or C's value."""
    assert library.netlist and library.cell
    flattener = _Flattener(library, scale, length, measure)
    scope, flat = flattener.top.scope.subcircuits[library.cell], flattener.flat
    flattener.ports = list(dict.fromkeys(scope.ports))
    if not scope.ports:
        raise UserError(
            f"{scope.origin}: '{library.cell}' has no ports, so its bit lines, word lines and "
            "supplies are unknown. List them after its name, or use a netlist that does."
        )
    frame = Frame(scope, flat.seen, flattener.top, flattener.top)
    flattener.walk(frame.scope, Place(frame, "", {port: port for port in scope.ports}))
    conducting = {each.role.polarity for each in flat.transistors if each.conducts}
    for side, lack in (("pmos", "pull-ups"), ("nmos", "pull-downs")):
        if side not in conducting:
            raise UserError(
                f"{scope.origin}: '{library.cell}' has no {side.upper()} that conducts, so it has "
                f"no {lack} and is not a bitcell. Check that the netlist is complete."
            )
    if len(flat.in_fins) > 1:
        raise UserError(f"{scope.origin}: some devices are sized in fins and others by width.")
    ports = tuple(flattener.ports)
    return Netlist(library.cell, ports, tuple(flat.transistors), tuple(flat.passives)), flat

"""The sizes and parameters of a netlist's instances, in metres, and what is found on the way."""

from dataclasses import dataclass, field

from sramlife.spice.card import Element, Scope, Value
from sramlife.spice.elaborate import _SCALED, _unit
from sramlife.spice.frames import Evaluation, Frame
from sramlife.spice.netlist import Instance, Passive
from sramlife.spice.varying import inputs_of

__all__: list[str] = []

_SMALLEST, _LARGEST = 1e-10, 1e-2  # metres: sizes beyond these were written in another unit


@dataclass
class Flat:
    transistors: list[Instance] = field(default_factory=list)
    passives: list[Passive] = field(default_factory=list)
    in_fins: set[bool] = field(default_factory=set)
    notes: dict[str, list[str]] = field(default_factory=dict)  # a sentence, and its elements
    seen: Evaluation = field(default_factory=Evaluation)

    def note(self, sentence: str, name: str) -> None:
        if name not in self.notes.setdefault(sentence, []):
            self.notes[sentence].append(name)


@dataclass(frozen=True)
class Place:
    frame: Frame
    prefix: str
    nets: dict[str, str]
    m: float = 1.0


@dataclass(frozen=True)
class Sizes:
    flat: Flat
    card: Frame
    scale: float  # the card's
    unit: float  # of the netlist's sizes
    length: float | None  # for instances that give none

    def metres(self, values: dict[str, float], name: str) -> dict[str, float]:
        """Sizes in metres. sky130 writes one width as 0.14, 0.14u and 140000u."""
        sizes = {}
        for key, value in values.items():
            for variable in inputs_of(value):
                self.flat.seen.unusable[variable] = "it is used in the cell's netlist, not the card"
            power = _SCALED.get(key, 0)
            size = float(value) * self.unit**power
            if power and 0 < size < _SMALLEST**power and self.unit < 1:
                size = float(value)
                self.flat.note("Sizes too small for the card's scale are read as metres", name)
            elif power and size > _LARGEST**power and self.unit == 1:
                size *= 1e-6**power
                self.flat.note("Sizes too large to be metres are read as microns", name)
            sizes[key] = float(f"{size:.12g}")
        return sizes

    def given(self, element: Element, place: Place, wrapper: Scope | None) -> dict[str, float]:
        """The instance's parameters, but those that change nothing."""
        name = place.prefix + element.words[0]
        written: dict[str, Value] = dict(element.parameters)
        frame, defaults = place.frame, {"m": 1.0, "nf": 1.0}
        if wrapper:
            frame = frame.enter(wrapper, self.card, element)
            for key in written.keys() - wrapper.parameters.keys() - {"m"}:
                if written.pop(key) not in (0, 1):
                    self.flat.note(f"The card's device takes no {key}, so it is not used", name)
            written = {key: key if key in wrapper.parameters else v for key, v in written.items()}
            defaults |= {k: v for k, v in wrapper.parameters.items() if isinstance(v, float)}
        values = frame.numbers(written, element.origin)
        if place.m != 1:
            values["m"] = place.m * values.get("m", 1.0)
        same = {k for k, v in values.items() if v == defaults.get(k) and not inputs_of(v)}
        kept = values.keys() - (same - {"l", "w", "nfin"})
        return self.metres({key: values[key] for key in sorted(kept)}, name)

    def defaults(self, wrapper: Scope | None, key: str, origin: str) -> dict[str, float]:
        sizes = {"nfin": 1.0} if key == "nfin" else {}
        if wrapper:
            frame = Frame(wrapper, self.flat.seen, self.card, self.card)
            written = frame.numbers({"l": "l", key: key}, origin)
            sizes = {k: v * _unit(self.scale) ** _SCALED.get(k, 0) for k, v in written.items()}
        return sizes | ({"l": self.length} if self.length else {})

"""One device of a given size, as primitive elements with numeric parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sramlife.errors import UserError, suggest
from sramlife.spice.bins import covering
from sramlife.spice.card import Element, Model, Scope, Value, _number_or_text, family
from sramlife.spice.frames import ROOM_TEMPERATURE, Evaluation, Frame
from sramlife.spice.varying import lift, times

TERMINALS = ("d", "g", "s", "b")
MAX_ELEMENTS = 200
MAX_EVALUATIONS = 500_000
# Powers of the length scale in instance parameters. ngspice leaves sa, sb and sd as they are.
_SCALED = dict.fromkeys(("l", "w", "pd", "ps"), 1) | {"ad": 2, "as": 2}
_SHRINKS = (0.5, 1.5)


@dataclass(frozen=True)
class NumericModel:
    name: str
    kind: str
    parameters: dict[str, float]
    version: str | None


@dataclass(frozen=True)
class Primitive:
    letter: str
    nodes: tuple[str, ...]
    model: NumericModel | None
    parameters: dict[str, float]


@dataclass
class Elaboration:
    primitives: list[Primitive] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # names of the models and subcircuits
    random_functions: set[str] = field(default_factory=set)
    evaluations: int = 0
    subcircuits: int = 0
    seen: Evaluation = field(default_factory=Evaluation)
    bins: dict[str, list[str]] = field(default_factory=dict)  # the one used, then any as near


def _unit(scale: float) -> float:
    """The unit of a card's sizes. What is left of its scale is a process shrink."""
    return next((u for u in (1.0, 1e-6, 1e-9) if _SHRINKS[0] <= scale / u <= _SHRINKS[1]), scale)


def _rescaled(values: Mapping[str, float], factor: float) -> dict[str, float]:
    return {
        key: times(value, factor ** _SCALED[key]) if key in _SCALED and factor != 1 else value
        for key, value in values.items()
    }


def _numeric_model(name: str, model: Model, frame: Frame) -> NumericModel:
    values = dict(model.parameters)
    version = values.pop("version", None)
    if isinstance(version, float):
        version = f"{version:g}"
    if version is not None and not re.fullmatch(r"[0-9.]+", version):
        version = f"{frame.numbers({'version': version}, model.origin)['version']:g}"
    if not re.fullmatch(r"\w+", model.kind, re.ASCII):
        raise UserError(f"{model.origin}: '{model.kind}' is not a model type. Mend the line.")
    numbers = frame.numbers(values, model.origin)
    if model.has_tolerances:
        frame.result.unusable[f"DEV or LOT of {name}"] = "write it with agauss or its kin"
    frame.result.doubts += [
        f"Model {name} has {key} = {text[:40]}, of which only {numbers[key]:g} is read, as in "
        "ngspice. Put it in quotes if it is an expression."
        for key, text in model.cut_short.items()
        if key in numbers
    ]
    return NumericModel(name, model.kind, numbers, version)


def _model_owner(name: str, frame: Frame) -> Frame | None:
    owners = frame.owners()
    return next((o for o in owners if any(name in (k, family(k)) for k in o.scope.models)), None)


class _Expansion:
    def __init__(self, scale: float, seen: Evaluation, bins: Mapping[str, str]) -> None:
        self.scale, self.chosen_bins = scale, bins
        # Two elements that name one model share its random variables.
        self.models: dict[tuple[Frame, str], NumericModel] = {}
        self.result = Elaboration(seen=seen, random_functions=seen.random_functions)

    def model(self, name: str, frame: Frame, size: dict[str, float], origin: str) -> NumericModel:
        owner = _model_owner(name, frame)
        if owner is None:
            known = {family(key) for outer in frame.owners() for key in outer.scope.models}
            raise UserError(f"{origin}: there is no model '{name}'. {suggest(name, known)}")
        self.result.used.add(name)
        models, key = owner.scope.models, name
        if name not in models:
            bins = {key: model for key, model in models.items() if family(key) == name}
            self.result.bins[name] = covering(name, bins, owner, size, origin)
            key = self.chosen_bins.get(name, self.result.bins[name][0])
        if (owner, key) not in self.models:
            self.models[owner, key] = _numeric_model(key, models[key], owner)
        return self.models[owner, key]

    def primitive(self, element: Element, nodes: list[str], frame: Frame, m: float) -> Primitive:
        letter, rest = element.words[0][0], element.words[1 + len(nodes) :]
        values = dict(element.parameters)
        rest = [word for word in rest if word != "off"]  # only a hint for convergence
        names = rest[:1]
        if letter in "rc":
            names = [word for word in rest if _model_owner(word, frame)]
            rest = [word for word in rest if word not in names]
            values |= {letter: _number_or_text(rest[0])} if rest else {}
            complete = len(rest) <= 1 and len(names) <= 1 and bool(names or letter in values)
        else:
            if letter == "d" and len(rest) == 2:
                values["area"] = _number_or_text(rest.pop())
            complete = len(rest) == 1
        if not complete:
            raise UserError(
                f"{element.origin}: expected {len(nodes)} nodes and then one model or value. "
                "Mend the line."
            )
        numbers = _rescaled(frame.numbers(values, element.origin), self.scale)
        if m != 1:
            numbers["m"] = times(m, numbers.get("m", 1.0))
        model = self.model(names[0], frame, numbers, element.origin) if names else None
        return Primitive("m" if letter == "n" else letter, tuple(nodes), model, numbers)

    def expand(self, element: Element, frame: Frame, nets: dict[str, str], m: float = 1.0) -> None:
        result, letter = self.result, element.words[0][0]
        if len(result.primitives) + result.subcircuits > MAX_ELEMENTS:
            raise UserError(
                f"{element.origin}: the device passes the limit of {MAX_ELEMENTS} elements. "
                "Check for a subcircuit that contains itself."
            )
        count = {"m": 4, "n": 4, "r": 2, "c": 2, "d": 2, "x": len(element.words) - 2}.get(letter)
        if count is None:
            raise UserError(
                f"{element.origin}: '{element.words[0][:30]}' is not a transistor, resistor, "
                "capacitor, diode or subcircuit, which is all that a device may hold. Name the "
                "transistor's own model in the config instead."
            )
        nodes = [
            nets.get(word) or ("0" if word in ("0", "gnd") else None) or _new_net(word, nets)
            for word in element.words[1 : 1 + count]
        ]
        name = element.words[-1]
        found = frame.subcircuit(name)
        # CDL, and cards made from it, write M lines for subcircuits.
        if letter != "x" and not (letter == "m" and found and not _model_owner(name, frame)):
            result.primitives.append(self.primitive(element, nodes, frame, m))
            return
        if found is None:
            raise UserError(f"{element.origin}: there is no subcircuit '{name}'. Add its file.")
        scope, owner = found
        if len(scope.ports) != len(nodes):
            raise UserError(
                f"{scope.origin}: '{name}' has {len(scope.ports)} ports but is given {len(nodes)} "
                "nodes. A transistor needs drain, gate, source and body."
            )
        result.used.add(name)
        result.subcircuits += 1
        inner_nets = dict(zip(scope.ports, nodes, strict=True)) | {"": str(result.subcircuits)}
        inner = frame.enter(scope, owner, element)
        m = times(m, _multiplier(element, scope, frame))
        for part in inner.scope.elements:
            self.expand(part, inner, inner_nets, m)


def _new_net(word: str, nets: dict[str, str]) -> str:
    return nets.setdefault(word, f"n{nets['']}_{len(nets)}")


def _multiplier(element: Element, scope: Scope, frame: Frame) -> float:
    """m multiplies all that a subcircuit holds, unless the subcircuit declares m for itself."""
    if "m" in scope.parameters or "m" not in element.parameters:
        return 1.0
    return frame.numbers({"m": element.parameters["m"]}, element.origin)["m"]


def elaborate(
    top: Scope,
    name: str,
    size: dict[str, float],
    scale: float,
    temperature: float = ROOM_TEMPERATURE,
    copies: float = 1.0,
    bins: Mapping[str, str] | None = None,
) -> Elaboration:
    """The model or subcircuit `name` at the drawn `size`: l, w or nfin, and any other instance
    parameters, in metres and fins. `bins` names the bin to take for a model."""
    expansion = _Expansion(scale, Evaluation(temperature, MAX_EVALUATIONS), bins or {})
    frame = Frame(top, expansion.result.seen)
    letter = "x" if name in frame.scope.subcircuits else "m"
    unit = _unit(scale)
    written: dict[str, Value] = {
        key: lift(lambda a, b: a / b, value, unit ** _SCALED.get(key, 0))
        for key, value in size.items()
    }
    element = Element([letter, *TERMINALS, name], written, "technology")
    expansion.expand(element, frame, {pin: pin for pin in TERMINALS} | {"": "0"}, copies)
    expansion.result.evaluations = expansion.result.seen.evaluations
    return expansion.result

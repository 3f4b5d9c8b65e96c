"""One transistor of a given size, as primitive elements with numeric parameters."""

import math
import re
from dataclasses import dataclass, field

from sramlife.errors import UserError, suggest
from sramlife.spice.card import Element, Model, Scope, Value, family
from sramlife.spice.expressions import (
    FUNCTIONS,
    RANDOM_FUNCTIONS,
    compile_expression,
    spice_number,
)

TERMINALS = ("d", "g", "s", "b")
MAX_ELEMENTS = 200
MAX_EVALUATIONS = 500_000
# Powers of the length scale in instance parameters.
_SCALED = dict.fromkeys(("l", "w", "pd", "ps", "sa", "sb", "sd", "pj"), 1) | {"ad": 2, "as": 2}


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


class _Frame:
    """A scope with values bound. Names resolve lazily, innermost first."""

    def __init__(
        self, scope: Scope, parent: "_Frame | None", bound: dict[str, float], result: Elaboration
    ) -> None:
        self.scope, self.parent, self.bound, self.result = scope, parent, dict(bound), result
        self.resolving: set[str] = set()

    def value(self, name: str) -> float:
        if name in self.bound:
            return self.bound[name]
        # `l=l` in a subcircuit's defaults means the outer l.
        if name in self.scope.parameters and name not in self.resolving:
            self.resolving.add(name)
            self.bound[name] = self.number(self.scope.parameters[name])
            self.resolving.remove(name)
            return self.bound[name]
        if self.parent:
            return self.parent.value(name)
        if name in self.resolving:
            raise ValueError(f"'{name}' is defined in terms of itself")
        if name == "pi":
            return math.pi
        raise ValueError(f"no .param defines '{name}'")

    def call(self, name: str, arguments: list[float]) -> float:
        frame: _Frame | None = self
        while frame and name not in frame.scope.functions:
            frame = frame.parent
        if frame:
            names, body = frame.scope.functions[name]
            bound = dict(zip(names, arguments, strict=True))
            return _Frame(Scope(), self, bound, self.result).number(body)
        if name not in FUNCTIONS:
            raise ValueError(f"there is no function '{name}'")
        if name in RANDOM_FUNCTIONS:
            self.result.random_functions.add(name)
        return float(FUNCTIONS[name](*arguments))

    def number(self, value: Value) -> float:
        if isinstance(value, str):
            self.result.evaluations += 1
            if self.result.evaluations > MAX_EVALUATIONS:
                raise ValueError(f"the card passes the limit of {MAX_EVALUATIONS:,} evaluations")
            value = compile_expression(value)(self)
        if not math.isfinite(value):
            raise ValueError("it is not finite")
        return value

    def numbers(self, values: dict[str, Value], origin: str) -> dict[str, float]:
        numbers = {}
        for name, value in values.items():
            try:
                if "(" in name:
                    raise ValueError("the name is not a parameter's")
                numbers[name] = self.number(value)
            except (ValueError, ArithmeticError, TypeError, RecursionError) as error:
                cause = "it nests too deeply" if isinstance(error, RecursionError) else error
                raise UserError(
                    f"{origin}: cannot evaluate {name} = {str(value)[:60]}: {cause}. Mend it, or "
                    "add the file that defines what is missing to technology.files."
                ) from None
        return numbers

    def outward(self) -> list["_Frame"]:
        return [self, *(self.parent.outward() if self.parent else [])]


def _numeric_model(name: str, model: Model, frame: _Frame) -> NumericModel:
    values = dict(model.parameters)
    version = values.pop("version", None)
    if version is not None and not re.fullmatch(r"[0-9.]+", str(version)):
        version = f"{frame.numbers({'version': version}, model.origin)['version']:g}"
    if not re.fullmatch(r"\w+", model.kind, re.ASCII):
        raise UserError(f"{model.origin}: '{model.kind}' is not a model type. Mend the line.")
    numbers = frame.numbers(values, model.origin)
    return NumericModel(name, model.kind, numbers, None if version is None else str(version))


def _bin_holds(model: Model, frame: _Frame, size: dict[str, float]) -> bool:
    sizes = {"l": size.get("l"), "nfin": size.get("nfin")}
    sizes["w"] = size["w"] / max(size.get("nf", 1), 1) if "w" in size else None
    edges = {key + end for key in sizes for end in ("min", "max")} & model.parameters.keys()
    bounds = frame.numbers({key: model.parameters[key] for key in edges}, model.origin)
    # Lower edges are inclusive; the nudge keeps a rounded product on an edge in the upper bin.
    return all(
        bounds.get(f"{key}min", 0) <= value * (1 + 1e-9) < bounds.get(f"{key}max", math.inf)
        for key, value in sizes.items()
        if value is not None
    )


def _find_model(name: str, frame: _Frame, size: dict[str, float], origin: str) -> NumericModel:
    frame.result.used.add(name)
    for outer in frame.outward():
        models = outer.scope.models
        if name in models:
            return _numeric_model(name, models[name], outer)
        if bins := {key: model for key, model in models.items() if family(key) == name}:
            # A size on the range's top edge belongs to the last bin.
            for nudge in (1, 1 - 2e-9):
                nudged = {
                    key: value * nudge if key != "nf" else value for key, value in size.items()
                }
                for key, model in bins.items():
                    if _bin_holds(model, outer, nudged):
                        return _numeric_model(key, model, outer)
            asked = ", ".join(f"{k} = {size[k]:.4g}" for k in ("l", "w", "nfin") if k in size)
            raise UserError(
                f"{origin}: no bin of model '{name}' covers {asked}. Change the size or its "
                "variation, or set technology.scale if the card's sizes are not in metres."
            )
    known = {family(key) for outer in frame.outward() for key in outer.scope.models}
    raise UserError(f"{origin}: there is no model '{name}'. {suggest(name, known)}")


def _primitive(element: Element, nodes: list[str], frame: _Frame, scale: float) -> Primitive:
    letter, rest = element.words[0][0], element.words[1 + len(nodes) :]
    values = dict(element.parameters)
    if letter in "rc" and len(rest) == 1:
        number = spice_number(rest[0])
        values[letter] = rest[0] if number is None else number
    elif (letter in "rc" and (rest or letter not in values)) or (
        letter not in "rc" and len(rest) != 1
    ):
        raise UserError(
            f"{element.origin}: expected {len(nodes)} nodes and then one model or value. "
            "Mend the line."
        )
    numbers = frame.numbers(values, element.origin)
    numbers = {key: value * scale ** _SCALED.get(key, 0) for key, value in numbers.items()}
    if letter in "rc":
        return Primitive(letter, tuple(nodes), None, numbers)
    model = _find_model(rest[0], frame, numbers, element.origin)
    return Primitive("d" if letter == "d" else "m", tuple(nodes), model, numbers)


def _expand(element: Element, frame: _Frame, nets: dict[str, str], scale: float) -> None:
    result, letter = frame.result, element.words[0][0]
    if len(result.primitives) + result.subcircuits > MAX_ELEMENTS:
        raise UserError(
            f"{element.origin}: the device passes the limit of {MAX_ELEMENTS} elements. "
            "Check for a subcircuit that contains itself."
        )
    terminals = {"m": 4, "n": 4, "r": 2, "c": 2, "d": 2, "x": len(element.words) - 2}.get(letter)
    if terminals is None:
        raise UserError(
            f"{element.origin}: '{element.words[0][:30]}' is not a transistor, resistor, "
            "capacitor, diode or subcircuit, which is all that a device may hold. Name the "
            "transistor's own model in the config instead."
        )
    nodes = [
        "0" if word in ("0", "gnd") else nets.setdefault(word, f"n{nets['']}_{len(nets)}")
        for word in element.words[1 : 1 + terminals]
    ]
    if letter != "x":
        result.primitives.append(_primitive(element, nodes, frame, scale))
        return
    name = element.words[-1]
    owner = next((outer for outer in frame.outward() if name in outer.scope.subcircuits), None)
    if owner is None:
        raise UserError(f"{element.origin}: there is no subcircuit '{name}'. Add its file.")
    scope = owner.scope.subcircuits[name]
    if len(scope.ports) != len(nodes):
        raise UserError(
            f"{scope.origin}: '{name}' has {len(scope.ports)} ports but is given {len(nodes)} "
            "nodes. A transistor needs drain, gate, source and body."
        )
    bound = frame.numbers(element.parameters, element.origin)
    if bound.get("m", 1) != 1 and "m" not in scope.parameters:
        raise UserError(f"{element.origin}: m on a subcircuit is not supported. Repeat the line.")
    result.used.add(name)
    result.subcircuits += 1
    inner_nets = dict(zip(scope.ports, nodes, strict=True)) | {"": str(result.subcircuits)}
    inner = _Frame(scope, owner, bound, result)
    for part in scope.elements:
        _expand(part, inner, inner_nets, scale)


def elaborate(top: Scope, name: str, size: dict[str, float], scale: float) -> Elaboration:
    """The model or subcircuit `name` at `size`: l, and w or nfin, in metres and fins."""
    result = Elaboration()
    letter = "x" if name in top.subcircuits else "m"
    unscaled: dict[str, Value] = {k: v / scale ** _SCALED.get(k, 0) for k, v in size.items()}
    element = Element([letter, *TERMINALS, name], unscaled, "technology")
    nets = {terminal: terminal for terminal in TERMINALS} | {"": "0"}
    _expand(element, _Frame(top, None, {}, result), nets, scale)
    return result

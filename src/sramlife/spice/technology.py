"""A technology ready to simulate, and the transistors that it builds."""

from dataclasses import dataclass
from typing import Literal

from sramlife.spice.card import Scope
from sramlife.spice.conversion import Change, Converted, convert, is_cmg
from sramlife.spice.elaborate import TERMINALS, Primitive, elaborate
from sramlife.spice.installation import Ngspice
from sramlife.spice.osdi import CompiledModel
from sramlife.spice.simulator import Simulator

Polarity = Literal["nmos", "pmos"]
POLARITIES: tuple[Polarity, Polarity] = ("nmos", "pmos")
Sizing = Literal["fins", "width"]


@dataclass(frozen=True)
class Part:
    """One element of a transistor's subcircuit."""

    name: str
    nodes: tuple[str, ...]
    model: Converted | None
    parameters: dict[str, float]


@dataclass(frozen=True)
class Transistor:
    parts: tuple[Part, ...]
    gate_width: float  # for fins, the width that wraps around them

    def subcircuit(self, name: str, dc_only: bool = False) -> str:
        """SPICE text made only of numbers and generated names."""
        lines, models = [f".subckt {name} {' '.join(TERMINALS)}"], []
        for part in self.parts:
            words = [part.name, *part.nodes]
            if part.model:
                words.append(f"{name}_{part.name}")
                settings = [f"version={part.model.version}"] if part.model.version else []
                parameters = part.model.parameters
                if dc_only and parameters.get("level") in (14, 54):
                    # BSIM4 works out charges even in a DC sweep, an eighth of its time.
                    parameters = parameters | {"xpart": -1.0}
                settings = _assignments(parameters) + settings
                models.append(f".model {name}_{part.name} {part.model.kind}")
                models += ["+ " + " ".join(settings[i : i + 5]) for i in range(0, len(settings), 5)]
            lines.append(" ".join(words + _assignments(part.parameters)))
        return "\n".join([*lines, ".ends", *models, ""])


def _assignments(values: dict[str, float]) -> list[str]:
    return [f"{name}={value:.15g}" for name, value in values.items()]


@dataclass(frozen=True)
class Technology:
    name: str
    description: str
    vdd: float
    length: float
    sizing: Sizing
    default_widths: dict[str, float] | None
    card: Scope
    devices: dict[Polarity, str]
    scale: float
    tnom: float | None
    overrides: dict[Polarity, dict[str, float]]
    ngspice: Ngspice
    compiled: CompiledModel | None
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()

    def simulator(self, timeout: float = 20.0) -> Simulator:
        osdi = self.compiled.path if self.compiled else None
        return Simulator(self.ngspice.library, osdi, timeout)

    def transistor(self, polarity: Polarity, size: float, length: float) -> Transistor:
        """The device with `size` fins, or that width."""
        dimensions = {"l": length, "nfin" if self.sizing == "fins" else "w": size}
        built = elaborate(self.card, self.devices[polarity], dimensions, self.scale)
        parts = tuple(
            self._part(primitive, index, polarity)
            for index, primitive in enumerate(built.primitives, start=1)
        )
        return Transistor(parts, sum(_gate_width(part) for part in parts if part.name[0] in "mn"))

    def _part(self, primitive: Primitive, index: int, polarity: Polarity) -> Part:
        letter, model, parameters = primitive.letter, primitive.model, primitive.parameters
        converted = None
        if model and letter == "m":
            converted = convert(model, self.overrides[polarity], self.compiled, self.tnom)
            forced = {
                name: value
                for name, value in converted.instance_defaults.items()
                if name in self.overrides[polarity]
            }
            parameters = converted.instance_defaults | parameters | forced
            letter = "n" if is_cmg(model) else "m"
        elif model:
            converted = Converted(model.kind, model.parameters, None, {}, [])
        return Part(f"{letter}{index}", primitive.nodes, converted, parameters)


def _gate_width(part: Part) -> float:
    assert part.model
    values = part.model.parameters | part.parameters
    if part.name[0] == "m":
        return values.get("w", 0.0) * values.get("m", 1)
    # The fallbacks are BSIM-CMG's defaults.
    per_fin = 2 * values.get("hfin", 30e-9) + values.get("tfin", 15e-9)
    return per_fin * values.get("nfin", 1) * values.get("nf", 1) * values.get("m", 1)

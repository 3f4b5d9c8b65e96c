"""Transistors as ngspice is given them, and how they follow the length and the card's variables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sramlife.spice.conversion import Converted
from sramlife.spice.elaborate import TERMINALS, Elaboration
from sramlife.spice.process import SimulationError
from sramlife.spice.varying import Sample, Varying

__all__ = ["Part", "Transistor"]

_VALUE_NAMES = {"r": "resistance", "c": "capacitance"}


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
class Slot:
    """A parameter of one part, or of its model, that varies."""

    part: str
    parameter: str
    of_model: bool
    value: Varying

    def target(self, subcircuit: str, instance: str) -> str:
        """Its name to `Simulator.run`."""
        if self.of_model:
            return f"model @{subcircuit}_{self.part}[{self.parameter}]"
        letter = self.part[0]
        parameter = _VALUE_NAMES[letter] if self.parameter == letter in "rc" else self.parameter
        return f"@{letter}.{instance}.{self.part}[{parameter}]"


@dataclass(frozen=True)
class Device:
    """A role at one temperature, elaborated at its drawn size."""

    parts: tuple[Part, ...]
    gate_width: float
    elaboration: Elaboration

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        return tuple(slot for part in self.parts for slot in _slots(part))

    def values(self, inputs: Mapping[str, float]) -> list[float]:
        """Each slot's value."""
        sample = Sample(inputs)
        try:
            values = [sample(slot.value) for slot in self.slots]
        except (ValueError, ArithmeticError) as error:
            raise SimulationError(f"the card has no value for this sample: {error}") from None
        if not all(map(math.isfinite, values)):
            raise SimulationError("the card has no finite value for this sample")
        return values

    def at(self, inputs: Mapping[str, float]) -> Transistor:
        moved = list(zip(self.slots, self.values(inputs), strict=True))

        def filled(part: Part, of_model: bool, nominal: dict[str, float]) -> dict[str, float]:
            own = (pair for pair in moved if pair[0].part == part.name)
            plain = {name: float(value) for name, value in nominal.items()}
            return plain | {s.parameter: value for s, value in own if s.of_model == of_model}

        parts = (
            Part(
                part.name,
                part.nodes,
                part.model
                and replace(part.model, parameters=filled(part, True, part.model.parameters)),
                filled(part, False, part.parameters),
            )
            for part in self.parts
        )
        return Transistor(tuple(parts), self.gate_width)


def _slots(part: Part) -> Iterator[Slot]:
    for of_model, values in (
        (False, part.parameters),
        (True, part.model and part.model.parameters),
    ):
        for name, value in (values or {}).items():
            if isinstance(value, Varying):
                yield Slot(part.name, name, of_model, value)

"""A card's statistics as named variables, each driven by one standard normal."""

from dataclasses import dataclass

from sramlife.spice.device import Device
from sramlife.spice.random_calls import DISTRIBUTIONS, SHAPES
from sramlife.spice.varying import LENGTH, Sample, inputs_of

__all__ = ["Variable"]


@dataclass(frozen=True)
class Variable:
    name: str  # of the card's parameter that holds the random call, such as vth0
    per_die: bool
    sigma: float  # that parameter's standard deviation, to first order
    distribution: str  # normal, uniform or two-point
    moves: tuple[tuple[str, float], ...]  # simulator parameters, and their change for a z of 1


def _slope(value: float, variable: str, others: dict[str, float] | None = None) -> float:
    high, low = (Sample((others or {}) | {variable: z})(value) for z in (1.0, -1.0))
    return (high - low) / 2


def _has_effect(value: float, variable: str) -> bool:
    """Also where it acts only through its square, or together with another variable."""
    others = dict.fromkeys(inputs_of(value) - {LENGTH, variable}, 0.7)
    return any(
        Sample(rest | {variable: 1.0})(value) != Sample(rest)(value)
        or _slope(value, variable, rest)
        for rest in ({}, others)
    )


def variables_of(device: Device) -> tuple[Variable, ...]:
    """Those that move the device: its own first, then the die's, each by name."""
    found = []
    for name, call in device.elaboration.seen.calls.items():
        slots = [s for s in device.slots if name in s.value.inputs and _has_effect(s.value, name)]
        if slots:
            distribution = DISTRIBUTIONS[call.function]
            shape, deviation = SHAPES[distribution]
            sigma = abs(_slope(call.quantity, name)) * deviation / shape(1.0)
            moves = {slot.parameter: _slope(slot.value, name) for slot in slots}
            found.append(Variable(name, call.per_die, sigma, distribution, tuple(moves.items())))
    return tuple(sorted(found, key=lambda variable: (variable.per_die, variable.name)))


def unusable(device: Device) -> dict[str, str]:
    """Variables of which some or all is lost, and why."""
    reasons = dict(device.elaboration.seen.unusable)
    for primitive, part in zip(device.elaboration.primitives, device.parts, strict=True):
        written = (primitive.model.parameters if primitive.model else {}) | primitive.parameters
        kept = (part.model.parameters if part.model else {}) | part.parameters
        for parameter, value in written.items():
            lost = inputs_of(value) - inputs_of(kept.get(parameter, 0.0)) - {LENGTH}
            for name in sorted(name for name in lost if _has_effect(value, name)):
                reasons[name] = f"it moves {parameter}, which is overridden or not in the model"
    return reasons

"""Numbers that remember how they follow the gate length and the card's random variables.

A device is elaborated once, at its drawn size, where bins and `.if` branches are chosen. A sample
then works out again only the few parameters that vary.
"""

from collections.abc import Callable, Mapping
from typing import Any, Self

__all__: list[str] = []

LENGTH = "(length)"  # an input's name that no card can use


class Varying(float):
    """Its nominal value, with the function and the arguments that gave it."""

    inputs: frozenset[str]
    function: Callable[..., Any] | None
    arguments: tuple[float, ...]

    @classmethod
    def input(cls, name: str, nominal: float) -> Self:
        made = cls(nominal)
        made.inputs, made.function, made.arguments = frozenset([name]), None, ()
        return made


def inputs_of(*values: float) -> frozenset[str]:
    return frozenset().union(*(value.inputs for value in values if isinstance(value, Varying)))


def lift(function: Callable[..., Any], *arguments: float) -> float:
    """`function` of the arguments, which varies if any of them does."""
    value = float(function(*arguments))
    if not any(isinstance(argument, Varying) for argument in arguments):
        return value
    made = Varying(value)
    made.inputs, made.function, made.arguments = inputs_of(*arguments), function, arguments
    return made


def is_zero(value: float) -> bool:
    """Whether it is zero whatever the inputs, as a switch that turns statistics off is."""
    return value == 0 and not isinstance(value, Varying)


def times(left: float, right: float) -> float:
    return 0.0 if is_zero(left) or is_zero(right) else lift(_product, left, right)


def _product(left: float, right: float) -> float:
    return left * right


class Sample:
    """Values of the inputs. Those not given are nominal."""

    def __init__(self, inputs: Mapping[str, float]) -> None:
        self._inputs = inputs
        self._known: dict[int, float] = {}

    def __call__(self, value: float) -> float:
        if not isinstance(value, Varying) or value.inputs.isdisjoint(self._inputs):
            return float(value)
        if value.function is None:
            return float(self._inputs[min(value.inputs)])
        if id(value) not in self._known:
            self._known[id(value)] = float(value.function(*map(self, value.arguments)))
        return self._known[id(value)]

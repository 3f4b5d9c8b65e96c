"""Parameters' values within a card's scopes, by ngspice's rules."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from sramlife.errors import UserError
from sramlife.spice.card import Element, Scope, Value
from sramlife.spice.expressions import FUNCTIONS, compile_expression
from sramlife.spice.random_calls import RandomCall, drawn, has_multiplier, is_random
from sramlife.spice.varying import LENGTH, inputs_of, lift

__all__: list[str] = []

ROOM_TEMPERATURE = 27.0


def names_in(text: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[a-z_]\w*", text, re.ASCII))


@dataclass
class Evaluation:
    """What the frames of one device or netlist share, and what was seen on the way."""

    temperature: float = ROOM_TEMPERATURE
    most_evaluations: int = 500_000
    evaluations: int = 0
    uses_temperature: bool = False
    random_functions: set[str] = field(default_factory=set)
    calls: dict[str, RandomCall] = field(default_factory=dict)  # by variable
    unusable: dict[str, str] = field(default_factory=dict)  # variables, and why
    doubts: list[str] = field(default_factory=list)
    # The parameters being worked out, outermost first: name, whether of the die, and variables.
    within: list[tuple[str, bool, list[str]]] = field(default_factory=list)


class Frame:
    """A scope with values bound.

    Parameters resolve lazily, through the callers. Models and subcircuits are found where they
    were written, through the owners.
    """

    def __init__(
        self,
        scope: Scope,
        result: Evaluation,
        caller: "Frame | None" = None,
        owner: "Frame | None" = None,
        given: Mapping[str, Value] | None = None,
    ) -> None:
        self.result, self.caller, self.owner = result, caller, owner
        self.given = dict(given or {})
        self.scope = replace(scope, branches=[])
        self.undeclared: Mapping[str, Value] = {}  # given by the caller all the same
        self._values: dict[str, float] = {}
        self._resolving: set[str] = set()
        self._take_branches(scope)

    def _take_branches(self, scope: Scope) -> None:
        for branch in scope.branches:
            test = self.numbers({".if": branch.condition}, branch.origin)[".if"]
            for variable in inputs_of(test) - {LENGTH}:
                self.result.unusable[variable] = "it decides an .if, which keeps its nominal branch"
            taken, own = branch.then if test else branch.otherwise, self.scope
            self.scope = replace(
                own,
                parameters=own.parameters | taken.parameters,
                functions=own.functions | taken.functions,
                models=taken.models | own.models,
                subcircuits=taken.subcircuits | own.subcircuits,
                elements=own.elements + taken.elements,
            )
            if taken.parameters or taken.functions:
                self._values.clear()
            self._take_branches(taken)

    def owners(self) -> Iterator["Frame"]:
        frame: Frame | None = self
        while frame:
            yield frame
            frame = frame.owner

    def subcircuit(self, name: str) -> "tuple[Scope, Frame] | None":
        owner = next((outer for outer in self.owners() if name in outer.scope.subcircuits), None)
        return (owner.scope.subcircuits[name], owner) if owner else None

    def enter(self, scope: Scope, owner: "Frame", element: Element) -> "Frame":
        """The frame of a subcircuit that `element` calls from this one."""
        given = {k: v for k, v in element.parameters.items() if k in scope.parameters}
        inner = Frame(scope, self.result, self, owner, given)
        inner.undeclared = {k: v for k, v in element.parameters.items() if k not in given}
        for name, value in given.items():
            if isinstance(value, str):
                self._compare_readings(name, inner, element)
        return inner

    def _compare_readings(self, name: str, inner: "Frame", element: Element) -> None:
        """ngspice works out an instance's parameters inside the subcircuit, and HSPICE outside."""
        for other in sorted(
            names_in(str(element.parameters[name])) & inner.scope.parameters.keys() - {name}
        ):
            try:
                differ = not math.isclose(self.value(other), inner.value(other), rel_tol=1e-9)
            except (ValueError, ArithmeticError, TypeError, RecursionError):
                continue
            if differ:
                self.result.doubts.append(
                    f"In {name} of {element.words[0]}, '{other}' is that of the subcircuit called, "
                    "as in ngspice. HSPICE would take the caller's, which differs."
                )

    def value(self, name: str) -> float:
        if name in self._values:
            return self._values[name]
        written = self.given.get(name, self.scope.parameters.get(name))
        # `l=l` means the caller's l.
        if written is not None and name not in self._resolving:
            self._resolving.add(name)
            try:
                self._values[name] = self._named(name, written, per_die=self.caller is None)
            finally:
                self._resolving.remove(name)
            return self._values[name]
        if self.caller and name in self.undeclared:
            self._values[name] = self._passed(name, self.caller)
            return self._values[name]
        if self.caller:
            return self.caller.value(name)
        if name in self._resolving:
            raise ValueError(f"'{name}' is defined in terms of itself")
        if name == "temper":
            self.result.uses_temperature = True
            return self.result.temperature
        if name == "pi":
            return math.pi
        raise ValueError(f"no .param defines '{name}'")

    def _passed(self, name: str, caller: "Frame") -> float:
        """A parameter that is passed but not declared. HSPICE takes it; ngspice looks outside."""
        passed = caller._named(name, self.undeclared[name])
        if not any(name in frame.scope.parameters for frame in caller._callers()):
            return passed
        if (outer := caller.value(name)) != passed:
            self.result.doubts.append(
                f"'{name}' is passed to a subcircuit that does not declare it, so the value from "
                "outside is used, as in ngspice. HSPICE would take the one passed, which differs."
            )
        return outer

    def call(self, name: str, arguments: list[float]) -> float:
        if frame := next((f for f in self._callers() if name in f.scope.functions), None):
            names, body = frame.scope.functions[name]
            if len(names) != len(arguments):
                raise ValueError(f"'{name}' takes {len(names)} arguments, not {len(arguments)}")
            inner = Frame(Scope(), self.result, self)
            inner._values = dict(zip(names, arguments, strict=True))
            return inner.number(body)
        if is_random(name, arguments):
            return self._random(name, arguments)
        if name not in FUNCTIONS:
            raise ValueError(f"there is no function '{name}'")
        return lift(FUNCTIONS[name], *arguments)

    def _random(self, function: str, arguments: list[float]) -> float:
        """A variable, named after the parameter that the call is written in."""
        result = self.result
        parameter, per_die, siblings = result.within[-1]
        *_, top = self._callers()
        stem = parameter if per_die or parameter not in top.scope.parameters else f"{parameter}_own"
        variable, count = stem, 1
        while variable in result.calls:
            count += 1
            variable = f"{stem}_{count}"
        result.random_functions.add(function)
        result.calls[variable] = RandomCall(function, per_die)
        siblings.append(variable)
        value = drawn(function, arguments, variable)
        if has_multiplier(function, arguments):
            result.unusable[variable] = f"{function}'s multiplier is not supported, and is left out"
        return value

    def _callers(self) -> Iterator["Frame"]:
        frame: Frame | None = self
        while frame:
            yield frame
            frame = frame.caller

    def _named(self, name: str, written: Value, per_die: bool = False) -> float:
        variables: list[str] = []
        self.result.within.append((name, per_die, variables))
        try:
            value = self.number(written)
        finally:
            self.result.within.pop()
        for variable in variables:
            self.result.calls[variable].quantity = value
        return value

    def number(self, value: Value) -> float:
        if isinstance(value, str):
            self.result.evaluations += 1
            if self.result.evaluations > (most := self.result.most_evaluations):
                raise ValueError(f"the card passes the limit of {most:,} evaluations")
            value = compile_expression(value)(self)
        if not math.isfinite(value):
            raise ValueError("it is not finite")
        return value

    def numbers(self, values: Mapping[str, Value], origin: str) -> dict[str, float]:
        numbers = {}
        for name, value in values.items():
            try:
                if "(" in name:
                    raise ValueError("the name is not a parameter's")
                numbers[name] = self._named(name, value)
            except (ValueError, ArithmeticError, TypeError, RecursionError) as error:
                cause = "it nests too deeply" if isinstance(error, RecursionError) else error
                what = name if name == ".if" else f"{name} ="
                raise UserError(
                    f"{origin}: cannot evaluate {what} {str(value)[:60]}: {cause}. Mend it, or "
                    "add the file that defines what is missing to technology.files."
                ) from None
        return numbers

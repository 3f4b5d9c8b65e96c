"""Arithmetic in model cards, evaluated here so that ngspice only ever sees numbers."""

import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, Protocol

from sramlife.config.quantities import SUFFIX_EXPONENTS
from sramlife.spice.varying import Varying, lift, times

MAX_TOKENS = 2000

_MANTISSA = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d{1,3})?"
_NUMBER = re.compile(rf"([+-]?{_MANTISSA})(meg|mil|[tgxkmunpfa]?)[a-z]*", re.ASCII)
_TOKEN = re.compile(rf"{_MANTISSA}[a-z]*|[a-z_][\w.]*|\*\*|[<>=!]=|<>|&&|\|\||\S", re.ASCII)

_BINARY: dict[str, tuple[int, Callable[[float, float], Any]]] = {
    "||": (1, lambda a, b: bool(a or b)),
    "&&": (2, lambda a, b: bool(a and b)),
    "==": (3, operator.eq),
    "=": (3, operator.eq),
    "!=": (3, operator.ne),
    "<>": (3, operator.ne),
    "<": (4, operator.lt),
    "<=": (4, operator.le),
    ">": (4, operator.gt),
    ">=": (4, operator.ge),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.truediv),
    "%": (6, math.fmod),
    "\\": (6, lambda a, b: math.trunc(a / b)),
    "**": (8, math.pow),
    "^": (8, math.pow),
}
_UNARY: dict[str, Callable[[float], Any]] = {
    "-": operator.neg,
    "+": operator.pos,
    "!": operator.not_,
}
_UNARY_BINDING = 7
RANDOM_FUNCTIONS = ("agauss", "gauss", "aunif", "unif")
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{
        name: getattr(math, name)
        for name in ("sqrt", "exp", "log", "log10", "pow", "floor", "ceil")
    },
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    **dict.fromkeys(RANDOM_FUNCTIONS, lambda nominal, *spread: nominal),
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "int": math.trunc,
    "nint": round,
    "sgn": lambda x: (x > 0) - (x < 0),
    "sign": math.copysign,
    "pwr": lambda x, y: math.pow(abs(x), y),
    **{name: getattr(math, name) for name in ("asin", "acos", "asinh", "acosh", "atanh")},
    "arctan": math.atan,
    "sqr": lambda x: x * x,
    "db": lambda x: math.copysign(20, x) * math.log10(abs(x)),
    # With two arguments it is a random variable, which `Names.call` sees to.
    "limit": lambda x, low, high: min(max(x, min(low, high)), max(low, high)),
}


class Names(Protocol):
    def value(self, name: str) -> float: ...
    def call(self, name: str, arguments: list[float]) -> float: ...


Compiled = Callable[[Names], float]


@lru_cache(maxsize=20_000)
def spice_number(text: str) -> float | None:
    """The value of a lower-case literal such as 1.5e-9, 18n or 10pf; None for anything else."""
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    mantissa = Decimal(match[1].replace("d", "e"))
    if match[2] == "mil":
        return float(mantissa) * 25.4e-6
    return float(mantissa.scaleb(SUFFIX_EXPONENTS["meg" if match[2] == "x" else match[2]]))


def _apply(function: Callable[..., Any], *operands: Compiled) -> Compiled:
    if function is operator.mul:
        return lambda names: times(*(operand(names) for operand in operands))
    return lambda names: lift(function, *(operand(names) for operand in operands))


def _choose(condition: Compiled, chosen: Compiled, otherwise: Compiled) -> Compiled:
    def value(names: Names) -> float:
        test = condition(names)
        taken = (chosen if test else otherwise)(names)
        if not isinstance(test, Varying):
            return taken
        try:
            other = (otherwise if test else chosen)(names)
        except (ValueError, ArithmeticError):
            other = math.nan  # the condition may be what guards it
        return lift(lambda now, a, b: a if bool(now) == bool(test) else b, test, taken, other)

    return value


class _Parser:
    """Precedence climbing, to closures."""

    def __init__(self, text: str) -> None:
        plain = re.sub(r"['\"]", "", text).replace("{", "(").replace("}", ")")
        self.tokens = _TOKEN.findall(plain)[::-1]
        if len(self.tokens) > MAX_TOKENS:
            raise ValueError(f"it passes the limit of {MAX_TOKENS} terms")

    def accept(self, token: str) -> bool:
        return bool(self.tokens and self.tokens[-1] == token and self.tokens.pop())

    def before_a_name(self) -> bool:
        return bool(self.tokens) and self.tokens[-1][0].isalpha()

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise ValueError(f"a '{token}' is missing")

    def choice(self) -> Compiled:
        condition = self.binary(0)
        if not self.accept("?"):
            return condition
        chosen = self.choice()
        self.expect(":")
        return _choose(condition, chosen, self.choice())

    def signed_literal(self) -> Compiled | None:
        """After an operator, ngspice takes a minus as part of the number: 1+-2**2 is 5."""
        if len(self.tokens) < 2 or self.tokens[-1] != "-":
            return None
        if (number := spice_number(self.tokens[-2])) is None:
            return None
        del self.tokens[-2:]
        return lambda names: -number

    def binary(self, least: int) -> Compiled:
        left = (least and self.signed_literal()) or self.operand()
        while self.tokens and self.tokens[-1] in _BINARY and _BINARY[self.tokens[-1]][0] > least:
            binding, function = _BINARY[self.tokens.pop()]
            left = _apply(function, left, self.binary(binding))
        return left

    def operand(self) -> Compiled:
        if not self.tokens:
            raise ValueError("it ends too early")
        token = self.tokens.pop()
        if token in _UNARY:
            return _apply(_UNARY[token], self.binary(_UNARY_BINDING))
        if token == "(":
            inner = self.choice()
            self.expect(")")
            return inner
        if (number := spice_number(token)) is not None:
            return lambda names: number
        if not re.match(r"[a-z_]", token):
            raise ValueError(f"'{token}' is out of place")
        if not self.accept("("):
            return lambda names: names.value(token)
        arguments = [] if self.tokens[-1:] == [")"] else [self.choice()]
        # IHP's statistics leave out a comma.
        while self.accept(",") or (token in RANDOM_FUNCTIONS and self.before_a_name()):
            arguments.append(self.choice())
        self.expect(")")
        if token in ("ternary_fcn", "if") and len(arguments) == 3:
            return _choose(*arguments)
        return lambda names: names.call(token, [argument(names) for argument in arguments])


@lru_cache(maxsize=20_000)
def compile_expression(text: str) -> Compiled:
    """Raises ValueError, with the cause, where `text` is not arithmetic."""
    parser = _Parser(text)
    compiled = parser.choice()
    if parser.tokens:
        raise ValueError(f"'{parser.tokens[-1]}' is out of place")
    return compiled


def _leading_number(text: str) -> str:
    """The literal that `text` starts with, or nothing."""
    match = _NUMBER.match(text)
    return match[0] if match else ""

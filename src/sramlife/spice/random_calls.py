"""`agauss` and its kin, each as a function of one standard normal variable."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sramlife.spice.varying import Varying, is_zero, lift, times

__all__: list[str] = []

# Each distribution at unit spread, from a standard normal z, and its standard deviation.
SHAPES: dict[str, tuple[Callable[[float], float], float]] = {
    "normal": (lambda z: z, 1.0),
    "uniform": (lambda z: math.erf(z / math.sqrt(2)), 1 / math.sqrt(3)),
    "two-point": (lambda z: (z > 0) - (z < 0), 1.0),
}
DISTRIBUTIONS = {
    "agauss": "normal",
    "gauss": "normal",
    "aunif": "uniform",
    "unif": "uniform",
    "limit": "two-point",
}


@dataclass
class RandomCall:
    function: str
    per_die: bool
    quantity: float = 0.0  # the parameter that the call is written in, once it is known


def is_random(function: str, arguments: list[float]) -> bool:
    return function in DISTRIBUTIONS and (function != "limit" or len(arguments) == 2)


def has_multiplier(function: str, arguments: list[float]) -> bool:
    """HSPICE's last argument, which keeps the furthest of that many draws."""
    extra = arguments[3 if "gauss" in function else 2 :]
    return bool(extra) and extra != [1]


def drawn(function: str, arguments: list[float], variable: str) -> float:
    """The call's value. As in ngspice, a spread or a count of sigmas of zero turns it off."""
    if len(arguments) < 2:
        raise ValueError(f"{function} needs a nominal value and a spread")
    nominal, spread, *rest = arguments
    if "gauss" in function:
        sigmas = rest[0] if rest else 1.0
        if sigmas <= 0:
            return nominal
        spread = spread if is_zero(spread) else lift(lambda a, b: a / b, spread, sigmas)
    if function in ("gauss", "unif"):
        spread = times(spread, nominal)
    if is_zero(spread):
        return nominal
    shape, _ = SHAPES[DISTRIBUTIONS[function]]
    z = Varying.input(variable, 0.0)
    return lift(lambda centre, width, z: centre + width * shape(z), nominal, spread, z)

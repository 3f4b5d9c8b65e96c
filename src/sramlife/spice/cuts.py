"""Where a card's normal variables are cut off, because further out it describes no device.

A foundry fits a variable near its corners. Taken far enough, it makes a mobility or a width
negative. The tail past such an edge is left out, and its share is added to the upper bounds.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

__all__: list[str] = []


def _tail(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Cut:
    variable: str
    per_die: bool
    edge: float  # in deviations, with its sign
    reason: str  # ngspice's

    @property
    def share(self) -> float:
        """Of the dies, or of the devices, that lie past it."""
        return _tail(self.edge)

    def within(self, z: float) -> float:
        """The standard normal `z` as a draw from what is left. It nears the edge smoothly, so a
        search never meets a kink, and it is all but unchanged a deviation or two inside it."""
        if z * self.edge <= 0:
            return z
        beyond = self.share + _tail(z) * (1 - 2 * self.share)
        return math.copysign(NormalDist().inv_cdf(beyond), z)


def nearest(cuts: Iterable[Cut]) -> tuple[Cut, ...]:
    """One for each side of each variable."""
    inwards = sorted(cuts, key=lambda cut: -abs(cut.edge))
    return tuple({(cut.variable, cut.edge > 0): cut for cut in inwards}.values())


def cut_off(cuts: Iterable[Cut], draws: dict[str, float]) -> dict[str, float]:
    for cut in cuts:
        if cut.variable in draws:
            draws = draws | {cut.variable: cut.within(draws[cut.variable])}
    return draws

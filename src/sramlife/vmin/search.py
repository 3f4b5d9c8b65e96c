"""From failure curves to the supplies at which the array meets its yield target."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Generic, Literal, TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr

from sramlife.arrays import Floats
from sramlife.vmin.curve import Curve, Range

__all__: list[str] = []

# found: `vmin` is the answer. below_range: the array still works at `vmin`, the lowest supply
# tried. above_range: it works nowhere, but is still improving at the highest. window: it works
# only below the nominal supply. none: it works nowhere. unknown: it could not be simulated.
Status = Literal["found", "below_range", "above_range", "window", "none", "unknown"]
Interval = tuple[float, float]
Modes = Mapping[str, Curve]
Place = TypeVar("Place", bound=Hashable)


def _when_new(curves: Sequence[Curve]) -> list[Curve]:
    return [curve.when_new for curve in curves if curve.when_new]


@dataclass(frozen=True)
class Goal:
    """`loss` gives the share of a die's arrays lost from the probability that a cell is bad.

    `field_loss` is for curves of the cells that have failed since a test, when spares were fused.
    """

    loss: Callable[[Floats], Floats]
    target: float
    field_loss: Callable[[Floats, Floats], Floats] | None = None

    @property
    def allowed(self) -> float:
        return 1 - self.target

    def lost(
        self, curves: Sequence[Curve], supplies: Floats | float, bound: str = "probability"
    ) -> Floats:
        """Averaged over dies, at each supply. The modes count as independent."""

        def bad(own: Sequence[Curve]) -> Floats:
            return -np.expm1(np.sum([log_ndtr(c.at(supplies, bound)) for c in own], axis=0))

        if new := _when_new(curves):
            assert self.field_loss
            lost = self.loss(at_test := bad(new))
            lost = lost + (1 - lost) * np.nan_to_num(self.field_loss(at_test, bad(curves)))
        else:
            lost = self.loss(bad(curves))
        return np.minimum(lost @ curves[0].weights, 1.0)


@dataclass(frozen=True)
class Located(Generic[Place]):
    """`place` and `mode` are those that set Vmin, or that lose most where there is none."""

    status: Status
    vmin: float
    place: Place
    mode: str
    works: Interval | None = None


def _known_supplies(curves: Sequence[Curve]) -> Floats:
    """Those simulated for any of the curves, as far down as all of them reach."""
    curves = [*curves, *_when_new(curves)]
    supplies = np.unique(np.concatenate([curve.supplies for curve in curves]))
    return supplies[supplies >= max(curve.supplies[0] for curve in curves)]


def working_ranges(curves: Sequence[Curve], goal: Goal, bound: str) -> list[Interval]:
    """Rising. A range that reaches the highest supply simulated is open above."""
    supplies = _known_supplies(curves)

    def excess(at: Floats | float) -> Floats:
        return np.log(np.maximum(goal.lost(curves, at, bound), 1e-300) / goal.allowed)

    good = excess(supplies) <= 0
    edges = [float(supplies[0])] if good[0] else []
    for low in np.flatnonzero(good[1:] != good[:-1]):
        edges.append(brentq(lambda v: excess(v)[0], *supplies[low : low + 2], xtol=2e-5))
    return list(zip(edges[::2], [*edges[1::2], math.inf], strict=False))


def _overlap(first: list[Interval], second: list[Interval]) -> list[Interval]:
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return [(low, high) for low, high in pairs if low <= high]


def _worst_mode(modes: Modes, goal: Goal, supply: float) -> str:
    # Where several modes each lose every array, the likeliest failure decides.
    return max(
        modes,
        key=lambda name: (
            round(float(goal.lost([modes[name]], supply)[0]), 9),
            -float(modes[name].averaged(modes[name].at(supply))[0]),
        ),
    )


def _worst_at(places: Mapping[Place, Modes], goal: Goal, supply: float) -> tuple[Place, str]:
    def badness(place: Place) -> tuple[float, float]:
        curves = list(places[place].values())
        likeliest = min(float(curve.averaged(curve.at(supply))[0]) for curve in curves)
        return round(float(goal.lost(curves, supply)[0]), 9), -likeliest

    place = max(places, key=badness)
    return place, _worst_mode(places[place], goal, supply)


def locate(
    places: Mapping[Place, Modes], goal: Goal, span: Range, bound: str = "probability"
) -> Located[Place]:
    """The bottom of the range that works at every place and holds the nominal supply.

    If the nominal supply fails, it is the bottom of the next range above. A range below it is no
    Vmin, since the array does not work from there up.
    """
    for place, modes in places.items():
        for name, curve in modes.items():
            if not len(curve.supplies) or curve.supplies[-1] < span.nominal:
                return Located("unknown", math.nan, place, name)
    ranges = {
        place: working_ranges(list(modes.values()), goal, bound) for place, modes in places.items()
    }
    everywhere = reduce(_overlap, ranges.values())
    works = next((pair for pair in everywhere if pair[1] >= span.nominal), None)
    if works:
        vmin = works[0]
        place = next(place for place, own in ranges.items() if vmin in [low for low, _ in own])
        at_end = vmin == _known_supplies(list(places[place].values()))[0]
        mode = _worst_mode(places[place], goal, vmin)
        return Located("below_range" if at_end else "found", vmin, place, mode, works)
    if everywhere:
        return Located("window", math.nan, *_worst_at(places, goal, span.nominal), everywhere[-1])
    place, mode = _worst_at(places, goal, span.highest)
    curve = places[place][mode]
    indices = curve.averaged(curve.at(np.append(curve.supplies[:-1], span.highest)))
    if len(indices) > 1 and indices[-1] > indices[:-1].max():
        return Located("above_range", math.nan, place, mode)
    return Located("none", math.nan, *_worst_at(places, goal, span.nominal))

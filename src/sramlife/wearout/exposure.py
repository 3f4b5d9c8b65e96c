"""What a mechanism is told: the array, and the conditions that it lives through."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sramlife.arrays import Floats
from sramlife.column.activity import Activity
from sramlife.wearout.aged_cells import AgedCells, duty_axis
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.distribution import LifeDistribution
from sramlife.wearout.layout import Gap, Shape

DUTY_CLASSES = 24
# The net on each device's gate, and the level at which that turns it on.
GATE_NETS = {
    "pd_l": ("qb", 1), "pu_l": ("qb", 0), "pg_l": ("wl", 1),
    "pd_r": ("q", 1), "pu_r": ("q", 0), "pg_r": ("wl", 1),
}  # fmt: skip


@dataclass(frozen=True)
class Usage:
    """A workload, for classes of cells that have about the same duty."""

    duty: Floats
    wordline: float
    bl_low: Floats
    blb_low: Floats

    def high(self, net: str) -> Floats:
        levels: dict[str, Floats | float] = {
            "vdd": 1.0,
            "vss": 0.0,
            "q": self.duty,
            "qb": 1 - self.duty,
            "wl": self.wordline,
        }
        levels |= {"bl": 1 - self.bl_low, "blb": 1 - self.blb_low}
        return np.broadcast_to(levels[net], self.duty.shape)

    def differ(self, first: str, second: str) -> Floats:
        """The probability that two nets are at opposite levels. Only Q and QB are correlated."""
        if first == second or {first, second} == {"q", "qb"}:
            return np.full(self.duty.shape, float(first != second))
        a, b = self.high(first), self.high(second)
        return a * (1 - b) + b * (1 - a)

    def on(self, device: str) -> Floats:
        net, level = GATE_NETS[device]
        return self.high(net) if level else 1 - self.high(net)


def classify(activities: Sequence[Activity], shares: Sequence[float]) -> tuple[Floats, list[Usage]]:
    """Cells in each duty class, and every phase's usage by class.

    Classes narrow towards duties of 0 and 1, where ageing changes fastest.
    """
    mean = sum(share * activity.duty for share, activity in zip(shares, activities, strict=True))
    place = (duty_axis(np.clip(np.ravel(mean), 0, 1)) + 1) / 2 * DUTY_CLASSES
    members = np.unique(np.minimum(place.astype(int), DUTY_CLASSES - 1), return_inverse=True)[1]
    counts = np.bincount(members).astype(float)

    def by_class(values: Floats, like: Floats) -> Floats:
        return np.bincount(members, np.broadcast_to(values, like.shape).ravel()) / counts

    return counts, [
        Usage(
            by_class(a.duty, a.duty),
            a.wordline,
            by_class(a.line_low[::2], a.duty),
            by_class(a.line_low[1::2], a.duty),
        )
        for a in activities
    ]


@dataclass(frozen=True)
class Stress:
    """One phase of life. Its arrays have one entry a case."""

    share: float
    vdd: Floats
    kelvin: Floats
    usage: Usage
    densities: DensitySummary | None = None


@dataclass(frozen=True)
class Exposure:
    """Cases to work out side by side: the dies of a lifetime, or the points of a test grid."""

    phases: tuple[Stress, ...]
    cells: Floats  # in each duty class
    die: Floats  # by case: the gate length's offset, in deviations
    gate_scale: Floats  # by case: the gate length over its nominal value
    wire_scale: float = 1.0  # every other conductor's width over its nominal value


@dataclass(frozen=True)
class ArrayModel:
    gate_areas: dict[str, float]  # by role, at the nominal length
    gaps: tuple[Gap, ...] | None = None
    vias: tuple[Shape, ...] | None = None
    aged: AgedCells | None = None
    em_life: LifeDistribution | None = None  # from the stress solver, at use conditions
    absent: dict[str, str] = field(default_factory=dict)  # why something above is None

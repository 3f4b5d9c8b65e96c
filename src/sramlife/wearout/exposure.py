"""What a mechanism is told: the array, and the conditions that it lives through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sramlife.arrays import Floats

if TYPE_CHECKING:  # every run's planning loads the mechanisms, and has no use for these
    from sramlife.column.activity import Activity
    from sramlife.wearout.aged_cells import AgedCells
    from sramlife.wearout.em.black import DensitySummary
    from sramlife.wearout.em.distribution import LifeDistribution
    from sramlife.wearout.em.surface import StressSurface
    from sramlife.wearout.layout import Gap, Shape
    from sramlife.wearout.responses import Responses

DUTY_CLASSES = 24
# For an array given by `gate_areas` alone: the net on each device's gate,
# and the level at which that turns it on.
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
    reading: float = 0.0  # share of the time in which some row is being read
    writing: float = 0.0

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


def classify(
    activities: Sequence[Activity], shares: Sequence[float], classes: int = DUTY_CLASSES
) -> tuple[Floats, list[Usage]]:
    """Cells in each duty class, and every phase's usage by class.

    Classes narrow towards duties of 0 and 1, where ageing changes fastest.
    """
    from sramlife.wearout.aged_cells import duty_axis

    mean = sum(share * activity.duty for share, activity in zip(shares, activities, strict=True))
    place = (duty_axis(np.clip(np.ravel(mean), 0, 1)) + 1) / 2 * classes
    members = np.unique(np.minimum(place.astype(int), classes - 1), return_inverse=True)[1]
    counts = np.bincount(members).astype(float)

    def by_class(values: Floats, like: Floats) -> Floats:
        return np.bincount(members, np.broadcast_to(values, like.shape).ravel()) / counts

    return counts, [
        Usage(
            by_class(a.duty, a.duty),
            a.wordline,
            by_class(a.line_low[::2], a.duty),
            by_class(a.line_low[1::2], a.duty),
            a.reads / 2,
            max(a.wordline * len(a.duty) - a.reads / 2, 0.0) if a.writes else 0.0,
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
class Bias:
    """The volts on a gate in `share` of one kind of operation: gain x supply + offset."""

    operation: str
    share: float = 1.0
    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Gate:
    polarity: str
    area: float  # at the nominal length
    on_when: str  # q1, q0, wordline or always
    biases: tuple[Bias, ...] = tuple(map(Bias, ("hold", "read", "write")))
    column: int = 0  # of its threshold shift in a sample
    trap_step: float = 0.0  # volts: one charge over its capacitance

    def stresses(self, phase: Stress) -> Iterator[tuple[Floats, Floats]]:
        """Each voltage on it by case, with the share of the phase that it lasts by duty class."""
        usage = phase.usage
        busy = usage.reading + usage.writing
        times = {"hold": 1 - busy, "read": usage.reading, "write": usage.writing}
        if self.on_when == "wordline":  # its own row's, so the time is shared among accesses
            reading = usage.reading / busy if busy else 1.0
            times = {"hold": 0.0, "read": reading, "write": 1 - reading}
        on = usage.high({"q1": "q", "q0": "qb", "wordline": "wl", "always": "vdd"}[self.on_when])
        levels: dict[tuple[float, float], float] = {}
        for bias in self.biases:
            level = (bias.gain, bias.offset)
            levels[level] = levels.get(level, 0.0) + bias.share * times[bias.operation]
        for (gain, offset), time in levels.items():
            if time:
                yield np.maximum(gain * phase.vdd + offset, 1e-3), time * on


@dataclass(frozen=True)
class Exposure:
    """Cases to work out side by side: the dies of a lifetime, or the points of a test grid."""

    phases: tuple[Stress, ...]
    cells: Floats  # in each duty class
    die: Floats  # by case: the gate length's offset, in deviations
    gate_scale: Floats  # by case: the gate length over its nominal value
    wire_scale: float = 1.0  # every other conductor's width over its nominal value
    on_dies: bool = False  # whether the cases are the dies of ArrayModel.responses
    line_load: Floats | float = 0.0  # by case: ln of the bit-line current over ArrayModel.stress's
    rough: bool = False  # whether a few percent in the hazard may be given up for speed


@dataclass(frozen=True)
class ArrayModel:
    gate_areas: dict[str, float]  # by role, at the nominal length
    gaps: tuple[Gap, ...] | None = None
    vias: tuple[Shape, ...] | None = None
    aged: AgedCells | None = None
    em_life: LifeDistribution | None = None  # from the stress solver, at use conditions
    absent: dict[str, str] = field(default_factory=dict)  # why something above is None
    gates: tuple[Gate, ...] | None = None
    responses: Responses | None = None  # for any cell and mission, in place of `aged`
    stress: StressSurface | None = None  # the stress model, where `em_life` does not serve
    count: int = 1  # arrays that share a die

    @cached_property
    def stressed_gates(self) -> tuple[Gate, ...]:
        when = {("q", 1): "q1", ("qb", 0): "q1", ("q", 0): "q0", ("qb", 1): "q0"}
        return self.gates or tuple(
            Gate("nmos" if on[1] else "pmos", self.gate_areas[name[:2]], when.get(on, "wordline"))
            for name, on in GATE_NETS.items()
        )

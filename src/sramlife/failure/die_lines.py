"""Lines into failure, each on a die of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats, Vectorised
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure
from sramlife.failure.design_point import REACH, Counted
from sramlife.failure.lines import (
    NEAR,
    cell_on_line,
    crossings,
    draw_offsets,
    own_part,
)
from sramlife.failure.modes import parts_of
from sramlife.failure.operating import Way
from sramlife.failure.tracking import Region

__all__: list[str] = []

_Key = tuple[str, int, int]  # a slack's way, state and part


@dataclass
class Stratum:
    """One region's lines: the die of each, and its probability counted in two ways."""

    region: Region
    copies: int  # 2 where the other state is its mirror image
    model: Floats  # the region's second-order probability, by die
    chance: Floats = field(default_factory=lambda: np.zeros(0))  # of drawing each die
    dies: list[int] = field(default_factory=list)
    among_all: list[float] = field(default_factory=list)
    within_way: list[float] = field(default_factory=list)


class Sampler:
    def __init__(
        self, ways: Sequence[Way], failure: CellFailure, dies: Dies, rng: np.random.Generator
    ) -> None:
        self.failure, self.dies, self.rng = failure, dies, rng
        self.slacks = {
            (way.name, state, part): Counted(slack)
            for way in ways
            for state in (0, 1)
            for part, slack in enumerate(parts_of(way.states[state]))
        }

    @property
    def evaluations(self) -> int:
        return sum(slack.calls for slack in self.slacks.values())

    def _regions(self, key: _Key) -> list[Region]:
        return [r for r in self.failure.regions if (r.way, r.state, r.part) == key and r.surface]

    def add_lines(self, stratum: Stratum, count: int) -> None:
        region, space = stratum.region, self.failure.space
        assert region.surface
        key = (region.way, region.state, region.part)
        chosen = self.rng.choice(len(stratum.chance), count, p=stratum.chance)
        dies = self.dies.points[chosen]
        index, direction = region.indices(dies), region.directions_on(dies)
        correction = region.index - region.first_order[0]
        usual = float(np.clip(stratum.chance @ region.indices(self.dies.points), -REACH, REACH))
        offsets, weights, further = draw_offsets(
            region.surface, usual - correction, count, self.rng
        )
        offsets = _turned(offsets, region.surface.direction, direction)
        others = [
            (r.directions_on(dies), r.indices(dies)) for r in self._regions(key) if r is not region
        ]
        slack: Vectorised = self.slacks[key]

        def slack_at(rows: Floats) -> Floats:
            line = rows[:, 0].astype(int)
            return slack(space.samples(dies[line], offsets[line] + rows[:, 1:] * direction[line]))

        guess = np.clip(index - correction + further, -REACH, 2 * REACH)
        start = own_part(offsets, direction, index, others)
        tail = ndtr(-crossings(slack_at, guess, start, float(region.steepnesses.mean())))
        depth = cell_on_line(tail, self.rng)
        failing = self._also_failing(key, dies, offsets + depth[:, None] * direction)
        same_way = sum(found for (way, *_), found in failing.items() if way == region.way)
        stratum.dies += list(chosen)
        stratum.among_all += list(weights * tail / (1 + sum(failing.values())))
        stratum.within_way += list(weights * tail / (1 + same_way))

    def _also_failing(self, own: _Key, dies: Floats, cells: Floats) -> dict[_Key, Floats]:
        """For each other way and state, 1 where the cell fails it too; NaN where unknown."""
        found: dict[_Key, Floats] = {}
        for key, slack in self.slacks.items():
            near = np.zeros(len(dies), dtype=bool)
            for region in self._regions(key) if key != own else ():
                along = (cells * region.directions_on(dies)).sum(axis=1)
                near |= (region.indices(dies) - along < NEAR) & (along < REACH)
            if near.any():
                values = slack(self.failure.space.samples(dies[near], cells[near]))
                found[key] = np.zeros(len(dies))
                found[key][near] = np.where(np.isnan(values), np.nan, values < 0)
        return found


def _turned(offsets: Floats, before: Floats, after: Floats) -> Floats:
    """Offsets across `before`, rotated as that direction is onto each row of `after`."""
    share = (offsets * after).sum(axis=1) / np.maximum(1 + after @ before, 1e-9)
    return offsets - share[:, None] * (after + before)

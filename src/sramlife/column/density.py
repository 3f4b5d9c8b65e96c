"""Time-averaged current in every segment of every bit line, from currents and activity."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats
from sramlife.column.activity import (
    DRIVE_HIGH,
    DRIVE_LOW,
    HIGH,
    PRECHARGE,
    READ_LOW,
    WRITTEN_LOW,
    Activity,
)
from sramlife.column.transients import step_time
from sramlife.config.circuit import ClockSettings


@dataclass(frozen=True)
class LineCurrents:
    """Amperes, by [segment, line]. Segments are one cell pitch long and start at the precharge."""

    down: Floats
    up: Floats
    imbalance: float  # charge in less charge out, as a share of it, on the worst line

    def effective(self, recovery: float) -> Floats:
        """Signed, positive downwards: the lesser direction heals `recovery` of its own damage."""
        return np.where(
            self.down >= self.up, self.down - recovery * self.up, recovery * self.down - self.up
        )


def _by_line(currents: Mapping[str, Floats], name: str, lines: int, step: float) -> Floats:
    """Charge by [row, line]. `name` has a {} for the data that takes a line low."""
    both = np.stack([currents[name.format(data)] for data in (0, 1)], axis=-1)
    return step * np.tile(both, lines // 2)


def _other_line(by_line: Floats) -> Floats:
    return by_line[..., np.arange(by_line.shape[-1]) ^ 1]


def line_currents(
    currents: Mapping[str, Floats], activity: Activity, clock: ClockSettings, lead: int
) -> LineCurrents:
    """`currents` holds each simulated current for a cell in every row.

    The line's capacitance is even along it, so charge that enters or leaves at one point is
    spread over it linearly. That gives each operation's current in every segment.
    """
    rows, lines = activity.pulls.shape
    segments = rows - 1 + 2 * lead
    x = ((np.arange(segments) + 0.5) / segments)[:, None]
    cell_x = ((np.arange(rows) + lead) / segments)[:, None]
    reading, writing = step_time(clock, "read"), step_time(clock, "write")

    def charge(name: str) -> Floats:
        return _by_line(currents, name, lines, writing if "write" in name else reading)

    def from_cells_above(per_cell: Floats) -> Floats:
        total = np.cumsum(per_cell, axis=0)
        return np.concatenate([np.zeros((lead, lines)), total, np.tile(total[-1], (lead - 1, 1))])

    upper, lower = activity.pulls * charge("read{}_upper"), activity.pulls * charge("read{}_lower")
    flip_low = activity.flips * charge("write{}_flip_low")
    flip_high = _other_line(activity.flips * charge("write{}_flip_high"))
    pull_down = charge("write{}_pull_down").mean(axis=0)
    pull_up = _other_line(charge("write{}_pull_up").mean(axis=0))

    # The transients start a full swing away. A line left low by a read is only part of it away.
    read_out = (upper + lower).sum(axis=0)
    swing = read_out / np.maximum(activity.pulls.sum(axis=0), 1e-300) / pull_down
    moves = activity.moves
    restored = moves[:, WRITTEN_LOW] + swing * moves[:, READ_LOW]
    from_top = restored[PRECHARGE] * charge("read{}_precharge").mean(axis=0)
    from_bottom = restored[DRIVE_HIGH] * pull_up
    to_bottom = (moves[DRIVE_LOW, HIGH] + (1 - swing) * moves[DRIVE_LOW, READ_LOW]) * pull_down

    to_cells_below = (upper / cell_x).sum(axis=0) - from_cells_above(upper / cell_x)
    down = from_top * (1 - x) + (to_bottom + to_cells_below) * x + from_cells_above(flip_low)
    up = from_bottom * x + from_cells_above(lower / (1 - cell_x)) * (1 - x)
    up += from_cells_above(flip_high)
    charged, drained = from_top + from_bottom, to_bottom + read_out
    imbalance = np.abs(charged - drained).max() / max(drained.max(), 1e-300)
    return LineCurrents(down * clock.frequency, up * clock.frequency, float(imbalance))

"""What a workload does to each cell and bit line.

As in Zhang et al., a line keeps its level until the next operation: a read precharges both lines
and the cell then pulls one part of the way down; a write drives them to opposite rails.
Line 2c is column c's BL, which is low for data 0, and line 2c + 1 its BLB.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Bools, Floats, Ints
from sramlife.compiled import compiled
from sramlife.config.circuit import ArraySettings, Mix
from sramlife.randomness import stream

READ, WRITE, IDLE, READ_OF_KNOWN_DATA = range(4)
# A line's state between operations.
HIGH, READ_LOW, WRITTEN_LOW = range(3)
# What an operation does to it.
PRECHARGE, DRIVE_HIGH, DRIVE_LOW = range(3)
_BITS_PER_BLOCK = 2_000_000

Operations = tuple[Ints, Ints, Ints]  # kind, row, and data bits [operation, column]


@dataclass(frozen=True)
class Activity:
    """Shares of time, and events per clock cycle."""

    duty: Floats  # [row, column]: storing 1
    line_low: Floats  # [line]
    write_zero: Floats  # [column]: share of writes; NaN without writes
    wordline: float  # that a given row's word line is high
    pulls: Floats  # [row, line]: reads in which that cell pulls that line
    flips: Floats  # [row, line]: writes that flip that cell with that line low
    moves: Floats  # [action, state before, line]

    @property
    def reads(self) -> float:
        return float(self.moves[PRECHARGE, :, 0].sum())

    @property
    def writes(self) -> float:
        return float(self.moves[DRIVE_HIGH:, :, 0].sum())


def data_probabilities(mix: Mix, array: ArraySettings, seed: int) -> Floats:
    """For each cell, the probability that the data written to it is 1."""
    scores = stream(seed, "duty").standard_normal((array.rows, array.columns))
    return np.clip(mix.duty_mean + mix.duty_sigma * scores, 0, 1)


def first_content(ones: Floats, seed: int) -> Bools:
    """What the cells hold before any write."""
    return stream(seed, "content").random(ones.shape) < ones


def random_operations(mix: Mix, ones: Floats, count: int, seed: int) -> Iterator[Operations]:
    rows, columns = ones.shape
    size, chances = max(_BITS_PER_BLOCK // columns, 1), ones.astype(np.float32)
    for block, start in enumerate(range(0, count, size)):
        rng, length = stream(seed, "operations", block), min(size, count - start)
        kinds = np.searchsorted([mix.read, mix.read + mix.write], rng.random(length), side="right")
        addresses = rng.integers(rows, size=length)
        written = addresses[kinds == WRITE]
        data = np.zeros((length, columns), dtype=np.uint8)
        data[kinds == WRITE] = rng.random((len(written), columns), np.float32) < chances[written]
        yield kinds, addresses, data


@compiled
def _replay(
    operations: Operations,
    write_cycles: int,
    now: int,
    state: tuple[Ints, Ints, Ints],
    counts: tuple[Ints, Ints, Ints, Ints, Ints],
) -> int:
    kinds, addresses, data = operations
    content, since, lines = state
    time_at_one, time_low, pulls, flips, moves = counts
    for index in range(len(kinds)):
        kind, row = kinds[index], addresses[index]
        cycles = write_cycles if kind == WRITE else 1
        if kind != IDLE:
            for column in range(content.shape[1]):
                held = content[row, column]
                bit = held if kind == READ else data[index, column]
                time_at_one[row, column] += held * (now - since[row])
                content[row, column] = bit
                low, high = 2 * column + bit, 2 * column + 1 - bit
                if kind == WRITE:
                    flips[row, low] += bit != held
                else:
                    pulls[row, low] += 1
                moves[DRIVE_LOW if kind == WRITE else PRECHARGE, lines[low], low] += 1
                moves[DRIVE_HIGH if kind == WRITE else PRECHARGE, lines[high], high] += 1
                lines[low], lines[high] = WRITTEN_LOW if kind == WRITE else READ_LOW, HIGH
            since[row] = now
        for line in range(len(lines)):
            time_low[line] += cycles * (lines[line] != HIGH)
        now += cycles
    return now


class Emulator:
    """Replays operations a block at a time, in constant memory."""

    def __init__(self, content: Ints | Bools, write_cycles: int) -> None:
        rows, columns = content.shape
        self.write_cycles, self.cycles = write_cycles, 0
        self.operations = np.zeros(3, dtype=np.int64)
        self.rows_given_data = np.zeros(rows, dtype=bool)

        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, dtype=np.int64)

        lines = 2 * columns
        self._state = (content.astype(np.uint8), zeros(rows), zeros(lines))
        self._counts = (
            zeros(rows, columns), zeros(lines), zeros(rows, lines), zeros(rows, lines),
            zeros(3, 3, lines),
        )  # fmt: skip

    def add(self, operations: Operations) -> None:
        kinds, addresses, _ = operations
        self.operations += np.bincount(kinds % READ_OF_KNOWN_DATA, minlength=3)
        self.rows_given_data[addresses[np.isin(kinds, (WRITE, READ_OF_KNOWN_DATA))]] = True
        self.cycles = _replay(operations, self.write_cycles, self.cycles, self._state, self._counts)

    def activity(self) -> Activity:
        content, since, _ = self._state
        time_at_one, time_low, pulls, flips, moves = (c / self.cycles for c in self._counts)
        reads, writes, _ = self.operations
        zeros_written = self._counts[-1][DRIVE_LOW, :, ::2].sum(axis=0)
        return Activity(
            duty=np.clip(time_at_one + content * (1 - since / self.cycles)[:, None], 0, 1),
            line_low=time_low,
            write_zero=zeros_written / writes if writes else np.full(len(zeros_written), np.nan),
            wordline=float(reads + writes * self.write_cycles) / 2 / self.cycles / len(content),
            pulls=pulls,
            flips=flips,
            moves=moves,
        )


def expected_activity(mix: Mix, ones: Floats, write_cycles: int) -> Activity:
    """The closed-form expectation of an endless run of independent random operations."""
    rows = len(ones)
    cycles = mix.read + mix.idle + mix.write * write_cycles
    reads, writes = mix.read / cycles, mix.write / cycles
    low = np.stack([1 - ones, ones], axis=-1).reshape(rows, -1)
    line_low = low.mean(axis=0) * (reads + writes > 0)
    after_read = reads / (reads + writes) if reads + writes else 0.0
    before = np.array([1 - line_low, line_low * after_read, line_low * (1 - after_read)])
    actions = np.array([reads + 0 * line_low, writes * (1 - line_low), writes * line_low])
    return Activity(
        duty=ones,
        line_low=line_low,
        write_zero=1 - ones.mean(axis=0),
        wordline=(reads + writes * write_cycles) / 2 / rows,
        pulls=reads / rows * low,
        flips=writes / rows * low * (1 - low),
        moves=actions[:, None] * before[None],
    )


def emulate(
    mix: Mix,
    array: ArraySettings,
    write_cycles: int,
    count: int,
    seed: int,
    advance: Callable[[int], None] = lambda done: None,
) -> Emulator:
    """After `count` random operations."""
    ones = data_probabilities(mix, array, seed)
    emulator = Emulator(first_content(ones, seed), write_cycles)
    for operations in random_operations(mix, ones, count, seed):
        emulator.add(operations)
        advance(len(operations[0]))
    return emulator


def steady_activity(mix: Mix, array: ArraySettings, write_cycles: int, seed: int) -> Activity:
    """What `emulate` tends to. With no writes, each cell keeps its first value for ever."""
    ones = data_probabilities(mix, array, seed)
    stored = ones if mix.write else first_content(ones, seed).astype(float)
    return expected_activity(mix, stored, write_cycles)

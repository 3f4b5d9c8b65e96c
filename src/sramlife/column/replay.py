"""An access trace, replayed on an array that starts with zeros."""

from pathlib import Path

import numpy as np

from sramlife.column.activity import Emulator
from sramlife.config.circuit import ArraySettings

__all__: list[str] = []


def replay(trace: Path, array: ArraySettings, write_cycles: int) -> Emulator:
    from sramlife.column.trace import read_trace  # the table readers are slow to import

    emulator = Emulator(np.zeros((array.rows, array.columns), int), write_cycles)
    for operations in read_trace(trace, array):
        emulator.add(operations)
    return emulator

"""Dynamic write: the shortest word-line pulse that overwrites Q = 1."""

import math
from typing import TYPE_CHECKING

from sramlife.arrays import Floats
from sramlife.cell.butterfly import rising_root
from sramlife.cell.metrics import Metric
from sramlife.spice.simulator import Analysis

if TYPE_CHECKING:
    from sramlife.cell.ngspice_engine import NgspiceEngine

__all__: list[str] = []

SHORTEST, LONGEST = 1e-14, 1e-3
FIRST_GUESS = 20e-12
_SLOW = 1e-9
_STEPS = 100


def write_pulse(width: float) -> Analysis:
    """The pulse, and as long again for the cell to lean one way."""
    return Analysis.transient(2 * width, _STEPS, "q", "qb", "wl")


def _write_time(engine: "NgspiceEngine", sample: Floats) -> float:
    bench, seen = engine.bench("write_pulse"), {}

    def written(log_width: float) -> float:
        if log_width not in seen:
            width = math.exp(log_width)
            waves = engine.simulate(bench, write_pulse(width), sample, vwidth=1e3 * width)
            seen[log_width] = float(waves["qb"][-1] - waves["q"][-1])
        return seen[log_width]

    near = math.log(FIRST_GUESS)
    step = -0.7 if written(near) > 0 else 0.7
    while True:
        # Steps far longer than the latch's own time can jump to the other state, so a cell that
        # is slow to write is asked whether it writes at all.
        is_slow = near <= math.log(_SLOW) < near + step
        if is_slow and engine.evaluate("write_margin", sample[None])[0] <= 0:
            return math.inf
        far = min(max(near + step, math.log(SHORTEST)), math.log(LONGEST))
        if (written(far) > 0) != (written(near) > 0):
            slope = (written(far) - written(near)) / (far - near)
            low, high = sorted((near, far))
            return math.exp(rising_root(written, low, high, near - written(near) / slope, slope))
        if far == near:
            return SHORTEST if written(far) > 0 else math.inf
        near, step = far, 1.5 * step


METRIC = Metric(
    "write_time",
    "Shortest write pulse",
    "s",
    higher_is_better=False,
    transient=True,
    measure=_write_time,
    templates=("write_pulse",),
)

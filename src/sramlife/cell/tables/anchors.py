"""Tabled values corrected by ngspice's nearby, for a metric that the tables only just miss.

Far out in a card's variables the tables' error is small and smooth. A search asks for clusters of
samples, a point and its differences, so one simulation corrects a whole cluster. The corrected
values are audited like any others.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sramlife.arrays import Bools, Floats

__all__: list[str] = []

_WIDEST = 1.5  # deviations from its anchor to a sample; a curvature's differences reach 1.41
_ERROR_SLOPE = 2.0  # how much of itself an error is taken to change by, over one deviation
_NARROWEST = 0.12  # which still holds a gradient's differences
NEAR_MISS = 20  # tolerances. A greater error is no smooth one


@dataclass
class Anchors:
    """Of one metric at one set of conditions. `tolerance` is a share if it `is_relative`."""

    tolerance: float
    is_relative: bool
    _points: list[Floats] = field(default_factory=list)
    _errors: list[float] = field(default_factory=list)

    def _reach(self, error: Floats | float) -> Floats:
        reach = self.tolerance / np.maximum(_ERROR_SLOPE * np.abs(error), 1e-300)
        return np.where(reach >= _NARROWEST, np.minimum(reach, _WIDEST), 0.0)

    def correct(self, points: Floats, values: Floats, simulate: Callable[[int], float]) -> Bools:
        """Correct `values` in place, and say which are still the tables'.

        `points` are the samples in deviations, and `simulate` gives ngspice's value for a row.
        """
        waiting, tabled = np.isfinite(values), np.ones(len(values), dtype=bool)
        for row in range(len(values)):
            if not waiting[row]:
                continue
            anchor = self._nearest(points[row])
            if anchor is None:
                value, anchor = simulate(row), len(self._points)
                self._points.append(points[row].copy())
                scale = values[row] if self.is_relative else 1.0
                self._errors.append(float(np.nan_to_num((value - values[row]) / scale, nan=np.inf)))
                values[row], waiting[row], tabled[row] = value, False, False
            # All that the anchor reaches take its error, so that their differences stay smooth.
            error = self._errors[anchor]
            near = waiting & (
                np.linalg.norm(points - self._points[anchor], axis=1) < self._reach(error)
            )
            values[near] += error * (values[near] if self.is_relative else 1.0)
            waiting &= ~near
        return tabled

    def _nearest(self, point: Floats) -> int | None:
        """An anchor that reaches the point with room to spare for the point's own differences."""
        if not self._points:
            return None
        distances = np.linalg.norm(np.array(self._points) - point, axis=1)
        room = self._reach(np.array(self._errors)) - distances
        return int(room.argmax()) if room.max() > 0.9 * _NARROWEST else None

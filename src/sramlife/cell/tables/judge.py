"""What ngspice says of a tabled value, with a closer look where the two seem to differ.

The ngspice engine reads a lobe from a spline through 61 points. That is up to 0.7 mV off for a cold
cell, whose curves bend sharply, and several millivolts where a level-1 model gives them corners.
"""

from collections.abc import Callable

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.butterfly import dense_lobes, lobes, widest
from sramlife.cell.metrics import known_metrics
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.failure import TableSettings

__all__: list[str] = []

_FROM_LOBES = ("hold_snm", "read_snm", "v_retention", "hold_lobe", "read_lobe", "retention_lobe")
_FINE, _CLOSER = np.linspace(-1, 1, 121), np.linspace(-1.5, 1.5, 19)
_ROUGH = 3e-4  # a fourth difference at which the spline is some 0.02 mV off


class _Closer(NgspiceEngine):
    def _lobes(
        self, sample: Floats, wordline: bool, supply: float | None = None
    ) -> tuple[float, float]:
        def gaps_at(grid: Floats) -> Floats:
            curves = self.butterfly(sample, wordline, supply, grid=grid)
            return curves["in_l"] - curves["qb"]

        gaps = gaps_at(_FINE)
        if not (np.diff(gaps) >= 0).any():  # there is no peak to look at
            return lobes(gaps)
        upper, lower = dense_lobes(gaps)
        return _peak(gaps_at, gaps, upper), _peak(lambda grid: -gaps_at(grid), -gaps, lower)


def _peak(gaps_at: Callable[[Floats], Floats], gaps: Floats, top: float) -> float:
    """The peak next to the point whose gap is `top`, from ever closer sweeps."""
    grid, near = _FINE, int(np.abs(gaps - top).argmin())
    for _ in range(3):
        step = grid[1] - grid[0]
        grid = np.clip(grid[near], grid[0] + 1.5 * step, grid[-1] - 1.5 * step) + step * _CLOSER
        gaps = gaps_at(grid)
        near = int(gaps.argmax())
        if np.abs(np.diff(gaps, 4)).max() < _ROUGH:
            break
    return widest(gaps)


def tolerance_of(name: str, settings: TableSettings) -> float:
    by_unit = {"A": settings.current_tolerance, "s": settings.time_tolerance}
    return by_unit.get(known_metrics()[name].unit, settings.voltage_tolerance)


def _pulse_range(ngspice: NgspiceEngine, samples: Floats, volts: float) -> list[Floats]:
    """The shortest write pulse with the pass gates that much stronger, and that much weaker."""
    shift = volts * np.array([device.function == "pass" for device in ngspice.cell.wiring.devices])
    shift = np.pad(shift, (0, samples.shape[1] - len(shift)))
    return [ngspice.evaluate("write_time", samples + sign * shift) for sign in (-1, 1)]


def judged(
    ngspice: NgspiceEngine,
    metric: str,
    samples: Floats,
    tabled: Floats,
    settings: TableSettings,
    usual: Floats | None = None,
) -> Floats:
    """ngspice's values. `usual` is the ngspice engine's own, if they are known already."""
    values = ngspice.evaluate(metric, samples) if usual is None else usual.copy()
    if metric in _FROM_LOBES:
        with np.errstate(invalid="ignore"):
            doubted = np.abs(values - tabled) > settings.voltage_tolerance
        if doubted.any():
            closer = _Closer(ngspice.cell, ngspice.simulator).evaluate(metric, samples[doubted])
            values[doubted] = np.where(np.isnan(closer), values[doubted], closer)
    if metric == "write_time":
        # The pulse grows without bound as the write margin closes, and no share of it can be held.
        with np.errstate(invalid="ignore"):
            rows = np.flatnonzero(~(np.abs(tabled / values - 1) <= settings.time_tolerance))
        rows = rows[~np.isnan(tabled[rows]) & (tabled[rows] != values[rows])]
        least, most = _pulse_range(ngspice, samples[rows], settings.voltage_tolerance)
        rows = rows[(least <= tabled[rows]) & (tabled[rows] <= most)]
        values[rows] = tabled[rows]
    return values

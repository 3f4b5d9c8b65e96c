"""Life data: each row says that `count` units failed between two times."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from sramlife.arrays import Bools, Floats, Ints
from sramlife.tabular.units import Unit

__all__ = ["DriftData", "LifeData"]


def group_codes(columns: Iterable[np.ndarray], rows: int) -> Ints:
    """For each row, the rank of its combination of values among those that occur."""
    codes = np.zeros(rows, dtype=np.int64)
    for values in columns:
        distinct = np.unique(values)
        codes = codes * len(distinct) + np.searchsorted(distinct, values)
        codes = np.searchsorted(np.unique(codes), codes)
    return codes


def group_rows(codes: Ints) -> list[Ints]:
    """The rows of each group, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


@dataclass(frozen=True)
class LifeData:
    """Equal times are an exact failure. An infinite `upper` is a survivor (right-censored), and a
    zero `lower` a unit found already failed (left-censored)."""

    lower: Floats
    upper: Floats
    count: Floats
    # Any of kelvin, volts, field, current, area and stress; the last four in `stress_units`.
    stresses: dict[str, Floats] = field(default_factory=dict)
    unit: str | None = None
    notes: tuple[str, ...] = ()
    entry: Floats | None = None  # the age from which each row was watched (left truncation)
    modes: np.ndarray | None = None  # each failure's mode, by name
    lots: dict[str, np.ndarray] = field(default_factory=dict)  # groupings that are pooled
    stress_units: dict[str, Unit] = field(default_factory=dict)

    @classmethod
    def of_failures(
        cls, times: Floats, population: float | None = None, observed: float = 0
    ) -> Self:
        """Exact failures, with the rest of `population` surviving to `observed` in one row."""
        survivors = (population or len(times)) - len(times)
        data = cls(
            np.append(times, observed),
            np.append(times, np.inf),
            np.append(np.ones(len(times)), survivors),
        )
        return data.rows(data.count > 0)

    @property
    def failed(self) -> Bools:
        return np.isfinite(self.upper)

    @property
    def failures(self) -> int:
        return round(self.count[self.failed].sum())

    @property
    def units(self) -> int:
        return round(self.count.sum())

    @property
    def last_seen(self) -> Floats:
        """When each row was found failed, or last found working."""
        return np.where(self.failed, self.upper, self.lower)

    def rows(self, keep: Bools | Ints) -> Self:
        return replace(
            self,
            lower=self.lower[keep],
            upper=self.upper[keep],
            count=self.count[keep],
            stresses={name: values[keep] for name, values in self.stresses.items()},
            entry=None if self.entry is None else self.entry[keep],
            modes=None if self.modes is None else self.modes[keep],
            lots={name: values[keep] for name, values in self.lots.items()},
        )

    def scaled(self, factor: Floats | float, unit: str | None) -> Self:
        entry = None if self.entry is None else self.entry * factor
        return replace(
            self, lower=self.lower * factor, upper=self.upper * factor, unit=unit, entry=entry
        )

    def of_mode(self, mode: str) -> Self:
        """One mode's lives. A unit that failed otherwise is censored when last seen working."""
        data = replace(self, upper=np.where(self.modes == mode, self.upper, np.inf), modes=None)
        return data.rows(data.last_seen > (0 if data.entry is None else data.entry))

    def mode_names(self) -> list[str]:
        return [] if self.modes is None else np.unique(self.modes[self.failed]).tolist()

    def level_codes(self) -> Ints:
        return group_codes(self.stresses.values(), len(self.count))

    def levels(self) -> list[dict[str, Any]]:
        """Each combination of stresses, with its units, failures and longest time."""
        failed, seen = self.count * self.failed, self.last_seen
        return [
            {
                "stresses": {name: float(v[rows[0]]) for name, v in self.stresses.items()},
                "units": round(self.count[rows].sum()),
                "failures": round(failed[rows].sum()),
                "longest": float(seen[rows].max()),
            }
            for rows in group_rows(self.level_codes())
        ]


@dataclass(frozen=True)
class DriftData:
    """Each row is one device's shift after a time under stress."""

    times: Floats
    shifts: Floats
    devices: Ints
    stresses: dict[str, Floats] = field(default_factory=dict)
    unit: str | None = None
    shift_unit: Unit | None = None
    stress_units: dict[str, Unit] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def level_codes(self) -> Ints:
        return group_codes(self.stresses.values(), len(self.times))

    def levels(self) -> list[dict[str, Any]]:
        return [
            {
                "stresses": {name: float(v[rows[0]]) for name, v in self.stresses.items()},
                "units": len(np.unique(self.devices[rows])),
                "readings": len(rows),
                "longest": float(self.times[rows].max()),
            }
            for rows in group_rows(self.level_codes())
        ]

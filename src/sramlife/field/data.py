"""Life data: each row says that `count` units failed between two times."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from sramlife.arrays import Bools, Floats


@dataclass(frozen=True)
class LifeData:
    """Equal times are an exact failure. An infinite `upper` is a survivor (right-censored), and a
    zero `lower` a unit found already failed (left-censored)."""

    lower: Floats
    upper: Floats
    count: Floats
    stresses: dict[str, Floats] = field(default_factory=dict)  # "kelvin" and "volts", if given
    unit: str | None = None
    notes: tuple[str, ...] = ()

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

    def rows(self, keep: Bools) -> Self:
        stresses = {name: values[keep] for name, values in self.stresses.items()}
        return replace(
            self,
            lower=self.lower[keep],
            upper=self.upper[keep],
            count=self.count[keep],
            stresses=stresses,
        )

    def scaled(self, factor: Floats | float, unit: str | None) -> Self:
        return replace(self, lower=self.lower * factor, upper=self.upper * factor, unit=unit)

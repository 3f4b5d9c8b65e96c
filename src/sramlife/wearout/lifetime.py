"""Array reliability from the mechanisms' hazards, which add within a die."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.failure.protection import Protection
from sramlife.wearout.constants import HOURS_PER_YEAR, Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.hazard import Mechanism

SHORTEST, LONGEST = 1e-9, 1e9  # years


def time_grid(target: float) -> Floats:
    return np.unique(np.append(np.geomspace(SHORTEST, LONGEST, 361), target))


def usable(mechanisms: Sequence[Mechanism], array: ArrayModel) -> list[Mechanism]:
    return [mechanism for mechanism in mechanisms if mechanism.needs not in array.absent]


def time_to(years: Floats, failed: Floats, share: float) -> float:
    """When a rising curve reaches `share`: 0 before the grid starts, and inf after it ends."""
    if not failed[-1] >= share:
        return math.inf
    after = int(np.argmax(failed >= share))
    if after == 0:
        return 0.0
    # Straight on Weibull paper, so this is exact for one Weibull mechanism.
    pair = np.clip(np.append(failed[after - 1 : after + 1], share), 1e-300, 1 - 1e-16)
    low, high, wanted = np.log(-np.log1p(-pair))
    return float(
        years[after - 1] * (years[after] / years[after - 1]) ** ((wanted - low) / (high - low))
    )


def first_failure_shares(hazards: Floats) -> Floats:
    """From hazards by [mechanism, ..., time]: the probability that each strikes first, by then."""
    steps = np.diff(hazards, prepend=0.0)
    total = steps.sum(axis=0)
    failing = np.exp(-(hazards.sum(axis=0) - total).clip(0)) * -np.expm1(-total)
    return np.cumsum(steps / np.maximum(total, 1e-300) * failing, axis=-1)


@dataclass(frozen=True)
class Reliability:
    years: Floats
    hazards: Mapping[str, Floats]  # by mechanism: [die, time]
    die_weights: Floats
    correctable: tuple[str, ...]
    rows: int
    columns: int
    time_zero: Floats  # by die: the hazard of the cells that are bad from the start
    all_dies: Floats | None = None  # the weights before test has thrown any away
    protection: Protection | None = None  # the chip's; with none it is one bare array

    def protected(self, protection: Protection) -> Self:
        """For chips with this protection. Dies count by how many of theirs pass test."""
        if self.all_dies is None:
            return replace(self, protection=protection)
        passing = self.all_dies * (1 - protection.loss(self._per_cell(self.time_zero)))
        if not passing.sum() > 0:  # all but none pass, and those come from the best dies
            passing = self.all_dies * np.exp(self.time_zero.min() - self.time_zero)
        return replace(self, protection=protection, die_weights=passing / passing.sum())

    @property
    def _chip(self) -> Protection:
        return self.protection or Protection(self.rows, self.columns)

    def _per_cell(self, hazard: Floats) -> Floats:
        return -np.expm1(-hazard / (self.rows * self.columns))

    def failed(self, names: Sequence[str] | None = None, sec_ded: bool = False) -> Floats:
        """The share of chips failed by each time, from the named mechanisms or from all."""
        chip = self._chip
        if sec_ded and not chip.sec_ded:
            corrected = Protection(self.rows, self.columns, sec_ded=True, count=chip.count)
            return self.protected(corrected).failed(names)
        names = list(self.hazards) if names is None else names
        zero = np.zeros((len(self.die_weights), len(self.years)))
        single = sum((self.hazards[n] for n in names if n in self.correctable), zero)
        whole = sum((self.hazards[n] for n in names if n not in self.correctable), zero)
        lost = chip.field_loss(self._per_cell(self.time_zero)[:, None], self._per_cell(single))
        lines_lost = -np.expm1(-whole * chip.count * chip.word / self.columns)
        return self.die_weights @ (lost + (1 - lost) * lines_lost)

    def figures(
        self, target: float, names: Sequence[str] | None = None, sec_ded: bool = False
    ) -> dict[str, float]:
        failed = np.minimum(self.failed(names, sec_ded), 1)
        at_target = float(np.interp(target, self.years, failed))
        hazard = -math.log1p(-at_target) if at_target < 1 else math.inf
        return {
            "failure_probability": at_target,
            "reliability": 1 - at_target,
            "fit": hazard / (target * HOURS_PER_YEAR) * 1e9,
            "life_0.1_percent": time_to(self.years, failed, 0.001),
            "life_1_percent": time_to(self.years, failed, 0.01),
            "life_50_percent": time_to(self.years, failed, 0.5),
        }

    def shares(self, until: float) -> dict[str, float]:
        """Each mechanism's share of the arrays that have failed by `until`, without correction."""
        hazards = self._chip.count * np.array(list(self.hazards.values()))
        first = self.die_weights @ first_failure_shares(hazards)
        counts = [float(np.interp(min(until, LONGEST), self.years, curve)) for curve in first]
        return {
            n: c / sum(counts) if sum(counts) else 0.0
            for n, c in zip(self.hazards, counts, strict=True)
        }

    def shares_with_sec_ded(self, until: float) -> dict[str, float]:
        """The same with correction. Two bad cells lose a word, and each bears half the blame."""
        single = [name for name in self.hazards if name in self.correctable]

        def at(curve: Floats) -> float:
            return float(np.interp(min(until, LONGEST), self.years, curve))

        in_words = at(self.failed(single, sec_ded=True))
        cells = {name: at(self.die_weights @ self.hazards[name]) for name in single}
        blame = {
            name: in_words * cells[name] / max(sum(cells.values()), 1e-300)
            if name in cells
            else at(self.failed([name], sec_ded=True))
            for name in self.hazards
        }
        return {name: value / max(sum(blame.values()), 1e-300) for name, value in blame.items()}

    def weibull_summary(self) -> dict[str, float]:
        """The test-regions paper's eqs. 11-12: one Weibull that matches at 63% failed. It can be
        many times optimistic in the early tail, so nothing else is computed from it."""
        failed = self.failed()
        low, eta, high = (time_to(self.years, failed, -math.expm1(-h)) for h in (0.8, 1, 1.25))
        return {
            "eta": eta,
            "beta": math.log(1.25 / 0.8) / math.log(high / low)
            if 0 < low < high < math.inf
            else math.nan,
        }


def sensitivities(
    base: Reliability,
    mechanisms: Sequence[Mechanism],
    array: ArrayModel,
    exposure: Exposure,
    constants: Constants,
    share: float,
) -> list[dict[str, object]]:
    """For each constant, the factor on the time to `share` failed when it is 10% larger."""
    life = time_to(base.years, base.failed(), share)
    rows: list[dict[str, object]] = []
    for mechanism in mechanisms if 0 < life < math.inf else ():
        for group in mechanism.model(array)[1]:
            for name, stated in constants.groups[group].items():
                if name.startswith(("reference_", "voltage_scale")) and name not in (
                    "reference_life",
                    "reference_shift",
                ):
                    continue  # these only say where the prefactor is quoted
                larger = constants.varied({(group, name): 1.1 * stated.value})
                hazard = mechanism.hazard(array, exposure, larger, base.years)
                changed = replace(base, hazards={**base.hazards, mechanism.name: hazard})
                factor = time_to(base.years, changed.failed(), share) / life
                rows.append(
                    {"constant": f"{group}.{name}", "status": stated.status, "factor": factor}
                )
    return sorted(rows, key=lambda row: -abs(math.log(max(float(row["factor"]), 1e-300))))  # type: ignore[arg-type]

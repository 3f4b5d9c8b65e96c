"""The stress model as a surface over current and temperature, for studies that need it often.

An array's lines carry currents of nearly one shape, and so do its dies and its test conditions.
The solver therefore runs on the worst line alone, at a range of multiples of its current. Any
other line is placed in that range by its load: the logarithm of the stress that its current would
settle at, over the worst line's.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from sramlife.arrays import Floats
from sramlife.wearout.constants import SECONDS_PER_YEAR, ZERO_CELSIUS
from sramlife.wearout.em.bitlines import Die, Material, StressModel, kappa
from sramlife.wearout.em.implicit import solve_implicit

__all__: list[str] = []

_LINE_GROUPS = 10
_LEAST_LOAD = -5.0  # a line with less current than this is taken to have this much
_BELOW, _ABOVE = np.linspace(1, 0, 4, endpoint=False) ** 3, np.linspace(0, 1, 28) ** 2.5


def log_pull(density: Floats) -> Floats:
    """By line: the logarithm of its steady peak stress, up to a constant."""
    profile = np.vstack([0 * density[0], np.cumsum(density, axis=0)])
    return np.log(np.maximum(profile.max(axis=0) - profile.mean(axis=0), 1e-300))


def _mean_pull(model: StressModel, densities: Sequence[Floats]) -> Floats:
    uses = model.bitlines.uses
    weights = np.array(
        [u.share * kappa(u.temperature + ZERO_CELSIUS, model.material) for u in uses]
    )
    return log_pull(np.tensordot(weights / weights.sum(), np.array(densities), 1))


def load_spread(model: StressModel, length: float, length_sigma: float) -> float:
    """The deviation of the worst line's load between dies."""

    def worst(die: Die) -> float:
        densities = [model.bitlines.density(use, die) for use in model.bitlines.uses]
        return float(_mean_pull(model, densities).max())

    width, capacitance = 1 + model.settings.width_sigma, 1 + model.settings.capacitance_sigma
    dies = (Die(length + length_sigma), Die(length, width), Die(length, 1, capacitance))
    return float(np.linalg.norm(np.array([worst(die) for die in dies]) - worst(Die(length))))


@dataclass(frozen=True)
class StressSurface:
    model: StressModel
    die: Die
    shapes: tuple[Floats, ...]  # by phase: the worst line's current density
    pull: float  # its `log_pull`, from which loads are counted
    loads: Floats  # of groups of like lines
    lines: Floats  # in each group
    spread: float

    @classmethod
    def of(cls, model: StressModel, die: Die, spread: float) -> Self:
        densities = [model.bitlines.density(use, die) for use in model.bitlines.uses]
        pulls = _mean_pull(model, densities)
        ranked = np.maximum(-np.sort(pulls.max() - pulls), _LEAST_LOAD)
        edges = np.unique(np.round(len(ranked) * np.linspace(0, 1, _LINE_GROUPS + 1) ** 2))
        lines = np.diff(edges)
        loads = np.add.reduceat(ranked, edges[:-1].astype(int)) / lines
        shapes = tuple(density[:, np.argmax(pulls)] for density in densities)
        return cls(model, die, shapes, float(pulls.max()), loads, lines, spread)

    def _rates(self, model: StressModel, loads: Floats) -> Floats:
        """1 / life in years at each of `loads`, from solves that crowd where lines turn mortal."""
        basis = [np.outer(shape, [0, 1]) for shape in self.shapes]
        lines = model.carrying(basis, self.die).graded()
        idle, full = lines.steady_peak()
        margin = lines.voids.critical_stress - idle
        low, high = loads.min() - 1e-3, loads.max() + 1e-3
        mortal = np.log(margin / (full - idle)) if margin > 0 and full > idle else low
        mortal = np.clip(mortal, low + 1e-4, high - 1e-4)
        nodes = np.append(mortal - (mortal - low) * _BELOW, mortal + (high - mortal) * _ABOVE)
        thermal = lines.drive[:, :1]
        drive = thermal + (lines.drive[:, 1:] - thermal) * np.exp(nodes)
        lives = solve_implicit(replace(lines, drive=drive)).failure / SECONDS_PER_YEAR
        return np.interp(loads, nodes, lives**-0.5) ** 2

    def _model_at(self, material: Material, kelvins: Iterable[float]) -> StressModel:
        uses = [
            replace(use, temperature=kelvin - ZERO_CELSIUS)
            for use, kelvin in zip(self.model.bitlines.uses, kelvins, strict=True)
        ]
        bitlines = replace(self.model.bitlines, uses=uses)
        return replace(self.model, bitlines=bitlines, material=material)

    def worst_life(self, kelvin: float, load: float) -> float:
        """Years, for one phase and a line of the median diffusivity."""
        model = self._model_at(self.model.material, [kelvin])
        rate = self._rates(model, load + np.array([0.0, -1.0, 1.0]))[0]
        return float(1 / rate) if rate else np.inf

    def hazard(
        self, material: Material, kelvins: Floats, loads: Floats, years: Floats, rough: bool = False
    ) -> Floats:
        """The array's, over all dies, by [case, time]. `kelvins` is by [case, phase].

        A line's diffusivity only rescales its time, so each line's life is lognormal.
        """
        cases, places = np.unique(np.column_stack([kelvins, loads]), axis=0, return_inverse=True)
        hazards = np.zeros((len(cases), len(years)))
        dies = np.linspace(
            -4, 4, 25 if len(cases) > 1 else 49 if rough else 161
        )  # loads, in deviations
        weights = np.exp(-(dies**2) / 2) / np.exp(-(dies**2) / 2).sum()
        for own in np.unique(cases[:, :-1], axis=0):
            rows = (cases[:, :-1] == own).all(axis=1)
            each = cases[rows, -1, None, None] + self.spread * dies[:, None] + self.loads
            rates = self._rates(self._model_at(material, own), each)
            mortal = rates.any(axis=(0, 1))
            with np.errstate(divide="ignore"):
                ages = np.log(rates[..., mortal, None]) + np.log(years)
            scores = ages / max(material["diffusivity_sigma"], 0.01)
            by_die = -np.einsum("cdlt,l->ctd", log_ndtr(-scores), self.lines[mortal])
            failed = -np.expm1(-by_die) @ weights
            hazards[rows] = -np.log1p(-np.minimum(failed, 1 - 1e-16))
        return hazards[places.ravel()]

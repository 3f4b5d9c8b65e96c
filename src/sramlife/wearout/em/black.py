"""Electromigration by Black's equation and the Blech limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from sramlife.arrays import Floats
from sramlife.wearout.constants import BOLTZMANN_EV

_LEVELS = 16


def blech_product(density: Floats, pitch: float) -> Floats:
    """By line: the range of the integral of j along it, which for an even j is j L.

    Atoms pass the cells' vias freely, so the length that counts is the whole line's.
    """
    return np.ptp(np.vstack([0 * density[0], np.cumsum(density, axis=0)]), axis=0) * pitch


@dataclass(frozen=True)
class DensitySummary:
    """Current densities in A/m², with like lines and like segments grouped."""

    density: Floats  # [case, group of lines, level]
    blech: Floats  # [case, group of lines]
    segments: Floats  # [group of lines, level]: how many each entry stands for

    @classmethod
    def of(cls, densities: Sequence[Floats], pitch: float, groups: int) -> Self:
        """From one [segment, line] field a case. Groups are finest where the current is highest."""
        segments, lines = densities[0].shape
        level_edges = np.unique(np.round(segments * np.linspace(0, 1, _LEVELS + 1) ** 2)).astype(
            int
        )
        line_edges = np.unique(np.round(lines * np.linspace(0, 1, groups + 1) ** 1.5)).astype(int)
        counts = np.outer(np.diff(line_edges), np.diff(level_edges)).astype(float)
        grouped, products = [], []
        for density in densities:
            product = blech_product(density, pitch)
            order = np.argsort(-product)
            ranked = -np.sort(-np.abs(density[:, order].T), axis=1)
            sums = np.add.reduceat(
                np.add.reduceat(ranked, line_edges[:-1]), level_edges[:-1], axis=1
            )
            grouped.append(sums / counts)
            products.append(product[order][line_edges[:-1]])
        return cls(np.array(grouped), np.array(products), counts)


def median_life(density: Floats, kelvin: Floats, black: Mapping[str, float]) -> Floats:
    """Years. The reference life is a median, which is the lognormal's scale."""
    cooling = (1 / kelvin - 1 / black["reference_temperature"]) / BOLTZMANN_EV
    current = (np.maximum(density, 1e-30) / black["reference_density"]) ** -black[
        "current_exponent"
    ]
    return black["reference_life"] * current * np.exp(black["activation_energy"] * cooling)


def black_hazard(
    phases: Sequence[tuple[float, Floats, DensitySummary]],
    black: Mapping[str, float],
    years: Floats,
) -> Floats:
    """The array's cumulative hazard by [case, time], from (share, kelvin, densities) phases.

    Every segment is a lognormal weakest link. A line wears only while past the Blech limit.
    """
    rate = sum(
        share
        * (summary.blech > black["blech_product"])[..., None]
        / median_life(summary.density, kelvin[:, None, None], black)
        for share, kelvin, summary in phases
    )
    with np.errstate(divide="ignore"):
        scores = (np.log(rate)[..., None] + np.log(years)) / black["sigma"]
    return -np.einsum("cglt,gl->ct", log_ndtr(-scores), phases[0][2].segments)

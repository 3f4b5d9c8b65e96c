"""The densities of Vread and Vtrip by change of variables, and the read-failure probability.

The two depend on disjoint devices, so their joint density (the paper's eq. 20, with its three
auxiliary variables integrated out) is the product of the two here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.failure.power_law import ReadModel
from sramlife.failure.shapes import Shape

_VOLTAGES = 801


@dataclass(frozen=True)
class ReadDensity:
    voltages: Floats
    read_pdf: Floats
    trip_pdf: Floats
    read_cdf: Floats
    trip_cdf: Floats

    def failure_probability(self, required: Floats) -> Floats:
        """P(Vtrip - Vread < required) for one stored state: the paper's eq. 17."""
        middles = (self.voltages[:-1] + self.voltages[1:]) / 2
        log_cdf = np.log(np.maximum(self.trip_cdf, 1e-300))
        below = np.exp(np.interp(middles + required[:, None], self.voltages, log_cdf))
        return below @ np.maximum(np.diff(self.read_cdf), 0)

    def statistics(self, level: str) -> dict[str, float]:
        cdf = self.read_cdf if level == "v_read" else self.trip_cdf
        middles, mass = (self.voltages[:-1] + self.voltages[1:]) / 2, np.diff(cdf)
        mean = float(mass @ middles)
        return {
            "mean": mean,
            "deviation": float(np.sqrt(mass @ (middles - mean) ** 2)),
            "percentile_95": float(np.interp(0.95, cdf, self.voltages)),
        }


def _quadrature(shape: Shape, points: int) -> tuple[Floats, Floats]:
    """Nodes evenly spaced in normal score, which reach any distribution's tails."""
    scores = np.linspace(-7.5, 7.5, points)
    weights = np.exp(-(scores**2) / 2)
    return shape.ppf(ndtr(scores)), weights / weights.sum()


def _transformed(
    shift_for: Callable[[Floats], Floats], shape: Shape, weights: Floats, voltages: Floats
) -> tuple[Floats, Floats]:
    """The density of a level, and the probability that the solved shift lies below its value."""
    pdf, below = np.empty(len(voltages)), np.empty(len(voltages))
    for rows in np.array_split(np.arange(len(voltages)), 20):
        shift = shift_for(voltages[rows, None])
        jacobian = np.abs(shift_for(voltages[rows, None] + 1e-6) - shift) / 1e-6
        pdf[rows], below[rows] = (shape.pdf(shift) * jacobian) @ weights, shape.cdf(shift) @ weights
    return pdf, below


def read_density(model: ReadModel, shapes: Mapping[str, Shape]) -> ReadDensity:
    """`shapes` has the shift distribution of pd, pu and pg."""
    voltages = np.linspace(1e-4, model.vdd - 1e-4, _VOLTAGES)
    pd, pd_weights = _quadrature(shapes["pd"], 301)
    (pu, pu_weights), (pg, pg_weights) = (_quadrature(shapes[role], 61) for role in ("pu", "pg"))
    pu_grid, pg_grid = (grid.ravel() for grid in np.meshgrid(pu, pg, indexing="ij"))
    read_pdf, read_above = _transformed(
        lambda v: model.pass_shift_for_read(v, pd), shapes["pg"], pd_weights, voltages
    )
    trip_pdf, trip_cdf = _transformed(
        lambda v: model.pull_down_shift_for_trip(v, pu_grid, pg_grid),
        shapes["pd"],
        np.outer(pu_weights, pg_weights).ravel(),
        voltages,
    )
    return ReadDensity(voltages, read_pdf, trip_pdf, 1 - read_above, trip_cdf)


def taylor_moments(model: ReadModel, sigmas: Floats) -> tuple[float, float]:
    """Mean and deviation of the read margin by the Gaussian baseline's eqs. 26 and 27."""
    step = 0.05
    offsets = step * np.diag(sigmas)
    margins = np.subtract(*model.levels(np.vstack([0 * sigmas, offsets, -offsets])))
    nominal, ahead, behind = margins[0], margins[1 : 1 + len(sigmas)], margins[1 + len(sigmas) :]
    mean = nominal + (ahead - 2 * nominal + behind).sum() / (2 * step**2)
    return float(mean), float(np.linalg.norm(ahead - behind) / (2 * step))


def mean_percentage_error(predict: Callable[[Floats], Floats], margins: Floats) -> float:
    """Over required margins from the samples' 1st to 99th percentile, evenly spaced."""
    required = np.linspace(np.percentile(margins, 1), np.percentile(margins, 99), 50)
    observed = (margins < required[:, None]).mean(axis=1)
    return float(100 * np.mean(np.abs(predict(required) / observed - 1)))

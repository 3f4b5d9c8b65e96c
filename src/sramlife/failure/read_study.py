"""The read-failure paper's analytic model of a 6T, beside its Gaussian baseline and ngspice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import DEVICES
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.failure import ReadMarginSettings
from sramlife.failure.population import normal_points
from sramlife.failure.power_law import ReadModel, extrapolated_threshold, fit_read_model
from sramlife.failure.read_density import (
    ReadDensity,
    mean_percentage_error,
    read_density,
    taylor_moments,
)
from sramlife.failure.shapes import shift_distribution
from sramlife.spice.bins import NoBinError
from sramlife.spice.probe import Probe
from sramlife.spice.simulator import Simulator

__all__: list[str] = []

ROLES = ("pd", "pu", "pg")
# Mean percentage errors of Aghababa et al.'s Table I, as (their model, the Gaussian baseline).
PAPER_ERRORS = {
    (1.0, 0.1): (13.78, 16.93), (1.5, 0.1): (11.07, 21.50),
    (1.0, 0.2): (17.71, 23.74), (1.5, 0.2): (7.27, 13.48),
    (1.0, 0.3): (22.43, 33.97), (1.5, 0.3): (13.44, 15.23),
}  # fmt: skip


@dataclass(frozen=True)
class Case:
    model: ReadModel
    density: ReadDensity
    taylor: tuple[float, float]
    levels: dict[str, Floats]  # from ngspice

    @property
    def margins(self) -> Floats:
        return self.levels["v_trip"] - self.levels["v_read"]

    def gaussian(self, required: Floats) -> Floats:
        return ndtr((required - self.taylor[0]) / self.taylor[1])

    def summary(self) -> dict[str, Any]:
        statistics = {
            name: {
                "model": self.density.statistics(name),
                "ngspice": {
                    "mean": values.mean(),
                    "deviation": values.std(ddof=1),
                    "percentile_95": np.percentile(values, 95),
                },
            }
            for name, values in self.levels.items()
        }
        return statistics | {
            "model_error_percent": mean_percentage_error(
                self.density.failure_probability, self.margins
            ),
            "gaussian_error_percent": mean_percentage_error(self.gaussian, self.margins),
        }

    def curve(self) -> dict[str, Floats]:
        required = self.taylor[0] + self.taylor[1] * np.linspace(-6, 3, 91)
        return {
            "required_margin": required,
            "model": self.density.failure_probability(required),
            "gaussian": self.gaussian(required),
            "ngspice": np.searchsorted(np.sort(self.margins), required) / len(self.margins),
        }


def why_not(cell: Cell) -> str | None:
    """Why the model does not describe this cell, if it does not."""
    if not cell.is_six_transistor:
        return "is for a 6T cell alone"
    kinds = [cell.wiring.with_role(name)[0].role for name in DEVICES]
    sizes = [(role.device, role.size, role.length) for role in kinds]
    return None if sizes[:3] == sizes[3:] else "is for a 6T with equal halves"


def _with_ratio(cell: Cell, ratio: float, equal_pull_up: bool = False) -> Cell | None:
    """None where the cell is a netlist, or the card has no such size."""
    if cell.technology.netlist:
        return None
    passing, roles = cell.roles["pg"], dict(cell.roles)
    roles["pd"] = replace(passing, size=ratio * passing.size)
    roles["pu"] = replace(roles["pu"], size=passing.size) if equal_pull_up else roles["pu"]
    try:
        for role in roles.values():
            cell.technology.build(role)
    except NoBinError:
        return None
    return replace(cell, roles=roles)


@dataclass(frozen=True)
class ReadStudy:
    simulator: Simulator
    settings: ReadMarginSettings
    seed: int

    def thresholds(self, cell: Cell) -> Floats:
        probes = (
            Probe(cell.technology, cell.roles[role], cell.temperature, self.simulator)
            for role in ROLES
        )
        return np.tile([extrapolated_threshold(probe, cell.vdd) for probe in probes], 2)

    def case(self, cell: Cell, sigmas: Floats, distribution: str) -> Case:
        """`sigmas` are those of the six roles, which are a 6T's first columns."""
        count, sigmas = self.settings.samples, sigmas[: len(DEVICES)]
        shapes = [
            shift_distribution(distribution, sigma, threshold, self.settings.table)
            for sigma, threshold in zip(sigmas, self.thresholds(cell), strict=True)
        ]
        quantiles = ndtr(normal_points(self.seed, 0, count, len(DEVICES)))
        samples = np.tile(cell.sample(), (count, 1))
        samples[:, : len(DEVICES)] = np.transpose(
            [shape.ppf(column) for shape, column in zip(shapes, quantiles.T, strict=True)]
        )
        levels = NgspiceEngine(cell, self.simulator).read_levels(samples)
        levels = levels[~np.isnan(levels).any(axis=1)]  # the failed ones are counted in the summary
        model = fit_read_model(cell, self.simulator)
        density = read_density(model, dict(zip(ROLES, shapes, strict=False)))
        simulated = {"v_trip": levels[:, 0], "v_read": levels[:, 1]}
        return Case(model, density, taylor_moments(model, sigmas), simulated)

    def ratio_rows(self, cell: Cell, model: ReadModel) -> list[dict[str, float]]:
        """The paper's Fig. 4: one fit, with the pull-down's gain scaled by its size."""
        rows = []
        for ratio in (1, 2, 3) if cell.technology.sizing == "fins" else (1, 1.25, 1.5, 1.75, 2):
            if not (sized := _with_ratio(cell, ratio)):
                continue
            scale = sized.roles["pd"].size / cell.roles["pd"].size
            high, low = (replace(f, gain=scale * f.gain) for f in (model.pd_high, model.pd_low))
            trip, read = replace(model, pd_high=high, pd_low=low).levels(np.zeros((1, 6)))
            simulated = NgspiceEngine(sized, self.simulator).read_levels(cell.sample()[None])[0]
            rows.append(
                {
                    "ratio": ratio,
                    "v_trip_model": trip[0],
                    "v_trip": simulated[0],
                    "v_read_model": read[0],
                    "v_read": simulated[1],
                }
            )
        return rows

    def paper_cases(
        self, cell: Cell, advance: Callable[[], None] = lambda: None
    ) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """A summary of each of the paper's cases that can be built, and the points of its curve."""
        rows, curves = [], []
        for (ratio, spread), (model, gaussian) in PAPER_ERRORS.items():
            if not (sized := _with_ratio(cell, ratio, equal_pull_up=True)):
                continue
            case = self.case(sized, spread / 3 * self.thresholds(sized), "normal")
            named = {"ratio": ratio, "three_sigma": spread}
            papers = {"paper_model_error_percent": model, "paper_gaussian_error_percent": gaussian}
            rows.append(named | case.summary() | papers)
            curve = case.curve()
            curves += [
                named | dict(zip(curve, values, strict=True))
                for values in zip(*curve.values(), strict=True)
            ]
            advance()
        return rows, curves

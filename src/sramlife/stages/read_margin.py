"""The read-failure paper's analytic model, beside its Gaussian baseline and ngspice."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, threshold_sigmas
from sramlife.cell.metrics import DEVICES
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.failure.population import normal_points
from sramlife.failure.power_law import ReadModel, extrapolated_threshold, fit_read_model
from sramlife.failure.read_density import (
    ReadDensity,
    mean_percentage_error,
    read_density,
    taylor_moments,
)
from sramlife.failure.shapes import shift_distribution
from sramlife.spice.probe import Probe
from sramlife.stages.context import Context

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


def _thresholds(context: Context, cell: Cell) -> Floats:
    probes = (
        Probe(cell.technology, cell.roles[role], cell.temperature, context.simulator)
        for role in ROLES
    )
    return np.tile([extrapolated_threshold(probe, cell.vdd) for probe in probes], 2)


def _case(context: Context, cell: Cell, sigmas: Floats, distribution: str) -> Case:
    settings = context.settings.read_margin
    shapes = [
        shift_distribution(distribution, sigma, threshold, settings.table)
        for sigma, threshold in zip(sigmas, _thresholds(context, cell), strict=True)
    ]
    quantiles = ndtr(normal_points(context.settings.seed, 0, settings.samples, len(DEVICES)))
    samples = np.tile(cell.sample(), (settings.samples, 1))
    samples[:, :-1] = np.transpose(
        [shape.ppf(column) for shape, column in zip(shapes, quantiles.T, strict=True)]
    )
    levels = NgspiceEngine(cell, context.simulator).read_levels(samples)
    levels = levels[~np.isnan(levels).any(axis=1)]  # the failed ones are counted in the summary
    model = fit_read_model(cell, context.simulator)
    density = read_density(model, dict(zip(ROLES, shapes, strict=False)))
    return Case(
        model,
        density,
        taylor_moments(model, sigmas),
        {"v_trip": levels[:, 0], "v_read": levels[:, 1]},
    )


def _with_ratio(cell: Cell, ratio: float, equal_pull_up: bool = False) -> Cell:
    passing, roles = cell.roles["pg"], dict(cell.roles)
    roles["pd"] = replace(passing, size=ratio * passing.size)
    roles["pu"] = replace(roles["pu"], size=passing.size) if equal_pull_up else roles["pu"]
    return replace(cell, roles=roles)


def _ratio_rows(context: Context, model: ReadModel) -> list[dict[str, float]]:
    """The paper's Fig. 4: one fit, with the pull-down's gain scaled by its size."""
    cell, rows = context.cell, []
    for ratio in (1, 2, 3) if cell.technology.sizing == "fins" else (1, 1.25, 1.5, 1.75, 2):
        sized = _with_ratio(cell, ratio)
        scale = sized.roles["pd"].size / cell.roles["pd"].size
        high, low = (replace(law, gain=scale * law.gain) for law in (model.pd_high, model.pd_low))
        trip, read = replace(model, pd_high=high, pd_low=low).levels(np.zeros((1, 6)))
        simulated = NgspiceEngine(sized, context.simulator).read_levels(cell.sample()[None])[0]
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


def _paper_study(context: Context) -> list[dict[str, Any]]:
    rows, curves, advance = [], [], context.progress(len(PAPER_ERRORS), "of the paper's cases")
    for (ratio, spread), (model, gaussian) in PAPER_ERRORS.items():
        cell = _with_ratio(context.cell, ratio, equal_pull_up=True)
        case = _case(context, cell, spread / 3 * _thresholds(context, cell), "normal")
        named = {"ratio": ratio, "three_sigma": spread}
        rows.append(
            named
            | case.summary()
            | {"paper_model_error_percent": model, "paper_gaussian_error_percent": gaussian}
        )
        curve = case.curve()
        curves += [
            named | dict(zip(curve, values, strict=True))
            for values in zip(*curve.values(), strict=True)
        ]
        advance()
    context.table("paper_curves", curves)
    return rows


def run(context: Context) -> dict[str, Any]:
    settings, cell = context.settings.read_margin, context.cell
    sigmas = threshold_sigmas(cell, context.settings.variation)
    if sigmas.min() < 1e-3:
        context.warn("The read-margin density needs threshold deviations of 1 mV or more.")
        return {"samples": 0}
    case = _case(context, cell, sigmas, settings.distribution)
    density, summary = case.density, case.summary()
    context.table("failure_curve", case.curve())
    context.table(
        "densities",
        {"voltage": density.voltages, "v_read": density.read_pdf, "v_trip": density.trip_pdf},
    )
    context.table("samples", case.levels)
    context.table("ratios", _ratio_rows(context, case.model))
    if summary["model_error_percent"] > 50:
        context.warn(
            "The power-law model fits this cell poorly, so do not rely on its read-failure "
            "probability."
        )
    is_papers = (
        context.technology.name == "planar32"
        if settings.paper_study is None
        else settings.paper_study
    )
    return summary | {
        "samples": settings.samples,
        "not_simulated": settings.samples - len(case.margins),
        "distribution": settings.distribution,
        "fits": {name: law for name, law in vars(case.model).items() if name != "vdd"},
        "taylor": {"mean": case.taylor[0], "deviation": case.taylor[1]},
        "paper_study": _paper_study(context) if is_papers else None,
    }

"""The Euler-Newton failure boundary in a plane of two variables, beside a brute-force grid."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.metrics import slack
from sramlife.errors import UserError
from sramlife.failure.boundary import Boundary, BoundaryError, trace_boundary
from sramlife.failure.plane import choose_axes
from sramlife.failure.region import grid_probability, region_probability
from sramlife.stages.context import Context

_EQUAL_ERROR = 0.01


def _check_on_grid(
    context: Context, h: Vectorised, traced: Boundary, probability: float
) -> dict[str, Any]:
    settings = context.settings.boundary
    axis = np.linspace(-settings.span, settings.span, settings.grid)
    advance, rows = context.progress(len(axis), "grid rows"), []
    for x in axis:
        rows.append(h(np.column_stack([np.full(len(axis), x), axis])))
        advance()
    values = np.array(rows)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    context.table("grid", {"x_sigma": x.ravel(), "y_sigma": y.ravel(), "slack": values.ravel()})
    if np.isnan(values).any():
        context.warn("The grid has failed simulations, so it cannot check the curve.")
        return {}
    on_grid = grid_probability(values, settings.span, settings.weighting)
    difference = abs(probability / on_grid - 1) if on_grid else float(probability > 0)
    if difference > 0.05:
        context.warn(
            f"The curve's probability is {difference:.0%} off the grid's. A branch may have been "
            "missed: raise boundary.scan and boundary.grid."
        )
    error = max(difference, _EQUAL_ERROR)
    sampled = (1 - probability) / (probability * error**2) if 0 < probability < 1 else None
    return {
        "grid": {
            "probability": on_grid,
            "simulations": values.size,
            "difference": difference,
            "saving": values.size / traced.evaluations,
        },
        "monte_carlo": sampled
        and {"error": error, "simulations": sampled, "saving": sampled / traced.evaluations},
    }


def run(context: Context) -> dict[str, Any]:
    settings, variation = context.settings.boundary, context.variation
    cell, metric = context.cell, settings.metric
    limit = getattr(context.settings.limits, metric)
    distance = slack(context.ngspice, metric, limit)
    axes = choose_axes(cell, variation, distance, context.values["variables"])
    names, before = [cell.variables[axis] for axis in axes], context.simulator.tally.runs

    def h(points: Floats) -> Floats:
        return distance(variation.samples(points @ np.eye(len(cell.variables))[axes]))

    try:
        traced = trace_boundary(h, settings.span, settings.points, settings.scan)
    except BoundaryError as error:
        raise UserError(f"{error}. Narrow boundary.span, or add boundary to `skip`.") from None
    analyses = context.simulator.tally.runs - before
    probability = region_probability(traced, settings.weighting)
    points = np.vstack([np.zeros((0, 2)), *(curve.points for curve in traced.curves)])
    residuals = h(points)  # a check, so not counted as part of the method's cost
    values = variation.mean[axes] + variation.sigma[axes] * points
    context.table(
        "curve",
        {
            "branch": [index for index, curve in enumerate(traced.curves) for _ in curve.points],
            "x_sigma": points[:, 0],
            "y_sigma": points[:, 1],
            **dict(zip(names, values.T, strict=True)),
            "slack": residuals,
        },
    )
    outside = 4 * float(ndtr(-settings.span)) if settings.weighting == "gaussian" else 0.0
    if traced.curves and outside > 0.05 * probability:
        context.warn(
            f"Up to {outside:.1g} of probability lies outside the window. Widen boundary.span."
        )
    independent_mirror = cell.mirror and not set(axes) & {cell.mirror[axis] for axis in axes}
    summary = {
        "probability": probability,
        # The other stored state has the mirrored devices, so it fails independently.
        "cell_probability": probability * (2 - probability) if independent_mirror else None,
        "outside_window_at_most": outside,
        "points": len(points),
        "simulations": traced.evaluations,
        "analyses": analyses,
        "branches": len(traced.curves),
        "closed": [curve.closed for curve in traced.curves],
        "region": "bounded"
        if traced.curves
        else "all fails"
        if traced.corner_fails
        else "none fails",
        "jumps": traced.jumps,
        "greatest_residual": None if traced.jumps else np.abs(residuals).max(initial=0),
        "limit": limit,
        "means": variation.mean[axes],
        "sigmas": variation.sigma[axes],
        "metric": metric,
        "variables": names,
        "kinds": [cell.columns[axis].kind for axis in axes],
        "chosen": context.values["variables"] is None,
        "vdd": cell.vdd,
        "temperature": cell.temperature,
        **settings.model_dump(include={"span", "weighting"}),
    }
    return summary | (_check_on_grid(context, h, traced, probability) if settings.grid >= 4 else {})

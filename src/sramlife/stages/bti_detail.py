"""BTI in detail: the cell's metrics, its failure probability and the minimum supply against age."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, ndtri_exp

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, worst_state
from sramlife.failure import dies
from sramlife.failure.protection import Protection
from sramlife.stages.context import Context, unpacked
from sramlife.stages.yield_ import SUPPLY_FILE
from sramlife.wearout.aged_cells import Ageing
from sramlife.wearout.constants import Constants
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.lifetime import Reliability
from sramlife.wearout.mechanisms.bti import hazard_by_limit, stress_history

_AGES = np.array([0, 1e-4, 1e-3, 1e-2, 0.1, 1, 10])  # as multiples of the target life
_AT_TARGET = 5


def _lognormal(years: Floats, probability: Floats, cells: int) -> dict[str, float] | None:
    """A straight line on lognormal paper, from a thousandth of a cell an array to ten."""
    used = (probability > 1e-3 / cells) & (probability < min(10 / cells, 0.9))
    if len(np.unique(probability[used])) < 3:
        return None
    scores = ndtri(probability[used])
    slope, intercept = np.polyfit(np.log(years[used]), scores, 1)
    misfit = np.abs(slope * np.log(years[used]) + intercept - scores).max()
    return {"log_median": -intercept / slope, "sigma": 1 / slope, "greatest_misfit_sigma": misfit}


def _aged_curve(curve: dies.SupplyCurve, moves: Floats, weights: Floats) -> dies.SupplyCurve:
    """To first order, ageing takes its component along the failure direction off the index."""
    indices = curve.indices[..., None] - curve.directions @ moves.T
    return dies.SupplyCurve(
        curve.supplies,
        -ndtri_exp(np.minimum(logsumexp(log_ndtr(-indices), axis=-1, b=weights), -1e-15)),
        curve.directions,
    )


def _minimum_supplies(context: Context, shifts: Floats, cells: Floats) -> list[float]:
    """`shifts` is by [age, duty class, variable], for both stored states."""
    with np.load(context.input("yield", SUPPLY_FILE)) as saved:
        names = context.settings.limits.active()
        curves = [dies.SupplyCurve(**unpacked(saved, f"{name}.")) for name in names]
    sigma, array = dies.die_origins(context.variation)[1], context.settings.array
    supplies, found = dies.supply_grid(context.cell.vdd), []
    for moves in shifts / np.where(sigma, sigma, np.inf):
        aged = [
            _aged_curve(curve, moves, cells / cells.sum())
            for curve in curves
            if len(curve.supplies)
        ]
        loss = dies.loss_against_supply(aged, Protection(array.rows, array.columns))
        found.append(dies.minimum_supply(loss, supplies, context.settings.yield_.target))
    return found


def describe_bti(
    context: Context,
    array: ArrayModel,
    exposure: Exposure,
    constants: Constants,
    reliability: Reliability,
) -> dict[str, Any]:
    years, cells, target = (
        reliability.years,
        int(exposure.cells.sum()),
        context.settings.wearout.target_life,
    )
    by_limit = {
        name: reliability.die_weights @ -np.expm1(-added / cells)
        for name, (_, added) in hazard_by_limit(array, exposure, constants, years).items()
    }
    probability = reliability.die_weights @ -np.expm1(-reliability.hazards["bti"] / cells)
    context.table("bti_cell_failure", {"years": years, "any": probability, **by_limit})

    ages, middle = target * _AGES, len(exposure.die) // 2
    nbti, pbti, duty = (values[middle] for values in stress_history(exposure, constants, ages))
    ageing = Ageing(**context.summary("ageing")["ageing"])
    mean_duty = np.average(duty, weights=exposure.cells)
    rows = []
    for label, value in (("mean duty", mean_duty), ("never rewritten", 1.0)):
        samples = context.cell.sample() + ageing.shifts(nbti, pbti, np.array(value))
        metrics = {
            n: worst_state(context.ngspice, n, samples, context.ngspice.evaluate(n, samples))
            for n in METRICS
        }
        rows += [
            {"cell": label, "years": age, "nbti_shift": nbti[i], "pbti_shift": pbti[i]}
            | {n: v[i] for n, v in metrics.items()}
            for i, age in enumerate(ages)
        ]
    context.table("aged_metrics", rows)
    supplies = None
    if context.has("yield"):
        shifts = ageing.shifts(nbti[:, None], pbti[:, None], np.concatenate([duty, 1 - duty]))
        supplies = _minimum_supplies(context, shifts, np.tile(exposure.cells, 2))
        context.table("aged_minimum_supply", {"years": ages, "minimum_supply": supplies})
    if nbti[_AT_TARGET] + pbti[_AT_TARGET] > context.summary("ageing")["greatest_shift"]:
        context.warn(
            "By the target life the BTI shifts pass the range simulated, and are extrapolated."
        )
    at_target = {name: float(np.interp(target, years, curve)) for name, curve in by_limit.items()}
    return {
        "nbti_shift": nbti[_AT_TARGET],
        "pbti_shift": pbti[_AT_TARGET],
        "cell_failure_probability": np.interp(target, years, probability),
        "by_limit": at_target,
        "limited_by": max(at_target, key=at_target.__getitem__),
        "lognormal": _lognormal(years, probability, cells),
        "aged_metrics": {name: rows[_AT_TARGET][name] for name in METRICS},
        "aged_minimum_supply": supplies and supplies[_AT_TARGET],
    }

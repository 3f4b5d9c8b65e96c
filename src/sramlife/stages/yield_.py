"""Rare failures of the cell, array yield, and the minimum supply."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, MIRROR, VARIABLES, Engine, limit_at, slack
from sramlife.failure import dies
from sramlife.failure.design_point import REACH
from sramlife.failure.protection import Protection
from sramlife.failure.rare import Estimate, estimate_probability
from sramlife.randomness import stream
from sramlife.stages.context import Context
from sramlife.stages.engines import with_engine

SUPPLY_FILE = "supply_curves.npz"


@dataclass(frozen=True)
class Study:
    """One limit: over all dies, on each simulated die, and against the supply."""

    estimate: Estimate
    analyses: int
    on_dies: list[Estimate]
    second_order: Floats
    affordable_limit: float
    curve: dies.SupplyCurve

    def indices(self, bound: str = "probability") -> Floats:
        """From the sampled estimates; where failure is too rare or too sure, from the search."""
        sampled = -ndtri([getattr(estimate, bound) for estimate in self.on_dies])
        unsampled = np.array([estimate.probability in (0, 1) for estimate in self.on_dies])
        return np.where(unsampled, self.second_order, np.clip(sampled, -REACH, 2 * REACH))


def _protections(context: Context) -> dict[str, Protection]:
    array, spares = context.settings.array, context.settings.yield_.spare_rows
    options = {
        "plain": (0, False),
        "spare_rows": (spares, False),
        "sec_ded": (0, True),
        "both": (spares, True),
    }
    return {
        name: Protection(array.rows, array.columns, *option) for name, option in options.items()
    }


def _study(context: Context, name: str, limit: float, engine: Engine) -> Study:
    settings, variation, vdd = context.settings.yield_, context.variation, context.cell.vdd
    function = slack(engine, name, limit)

    def estimate(mean: Floats, sigma: Floats, index: int) -> Estimate:
        rng = stream(context.settings.seed, f"yield {name}", index)
        return estimate_probability(
            function,
            mean,
            sigma,
            rng,
            MIRROR,
            settings.relative_deviation,
            settings.max_evaluations,
        )

    before = context.simulator.tally.runs
    overall = estimate(variation.mean, variation.sigma, 0)
    analyses = context.simulator.tally.runs - before
    origins, scales = dies.die_origins(variation)
    on_dies = [
        estimate(o, scales, 1 + i) if variation.sigma[-1] else overall
        for i, o in enumerate(origins)
    ]
    starts = dies.mode_starts(function, variation)
    offset = dies.affordable_offset(
        function, variation, starts, _protections(context)["plain"], settings.target
    )
    failure = dies.state_failure(function, variation, starts)
    if name == "v_retention":  # it does not depend on the supply that the array is run at
        ends = vdd * np.array([dies.LOWEST_SUPPLY, dies.HIGHEST_SUPPLY])
        curve = dies.SupplyCurve(
            ends, np.array([failure.indices] * 2), np.array([failure.directions] * 2)
        )
    else:
        curve = dies.supply_curve(
            lambda v: slack(engine.at(v), name, limit), variation, starts, vdd
        )
    second_order = dies.either_state(dies.any_mode(failure.indices))
    return Study(overall, analyses, on_dies, second_order, limit_at(name, limit, offset), curve)


def _describe(context: Context, name: str, limit: float, study: Study) -> dict[str, Any]:
    estimate, label = study.estimate, METRICS[name].label
    for warning in dict.fromkeys(
        estimate.warnings + sum((e.warnings for e in study.on_dies if not e.converged), ())
    ):
        context.warn(f"{label}: {warning}")
    if study.curve.unsettled:
        context.warn(
            f"{label}: {study.curve.unsettled} searches of the supply sweep did not settle."
        )
    # Over the failure points of one stored state, each by its probability.
    own = [point for point in estimate.points if point.converged and not point.mirrored]
    importance = (
        np.average([p.direction**2 for p in own], axis=0, weights=[ndtr(-p.index) for p in own])
        if own
        else None
    )
    return {
        "probability": estimate.probability,
        "low": estimate.low,
        "high": estimate.high,
        "sigma": estimate.sigma,
        "simulations": estimate.evaluations,
        "ngspice_analyses": study.analyses,
        "relative_deviation": estimate.relative_deviation,
        "converged": estimate.converged,
        "limit": limit,
        "limit_for_target_yield": study.affordable_limit,
        "array_loss": dies.array_loss([study.indices()], _protections(context)["plain"]),
        "importance": None if importance is None else dict(zip(VARIABLES, importance, strict=True)),
        "failure_points": [
            dict(zip(VARIABLES, p.index * p.direction, strict=True))
            for p in estimate.points
            if p.converged
        ],
    }


def _array(context: Context, studies: dict[str, Study]) -> dict[str, Any]:
    settings, vdd = context.settings, context.cell.vdd
    supplies, curves = dies.supply_grid(vdd), {name: study.curve for name, study in studies.items()}
    schemes: dict[str, dict[str, Any]] = {}
    table = {"supply": supplies}
    for scheme, protection in _protections(context).items():
        loss, least, most = (
            dies.array_loss([study.indices(bound) for study in studies.values()], protection)
            for bound in ("probability", "low", "high")
        )
        loss_at = dies.loss_against_supply(curves.values(), protection)
        table[scheme] = np.array([loss_at(supply) for supply in supplies])
        lowest = dies.minimum_supply(loss_at, supplies, settings.yield_.target)
        judged = vdd if np.isnan(lowest) else lowest - 1e-3
        alone = {
            name: dies.loss_against_supply([curve], protection)(judged)
            for name, curve in curves.items()
        }
        schemes[scheme] = {
            "yield": 1 - loss,
            "loss": loss,
            "loss_low": least,
            "loss_high": most,
            "second_order_loss": loss_at(vdd),
            "minimum_supply": lowest,
            "at_end_of_sweep": bool(lowest == supplies[0]),
            "limited_by": max(alone, key=alone.__getitem__, default=None),
        }
    for name, curve in curves.items():
        loss_at = dies.loss_against_supply([curve], _protections(context)["plain"])
        table[name] = np.array([loss_at(supply) for supply in supplies])
    context.table("array_loss", table)
    saved = {
        f"{name}.{part}": value
        for name, curve in curves.items()
        for part, value in asdict(curve).items()
    }
    np.savez(context.folder / SUPPLY_FILE, **saved)
    return {
        "rows": settings.array.rows,
        "columns": settings.array.columns,
        "spares": settings.yield_.spare_rows,
        "target": settings.yield_.target,
        "vdd": vdd,
        "meets_target": schemes["plain"]["yield"] >= settings.yield_.target,
        **schemes,
    }


def run(context: Context) -> dict[str, Any]:
    limits = context.settings.limits.active()
    if context.variation.sigma[:-1].min() < dies.LEAST_SIGMA:
        context.warn(
            "Array yield and the minimum supply take a threshold deviation of at least 1 mV."
        )
    advance, studies = context.progress(len(limits), "limits"), {}
    for name, limit in limits.items():
        studies[name] = with_engine(context, partial(_study, context, name, limit))
        advance()
    summary = {
        name: _describe(context, name, limit, studies[name]) for name, limit in limits.items()
    }
    columns = (
        "limit",
        "probability",
        "low",
        "high",
        "sigma",
        "simulations",
        "array_loss",
        "limit_for_target_yield",
    )
    context.table(
        "failure",
        [{"metric": name} | {key: row[key] for key in columns} for name, row in summary.items()],
    )
    return summary | {"array": _array(context, studies)}

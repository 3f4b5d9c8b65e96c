"""BTI in detail: the cell's metrics, its failure probability and the minimum supply against age."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, Engine, worst_state
from sramlife.failure.dies import minimum_supply, supply_grid
from sramlife.failure.supply import SupplySweep
from sramlife.failure.tracking import Region
from sramlife.wearout.assessment import Lifetime
from sramlife.wearout.constants import Constants
from sramlife.wearout.mechanisms.bti import hazard_by_limit, stress_history
from sramlife.wearout.population import aged_region
from sramlife.wearout.responses import Responses
from sramlife.wearout.shifts import gate_shifts, traps_at
from sramlife.wearout.traps import Traps

__all__: list[str] = []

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


def _aged_sweep(
    sweep: SupplySweep, responses: Responses, traps: Traps, shares: Floats
) -> SupplySweep:
    """Each region ages with the slopes of the mission's region that is most like it."""
    slopes = [responses.slopes_at(own, traps.mean) for own in range(len(responses.ways))]

    def aged(region: Region) -> Region:
        alike = np.where(responses.ways == region.way, responses.normals @ region.direction, -2)
        if alike.max() < -1:
            return region
        return aged_region(region, slopes[int(np.argmax(alike))], traps, shares)

    failures = {
        way: {v: replace(f, regions=tuple(map(aged, f.regions))) for v, f in own.items()}
        for way, own in sweep.failures.items()
    }
    return replace(sweep, failures=failures)


def _aged_metrics(
    life: Lifetime, engine: Engine, constants: Constants, ages: Floats
) -> list[dict[str, Any]]:
    """The nominal cell with its mean shifts, at the engine's conditions."""
    exposure, gates = life.chip.exposure, life.chip.array.stressed_gates
    nbti, pbti, _ = (values[0] for values in stress_history(exposure, constants, ages))
    rows = []
    for label, fixed in (("mean duty", None), ("never rewritten", 1.0)):
        phases = []
        for phase in exposure.phases:
            duty = fixed or np.average(phase.usage.duty, weights=exposure.cells)
            phases.append(replace(phase, usage=replace(phase.usage, duty=np.array([duty]))))
        one = replace(exposure, phases=tuple(phases), cells=np.ones(1))
        shifts = traps_at(gates, gate_shifts(gates, one, constants)[0], constants, ages).mean[:, 0]
        samples = np.tile(engine.cell.sample(), (len(ages), 1))
        samples[:, [gate.column for gate in gates]] += shifts
        metrics = {n: worst_state(engine, n, samples, engine.evaluate(n, samples)) for n in METRICS}
        rows += [
            {"cell": label, "years": age, "nbti_shift": nbti[i], "pbti_shift": pbti[i]}
            | {name: values[i] for name, values in metrics.items()}
            for i, age in enumerate(ages)
        ]
    return rows


def describe_bti(
    life: Lifetime,
    engine: Engine,
    constants: Constants,
    sweep: SupplySweep | None = None,
    yield_target: float = 0.99,
) -> dict[str, Any]:
    """Its part of the summary. Its tables and warnings are added to `life`."""
    array, exposure, reliability = life.chip.array, life.chip.exposure, life.reliability
    years, cells, target = reliability.years, int(exposure.cells.sum()), life.summary["target_life"]
    assert array.responses
    by_limit = {
        name: reliability.die_weights @ -np.expm1(-added / cells)
        for name, (_, added) in hazard_by_limit(array, exposure, constants, years).items()
    }
    probability = reliability.die_weights @ -np.expm1(-reliability.hazards["bti"] / cells)
    life.tables["bti_cell_failure"] = {"years": years, "any": probability, **by_limit}

    ages, gates, supplies = target * _AGES, array.stressed_gates, None
    life.tables["aged_metrics"] = rows = _aged_metrics(life, engine, constants, ages)
    traps = traps_at(gates, gate_shifts(gates, exposure, constants)[0], constants, ages)
    if sweep:
        supplies, protection = [], life.chip.protection
        for mean in traps.mean:
            aged = _aged_sweep(
                sweep, array.responses, replace(traps, mean=mean), exposure.cells / cells
            )
            grid = supply_grid(sweep.nominal)[::5]
            supplies.append(
                minimum_supply(partial(aged.loss, protection=protection), grid, yield_target)
            )
        life.tables["aged_minimum_supply"] = {"years": ages, "minimum_supply": supplies}
    if traps.mean[_AT_TARGET].max() > array.responses.nodes.max():
        life.warnings.append(
            "By the target life the BTI shifts pass the range simulated, and are extrapolated."
        )
    at_target = {name: float(np.interp(target, years, curve)) for name, curve in by_limit.items()}
    return {
        "nbti_shift": rows[_AT_TARGET]["nbti_shift"],
        "pbti_shift": rows[_AT_TARGET]["pbti_shift"],
        "trap_step": traps.step.max(),
        "greatest_spread": np.sqrt(traps.variance[_AT_TARGET].max()),
        "cell_failure_probability": np.interp(target, years, probability),
        "by_limit": at_target,
        "labels": dict(zip(map(str, array.responses.ways), array.responses.labels, strict=True)),
        "limited_by": max(at_target, key=at_target.__getitem__),
        "lognormal": _lognormal(years, probability, cells),
        "aged_metrics": {name: rows[_AT_TARGET][name] for name in METRICS},
        "aged_minimum_supply": supplies and supplies[_AT_TARGET],
    }

"""A design's yield: each limit's bit failure rate, the chips lost, and the least supply."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.config.failure import YieldSettings
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import CellFailure, affordable, approximate
from sramlife.failure.chip_loss import confirm
from sramlife.failure.findings import MAP_STEPS, LimitStudy, YieldStudy
from sramlife.failure.modes import weakest
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import protections
from sramlife.failure.rare import Estimate, estimate_probability
from sramlife.failure.supply import Reads, SupplySweep, sweep_way
from sramlife.failure.tracking import Space, regions_of
from sramlife.randomness import stream

__all__: list[str] = []

_MAP_SHARE, _WIDEST_MAP = 0.075, 0.2  # the map's least reach: a share of the supply, up to volts


def way_probability(way: Way, variation: Variation, settings: YieldSettings, seed: int) -> Estimate:
    """That a cell of any die fails in this way, in either stored state."""
    mirror = way.mirror_under(variation.mean, variation.sigma)
    estimate = estimate_probability(
        weakest(way.states) if mirror is None else way.states[0],
        variation.mean,
        variation.sigma,
        stream(seed, f"yield {way.name}"),
        None if mirror is None else mirror.tolist(),
        settings.relative_deviation,
        settings.max_evaluations,
    )
    left_out = variation.dies_left_out + variation.cells_left_out
    return replace(estimate, high=min(estimate.high + left_out, 1.0))


def _own_point(engine: Engine) -> OperatingPoint:
    return OperatingPoint(engine.cell.vdd, engine.cell.temperature)


def failure_probability(
    engine: Engine, variation: Variation, metric: str, limit: float, settings: Settings
) -> Estimate:
    way = ways_to_fail(engine, _own_point(engine), {metric: limit})[0]
    return way_probability(way, variation, settings.yield_, settings.seed)


def _over_shifts(cell: Cell, ways: list[Way], failure: CellFailure, step: float) -> CellFailure:
    """Failure on a die whose thresholds are shifted, and which is otherwise typical."""
    steps: Floats = np.array([cell.die_shift(step, 0), cell.die_shift(0, step)])
    space = Space(failure.space.mean, failure.space.scales, steps)
    regions = [r for way in ways for r in regions_of(way, space, failure.only(way.name).regions)]
    return CellFailure(tuple(regions), space)


def study_yield(
    engine: Engine,
    variation: Variation,
    settings: Settings,
    analyses: Callable[[], int] = lambda: 0,
    advance: Callable[[], None] = lambda: None,
    reads: Reads | None = None,
) -> YieldStudy:
    """At the engine's supply and temperature. `analyses` counts ngspice's runs so far.

    `reads`, from a sense amplifier's offset, takes the place of the bit differential's limit.
    """
    own, cell, limits = settings.yield_, engine.cell, settings.limits.active()
    if reads:
        limits.pop("bit_differential", None)
    every = protections(settings.array, own)
    schemes = {own.scheme: every[own.scheme]} | every
    ways = ways_to_fail(engine, _own_point(engine), limits)
    failure, studies, swept = approximate(ways, variation), {}, {}
    for way in ways:
        before, alone = analyses(), failure.only(way.name)
        estimate = way_probability(way, variation, own, settings.seed)
        used = analyses() - before
        offset, _ = affordable(way, variation, every["plain"], own.target, alone)
        limit = limits[way.metric]
        studies[way.name] = LimitStudy(way, limit, estimate, used, way.tightened(offset).limit)
        swept[way.name] = sweep_way(engine, variation, way, limit, alone)
        advance()
    accuracy = (own.relative_deviation, own.max_evaluations)
    rng = stream(settings.seed, "yield of chips")
    sampled = confirm(
        ways, failure, list(schemes.values()), rng, *accuracy, alone_with=every["plain"]
    )
    everywhere = sum((f for found in swept.values() for f in found.values()), failure)
    sweep = SupplySweep(
        cell.vdd, swept, everywhere.dies(also=[reads.direction] if reads else []), reads
    )
    die = settings.variation.global_vth
    step = max(die.nmos, die.pmos, min(_MAP_SHARE * cell.vdd, _WIDEST_MAP) / MAP_STEPS[-1])
    by_shift = _over_shifts(cell, ways, failure, step)
    return YieldStudy(cell, variation, own, schemes, studies, sampled, sweep, by_shift, step)

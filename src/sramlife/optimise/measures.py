"""A design's Vmin, leakage, sense time, life and yield: screened, or confirmed by sampling."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import audited
from sramlife.cell.tables.engine import open_engine
from sramlife.config.settings import Settings
from sramlife.config.vmin import Corner
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.chip_loss import sample_loss
from sramlife.failure.operating import OperatingPoint, ways_to_fail
from sramlife.failure.protection import protections
from sramlife.optimise.screen import screen_vmin
from sramlife.optimise.space import Process, Space
from sramlife.optimise.trials import Trial, measures_of
from sramlife.randomness import stream
from sramlife.sensing.amplifier import Amplifier
from sramlife.sensing.study import quick_access
from sramlife.sensing.timing import SenseTimer
from sramlife.spice.simulator import Simulator
from sramlife.vmin.corners import Condition
from sramlife.vmin.curve import Range
from sramlife.vmin.sites import Site, Sites
from sramlife.vmin.speed import sense_times
from sramlife.vmin.survey import Record, Survey
from sramlife.wearout.constants import Constants
from sramlife.wearout.population import AgedPopulation, ageing_at, breakdown_life

__all__: list[str] = []

# Shown for every design that is reported, so that what a mend costs is never out of sight.
ALWAYS_SHOWN = ("leakage", "sense_time", "life", "yield")


@dataclass(frozen=True)
class Judge:
    """`record` gathers the warnings and audits of all that it confirms."""

    space: Space
    simulator: Simulator
    constants: Constants
    amplifiers: Mapping[str, Amplifier] = field(default_factory=dict)  # by card section
    record: Record = field(default_factory=Record)

    def screen(self, design: int) -> Trial:
        return self._trial(design, measures_of(self.space), confirm=False)

    def confirm(self, design: int | None) -> Trial:
        return self._trial(design, {*measures_of(self.space), *ALWAYS_SHOWN}, confirm=True)

    def vmin_under(self, design: int, ceiling: float) -> float:
        """The screened Vmin, or infinity as soon as it is seen to be above `ceiling`."""
        return _Candidate(self, *self.space.applied(design), False).screened_vmin(ceiling)[0]

    def _trial(self, design: int | None, names: Collection[str], confirm: bool) -> Trial:
        candidate = _Candidate(self, *self.space.applied(design), confirm)
        vmin, worst = candidate.sampled_vmin() if confirm else candidate.screened_vmin()
        values = {"vmin": vmin, "area": 1.0 if design is None else float(self.space.areas[design])}
        measures: dict[str, Callable[[], float]] = {
            "leakage": candidate.leakage,
            "sense_time": candidate.sense_time,
            "life": candidate.life,
            "yield": candidate.chip_yield,
        }
        values |= {name: float(find()) for name, find in measures.items() if name in names}
        return Trial(design, values, worst, confirm)


@dataclass(frozen=True)
class _Candidate:
    judge: Judge
    settings: Settings
    process: Process
    confirm: bool

    @cached_property
    def _cell(self) -> Cell:
        return Cell.from_settings(self.process.technology, self.settings)

    @cached_property
    def _opened(self) -> Sites:
        def opener(cell: Cell, variation: Variation) -> Engine:
            return open_engine(cell, variation, self.settings, self.judge.simulator)

        return Sites(self.settings, self.process.technology, self.process.corners, opener)

    @cached_property
    def _sites(self) -> dict[Condition, Site]:
        conditions = self.process.corners.conditions(self.settings.vmin.temperatures)
        return {condition: self._opened.named(condition) for condition in conditions}

    @cached_property
    def _ages(self) -> dict[float, AgedPopulation | None]:
        """New too, since ageing can ease a write."""
        if not self.settings.vmin.ages:
            return {0.0: None}
        life = self.settings.wearout.target_life
        return {life: ageing_at(self._cell, self.settings, life, self.judge.constants), 0.0: None}

    def screened_vmin(self, under: float | None = None) -> tuple[float, dict[str, Any]]:
        settings, span = self.settings, Range.around(self._cell.vdd)
        chip = protections(settings.array, settings.yield_)["plain"]
        ages = list(self._ages.values())
        found = screen_vmin(self._sites, ages, chip, settings.yield_.target, span, under)
        worst = {"limited_by": found.limited_by, "shortfall": found.shortfall}
        return found.vmin, worst | found.condition._asdict()

    def sampled_vmin(self) -> tuple[float, dict[str, Any]]:
        """As the vmin stage finds it, at the two ends of life."""
        span, found = Range.around(self._cell.vdd), []
        for years, population in self._ages.items():
            survey = Survey(self.settings, span, self.judge.record, population)
            for condition, site in self._sites.items():
                survey.trace(condition, site, extent="vmin")
            survey.confirm()
            survey.note_problems()
            one = survey.vmin()
            is_none = math.isnan(one.vmin) and one.status != "unknown"
            found.append((math.inf if is_none else one.vmin, asdict(one) | {"years": years}))
        vmin, worst = max(found, key=lambda pair: (math.isnan(pair[0]), pair[0]))
        if math.isinf(vmin):  # so that it still ranks among the others that work nowhere
            worst["shortfall"] = self.screened_vmin()[1]["shortfall"]
        return vmin, {key: value for key, value in worst.items() if key not in ("vmin", "works")}

    def leakage(self) -> float:
        """In ngspice, at the worse stored value."""
        currents = []
        for site in self._sites.values():
            engine = NgspiceEngine(site.engine.cell, self.judge.simulator)
            states = [engine] if engine.cell.mirror else [engine, engine.flipped()]
            currents += [e.evaluate("leakage", site.variation.mean[None])[0] for e in states]
        return float(np.max(currents))

    def sense_time(self) -> float:
        settings, judge = self.settings, self.judge
        timers: dict[str, SenseTimer] = {}
        times = []
        for site in self._sites.values():
            section = site.section
            if settings.sensing.on and section not in timers:
                amplifier = judge.amplifiers.get(section)
                timers[section] = SenseTimer(settings, amplifier, judge.simulator)
            supplies = [self._cell.vdd]
            rows = sense_times(site, settings, judge.simulator, supplies, timers.get(section))
            times += [row["sense_time"] for row in rows]
        return float(np.max(times))

    def life(self) -> float:
        return breakdown_life(self._cell, self.settings, self.judge.constants)

    def chip_yield(self) -> float:
        """Within the limits, with the product's protection, as the yield stage's headline is."""
        settings, cell, own = self.settings, self._cell, self.settings.yield_
        site = self._opened.at(Corner(), cell.temperature)
        protection, limits = protections(settings.array, own)[own.scheme], settings.limits.active()
        if settings.sensing.on:
            limits.pop("bit_differential", None)

        def failure_on(engine: Engine) -> CellFailure:
            ways = ways_to_fail(engine, OperatingPoint(cell.vdd, cell.temperature), limits)
            if not (self.confirm and ways):
                return approximate(ways, site.variation)
            rng, effort = stream(settings.seed, "yield of chips"), own.max_evaluations
            found = sample_loss(
                ways, site.variation, [protection], rng, own.relative_deviation, effort
            )
            for warning in found.warnings:
                self.judge.record.warn(f"Yield: {warning}")
            return found.failure

        if self.confirm:
            rng = stream(settings.seed, "audit")
            failure, audits = audited(site.engine, failure_on, settings.tables, rng)
            self.judge.record.audits += audits
        else:
            failure = failure_on(site.engine)
        lost = failure.loss(protection)
        if settings.sensing.on:
            amplifier = self.judge.amplifiers.get("")
            access = quick_access(settings, cell, amplifier, self.judge.simulator, self.confirm)
            if not access:
                return math.nan
            lost += access.added_loss(protection, cell.vdd, failure.probability)
        return 1 - min(lost, 1.0)

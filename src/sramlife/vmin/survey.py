"""Every mode's failure at every corner and temperature, and the sampled Vmin that follows."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.metrics import Engine, known_metrics
from sramlife.cell.tables.audit import Audit, audited
from sramlife.cell.tables.engine import TableEngine
from sramlife.config.settings import Settings
from sramlife.config.vmin import MODES
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate
from sramlife.failure.chip_loss import SampledLoss, sample_loss
from sramlife.failure.protection import Protection, protections
from sramlife.failure.tracking import Space
from sramlife.randomness import stream
from sramlife.vmin.corners import Condition
from sramlife.vmin.curve import Curve, Range
from sramlife.vmin.result import Vmin
from sramlife.vmin.search import Goal, Located, locate
from sramlife.vmin.sites import Site
from sramlife.wearout.population import AgedPopulation

__all__: list[str] = []

DIES = 256
_NEAR = 0.005  # a sample within this share of the supply confirms a Vmin
_MOST_SAMPLES = 12  # for one Vmin
_SURELY_LOST, _NEVER_LOST = 0.999, 1e-30
_NEGLIGIBLE = 1e-2  # of the loss allowed
_LARGEST_CORRECTION = 8.0  # deviations


@dataclass
class Record:
    """What the surveys of one study have to report, besides their answers."""

    warnings: dict[str, None] = field(default_factory=dict)
    audits: list[Audit] = field(default_factory=list)
    samplings: int = 0
    largest_move: float = 0.0  # volts by which sampling has moved a Vmin

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def add_audits(self, audits: list[Audit], place: Condition) -> None:
        self.audits += audits
        for audit in audits:
            if not audit.passed:
                self.warn(
                    f"{known_metrics()[audit.metric].label} failed the tables' audit at "
                    f"{place.corner}, {place.temperature:g} °C, so ngspice confirmed its Vmin. "
                    "Its curves are from the tables."
                )

    def worst_audits(self) -> list[Audit]:
        """One for each metric and verdict, with all of its samples and its greatest error."""
        groups: dict[tuple[str, bool], list[Audit]] = {}
        for audit in self.audits:
            groups.setdefault((audit.metric, audit.passed), []).append(audit)
        return [
            replace(max(own, key=lambda a: a.error), samples=sum(a.samples for a in own))
            for own in groups.values()
        ]


@dataclass
class Track:
    """One mode at one site. Each search starts from the result at the nearest supply."""

    site: Site
    mode: str
    population: AgedPopulation | None = None
    guide: "Track | None" = None  # a similar one, for the first start
    failures: dict[float, CellFailure] = field(default_factory=dict)

    def nearest(self, vdd: float) -> CellFailure | None:
        if not self.failures:
            return self.guide.nearest(vdd) if self.guide else None
        return self.failures[min(self.failures, key=lambda known: abs(known - vdd))]

    def at(self, vdd: float) -> CellFailure:
        if vdd not in self.failures:
            search = self.population.failure if self.population else approximate
            ways = self.site.ways(self.mode, vdd)
            self.failures[vdd] = search(ways, self.site.variation, self.nearest(vdd))
        return self.failures[vdd]

    def cause(self, vdd: float) -> str:
        failure = self.nearest(vdd)
        assert failure
        return min(failure.regions, key=lambda region: region.index).way


def _offset_for(loss: float, indices: Floats, weights: Floats, protection: Protection) -> float:
    """What to add to the index of every die so that they lose `loss`."""

    def excess(offset: float) -> float:
        lost = float(weights @ protection.loss(ndtr(-indices - offset)))
        own, wanted = np.clip([lost, loss], _NEVER_LOST, _SURELY_LOST)
        return math.log(own / wanted)

    if not (start := excess(0.0)):
        return 0.0
    end = math.copysign(_LARGEST_CORRECTION, start)
    return end if excess(end) * start > 0 else float(brentq(excess, 0, end, xtol=1e-4))


class Survey:
    """The curves of one age. `new` is the survey of the new cell, for an aged one."""

    def __init__(
        self,
        settings: Settings,
        span: Range,
        record: Record,
        population: AgedPopulation | None = None,
        new: "Survey | None" = None,
    ) -> None:
        self.settings, self.span, self.record = settings, span, record
        self.population, self.new = population, new
        self.since_test = bool(population and population.of_good)
        self.protections = protections(settings.array, settings.yield_)
        self.curves: dict[Condition, dict[str, Curve]] = {}
        self.tracks: dict[tuple[Condition, str], Track] = {}
        self.dies: dict[Condition, Dies] = dict(new.dies) if new else {}

    def goal(self, scheme: str = "plain") -> Goal:
        protection = self.protections[scheme]
        return Goal(protection.loss, self.settings.yield_.target, protection.field_loss)

    def trace(
        self,
        condition: Condition,
        site: Site,
        modes: Iterable[str] = MODES,
        extent: Literal["whole", "dies", "vmin"] = "whole",
    ) -> None:
        """The `whole` of each curve, or what the distribution over `dies` or `vmin` alone needs."""
        new = self.new
        if (Space.of(site.variation).scales > site.variation.sigma).any():
            self.record.warn("Vmin takes a threshold deviation of at least 1 mV.")
        tracks = {
            mode: Track(site, mode, self.population, new.tracks[condition, mode] if new else None)
            for mode in modes
        }
        if condition not in self.dies:
            together = reduce(add, (track.at(self.span.nominal) for track in tracks.values()))
            self.dies[condition] = together.dies(DIES)
        dies, allowed = self.dies[condition], 1 - self.settings.yield_.target

        def lost(scheme: str, indices: Floats) -> float:
            return float(dies.weights @ self.protections[scheme].loss(ndtr(-indices)))

        def good(indices: Floats) -> bool:
            return lost("plain", indices) < _NEGLIGIBLE * allowed

        def bad(indices: Floats) -> bool:
            enough = _SURELY_LOST if extent == "dies" else min(3 * allowed, (1 + allowed) / 2)
            return lost("sec_ded" if self.since_test else "plain", indices) > enough

        curves = self.curves.setdefault(condition, {})
        for mode, track in tracks.items():
            span, guide = self.span, new.curves[condition][mode] if new else None
            if mode == "write" and (held := (new or self).curves[condition].get("hold")):
                # Where a cell holds nothing, writing it means nothing.
                span = replace(span, lowest=min(held.supplies, default=span.lowest))
            curve = Curve(
                lambda vdd, track=track: track.at(vdd).index(dies.points),  # type: ignore[misc]
                dies.weights,
                replace(span, lowest=min(span.lowest, span.nominal / 2)),
                guide if self.since_test else None,
            )
            start = new.locate(modes=[mode], only=condition).vmin if new else math.nan
            guided = guide and self.population and math.isfinite(start) and guide.rises_from(start)
            self.tracks[condition, mode] = track
            curves[mode] = (
                curve.trace()
                if extent == "whole"
                else curve.trace(good, bad, start if guided else None)
            )

    def locate(
        self,
        scheme: str = "plain",
        modes: Collection[str] = MODES,
        only: Condition | None = None,
        bound: str = "probability",
    ) -> Located[Condition]:
        """From the curves as they stand, sampling nothing."""
        places = {
            condition: {mode: curve for mode, curve in curves.items() if mode in modes}
            for condition, curves in self.curves.items()
            if only in (None, condition)
        }
        return locate(places, self.goal(scheme), self.span, bound)

    def confirm(self, scheme: str = "plain", modes: Collection[str] = MODES) -> None:
        """Sample the worst case until it stays where it was sampled.

        The approximation may be as far out at the next worst, so those in reach are sampled too.
        """
        before = found = self.locate(scheme, modes)
        for _ in range(_MOST_SAMPLES):
            moved = 2 * (found.vmin - before.vmin)
            rivals = (self.locate(scheme, modes, c) for c in self.curves if moved > 1e-3)
            candidates = [found, *(one for one in rivals if one.vmin + moved > found.vmin)]
            if not (doubtful := next(filter(self._unsampled, candidates), None)):
                break
            self._sample(doubtful, scheme)
            found = self.locate(scheme, modes)
        else:
            if self._unsampled(found):
                self.record.warn(
                    f"The {found.mode} Vmin was still moving after {_MOST_SAMPLES} samplings, so "
                    "it is approximate."
                )
        if math.isfinite(found.vmin - before.vmin):
            self.record.largest_move = max(self.record.largest_move, abs(found.vmin - before.vmin))

    def vmin(self, scheme: str = "plain", modes: Collection[str] = MODES) -> Vmin:
        found = self.locate(scheme, modes)
        low = high = math.nan
        if found.status == "found" and not self._unsampled(found):
            low, high = (self.locate(scheme, modes, bound=b).vmin for b in ("low", "high"))
        cause = self.tracks[found.place, found.mode].cause(self._judged_at(found))
        return Vmin(
            found.vmin, found.mode, *found.place, found.status, low, high, cause, found.works
        )

    def note_problems(self) -> None:
        for (condition, mode), track in self.tracks.items():
            where = f"{mode} at {condition.corner}, {condition.temperature:g} °C"
            if failed := self.curves[condition][mode].failed:
                supplies = ", ".join(f"{vdd:.3f}" for vdd in sorted(failed))
                self.record.warn(f"The {where} could not be simulated at {supplies} V.")
            vmin = self.locate(modes=[mode], only=condition).vmin
            if math.isfinite(vmin) and (near := track.nearest(vmin)) and near.unsettled:
                self.record.warn(f"A search near Vmin did not settle, for {where}.")

    def _judged_at(self, found: Located[Condition]) -> float:
        return found.vmin if math.isfinite(found.vmin) else self.span.nominal

    def _unsampled(self, found: Located[Condition]) -> bool:
        distance = self.curves[found.place][found.mode].distance_to_sample(self._judged_at(found))
        return found.status != "unknown" and distance > _NEAR * self.span.nominal

    def _sample(self, found: Located[Condition], scheme: str) -> None:
        settings, vdd, protection = self.settings, self._judged_at(found), self.protections[scheme]
        if self.since_test:
            protection = replace(protection, spare_rows=0, spare_columns=0)
        track, curve = self.tracks[found.place, found.mode], self.curves[found.place][found.mode]
        name = f"vmin {found.mode} {found.place.corner} {found.place.temperature:g} {scheme}"
        sample = self.population.sample_loss if self.population else sample_loss

        def work(engine: Engine) -> SampledLoss:
            # With no start, so that a region which the sweep lost track of is found.
            return sample(
                track.site.ways(found.mode, vdd, engine),
                track.site.variation,
                [protection],
                stream(settings.seed, name),
                settings.yield_.relative_deviation,
                settings.yield_.max_evaluations,
            )

        engine, rng = track.site.engine, stream(settings.seed, "audit")
        if isinstance(engine, TableEngine):
            # A failed audit sends this sampling to ngspice, and not all of the search that is left.
            engine = replace(engine, distrusted={*engine.distrusted}, anchored={**engine.anchored})
            sampled, audits = audited(engine, work, settings.tables, rng)
            self.record.add_audits(audits, found.place)
        else:
            sampled = work(engine)
        self.record.samplings += 1
        for warning in sampled.warnings:
            self.record.warn(f"{found.mode.capitalize()} at {vdd:.3f} V: {warning}")
        (loss,), indices = sampled.losses, curve.at(vdd)[0]
        offsets = [
            _offset_for(value, indices, curve.weights, protection) if value == value else 0.0
            for value in (loss.loss, loss.low, loss.high)
        ]
        curve.correct(vdd, indices + np.array(offsets)[:, None])

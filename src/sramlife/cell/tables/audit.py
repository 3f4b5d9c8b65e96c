"""ngspice as the judge of the tables."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import Engine, known_metrics
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.anchors import NEAR_MISS
from sramlife.cell.tables.engine import TableEngine, public_name
from sramlife.cell.tables.judge import judged, tolerance_of
from sramlife.config.circuit import ReadSettings
from sramlife.config.failure import TableSettings

log = logging.getLogger(__name__)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Audit:
    """`error` is the greatest found: in volts, or for a current or a time as a share of it."""

    metric: str
    samples: int
    error: float
    tolerance: float
    passed: bool
    anchored: bool = False  # the values had been corrected by ngspice's nearby


def compare(name: str, tabled: Floats, simulated: Floats, settings: TableSettings) -> Audit:
    """A failed simulation judges nothing; the simulator counts it. No judgement is no pass."""
    unit = known_metrics()[name].unit
    known = ~np.isnan(simulated) & ~np.isnan(tabled)
    differing = known & (tabled != simulated)  # two infinite retention voltages agree
    errors = np.abs(tabled[differing] - simulated[differing])
    errors /= 1 if unit == "V" else np.minimum(np.abs(simulated[differing]), np.finfo(float).max)
    error = float(errors.max(initial=0)) if known.any() else np.inf
    tolerance = tolerance_of(name, settings)
    if name == "bit_differential" and len(errors):  # a current's integral, so held as one is
        allowed = np.maximum(tolerance, settings.current_tolerance * np.abs(simulated[differing]))
        worst = np.argmax(errors / allowed)
        error, tolerance = float(errors[worst]), float(allowed[worst])
    return Audit(name, int(known.sum()), error, tolerance, error <= tolerance)


def joined(audits: list[Audit]) -> Audit:
    """Several audits of one metric as one. A part with nothing to judge counts for nothing."""
    worst = max([audit for audit in audits if audit.samples] or audits, key=lambda a: a.error)
    return replace(worst, samples=sum(audit.samples for audit in audits))


def audit_samples(
    engine: TableEngine, name: str, samples: Floats, settings: TableSettings
) -> Audit:
    tabled = engine.from_tables(name, samples)
    inside = ~np.isnan(tabled)
    simulated = judged(engine.ngspice, name, samples[inside], tabled[inside], settings)
    return compare(name, tabled[inside], simulated, settings)


@dataclass
class Recorder:
    """An engine that keeps a random few and the worst few of what the tables answered."""

    engine: TableEngine
    keep: int
    rng: np.random.Generator
    # By metric as asked, rows of: random key, goodness, value, supply, then the sample.
    rows: dict[str, Floats] = field(default_factory=dict)
    # For each of those rows, the ngspice engine at its conditions.
    judges: dict[str, list[NgspiceEngine]] = field(default_factory=dict)

    @property
    def cell(self) -> Cell:
        return self.engine.cell

    @property
    def ngspice(self) -> NgspiceEngine:
        return self.engine.ngspice

    def at(self, vdd: float) -> Self:
        return replace(self, engine=self.engine.at(vdd))

    def on(self, cell: Cell, read: ReadSettings | None = None) -> Self:
        return replace(self, engine=self.engine.on(cell, read))

    def flipped(self) -> Self:
        return replace(self, engine=self.engine.flipped())

    def covers(self, metric: str) -> bool:
        return self.engine.covers(metric)

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        values, tabled = self.engine.evaluate_marked(metric, samples)
        if (tabled := tabled & np.isfinite(values)).any():
            self._record(metric, values[tabled], samples[tabled])
        return values

    def _record(self, metric: str, values: Floats, samples: Floats) -> None:
        kept = self.rows.get(metric, np.empty((0, 0)))
        # Corners of one card may differ in their variables, and so in a sample's width.
        rows = np.full((len(kept) + len(values), max(kept.shape[1], 4 + samples.shape[1])), np.nan)
        rows[: len(kept), : kept.shape[1]] = kept
        new = rows[len(kept) :]
        new[:, 0] = self.rng.random(len(values))
        new[:, 1] = known_metrics()[public_name(metric)].sign * values
        new[:, 2], new[:, 3], new[:, 4 : 4 + samples.shape[1]] = values, self.cell.vdd, samples
        chosen = np.unique(np.argsort(rows[:, :2], axis=0)[: self.keep])
        judges = self.judges.get(metric, [])
        self.judges[metric] = [judges[n] if n < len(kept) else self.ngspice for n in chosen]
        self.rows[metric] = rows[chosen]

    def audit(self, settings: TableSettings) -> list[Audit]:
        pairs: dict[str, list[tuple[float, float]]] = {}
        for metric, rows in self.rows.items():
            judges = self.judges[metric]
            for judge in dict.fromkeys(judges):
                group = rows[[own is judge for own in judges]]
                samples = group[:, 4 : 4 + len(judge.cell.variables)]
                simulated = judged(judge, metric, samples, group[:, 2], settings)
                pairs.setdefault(public_name(metric), []).extend(
                    zip(group[:, 2], simulated, strict=True)
                )
        return [
            compare(name, np.array(found)[:, 0], np.array(found)[:, 1], settings)
            for name, found in pairs.items()
        ]


def audited(
    engine: Engine,
    work: Callable[[Engine], Result],
    settings: TableSettings,
    rng: np.random.Generator,
) -> tuple[Result, list[Audit]]:
    """Do `work`, audit what it asked of the tables, and redo it without those that fail.

    A metric that only just fails, with a card's variables, is first tried with anchors.
    """
    if not isinstance(engine, TableEngine):
        return work(engine), []
    failed: list[Audit] = []
    while True:
        recorder = Recorder(engine, settings.audit_samples, rng)
        result = work(recorder)
        audits = [
            replace(audit, anchored=audit.metric in engine.anchored)
            for audit in recorder.audit(settings)
        ]
        if all(audit.passed for audit in audits):
            return result, failed + audits
        for audit in (audit for audit in audits if not audit.passed):
            is_near = audit.error < NEAR_MISS * audit.tolerance and not audit.anchored
            if is_near and any(column.kind == "card" for column in engine.cell.columns):
                log.info("%s is %.3g off in the tables: anchoring them", audit.metric, audit.error)
                engine.anchored[audit.metric] = audit.tolerance
            else:
                log.warning(
                    "%s is %.3g off in the tables: using ngspice", audit.metric, audit.error
                )
                engine.distrusted.add(audit.metric)
                failed.append(audit)

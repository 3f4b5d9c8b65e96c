"""ngspice as the judge of the tables."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self, TypeVar

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, Engine
from sramlife.cell.tables.engine import TableEngine, public_name
from sramlife.config.failure import TableSettings

log = logging.getLogger(__name__)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Audit:
    """`error` is the greatest found: in volts, or for a current as a share of it."""

    metric: str
    samples: int
    error: float
    tolerance: float
    passed: bool


def compare(name: str, tabled: Floats, simulated: Floats, settings: TableSettings) -> Audit:
    """A failed simulation judges nothing; the simulator counts it. No judgement is no pass."""
    is_current = METRICS[name].unit == "A"
    judged = ~np.isnan(simulated) & ~np.isnan(tabled)
    errors = np.abs(tabled[judged] - simulated[judged])
    errors /= np.abs(simulated[judged]) if is_current else 1
    error = float(errors.max()) if judged.any() else np.inf
    tolerance = settings.current_tolerance if is_current else settings.voltage_tolerance
    return Audit(name, int(judged.sum()), error, tolerance, error <= tolerance)


def audit_samples(
    engine: TableEngine, name: str, samples: Floats, settings: TableSettings
) -> Audit:
    tabled = engine.from_tables(name, samples)
    inside = ~np.isnan(tabled)
    return compare(name, tabled[inside], engine.ngspice.evaluate(name, samples[inside]), settings)


@dataclass
class Recorder:
    """An engine that keeps a random few and the worst few of what the tables were asked."""

    engine: TableEngine
    keep: int
    rng: np.random.Generator
    # By metric as asked, rows of: random key, goodness, value, supply, then the sample.
    rows: dict[str, Floats] = field(default_factory=dict)

    def at(self, vdd: float) -> Self:
        return type(self)(self.engine.at(vdd), self.keep, self.rng, self.rows)

    def evaluate(self, metric: str, samples: Floats) -> Floats:
        values = self.engine.evaluate(metric, samples)
        if self.engine.covers(metric):
            goodness = METRICS[public_name(metric)].sign * values
            supply = np.full(len(values), self.engine.ngspice.cell.vdd)
            rows = np.column_stack(
                [self.rng.random(len(values)), goodness, values, supply, samples]
            )
            rows = np.vstack([self.rows.get(metric, rows[:0]), rows[np.isfinite(values)]])
            chosen = np.unique(np.argsort(rows[:, :2], axis=0)[: self.keep])
            self.rows[metric] = rows[chosen]
        return values

    def audit(self, settings: TableSettings) -> list[Audit]:
        pairs: dict[str, list[tuple[float, float]]] = {}
        for metric, rows in self.rows.items():
            for supply in np.unique(rows[:, 3]):
                group = rows[rows[:, 3] == supply]
                simulated = self.engine.ngspice.at(supply).evaluate(metric, group[:, 4:])
                pairs.setdefault(public_name(metric), []).extend(
                    zip(group[:, 2], simulated, strict=True)
                )
        return [
            compare(name, np.array(found)[:, 0], np.array(found)[:, 1], settings)
            for name, found in pairs.items()
        ]


def audited(
    engine: TableEngine,
    work: Callable[[Engine], Result],
    settings: TableSettings,
    rng: np.random.Generator,
) -> tuple[Result, list[Audit]]:
    """Do `work`, audit what it asked of the tables, and redo it without those that fail."""
    failed: list[Audit] = []
    while True:
        recorder = Recorder(engine, settings.audit_samples, rng)
        result = work(recorder)
        audits = recorder.audit(settings)
        if all(audit.passed for audit in audits):
            return result, failed + audits
        for audit in audits:
            if not audit.passed:
                log.warning(
                    "%s is %.3g off in the tables: using ngspice", audit.metric, audit.error
                )
                engine.distrusted.add(audit.metric)
                failed.append(audit)

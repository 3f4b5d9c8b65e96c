"""Tables refined until ngspice agrees with them out to six deviations."""

import math
from collections.abc import Callable

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Cell
from sramlife.cell.metrics import METRICS
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import Audit, compare
from sramlife.cell.tables.engine import TableEngine
from sramlife.cell.tables.judge import judged
from sramlife.cell.tables.library import REACH, Library, deviations
from sramlife.config.failure import TableSettings
from sramlife.randomness import stream

__all__: list[str] = []

_FINEST_STEP = 0.008


def probes(cell: Cell, length_reach: float, count: int) -> Floats:
    """Samples at six deviations. With the card's variables, half of them move those alone."""
    sigma = np.tile(deviations(cell, length_reach), (count, 1))
    sigma[:, [column.kind == "die_threshold" for column in cell.columns]] = 0
    if any(column.kind == "card" for column in cell.columns):
        sigma[::2, : cell.length_column] = 0
    points = stream(0, "table probes").standard_normal(sigma.shape) * (sigma > 0)
    return cell.sample() + sigma * points * REACH / np.linalg.norm(points, axis=1, keepdims=True)


def refined(
    ngspice: NgspiceEngine,
    length_reach: float,
    settings: TableSettings,
    advance: Callable[[], None] = lambda: None,
) -> tuple[Library, list[Audit]]:
    """The coarsest tables that pass as many audits as any do, and the audit of each metric."""
    samples = probes(ngspice.cell, length_reach, 2 * settings.audit_samples)
    names = [name for name, metric in METRICS.items() if not metric.transient]
    simulated = {}
    for name in names:
        simulated[name] = ngspice.evaluate(name, samples)
        advance()

    def attempt(step: float) -> tuple[Library, list[Audit]]:
        library = Library(length_reach, step)
        engine = TableEngine(library, ngspice)
        audits = []
        for name in names:
            tabled = engine.from_tables(name, samples)
            closer = judged(ngspice, name, samples, tabled, settings, simulated[name])
            audits.append(compare(name, tabled, closer, settings))
        return library, audits

    def failures(tried: tuple[Library, list[Audit]]) -> int:
        return sum(not audit.passed for audit in tried[1])

    step, tried = settings.step, [attempt(settings.step)]
    while failures(tried[-1]) and (step := step / math.sqrt(2)) > 0.99 * _FINEST_STEP:
        tried.append(attempt(step))
        # Each step leaves a quarter of a spline's error. What stays has another cause.
        pairs = zip(tried[-2][1], tried[-1][1], strict=True)
        if not any(not old.passed and new.error < 0.8 * old.error for old, new in pairs):
            break
    return min(tried, key=failures)

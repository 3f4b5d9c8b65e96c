"""Rare failures of the cell, the yield of chips, and the minimum supply."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.cell.metrics import Engine
from sramlife.failure import dies
from sramlife.failure.design_point import REACH
from sramlife.failure.findings import YieldStudy
from sramlife.failure.rare import Estimate
from sramlife.failure.study import study_yield
from sramlife.sensing.reads import READS_FILE, ReadAccess
from sramlife.stages.context import Context
from sramlife.stages.engines import with_engine

SUPPLY_FILE = "supply_curves.npz"


@dataclass(frozen=True)
class Study:
    """One limit where only the gate length is shared, for scripts built on `failure.dies`."""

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


def run(context: Context) -> dict[str, Any]:
    sensed = context.has("sensing")
    reads = ReadAccess.load(context.input("sensing", READS_FILE)) if sensed else None

    def work(engine: Engine) -> YieldStudy:
        ways = len(context.settings.limits.active()) + len(context.cell.victims())
        return study_yield(
            engine,
            context.variation,
            context.settings,
            lambda: context.simulator.tally.runs,
            context.progress(ways, "limits"),
            reads,
        )

    study = with_engine(context, work)
    for warning in study.warnings():
        context.warn(warning)
    for name, table in study.tables().items():
        context.table(name, table)
    np.savez(context.folder / SUPPLY_FILE, **study.sweep.arrays())
    return study.summary()

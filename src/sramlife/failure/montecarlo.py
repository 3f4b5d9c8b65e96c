"""Populations of cells, through any engine."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.cell.metrics import Engine, known_metrics, worst_state
from sramlife.failure.population import BLOCK, Summary, histogram_edges, normal_points

PILOT = 1000


@dataclass(frozen=True)
class Population:
    variation: Variation
    seed: int
    limits: Mapping[str, float]

    def samples(self, start: int, stop: int) -> Floats:
        return self.variation.samples(
            normal_points(self.seed, start, stop, len(self.variation.mean))
        )

    def summarise(
        self, name: str, values: Floats, worst: Floats, edges: Floats, first: int, keep: int
    ) -> Summary:
        """`values` are for Q = 1 and give the distribution; `worst` decides failure."""
        sign = known_metrics()[name].sign
        limit = sign * self.limits[name] if name in self.limits else -np.inf
        goodness = np.where(np.isnan(values), np.nan, sign * worst)
        return Summary.of_block(
            values, binning_scale(name, values), edges, goodness, limit, first, keep
        )

    def stream(
        self,
        engine: Engine,
        names: Iterable[str],
        start: int,
        stop: int,
        keep: int,
        advance: Callable[[int], None] = lambda done: None,
    ) -> dict[str, Summary]:
        """Summaries of samples start to stop, a block at a time. `start` must begin a block."""
        pilot = self.samples(0, PILOT)
        edges = {n: histogram_edges(binning_scale(n, engine.evaluate(n, pilot))) for n in names}
        summaries: dict[str, Summary] = {}
        for first in range(start, stop, BLOCK):
            samples = self.samples(first, min(first + BLOCK, stop))
            found: dict[str, Floats] = {}
            for name in edges:
                if name == "read_margin" and found.keys() >= {"v_trip", "v_read"}:
                    values: Floats = found["v_trip"] - found["v_read"]
                else:
                    values = found[name] = engine.evaluate(name, samples)
                limited = name in self.limits
                worst = worst_state(engine, name, samples, values) if limited else values
                block = self.summarise(name, values, worst, edges[name], first, keep)
                summaries[name] = summaries[name].merged(block, keep) if first > start else block
            advance(len(samples))
        return summaries


def is_logarithmic(name: str) -> bool:
    return name == "leakage" or known_metrics()[name].unit == "s"


def binning_scale(name: str, values: Floats) -> Floats:
    return np.log(np.maximum(values, 1e-30)) if is_logarithmic(name) else values

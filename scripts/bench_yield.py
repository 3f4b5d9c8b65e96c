"""P(read SNM < 70 mV) with 30 mV shifts: brute force, our estimator and OpenTURNS.

Usage: python scripts/bench_yield.py [CONFIG] [--samples 1e8]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import openturns as ot
from benchmark import megabytes, print_table, reference_case, timed

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.design import Variation
from sramlife.cell.metrics import MIRROR, Engine, slack
from sramlife.cell.tables.engine import TableEngine
from sramlife.failure.design_point import Counted
from sramlife.failure.montecarlo import Population
from sramlife.failure.population import binomial_interval
from sramlife.failure.rare import Estimate, estimate_probability

LIMIT, SEEDS, PEER_SEEDS = 0.07, 1000, 20


def brute_force(engine: TableEngine, variation: Variation, count: int) -> float:
    population, memory = Population(variation, 1, {"read_snm": LIMIT}), []

    def watch(done: int) -> None:
        memory.append(megabytes() if len(memory) % 100 == 0 else memory[-1])

    summaries, seconds = timed(
        population.stream, replace(engine, threads=2), ["read_snm"], 0, count, 16, watch
    )
    summary = summaries["read_snm"]
    mean, deviation = summary.mean_and_deviation()
    low, high = binomial_interval(summary.failures, count, summary.unknown)
    print(
        f"{count:,} cells in {seconds:.0f} s: mean {mean * 1e3:.2f} mV, deviation "
        f"{deviation * 1e3:.2f} mV, P = {summary.failures / count:.4g} ({low:.4g} to {high:.4g}). "
        f"Greatest memory over that after a million: {max(memory) / max(memory[:101]):.3f}"
    )
    return summary.failures / count


def ours(engine: Engine, variation: Variation, name: str, limit: float, seed: int) -> Estimate:
    function, rng = slack(engine, name, limit), np.random.default_rng(seed)
    return estimate_probability(function, variation.mean, variation.sigma, rng, MIRROR)


def form_then_sampling(event: ot.ThresholdEvent) -> ot.EventSimulation:
    solver = ot.Cobyla()
    solver.setStartingPoint([0.1, 0, 0, 0, 0, 0])
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setMaximumOuterSampling(20_000)
    sampling.setMaximumCoefficientOfVariation(0.1)
    return sampling


def sized(
    kind: Callable[..., ot.EventSimulation], size: int, event: ot.ThresholdEvent
) -> ot.EventSimulation:
    algorithm = kind(event)
    algorithm.setMaximumOuterSampling(size // 100)
    algorithm.setBlockSize(100)
    return algorithm


def peer(
    function: Vectorised, build: Callable[..., ot.EventSimulation], seed: int
) -> tuple[float, int]:
    ot.RandomGenerator.SetSeed(seed)
    counted = Counted(function)
    model = ot.PythonFunction(6, 1, func_sample=lambda u: counted(np.array(u))[:, None])
    output = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(6)))
    algorithm = build(ot.ThresholdEvent(output, ot.Less(), LIMIT))
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate(), counted.calls


def importance_sampled(function: Vectorised, estimate: Estimate, count: int = 2_000_000) -> float:
    """Unbiased wherever it is centred, and several times as precise as the brute force."""
    rng = np.random.default_rng(1)
    centres = np.array([point.index * point.direction[:6] for point in estimate.points])
    u = rng.standard_normal((count, 6)) + rng.choice(centres, count)
    terms = (function(u) < LIMIT) / np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(
        axis=1
    )
    print(
        f"Importance sampling: {terms.mean():.4g}, standard error "
        f"{terms.std() / terms.mean() / count**0.5:.2%}"
    )
    return terms.mean()


def side_by_side(engine: TableEngine, variation: Variation, counted: float) -> None:
    def read_snm(u: Floats) -> Floats:
        return engine.evaluate("read_snm", variation.samples(np.pad(u, ((0, 0), (0, 1)))))

    estimates = [ours(engine, variation, "read_snm", LIMIT, seed) for seed in range(SEEDS)]
    truth = importance_sampled(read_snm, estimates[0])
    for name, value in (("brute-force", counted), ("importance-sampled", truth)):
        covered = [e.low <= value <= e.high for e in estimates]
        print(
            f"{sum(covered)} of {SEEDS} intervals cover the {name} value; {sum(covered[:100])} of "
            "the first 100."
        )
    runs = {"sramlife": [(e.probability, e.evaluations) for e in estimates]}
    for name, build in {
        "NAIS": partial(sized, ot.NAIS, 1000),
        "Subset sampling": partial(sized, ot.SubsetSampling, 5000),
        "FORM, then importance sampling": form_then_sampling,
    }.items():
        runs[name] = [peer(read_snm, build, seed) for seed in range(PEER_SEEDS)]
    rows = []
    for name, pairs in runs.items():
        found, cost = np.array(pairs).T
        error, scatter = np.sqrt(np.mean((found / truth - 1) ** 2)), found.std(ddof=1) / truth
        biased = abs(found.mean() / truth - 1) > 0.1 + 2 * scatter / np.sqrt(len(found))
        at_ten = "never: biased" if biased else f"{cost.mean() * max(error / 0.1, 1) ** 2:,.0f}"
        rows.append(
            (name, f"{found.mean() / truth:.2f}", f"{error:.1%}", f"{cost.mean():,.0f}", at_ten)
        )
    print_table(
        ("Method", "Mean over the truth", "RMS error", "Evaluations", "For 10% (as 1/√N)"), rows
    )


def reach(engine: TableEngine, variation: Variation) -> None:
    """Cost and scatter of each metric, at limits set about 4 and 7 sigma out."""
    rows = []
    for name, limits in {
        "read_snm": (0.07, 0.005),
        "hold_snm": (0.285, 0.23),
        "write_margin": (0.075, -0.035),
        "bit_differential": (0.076, 0.046),
    }.items():
        seeds = range(30 if engine.covers(name) else 10)
        for limit in limits:
            runs = [ours(engine, variation, name, limit, seed) for seed in seeds]
            found = np.array([run.probability for run in runs])
            scatter, most = found.std(ddof=1) / found.mean(), max(run.evaluations for run in runs)
            rows.append(
                (name, f"{limit * 1e3:g} mV", f"{runs[0].sigma:.1f}", f"{scatter:.1%}", most)
            )
    print_table(("Metric", "Limit", "Sigma", "Scatter over seeds", "Most evaluations"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", nargs="?")
    parser.add_argument("--samples", type=float, default=1e8)
    options = parser.parse_args()
    engine, variation = reference_case(options.config)
    with engine.ngspice.simulator:
        side_by_side(engine, variation, brute_force(engine, variation, int(options.samples)))
        reach(engine, variation)


if __name__ == "__main__":
    main()

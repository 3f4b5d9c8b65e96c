"""The rare-failure estimator on closed forms and real cells, beside OpenTURNS on the same cases.

Usage: python scripts/bench_yield.py [CONFIG ...] [--seeds 1000] [--peer-seeds 3] [--samples 0]

Each CONFIG is a real cell; the default is the bundled one with 30 mV on every threshold.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import openturns as ot
from benchmark import configured, megabytes, print_table, reference_case, timed
from closed_forms import CASES, Case
from scipy.special import ndtr

from sramlife.arrays import Vectorised
from sramlife.cell.design import Variation
from sramlife.cell.tables.engine import TableEngine
from sramlife.failure.design_point import Counted
from sramlife.failure.modes import weakest
from sramlife.failure.montecarlo import Population
from sramlife.failure.operating import OperatingPoint, Way, functional_limits, ways_to_fail
from sramlife.failure.population import binomial_interval
from sramlife.failure.rare import Estimate, estimate_probability

LIMIT = 0.07
SIGMAS, PEER_SIGMA = (4, 5.5, 7), 4
_MOST_FOR_NAIS = 20  # variables; its kernel density takes minutes beyond that
HEADER = ("Case", "Variables", "Worst RMS error", "Most evaluations", "Intervals that cover")


def brute_force(engine: TableEngine, variation: Variation, count: int) -> None:
    population = Population(variation, 1, {"read_snm": LIMIT})
    memory: list[float] = []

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


def ours(case: Case, size: int, seed: int) -> Estimate:
    rng = np.random.default_rng(seed)
    return estimate_probability(case.slack, np.zeros(size), np.ones(size), rng, case.mirror)


def form_then_sampling(event: ot.ThresholdEvent) -> ot.EventSimulation:
    solver = ot.AbdoRackwitz()
    size = event.getAntecedent().getDimension()
    solver.setStartingPoint([0.1] + [0] * (size - 1))
    for tolerance in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{tolerance}Error")(0.01)
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(20)
    sampling.setMaximumOuterSampling(1000)
    sampling.setMaximumCoefficientOfVariation(0.1)
    return sampling


def sized(
    kind: Callable[..., ot.EventSimulation], size: int, event: ot.ThresholdEvent
) -> ot.EventSimulation:
    algorithm = kind(event)
    algorithm.setMaximumOuterSampling(size // 100)
    algorithm.setBlockSize(100)
    return algorithm


PEERS: dict[str, Callable[..., ot.EventSimulation]] = {
    "FORM, then importance sampling": form_then_sampling,
    "Subset sampling": partial(sized, ot.SubsetSampling, 2000),
    "NAIS": partial(sized, ot.NAIS, 1000),
}


def either_state(case: Case) -> Vectorised:
    if case.mirror is None:
        return case.slack
    return lambda u: np.minimum(case.slack(u), case.slack(u[:, case.mirror]))


def peer(case: Case, size: int, build: Callable[..., ot.EventSimulation], seeds: int) -> str:
    """Its RMS error and mean evaluations. Both states of a cell count as one evaluation."""
    errors, counted = [], Counted(either_state(case))
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        model = ot.PythonFunction(size, 1, func_sample=lambda u: counted(np.array(u))[:, None])
        model.setGradient(ot.NonCenteredFiniteDifferenceGradient(0.01, model.getEvaluation()))
        output = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(size)))
        try:
            algorithm = build(ot.ThresholdEvent(output, ot.Less(), 0))
            algorithm.run()
        except (RuntimeError, TypeError):  # OpenTURNS raises both when a search fails
            return "failed"
        errors.append(algorithm.getResult().getProbabilityEstimate() / case.exact - 1)
    return f"{np.sqrt(np.mean(np.square(errors))):.0%} in {counted.calls / seeds:,.0f}"


def measure(
    name: str, cases: Sequence[Case], size: int, seeds: int, peer_seeds: int
) -> list[object]:
    """One row, from a case at each of SIGMAS. No two estimates share a seed."""
    errors, most, covered, each = [], 0, 0, -(-seeds // len(cases))
    for place, case in enumerate(cases):
        runs = [ours(case, size, seed) for seed in range(place * each, (place + 1) * each)]
        errors.append(np.sqrt(np.mean([(run.probability / case.exact - 1) ** 2 for run in runs])))
        most = max(most, *(run.evaluations for run in runs))
        covered += sum(run.low <= case.exact <= run.high for run in runs)
    row = [name, size, f"{max(errors):.1%}", most, f"{covered / (each * len(cases)):.1%}"]
    shared = cases[SIGMAS.index(PEER_SIGMA)]
    return row + [
        "not run"
        if not peer_seeds or (method == "NAIS" and size > _MOST_FOR_NAIS)
        else peer(shared, size, build, peer_seeds)
        for method, build in PEERS.items()
    ]


def importance_sampled(case: Case, estimate: Estimate, count: int) -> float:
    """Unbiased wherever it is centred, and independent of the lines."""
    rng = np.random.default_rng(1)
    centres = np.array([point.index * point.direction for point in estimate.points])
    u = rng.standard_normal((count, centres.shape[1])) + rng.choice(centres, count)
    density = np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
    return float(np.mean((either_state(case)(u) < 0) / density))


def cell_case(way: Way, variation: Variation, sigma: float, count: int) -> Case:
    """With the limit moved until the cell fails at about `sigma`."""
    free = np.flatnonzero(variation.sigma)
    scales = np.diag(variation.sigma)[free]
    mirror = None if way.mirror is None else np.searchsorted(free, way.mirror[free]).tolist()

    def case_of(own: Way) -> Case:
        states = own.through(lambda u: variation.mean + u @ scales).states
        return Case(states[0] if mirror else weakest(states), float(ndtr(-sigma)), mirror)

    nominal = float(way.states[0](variation.mean[None])[0])
    way = way.tightened(0.9 * nominal)
    for _ in range(8):
        estimate = ours(case := case_of(way), len(free), 0)
        if not estimate.points:
            way = way.tightened(0.9 * float(way.states[0](variation.mean[None])[0]))
        elif abs(estimate.sigma - sigma) < 0.1:
            break
        else:
            way = way.tightened((estimate.sigma - sigma) * estimate.points[0].steepness)
    return replace(case, exact=importance_sampled(case, estimate, count))


def real_cell(config: str | None, options: argparse.Namespace) -> None:
    changes = {} if config else {"variation": {"sigma_vth": 0.03}}
    _, engine, variation = configured(config, changes)
    cell, size, rows = engine.cell, int(np.count_nonzero(variation.sigma)), []
    with engine.ngspice.simulator:
        point = OperatingPoint(cell.vdd, cell.temperature)
        for way in ways_to_fail(engine, point, functional_limits()):
            cases = [cell_case(way, variation, sigma, options.truth) for sigma in SIGMAS]
            name = f"{cell.technology.name}, {way.label}"
            rows.append(measure(name, cases, size, options.seeds, options.peer_seeds))
    print_table((*HEADER, *PEERS), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="*", default=[None])
    parser.add_argument("--seeds", type=int, default=1000, help="estimates for each row")
    parser.add_argument("--peer-seeds", type=int, default=3)
    parser.add_argument("--truth", type=int, default=200_000, help="importance samples for a cell")
    parser.add_argument("--samples", type=float, default=0, help="cells of a plain Monte Carlo")
    parser.add_argument("--only", choices=("closed", "cells"))
    options = parser.parse_args()
    ot.Log.Show(ot.Log.NONE)
    print(f"Ours at {SIGMAS} sigma; OpenTURNS's RMS error and evaluations at {PEER_SIGMA} sigma.")
    if options.only != "cells":
        sizes = (options.seeds, options.peer_seeds)
        rows = (
            measure(name, [make(size, sigma) for sigma in SIGMAS], size, *sizes)
            for size in (20, 100)
            for name, make in CASES.items()
        )
        print_table((*HEADER, *PEERS), rows)
    for config in options.configs if options.only != "closed" else ():
        real_cell(config, options)
    if options.samples:
        engine, variation = reference_case(options.configs[0])
        with engine.ngspice.simulator:
            brute_force(engine, variation, int(options.samples))


if __name__ == "__main__":
    main()

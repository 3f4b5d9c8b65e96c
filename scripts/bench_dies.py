"""A whole array's loss over dies, against an estimate of the cell made afresh on each of many dies.

Usage: python scripts/bench_dies.py CONFIG [--dies 1000]

The yield stage follows each failure region from die to die with a model. Here that model only
chooses the dies, which are then weighted, so its errors cost precision and add no bias.
"""

import argparse

import numpy as np
from benchmark import configured, print_table

from sramlife.failure.chip_loss import sample_loss
from sramlife.failure.operating import OperatingPoint, ways_to_fail
from sramlife.failure.protection import protections
from sramlife.failure.study import way_probability

NEGLIGIBLE = 1e-3  # share of the loss under which a limit is left out of both sides


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("config")
    parser.add_argument("--dies", type=int, default=1000)
    asked, rng = parser.parse_args(), np.random.default_rng(0)
    settings, engine, variation = configured(asked.config)
    cell, schemes = engine.cell, protections(settings.array, settings.yield_)
    with engine.ngspice.simulator:
        point = OperatingPoint(cell.vdd, cell.temperature)
        ways = ways_to_fail(engine, point, settings.limits.active())
        sampled = sample_loss(ways, variation, list(schemes.values()), rng)
        least = NEGLIGIBLE * sampled.losses[0].loss
        ways = [way for way in ways if sampled.by_way[way.name].loss > least]
        dies = sampled.failure.dies(2**14)
        modelled = sampled.failure.probability(dies.points)
        # Half by the unrepaired loss, a third by the best repair's, and the rest far more widely.
        losses = [schemes[name].loss(modelled) for name in ("plain", "both")]
        parts = dies.weights * np.array([*losses, losses[0] ** 0.3])
        chance = [1 / 2, 1 / 3, 1 / 6] @ (parts / parts.sum(axis=1, keepdims=True))
        chosen = rng.choice(len(chance), asked.dies, p=chance)
        sigmas, good = np.zeros(variation.shared.sum()), np.ones(asked.dies)
        for row, die in enumerate(dies.points[chosen]):
            sigmas[variation.sigma[variation.shared] > 0] = die
            for way in ways:
                found = way_probability(way, variation.at_die(sigmas), settings.yield_, row)
                good[row] *= 1 - found.probability
    rows = []
    for (name, protection), ours in zip(schemes.items(), sampled.losses, strict=True):
        terms = protection.loss(1 - good) * dies.weights[chosen] / chance[chosen]
        error = 1.96 * terms.std() / np.sqrt(asked.dies)
        rows.append(
            (
                name,
                f"{terms.mean():.2e} ± {error:.1e}",
                f"{ours.loss:.2e} ({ours.low:.2e} to {ours.high:.2e})",
            )
        )
    print_table(("Repair", "Die by die", "sramlife"), rows)


if __name__ == "__main__":
    main()

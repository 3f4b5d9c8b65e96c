"""Our MARS against R's earth, on Friedman's three functions and on the column's currents.

Usage: python scripts/bench_mars.py [RESULTS]     (needs R and its package earth)
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark import print_table, run, timed

from sramlife.arrays import Floats
from sramlife.column.transients import CURRENTS, FEATURES
from sramlife.mars.fit import fit_mars

TERMS, SEEDS = 41, 10
Case = tuple[Floats, Floats, Floats, Floats]  # training x and y, held-out x and y


def friedman(number: int) -> Iterator[Case]:
    """Friedman, "Multivariate Adaptive Regression Splines" (1991). Only training y is noisy."""
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        x = rng.random((4000, 10 if number == 1 else 4))
        if number == 1:
            y = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
            y, noise = y + 10 * x[:, 3] + 5 * x[:, 4], 1.0
        else:
            x = x * [100, 520 * np.pi, 1, 10] + [0, 40 * np.pi, 0, 1]
            reactance = x[:, 1] * x[:, 2] - 1 / (x[:, 1] * x[:, 3])
            y = np.hypot(x[:, 0], reactance) if number == 2 else np.arctan2(reactance, x[:, 0])
            noise = y.std() / 3
        yield x[:1000], y[:1000] + rng.normal(0, noise, 1000), x[1000:], y[1000:]


def currents(out: Path) -> Iterator[Case]:
    run("--stage", "currents", "--out", out)
    samples = pd.read_csv(out / "currents" / "samples.csv")
    varied = samples[[name for name in FEATURES if samples[name].nunique() > 1]]
    # Scaled, because earth's tolerances are absolute.
    x, cut = ((varied - varied.mean()) / varied.std()).to_numpy(), len(samples) * 4 // 5
    for name in CURRENTS:
        y = (samples[name] / samples[name].abs().mean()).to_numpy()
        yield x[:cut], y[:cut], x[cut:], y[cut:]


def compare(folder: Path, x: Floats, y: Floats, held: Floats, truth: Floats) -> tuple[float, ...]:
    np.savetxt(folder / "train.txt", np.column_stack([y, x]))
    np.savetxt(folder / "held.txt", held)
    command = ["Rscript", Path(__file__).with_name("earth.R"), folder, str(TERMS)]
    their_seconds = float(subprocess.run(command, check=True, capture_output=True).stdout)
    model, seconds = timed(fit_mars, x, y, TERMS, repeats=3)
    ours, theirs = model.predict(held, warn=False), np.loadtxt(folder / "predicted.txt")
    return np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth), seconds, their_seconds


def main() -> None:
    groups = {f"Friedman {number}": friedman(number) for number in (1, 2, 3)}
    groups["Column currents"] = currents(Path(sys.argv[1] if sys.argv[1:] else "results"))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, cases in groups.items():
            errors, ours, theirs = np.array([compare(Path(folder), *case) for case in cases]).T
            typical = np.exp(np.log(errors).mean())
            rows.append(
                (
                    name,
                    f"{typical:.2f} ({errors.min():.2f} to {errors.max():.2f})",
                    f"{ours.sum() / theirs.sum():.2f}",
                )
            )
    print_table(("Data", "Hold-out error over earth's (range)", "Fit time over earth's"), rows)


if __name__ == "__main__":
    main()

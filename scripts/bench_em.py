"""The stress solver against the paper's FTCS, screening against full solves, and how cost grows.

Usage: python scripts/bench_em.py [RESULTS] [ARRAYS]
"""

import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from benchmark import megabytes, print_table, run, stage_context, timed
from pydantic import TypeAdapter

from sramlife.mars.model import Mars
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import stress_model
from sramlife.wearout.constants import SECONDS_PER_YEAR
from sramlife.wearout.em.bitlines import Die, StressModel
from sramlife.wearout.em.ftcs import solve_explicit
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.em.problem import Lines


def coarsened(lines: Lines, factor: int) -> Lines:
    """The same lines in fewer, longer segments."""
    count = len(lines.lengths) // factor

    def mean(values: np.ndarray) -> np.ndarray:
        return values[: count * factor].reshape(count, factor, *values.shape[1:]).mean(axis=1)

    by_segment = (mean(lines.lengths) * factor, mean(lines.kappa), mean(lines.drive))
    return Lines(*by_segment, lines.initial[: count + 1], lines.voids)


def against_ftcs(lines: Lines) -> None:
    """Both run until every line has failed, under a current at which each does."""
    lines = replace(lines, drive=10 * lines.drive)
    fast, quick = timed(solve_implicit, lines, repeats=5)
    slow, long = timed(solve_explicit, lines, 1.1 * fast.failure.max())
    print_table(
        ("One array of 1,024 x 32", "Seconds", "Times faster", "Greatest difference in life"),
        [
            ("FTCS, vectorised", f"{long:.1f}", 1, ""),
            (
                "Implicit",
                f"{quick:.4f}",
                f"{long / quick:,.0f}",
                f"{np.abs(fast.failure / slow.failure - 1).max():.2%}",
            ),
        ],
    )


def arrays(model: StressModel, length: float, count: int) -> None:
    for index in range(count):
        model.simulate(*model.draw(1, index, length, 0.03 * length))


def against_full_solves(context: Context, model: StressModel, count: int) -> None:
    """The plain way predicts each current term by term, and solves every line in full."""
    saved = context.input("mars", "models.json").read_bytes()
    models = TypeAdapter(dict[str, Mars]).validate_json(saved)
    lines = replace(model.bitlines, model=lambda x: {n: m.predict(x) for n, m in models.items()})
    plain, die = replace(model, bitlines=lines), context.values
    seconds, lives = np.zeros(2), np.zeros((count, 2))
    for index in range(count):
        own, speeds = model.draw(1, index, die["length"], die["length_sigma"])
        start = time.process_time()
        full = (solve_implicit(plain.lines(own)).failure / speeds).min() / SECONDS_PER_YEAR
        middle = time.process_time()
        lives[index] = full, model.simulate(own, speeds)["life"]
        seconds += middle - start, time.process_time() - middle
    error = np.abs(np.diff(np.log(np.minimum(lives, 1e30)))).max()
    print_table(
        (
            f"{count:,} arrays, currents included",
            "CPU seconds",
            "Times faster",
            "Greatest difference",
        ),
        [
            ("Every line in full", f"{seconds[0]:.1f}", 1, ""),
            ("Screened", f"{seconds[1]:.1f}", f"{seconds[0] / seconds[1]:.1f}", f"{error:.1e}"),
        ],
    )


def main() -> None:
    out = Path(sys.argv[1] if sys.argv[1:] else "results").resolve()
    run("--stage", "em", "--out", out)
    os.chdir(out)
    context = stage_context(out, "em")
    model, length = stress_model(context), context.values["length"]
    lines = model.lines(Die(length))
    against_ftcs(lines)
    most = int(sys.argv[2]) if sys.argv[2:] else 1000
    against_full_solves(context, model, most)
    rows = []
    for factor in (4, 2, 1):
        seconds = timed(solve_implicit, coarsened(lines, factor), repeats=5)[1]
        rows.append((f"one solve, {1024 // factor:,} rows", f"{seconds:.4f}", f"{megabytes():.0f}"))
    for count in (most // 10, most):
        seconds = timed(arrays, model, length, count)[1]
        rows.append(
            (f"{count:,} arrays, currents included", f"{seconds:.1f}", f"{megabytes():.0f}")
        )
    print_table(("Work on one core", "Seconds", "MB"), rows)


if __name__ == "__main__":
    main()

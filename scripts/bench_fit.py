"""A Weibull fit of a million censored rows, beside lifelines.

Usage: python scripts/bench_fit.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark import print_table, timed
from lifelines import WeibullFitter

from sramlife.field.fit import fit_life
from sramlife.field.reader import read_life_data


def main() -> None:
    rng = np.random.default_rng(0)
    lives, ends = 1000 * rng.weibull(1.5, 1_000_000), rng.uniform(1, 2000, 1_000_000)
    table = pd.DataFrame({"time": np.minimum(lives, ends), "failed": (lives < ends).astype(int)})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lives.csv")
        table.to_csv(path, index=False)
        data, reading = timed(read_life_data, path)
    ours, quick = timed(fit_life, data)
    theirs, slow = timed(WeibullFitter().fit, table.time, table.failed)
    eta, beta = (ours.parameters[name].value for name in ("eta", "beta"))
    print_table(
        ("Fit", "Seconds", "Times faster", "eta", "beta"),
        [
            ("lifelines", f"{slow:.1f}", 1, f"{theirs.lambda_:.2f}", f"{theirs.rho_:.5f}"),
            ("sramlife", f"{quick:.1f}", f"{slow / quick:.1f}", f"{eta:.2f}", f"{beta:.5f}"),
        ],
    )
    print(f"\nReading and checking the file took {reading:.1f} s more.")


if __name__ == "__main__":
    main()

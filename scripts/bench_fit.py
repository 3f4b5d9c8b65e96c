"""A million censored rows: read, fitted and checked, beside lifelines and an earlier sramlife.

Usage: python scripts/bench_fit.py [--rows N] [--against SRC]
where SRC is the src folder of another checkout. Times are CPU seconds of the whole command.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark import print_table

LIFELINES = """
import json, sys, lifelines, pandas
table = pandas.read_csv(sys.argv[1])
fit = lifelines.WeibullFitter().fit(table.time, table.failed)
print(json.dumps({"eta": fit.lambda_, "beta": fit.rho_}))
"""


def measured(arguments: list[object], source: Path | None = None) -> tuple[float, float, float]:
    """CPU seconds, eta and beta."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, *map(str, arguments)]
    found = json.loads(subprocess.check_output(command, env=environment))
    return (
        sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before,
        found["eta"],
        found["beta"],
    )


def tables(rows: int) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(0)
    lives, ends = 1000 * rng.weibull(1.5, rows), rng.uniform(1, 2000, rows)
    volts, celsius = rng.choice([1.0, 1.1, 1.2], rows), rng.choice([100, 125], rows)
    stressed = lives * volts**-8 * np.exp(6000 * (1 / (celsius + 273.15) - 1 / 373.15))

    def censored(times: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"time": np.minimum(times, ends), "failed": (times < ends).astype(int)})

    levels = censored(stressed).assign(
        volts=volts, temp=celsius, serial=[f"u{i}" for i in range(rows)]
    )
    return {"One level": censored(lives), "Six levels, serial numbers": levels}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--against", type=Path)
    given, lines = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lives.csv")
        for name, table in tables(given.rows).items():
            table.to_csv(path, index=False)
            fit: list[object] = ["-m", "sramlife", "fit", path, "--json"]
            runs = {"sramlife": measured(fit)}
            if given.against:
                runs["the other sramlife"] = measured(fit, given.against)
            if "volts" not in table:
                runs["pandas and lifelines"] = measured(["-c", LIFELINES, path])
            lines += [
                (
                    name,
                    by,
                    f"{cpu:.1f}",
                    f"{cpu / runs['sramlife'][0]:.2f}",
                    f"{eta:.2f}",
                    f"{beta:.5f}",
                )
                for by, (cpu, eta, beta) in runs.items()
            ]
    print_table(("Table", "By", "CPU seconds", "Over sramlife's", "eta", "beta"), lines)


if __name__ == "__main__":
    main()

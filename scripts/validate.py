"""Our side of every table in docs/validation.md.

Usage: python scripts/validate.py [FOLDER]     (default: results, which keeps the three runs)
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from benchmark import print_table, run

from sramlife.results import read_json

EXAMPLES = Path(__file__).resolve().parents[1] / "config" / "examples"


def summary(out: Path, stage: str, *config: Path) -> Any:
    run(*config, "--stage", stage, "--out", out)
    return read_json(out / stage / "summary.json")


def read_failure(out: Path) -> dict[str, object]:
    cases = summary(out, "read_margin", EXAMPLES / "read-failure-paper.yaml")["paper_study"]
    rows: dict[str, object] = {}
    for case in cases:
        name = f"ratio {case['ratio']:g}, 3 sigma {case['three_sigma']:.0%}"
        rows[f"{name}: error of model / Gaussian"] = (
            f"{case['model_error_percent']:.1f} / {case['gaussian_error_percent']:.1f}%"
        )
        if (case["ratio"], case["three_sigma"]) == (1, 0.2):
            for level in ("v_read", "v_trip"):
                for source, values in case[level].items():
                    rows[f"{name}: {level}, {source}"] = ", ".join(
                        f"{key} {value * 1e3:.1f} mV" for key, value in values.items()
                    )
    return rows


def euler_newton(out: Path) -> dict[str, object]:
    found = summary(out, "boundary")
    return {
        "points, ngspice runs": f"{found['points']}, {found['simulations']}",
        "greatest residual": f"{found['greatest_residual'] * 1e3:.3f} mV",
        "probability": f"{found['probability']:.3g}, {found['grid']['difference']:.2%} off the "
        "grid's",
        "saving against the grid": f"{found['grid']['saving']:.1f}",
        "saving against Monte Carlo at 1%": f"{found['monte_carlo']['saving']:.1g}",
    }


def electromigration(out: Path) -> dict[str, object]:
    found, currents = summary(out, "em"), summary(out, "mars")["currents"]
    calibrated = out / "em-calibrated"
    summary(calibrated, "em", EXAMPLES / "em-calibrated.yaml")
    first_voids = pd.read_csv(calibrated / "em" / "arrays.csv").nucleation.fillna(np.inf)
    example, rows = found["example"], {}
    for kind in ("read", "write"):
        worst = max(e["mean_error"] for name, e in currents.items() if name.startswith(kind))
        rows[f"greatest mean MARS error, {kind}"] = f"{worst:.2%}"
    place = example["void_position"] / example["line_length"]
    return rows | {
        "life against workload": found["trends"],
        "arrays that ever fail": f"{found['failed'] / found['arrays']:.0%}",
        "years until 1% have failed": f"{found['life']['1_percent']['value']:.0f}",
        "void's place, from the precharge": f"{place:.0%}",
        "median years to the first void, CALIBRATED": f"{first_voids.median():.1f}",
    }


def regions(out: Path) -> dict[str, object]:
    return {
        entry[
            "label"
        ]: f"detectable on {entry['detectable_share']:.0%} of the grid, and selective too on "
        f"{entry['selective_share']:.0%}; duty moves selectivity by up to "
        f"{entry['duty_effect']:.2f}; plan: {entry['plan']}"
        for entry in summary(out, "test_regions")["mechanisms"].values()
    }


def field_extraction(out: Path) -> dict[str, object]:
    shifts = summary(out, "field")["systematic_error"]
    errors = pd.read_csv(out / "field" / "random_error.csv")
    rows: dict[str, object] = {}
    for years in (0.019, 0.036, 0.111):
        cell, device = (
            np.interp(years, errors.years, errors[name])
            for name in ("paper_error", "paper_error_device")
        )
        rows[f"error at {years} years, cell / device"] = f"{cell:.1%} / {device:.1%}"
    for name in ("temperature", "voltage"):
        below, above = (shifts[name][f"life_factor_{side}"] - 1 for side in ("below", "above"))
        rows[f"life for {name} ∓{shifts[name]['error']:.0%}"] = f"{below:+.0%} / {above:+.0%}"
    return rows


def main() -> None:
    out = Path(sys.argv[1] if sys.argv[1:] else "results")
    print_table(("Read failure", "Ours"), read_failure(out / "read-failure-paper").items())
    print_table(("Euler-Newton", "Ours"), euler_newton(out).items())
    print_table(("Electromigration", "Ours"), electromigration(out).items())
    print_table(("Test regions", "Ours"), regions(out).items())
    print_table(("Field extraction", "Ours"), field_extraction(out).items())


if __name__ == "__main__":
    main()

"""Fit the six prefactors to what Zhang et al.'s test-regions paper says of its regions.

It prints the constants of config/examples/test-regions-calibrated.yaml, and how often each of the
paper's conclusions follows among all the prefactors that fit.

Usage: python scripts/calibrate_regions.py [RESULTS]
"""

import os
import sys
from pathlib import Path

import numpy as np
from benchmark import print_table, run, stage_context

from sramlife.config.ageing import TestRegionSettings
from sramlife.stages.test_regions import Chamber
from sramlife.stages.use import stored_activity
from sramlife.stages.wear_model import array_model
from sramlife.wearout.constants import HOURS_PER_YEAR
from sramlife.wearout.mechanisms import default_constants
from sramlife.wearout.qualification import grid_conditions
from sramlife.wearout.standalone import simulated_wires

EXAMPLE = Path(__file__).resolve().parents[1] / "config/examples/test-regions-calibrated.yaml"
WEIBULL = ("gate_tddb", "mol_tddb", "beol_tddb", "stress_migration")
# By mechanism: its prefactors, and the factors on their bundled values that are tried.
PREFACTORS = {
    "bti": ([("nbti", "reference_shift"), ("pbti", "reference_shift")], np.geomspace(0.03, 3, 21)),
    "em": ([("korhonen", "diffusivity")], np.geomspace(1e-3, 1e3, 13)),
} | {name: ([(name, "reference_life")], np.geomspace(1e-12, 1e12, 97)) for name in WEIBULL}
# At the paper's 250 MHz every line is under the bundled Blech limit, whatever the prefactor.
CRITICAL_STRESS = 1.25e8
DRAWS, ISOLATED, MUCH = 40_000, 0.96, 10


def probabilities(out: Path) -> tuple[dict[str, np.ndarray], int]:
    """By mechanism, a cell's chance of failing in the test by [factor, condition]."""
    run(EXAMPLE, "--stage", "test_regions", "--out", out)
    os.chdir(out)
    plain = default_constants().varied(
        {("stochastic_bti", "eta"): 0, ("korhonen", "critical_stress"): CRITICAL_STRESS}
    )
    with stage_context(out, "test_regions") as context:
        settings, activity = context.settings, stored_activity(context)
        lines = simulated_wires(context.cell, settings, plain, context.simulator, ()).bitlines
        conditions = grid_conditions(TestRegionSettings(grid=20), context.technology.vdd)
        oven = Chamber(context, array_model(context), plain, lines, conditions)._oven(activity)
        array, exposure = oven.exposed(activity)
    end, cells = np.array([settings.test_regions.hours / HOURS_PER_YEAR]), exposure.cells.sum()
    found = {}
    for mechanism in oven.mechanisms:
        keys, factors = PREFACTORS[mechanism.name]
        tried = (plain.varied({(g, n): f * plain[g][n] for g, n in keys}) for f in factors)
        hazards = np.array([mechanism.hazard(array, exposure, c, end)[:, 0] for c in tried])
        found[mechanism.name] = -np.expm1(-hazards / cells)
    return found, round(cells)


def judged(chances: dict[str, np.ndarray], cells: int) -> dict[str, bool] | None:
    """The paper's conclusions, or None where its statements about the regions do not hold."""
    seen = {name: chance >= 1 / cells for name, chance in chances.items()}
    peaks = {name: chance.max() for name, chance in chances.items()}
    leaders = min(peaks.pop("bti"), peaks.pop("gate_tddb"))
    sizes = {name: region.sum() for name, region in seen.items()}
    if sizes.pop("mol_tddb") <= max(sizes.values()) or leaders < MUCH * max(peaks.values()):
        return None
    total = sum(chances.values())
    alone = {n: bool((seen[n] & (chances[n] >= ISOLATED * total)).any()) for n in chances}
    return {
        f"{name} {'can' if wanted else 'cannot'} be isolated": alone[name] == wanted
        for name in chances
        for wanted in [name in ("bti", "mol_tddb")]
    }


def main() -> None:
    tables, cells = probabilities(Path(sys.argv[1] if sys.argv[1:] else "results").resolve())
    # Every mechanism has a detectable region, and none fills the whole range.
    shares = {name: (table >= 1 / cells).mean(axis=1) for name, table in tables.items()}
    usable = {name: np.flatnonzero((own > 0.01) & (own < 1)) for name, own in shares.items()}
    rng, fits = np.random.default_rng(0), []
    for _ in range(DRAWS):
        choice = {name: rng.choice(places) for name, places in usable.items()}
        if follows := judged({name: tables[name][i] for name, i in choice.items()}, cells):
            fits.append((choice, follows))
    rows = [(name, f"{np.mean([f[name] for _, f in fits]):.0%}") for name in fits[0][1]]
    rows.append(("all at once", f"{np.mean([all(f.values()) for _, f in fits]):.0%}"))
    print_table(("Conclusion", f"Follows, of {len(fits):,} sets that fit"), rows)

    def merit(fit: tuple[dict[str, int], dict[str, bool]]) -> tuple[int, float]:
        moves = (np.log(PREFACTORS[name][1][i]) for name, i in fit[0].items())
        return sum(fit[1].values()), -sum(map(abs, moves))

    choice, follows = max(fits, key=merit)
    print(f"\nNearest to the bundled values, with {sum(follows.values())} conclusions of 6:")
    for name, place in choice.items():
        keys, factors = PREFACTORS[name]
        for group, key in keys:
            print(f"  {group}.{key}: {factors[place] * default_constants()[group][key]:.3g}")


if __name__ == "__main__":
    main()

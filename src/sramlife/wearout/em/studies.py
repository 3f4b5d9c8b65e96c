"""Electromigration in detail: one line, Black's equation, other workloads and other constants."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.column.activity import Activity
from sramlife.config.circuit import Mix
from sramlife.wearout.constants import SECONDS_PER_YEAR, ZERO_CELSIUS
from sramlife.wearout.em.bitlines import Die, Material, StressModel
from sramlife.wearout.em.black import DensitySummary, black_hazard
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.lifetime import time_grid, time_to

__all__: list[str] = []

Table = Callable[[str, Any], None]  # takes a table's name, and its columns or rows
_SENSITIVE_ARRAYS = 5


def worst_line(model: StressModel, die: Die, table: Table) -> dict[str, Any]:
    """The die's first line to fail, or if none does its most stressed, over time."""
    lines = model.lines(die)
    outcome, peaks = solve_implicit(lines), lines.steady_peak()
    worst = int(
        np.argmin(outcome.failure) if np.isfinite(outcome.failure).any() else np.argmax(peaks)
    )
    line, life, nucleation = (
        replace(lines, drive=lines.drive[:, [worst]]),
        outcome.failure[worst],
        outcome.nucleation[worst],
    )
    end = life if np.isfinite(life) else lines.lengths.sum() ** 2 / lines.kappa.min()
    void = nucleation if np.isfinite(nucleation) else end
    moments = (
        np.array([0.03 * void, 0.3 * void, 0.999 * void, (void + end) / 2][: 3 + (void < end)])
        + 1e-9
    )
    stresses = solve_implicit(line, moments).stress[:, :, 0]
    position = np.concatenate([[0], np.cumsum(lines.lengths)])
    table(
        "stress",
        {
            "years": np.repeat(moments / SECONDS_PER_YEAR, len(position)),
            "position": np.tile(position, len(moments)),
            "stress": stresses.ravel(),
        },
    )
    # Followed on past its failure, to show the void lengthening.
    times = (
        np.unique(
            np.concatenate(
                [np.linspace(0.01 * void, void, 30), np.linspace(void, end + 2 * (end - void), 120)]
            )
        )
        + 1e-9
    )
    history = solve_implicit(
        replace(line, voids=line.voids._replace(failing=np.inf, failing_at_end=np.inf)), times
    )
    sizes = history.void_size[:, 0]
    table(
        "history",
        {
            "years": times / SECONDS_PER_YEAR,
            "peak_stress": history.stress.max(axis=(1, 2)),
            "void_length": sizes,
            "resistance_rise": model.resistance_rise(die, sizes),
        },
    )
    use = max(model.bitlines.uses, key=lambda use: (use.accessed, use.share))
    density, currents = model.bitlines.density(use, die), model.bitlines.currents(use, die)
    pair = density[:, worst - worst % 2 :]
    table(
        "current_density",
        {"position": (position[:-1] + position[1:]) / 2, "bl": pair[:, 0], "blb": pair[:, 1]},
    )
    return {
        "line": f"{'BLB' if worst % 2 else 'BL'} of column {worst // 2}",
        "life": life / SECONDS_PER_YEAR,
        "nucleation": nucleation / SECONDS_PER_YEAR,
        "void_position": position[int(outcome.void_node[worst])]
        if outcome.void_node[worst] >= 0
        else None,
        "line_length": position[-1],
        "line_resistance": model.line_resistance(die),
        "failure_rise": model.settings.failure_rise,
        "steady_peak_stress": peaks.max(),
        "critical_stress": lines.voids.critical_stress,
        "peak_current_density": np.abs(density).max(),
        "charge_imbalance": currents.imbalance,
    }


def black_blech(
    model: StressModel, dies: list[Die], black: Material, table: Table
) -> dict[str, Any]:
    bitlines = model.bitlines
    phases = [
        (
            use.share,
            np.full(len(dies), use.temperature + ZERO_CELSIUS),
            DensitySummary.of(
                [bitlines.density(use, die) for die in dies], bitlines.wire.pitch, 16
            ),
        )
        for use in bitlines.uses
    ]
    years, curves = time_grid(1.0), {}
    for name, constants in (("black_blech", black), ("black", {**black, "blech_product": 0.0})):
        curves[name] = -np.expm1(-black_hazard(phases, constants, years)).mean(axis=0)
    table("black_blech", {"years": years, **curves})
    return {
        "median_life": time_to(years, curves["black_blech"], 0.5),
        "median_life_without_blech": time_to(years, curves["black"], 0.5),
        "mortal_share": abs(curves["black_blech"][-1]),
        "greatest_product": max(
            float(np.median(summary.blech.max(axis=1))) for _, _, summary in phases
        ),
        "critical_product": black["blech_product"],
    }


def workload_study(
    model: StressModel, die: Die, mix: Mix, activity_of: Callable[[Mix], Activity], table: Table
) -> dict[str, Any]:
    """The paper's Fig. 14, on one die: one thing at a time, with the others as it holds them."""
    busy = mix.read + mix.write
    reading = mix.read / busy if busy else 0.75
    studies = {
        "duty_mean": {v: {"duty_mean": v} for v in (0.1, 0.2, 0.3, 0.4, 0.5)},
        "idle": {
            v: {"idle": v, "read": (1 - v) * reading, "write": (1 - v) * (1 - reading)}
            for v in (0.0, 0.2, 0.4, 0.6, 0.8)
        },
        "write": {
            round(v * busy, 6): {"write": v * busy, "read": (1 - v) * busy}
            for v in (0.0625, 0.125, 0.25, 0.375, 0.5)
        },
    }
    rows, trends = [], {}
    for name, cases in studies.items():
        for value, changes in cases.items():
            activity = activity_of(mix.model_copy(update=changes))
            lines = replace(model, bitlines=model.bitlines.with_activity(activity)).lines(die)
            life = solve_implicit(lines).failure.min() / SECONDS_PER_YEAR
            rows.append(
                {
                    "varied": name,
                    "value": value,
                    "life": life,
                    "steady_peak_stress": lines.steady_peak().max(),
                }
            )
        trends[name] = _trend(
            np.array(
                [[row["life"], row["steady_peak_stress"]] for row in rows if row["varied"] == name]
            )
        )
    table("workload_study", rows)
    return trends


def _trend(cases: Floats) -> str:
    """How life moves. Between two immortal cases, the one with less stress has more in hand."""
    lives, stresses = cases.T
    immortal = np.isinf(lives[1:]) & np.isinf(lives[:-1])
    rises = np.where(immortal, stresses[1:] < stresses[:-1], lives[1:] > lives[:-1])
    return (
        "flat"
        if not np.ptp(stresses)
        else "rises"
        if rises.all()
        else "mixed"
        if rises.any()
        else "falls"
    )


def elasticities(
    model: StressModel, lives: Floats, seed: int, length: float, length_sigma: float
) -> dict[str, tuple[float, float]]:
    """Simulate the arrays around the first percentile again, with each constant 10% larger."""
    first = max(len(lives) // 100 - _SENSITIVE_ARRAYS // 2, 0)
    chosen = [
        i for i in np.argsort(lives)[first : first + _SENSITIVE_ARRAYS] if np.isfinite(lives[i])
    ]
    found = {}
    for name, value in model.material.items():
        if value and chosen:
            larger = replace(model, material={**model.material, name: 1.1 * value})
            changed = [
                larger.simulate(*larger.draw(seed, int(i), length, length_sigma))["life"]
                for i in chosen
            ]
            # An array that turns immortal counts as living a thousand times longer.
            factor = min(float(np.median(changed / lives[chosen])), 1e3)
            found[name] = (value, float(np.log(factor) / np.log(1.1)))
    return found

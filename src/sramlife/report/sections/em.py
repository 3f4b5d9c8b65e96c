"""The em stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np

from sramlife.report import formats as show
from sramlife.report.figures import (
    BLUE,
    Plot,
    Results,
    chart,
    legend,
    marker_line,
    panels,
    plain_log_ticks,
)
from sramlife.report.parts import Section, Summary, Table, constants_table, standing

_POSITION = "Distance from the precharge (µm)"
_VARIED = {"duty_mean": "Mean duty", "idle": "Idle share", "write": "Write share"}
_WHY_NOT = {
    "duty_mean": "the worst line is the one most often low, and past a duty of one half that is "
    "BLB",
    "idle": "idling changes only how often current flows, unless the lines do not settle in a step",
    "write": "a write moves more charge than a read and sends it along the whole line, which can "
    "outweigh the time it takes",
}


def _one_line(results: Results) -> Iterator[Plot]:
    example = results.summary["example"]
    density, axes = results["current_density"], chart(_POSITION, "Current density (MA/cm²)")
    for line in ("bl", "blb"):
        axes.plot(1e6 * density.position, density[line] / 1e10, label=line.upper())
    legend(axes)
    yield Plot(
        "current_density",
        "Effective current density in the example's worst column; positive is towards the write "
        "drivers.",
        axes,
    )
    axes = chart(_POSITION, "Stress (MPa)")
    for age, profile in results["stress"].groupby("years"):
        axes.plot(
            1e6 * profile.position, profile.stress / 1e6, label=f"{show.number(age, 4)} years"
        )
    marker_line(axes, "Critical", y=example["critical_stress"] / 1e6)
    legend(axes)
    yield Plot(
        "stress", f"Stress along {example['line']}. It drops to zero where a void forms.", axes
    )
    history, axes = results["history"], chart("Time (years)", "Resistance rise (Ω)")
    if example["life"]:
        history = history[history.years >= 2 * example["nucleation"] - example["life"]]
        axes.axvline(example["nucleation"], color="grey", linewidth=1, label="Void forms")
    axes.plot(history.years, history.resistance_rise, color=BLUE, linestyle="-", label="Rise")
    marker_line(axes, "Failure", y=example["failure_rise"] * example["line_resistance"])
    axes.locator_params(axis="x", nbins=6)
    legend(axes)
    yield Plot("resistance", "That line's resistance holds until the void spans the wire.", axes)


def draw(results: Results) -> Iterator[Plot]:
    yield from _one_line(results)
    arrays, black = results["arrays"], results["black_blech"]
    lives = np.sort(arrays.life[arrays.status == "failed"])
    axes, horizon = (
        chart("Time (years)", "Share of arrays failed", log="x"),
        results.summary["horizon"],
    )
    start = (
        min(
            lives.min(initial=horizon),
            black.years[black.black > 1e-3].to_numpy().min(initial=horizon),
        )
        / 5
    )
    axes.step(
        [start, *lives, horizon],
        np.minimum(np.arange(len(lives) + 2), len(lives)) / len(arrays),
        where="post",
        label="Stress solver",
    )
    axes.plot(black.years, black.black_blech, label="Black with Blech")
    axes.plot(black.years, black.black, label="Black alone")
    axes.set(xlim=(start, horizon), ylim=(-0.02, 1.02))
    legend(axes)
    yield Plot(
        "lifetime",
        "Lifetimes of the simulated arrays. A curve that levels off leaves the rest immortal.",
        axes,
    )

    study, grid = results["workload_study"], panels(6, 3, height=2.2)
    for top, bottom, (name, label) in zip(grid[:3], grid[3:], _VARIED.items(), strict=True):
        rows = study[study.varied == name]
        mortal = np.isfinite(rows.life)
        bottom.plot(rows.value, rows.steady_peak_stress / 1e6, "o-")
        marker_line(bottom, "Critical", y=results.summary["example"]["critical_stress"] / 1e6)
        bottom.set(xlabel=label, ylabel="Settled stress (MPa)")
        top.plot(rows.value[mortal], rows.life[mortal], "o-")
        top.plot(
            rows.value[~mortal],
            [0.95] * int((~mortal).sum()),
            "^",
            transform=top.get_xaxis_transform(),
            label="Immortal",
        )
        top.set(ylabel="Life (years)", xlim=bottom.get_xlim(), yticks=[])
        if mortal.any():
            top.set_yscale("log")
            top.set_ylim(rows.life[mortal].min() / 1.2, 1.5 * rows.life[mortal].max())
            plain_log_ticks(top)
    grid[0].legend(loc="lower right")
    grid[3].legend()
    yield Plot(
        "workload_study",
        "The example array under other workloads: its life, and the stress that it would settle "
        "at with no void.",
        grid[0],
        wide=True,
    )


def section(own: Summary, results: Summary) -> Section:
    beyond, black, example = (
        f"over {show.years(own['horizon'])}",
        own["black_blech"],
        own["example"],
    )
    rows = [
        (
            f"Stress solver, {name.split('_')[0]}% failed",
            show.years(q["value"], beyond),
            f"{show.years(q['low'], beyond) if q['low'] != 0 else '0'} to "
            f"{show.years(q['high'], beyond)}" * (q["low"] is not None),
        )
        for name, q in own["life"].items()
    ]
    rows += [
        (
            "Black with Blech, 50% failed",
            show.years(
                black["median_life"],
                "immortal" if black["mortal_share"] < 0.5 else "over 10⁹ years",
            ),
            "",
        ),
        ("Black alone, 50% failed", show.years(black["median_life_without_blech"]), ""),
    ]
    trends = " ".join(
        f"It does not rise throughout with {_VARIED[name].lower()}: {_WHY_NOT[name]}."
        for name, trend in own["trends"].items()
        if trend != "rises"
    )
    first = own["life"]["1_percent"]["value"]
    return Section(
        f"Of {own['arrays']:,} simulated arrays, {own['failed']:,} fail, {own['immortal']:,} are "
        f"immortal and {own['outlive_horizon']:,} "
        f"outlive the horizon" + (f"; 1% have failed by {show.years(first)}." if first else "."),
        [
            Table("Array lifetime", ("Model", "Life", "95% interval"), rows),
            constants_table(own["constants"]),
        ],
        [
            "Zhang et al. find that life rises with duty, idle share and write share. "
            + (trends or "So it does here."),
            "The example is the median of the arrays that can fail, or the nominal one if none "
            "can. Its worst line would settle at "
            f"{show.quantity(example['steady_peak_stress'], 'Pa')}, against a critical "
            f"{show.quantity(example['critical_stress'], 'Pa')}; its charge balances to "
            f"{show.percent(example['charge_imbalance'], 1)}. A typical array's Blech product is "
            f"{show.number(black['greatest_product'] / 100)} A/cm, against a critical "
            f"{show.number(black['critical_product'] / 100)}.",
            f"Constants of the stress solver: {standing(own['constants'], ['korhonen'])}. Of "
            f"Black's equation: {standing(own['constants'], ['black'])}.",
        ],
    )

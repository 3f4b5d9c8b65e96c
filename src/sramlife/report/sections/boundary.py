"""The boundary stage, as the report shows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sramlife.cell.metrics import known_metrics, limit_at
from sramlife.report import formats as show
from sramlife.report.figures import BLUE, ORANGE, Plot, Results, chart, legend, literal
from sramlife.report.parts import Section, Summary, Table

_AXES = {
    "length": ("Gate-length shift (nm)", 1e9),
    "threshold": ("Threshold shift of {} (mV)", 1e3),
    "die_threshold": ("Die-wide {} threshold shift (mV)", 1e3),
    "card": ("{} (standard deviations)", 1),
}


def draw(results: Results) -> Iterator[Plot]:
    own = results.summary
    names = own["variables"]
    kinds = own.get("kinds") or ["length" if name == "length" else "threshold" for name in names]
    labels = [_AXES[kind][0].format(literal(name)) for name, kind in zip(names, kinds, strict=True)]
    x, y = (_AXES[kind][1] * sigma or 1 for kind, sigma in zip(kinds, own["sigmas"], strict=True))
    if not (results.has("grid") or results.has("curve")):
        return
    axes = chart(labels[0], labels[1], size=(5.2, 4.4))
    if results.has("grid"):
        grid = results["grid"].pivot(index="y_sigma", columns="x_sigma", values="slack")
        values = grid.map(lambda slack: limit_at(own["metric"], own["limit"], slack))
        if np.nanmax(values) > np.nanmin(values):
            style: dict[str, Any] = {"colors": "#999999", "linewidths": 0.7, "linestyles": "-"}
            lines = axes.contour(x * grid.columns, y * grid.index, values, 6, **style)
            axes.clabel(lines, fmt=lambda value: show.metric(own["metric"], value), fontsize=7.5)
        if np.nanmin(grid) < 0:
            axes.contourf(
                x * grid.columns,
                y * grid.index,
                grid,
                [np.nanmin(grid) - 1, 0],
                colors=[ORANGE],
                alpha=0.35,
            )
            axes.fill([], [], color=ORANGE, alpha=0.35, label="Fails on the grid")
    for branch, curve in results["curve"].groupby("branch") if results.has("curve") else ():
        axes.plot(
            x * curve.x_sigma,
            y * curve.y_sigma,
            "o-",
            color=BLUE,
            markersize=4,
            linewidth=1,
            label="Traced" * (branch == 0),
        )
    axes.plot(0, 0, "k+", markersize=10, label="Nominal")
    axes.set(xlim=(-own["span"] * x, own["span"] * x), ylim=(-own["span"] * y, own["span"] * y))
    legend(axes, outside=True)
    yield Plot(
        "boundary",
        f"Where {show.lower_label(own['metric'])} meets its limit of "
        f"{show.metric(own['metric'], own['limit'])}"
        + ("." if results.has("curve") else ": nowhere in this window.")
        + " Grey lines are its contours." * results.has("grid"),
        axes,
    )


def section(own: Summary, results: Summary) -> Section:
    plane, unit = " and ".join(own["variables"]), known_metrics()[own["metric"]].unit
    at = f"At {own['vdd']:g} V and {own['temperature']:g} °C, with" if "vdd" in own else "With"
    assumed = " (assumed)" * (f"limits.{own['metric']}" in results.get("assumed", {}))
    rows = [("Euler-Newton", show.number(own["probability"]), f"{own['simulations']:,}", "")]
    if grid := own.get("grid"):
        rows.append(
            (
                "Brute-force grid",
                show.number(grid["probability"]),
                f"{grid['simulations']:,}",
                f"{show.number(grid['saving'])}×",
            )
        )
    if sampled := own.get("monte_carlo"):
        name = f"Monte Carlo to {show.percent(sampled['error'])} (calculated)"
        rows.append(
            (
                name,
                "",
                show.number(sampled["simulations"], 2),
                f"{show.number(sampled['saving'], 2)}×",
            )
        )
    if own["region"] != "bounded":
        verdict = "every cell fails" if own["region"] == "all fails" else "no cell fails"
        finding = (
            f"There is no boundary within {own['span']:g} deviations of {plane}: {verdict} its "
            f"{show.lower_label(own['metric'])} limit{assumed} there."
        )
    else:
        finding = (
            f"{at} only {plane} varying, a cell storing 1 fails its "
            f"{show.lower_label(own['metric'])} limit{assumed} with "
            f"probability {show.probability(own['probability'])}, from {own['points']} points and "
            f"{own['simulations']} simulations."
        )
    notes = [
        f"Weighting is {own['weighting'].replace('g', 'G', 1)}, over ±{own['span']:g} deviations."
    ]
    if own.get("chosen"):
        notes.append("These two variables move the metric most; boundary.variables names others.")
    if own["cell_probability"]:
        notes.append(
            "Counting both stored states, the probability is "
            f"{show.probability(own['cell_probability'])}."
        )
    if own["jumps"]:
        notes.append(
            f"At {own['jumps']} points the metric jumps past its limit, as when the cell flips; "
            "those were found by bisection."
        )
    elif own["points"] and own["metric"] != "leakage" and unit != "s":
        notes.append(
            "Simulated again, no point is further than "
            f"{show.quantity(own['greatest_residual'], unit, 2)} from the "
            "limit."
        )
    return Section(
        finding,
        [
            Table(
                "Cost of each method",
                ("Method", "Probability", "Simulations", "Cost against Euler-Newton"),
                rows,
            )
        ],
        [" ".join(notes)],
    )

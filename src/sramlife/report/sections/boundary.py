"""The boundary stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np

from sramlife.cell.metrics import METRICS
from sramlife.report import formats as show
from sramlife.report.figures import BLUE, ORANGE, Plot, Results, chart, legend
from sramlife.report.parts import Section, Summary, Table


def draw(results: Results) -> Iterator[Plot]:
    own = results.summary
    labels = [
        "Gate-length shift (nm)" if name == "length" else f"Threshold shift of {name} (mV)"
        for name in own["variables"]
    ]
    x, y = (
        (1e9 if name == "length" else 1e3) * sigma or 1
        for name, sigma in zip(own["variables"], own["sigmas"], strict=True)
    )
    axes = chart(labels[0], labels[1], size=(5.2, 4.4))
    if results.has("grid"):
        grid = results["grid"].pivot(index="y_sigma", columns="x_sigma", values="slack")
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
        f"{show.metric(own['metric'], own['limit'])}.",
        axes,
    )


def section(own: Summary, results: Summary) -> Section:
    plane = " and ".join(own["variables"])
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
            f"{show.lower_label(own['metric'])} limit there."
        )
    else:
        finding = (
            f"With only {plane} varying, a cell storing 1 fails its "
            f"{show.lower_label(own['metric'])} limit with "
            f"probability {show.probability(own['probability'])}, from {own['points']} points and "
            f"{own['simulations']} simulations."
        )
    notes = [
        f"Weighting is {own['weighting'].replace('g', 'G', 1)}, over ±{own['span']:g} deviations."
    ]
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
    elif own["points"] and own["metric"] != "leakage":
        notes.append(
            "Simulated again, no point is further than "
            f"{show.quantity(own['greatest_residual'], METRICS[own['metric']].unit, 2)} from the "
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

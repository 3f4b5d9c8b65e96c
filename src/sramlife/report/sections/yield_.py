"""The yield stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np

from sramlife.cell.metrics import METRICS, VARIABLES
from sramlife.report import formats as show
from sramlife.report.figures import Plot, Results, chart, legend, marker_line, positive
from sramlife.report.headlines import minimum_supply
from sramlife.report.parts import Section, Summary, Table

SCHEMES = {
    "plain": "No repair",
    "spare_rows": "Spare rows",
    "sec_ded": "SEC-DED",
    "both": "Spares and SEC-DED",
}


def limits_in(own: Summary) -> dict[str, Summary]:
    return {name: own[name] for name in METRICS if name in own}


def draw(results: Results) -> Iterator[Plot]:
    own, losses = results.summary, results["array_loss"]
    metrics = limits_in(own)
    for file, columns, caption in (
        ("loss_by_repair", SCHEMES, "Arrays lost against the supply, with and without repair."),
        (
            "loss_by_limit",
            {name: METRICS[name].label for name in metrics},
            "Arrays lost to each limit alone, without repair. Limits stay fixed as the supply "
            "moves.",
        ),
    ):
        axes = chart("Supply (V)", "Share of arrays lost", log="y")
        axes.set_ylim(1e-9, 3)
        for column, label in columns.items():
            axes.plot(losses.supply, positive(losses[column]), label=label)
        marker_line(axes, "Target", y=1 - own["array"]["target"])
        moving = losses.supply[
            ((losses[list(columns)] > 1e-9) & (losses[list(columns)] < 0.99)).any(axis=1)
        ]
        if len(moving) > 1:
            axes.set_xlim(moving.min() - 0.02, moving.max() + 0.02)
        legend(axes, outside=True)
        yield Plot(file, caption, axes)
    weights = {
        METRICS[name].label: m["importance"] for name, m in metrics.items() if m["importance"]
    }
    if weights:
        axes = chart("Variable (Q = 1)", "")
        shares = np.array([[row[name] for name in VARIABLES] for row in weights.values()])
        axes.imshow(shares, vmin=0, vmax=1, cmap="Blues", aspect="auto")
        axes.set_xticks(range(len(VARIABLES)), VARIABLES)
        axes.set_yticks(range(len(weights)), list(weights))
        axes.grid(False)
        for (row, column), share in np.ndenumerate(shares):
            axes.text(
                column,
                row,
                f"{share:.0%}" * bool(share > 0.005),
                ha="center",
                va="center",
                color="white" if share > 0.55 else "black",
            )
        yield Plot(
            "importance",
            "The devices that matter: each one's share of the squared distance to failure.",
            axes,
        )


def _failure_row(name: str, m: Summary) -> tuple[object, ...]:
    beyond = m["probability"] == 0
    return (
        METRICS[name].label,
        show.metric(name, m["limit"]),
        f"under {show.probability(m['high'])}" if beyond else show.probability(m["probability"]),
        "" if beyond else show.interval(m["low"], m["high"]),
        "over 12" if beyond else show.number(m["sigma"]),
        f"{m['simulations']:,}" + " (not converged)" * (not m["converged"]),
        show.metric(name, m["limit_for_target_yield"]),
    )


def section(own: Summary, results: Summary) -> Section:
    array, metrics = own["array"], limits_in(own)
    if not metrics:
        return Section("No limit is set, so no cell can fail.")
    worst = max(metrics, key=lambda name: metrics[name]["probability"] or 0)
    target = show.percent(array["target"])
    cells = [_failure_row(name, m) for name, m in metrics.items()]
    arrays = [
        (
            label,
            show.array_yield(array[key]["loss"]),
            show.probability(array[key]["loss"]),
            show.interval(array[key]["loss_low"], array[key]["loss_high"]),
            minimum_supply(array[key]),
        )
        for key, label in SCHEMES.items()
    ]
    likeliest = metrics[worst]["probability"]
    return Section(
        f"The likeliest failure is {show.lower_label(worst)}, with probability "
        f"{show.probability(likeliest)} a cell ({show.number(metrics[worst]['sigma'])} sigma)."
        if likeliest
        else "No limit is reached within 12 deviations.",
        [
            Table(
                "A cell, in either stored state",
                (
                    "Metric",
                    "Limit",
                    "Probability",
                    "95% interval",
                    "Sigma",
                    "Evaluations",
                    f"Limit for {target} yield",
                ),
                cells,
            ),
            Table(
                f"A {array['rows']} × {array['columns']} array, with {array['spares']} spare rows "
                "where used",
                ("Repair", "Yield", "Arrays lost", "Sampling range", f"Least supply for {target}"),
                arrays,
            ),
        ],
        [
            "Gate length is shared by a die, so yield is found for each length and then averaged. "
            "The intervals cover sampling only: at six sigma, a 5% error in the threshold "
            "deviation moves a probability about sixfold. The supply sweep uses a second-order "
            "approximation, which at the nominal supply gives "
            f"{show.probability(array['plain']['second_order_loss'])} lost against "
            f"{show.probability(array['plain']['loss'])} sampled."
        ],
    )

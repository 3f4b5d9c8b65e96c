"""The mars stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.figures import Plot, Results, chart, legend
from sramlife.report.parts import Section, Summary, Table


def draw(results: Results) -> Iterator[Plot]:
    holdout, axes = results["holdout"], chart("Simulated current (µA)", "Error of the model (%)")
    for name, marker in (("precharge", "^"), ("upper", "o"), ("lower", "x")):
        rows = holdout[holdout.current == f"read0_{name}"]
        axes.plot(
            1e6 * rows.simulated,
            100 * (rows.predicted / rows.simulated - 1),
            marker,
            markersize=4,
            label=name,
        )
    legend(axes)
    yield Plot(
        "holdout", "Errors in the read-0 currents, on samples that the fit has not seen.", axes
    )


def section(own: Summary, results: Summary) -> Section:
    rows = [
        (name, c["terms"], show.percent(c["mean_error"]), show.percent(c["greatest_error"]))
        for name, c in own["currents"].items()
    ]
    return Section(
        f"MARS predicts every read current to {show.percent(own['read_mean_error'])} or better on "
        f"average, on {own['holdout_samples']} held-out samples.",
        [
            Table(
                "Hold-out errors", ("Current", "Terms", "Mean error", "Greatest"), rows, folded=True
            )
        ],
    )

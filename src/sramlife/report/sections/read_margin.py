"""The read_margin stage, as the report shows it."""

from collections.abc import Iterator

import pandas as pd

from sramlife.report import formats as show
from sramlife.report.figures import BLUE, ORANGE, Plot, Results, chart, legend, positive
from sramlife.report.parts import Section, Summary, Table

_LEVELS = {"v_read": ("Vread", BLUE), "v_trip": ("Vtrip", ORANGE)}


def _failure_curve(name: str, caption: str, curve: pd.DataFrame) -> Plot:
    axes = chart("Required read margin (mV)", "Failure probability, one stored state", log="y")
    axes.plot(1e3 * curve.required_margin, positive(curve.model), label="Jacobian density")
    axes.plot(1e3 * curve.required_margin, positive(curve.gaussian), label="Gaussian baseline")
    axes.plot(
        1e3 * curve.required_margin[::2],
        positive(curve.ngspice[::2]),
        "k.",
        label="ngspice Monte Carlo",
    )
    axes.set_ylim(1e-9, 2)
    legend(axes)
    return Plot(name, caption, axes)


def _by_ratio(ratios: pd.DataFrame) -> Plot:
    axes = chart("Pull-down over pass-gate size", "Voltage (mV)")
    for level, (label, colour) in _LEVELS.items():
        axes.plot(
            ratios.ratio, 1e3 * ratios[f"{level}_model"], color=colour, label=f"{label}, model"
        )
        axes.plot(ratios.ratio, 1e3 * ratios[level], "o", color=colour, label=f"{label}, ngspice")
    legend(axes, outside=True, columns=2)
    return Plot(
        "levels_by_ratio", "The power-law model against ngspice, over the cell ratio.", axes
    )


def draw(results: Results) -> Iterator[Plot]:
    if not results.summary["samples"]:
        return
    yield _failure_curve(
        "failure_curve",
        "Probability that the read margin is less than required.",
        results["failure_curve"],
    )
    if results.has("ratios"):
        yield _by_ratio(results["ratios"])
    densities, samples = results["densities"], results["samples"]
    spread = chart("Voltage (mV)", "Density (1/mV)")
    for level, (label, colour) in _LEVELS.items():
        spread.hist(
            1e3 * samples[level],
            40,
            density=True,
            color=colour,
            alpha=0.4,
            label=f"{label}, ngspice",
        )
        shown = densities[densities[level] > 1e-4 * densities[level].max()]
        spread.plot(1e3 * shown.voltage, shown[level] / 1e3, color=colour, label=f"{label}, model")
    legend(spread, outside=True, columns=2)
    yield Plot(
        "densities", "Densities of the two levels whose difference is the read margin.", spread
    )
    if results.has("paper_curves"):
        curves = results["paper_curves"]
        for ratio, curve in curves[curves.three_sigma == 0.3].groupby("ratio"):
            yield _failure_curve(
                f"paper_ratio_{ratio:g}",
                f"The paper's case: ratio {ratio:g}, three sigma at 30% of the threshold.",
                curve,
            )


def _statistics(caption: str, case: Summary) -> Table:
    rows = [
        (
            f"{label}, {source}",
            *(
                show.quantity(case[level][source][key], "V", 4)
                for key in ("mean", "deviation", "percentile_95")
            ),
        )
        for level, (label, _) in _LEVELS.items()
        for source in ("model", "ngspice")
    ]
    return Table(caption, ("Level", "Mean", "Deviation", "95th percentile"), rows)


def section(own: Summary, results: Summary) -> Section:
    if reason := own.get("left_out"):
        return Section(
            f"The analytic read-margin model {reason}, so it is left out. Yield gives this cell's "
            "read failure."
        )
    if not own["samples"]:
        return Section("With no threshold variation there is no density to find.")
    tables = [
        _statistics(
            f"With {own['distribution']} thresholds and {own['samples']:,} ngspice samples", own
        )
    ]
    if study := own["paper_study"]:
        keys = (
            "model_error_percent",
            "paper_model_error_percent",
            "gaussian_error_percent",
            "paper_gaussian_error_percent",
        )
        rows = [
            (f"Ratio {c['ratio']:g}, 3σ {c['three_sigma']:.0%}", *(f"{c[key]:.1f}" for key in keys))
            for c in study
        ]
        tables.append(
            Table(
                "Mean percentage errors beside Aghababa et al.'s Table I",
                ("Case", "Model", "Paper's model", "Gaussian", "Paper's Gaussian"),
                rows,
            )
        )
        caption = (
            "Their Table II case (they give means of 187.2 and 438.5 mV, deviations of 11.5 and "
            "12.7 mV)"
        )
        tables += [
            _statistics(caption, c) for c in study if (c["ratio"], c["three_sigma"]) == (1, 0.2)
        ]
    caveats = " The model has no assists, so this is the cell without them." * own.get(
        "assists_left_out", False
    )
    if own.get("from_card"):
        sigmas = [f"{show.quantity(value, 'V')} ({role})" for role, value in own["sigmas"].items()]
        caveats += f" The card's mismatch is taken as threshold shifts of {show.listed(sigmas)}."
    return Section(
        f"The analytic model's read-failure probability is {own['model_error_percent']:.0f}% off "
        f"ngspice's on average, and the Gaussian baseline's {own['gaussian_error_percent']:.0f}%."
        + caveats,
        tables,
        [
            "The errors are averaged from the 1st to the 99th percentile, at the nominal gate "
            "length. The model has no subthreshold current, so for tails use Yield."
        ],
    )

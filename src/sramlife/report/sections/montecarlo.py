"""The montecarlo stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from sramlife.cell.metrics import METRICS
from sramlife.report import formats as show
from sramlife.report.figures import BLUE, ORANGE, Plot, Results, marker_line, metric_scale, panels
from sramlife.report.parts import Section, Summary, Table

_ENGINES = {"tables": ("I-V tables", BLUE), "ngspice": ("ngspice", ORANGE)}


def _density(axes: Axes, engine: str, bins: pd.DataFrame, scale: float) -> None:
    bins = bins[np.isfinite(bins.low) & np.isfinite(bins.high)]
    if len(bins):
        # Each coarse bin is a whole number of fine ones, or the two would beat.
        fine, span = (bins.high - bins.low).max(), bins.high.max() - bins.low.min()
        width = fine * np.ceil(span / fine / (70 if engine == "tables" else 22))
        edges = bins.low.min() + width * np.arange(np.ceil(span / width) + 1)
        middles = (bins.low + bins.high) / 2
        heights = np.histogram(scale * middles, scale * edges, weights=bins["count"], density=True)
        label, colour = _ENGINES[engine]
        axes.stairs(
            *heights,
            fill=engine == "tables",
            color=colour,
            alpha=0.45 if engine == "tables" else 1,
            linewidth=1.5,
            label=label,
        )
    axes.set(ylabel="Density", yticks=[])


def _tail(axes: Axes, engine: str, bins: pd.DataFrame, scale: float) -> None:
    label, colour = _ENGINES[engine]
    scores = ndtri(bins["count"].cumsum() / (bins["count"].sum() + 1))
    axes.plot(scale * bins.high, scores, color=colour, label=label)
    axes.set(ylabel="Normal score (σ)")


def draw(results: Results) -> Iterator[Plot]:
    histograms, metrics = results["histograms"], results.summary["simulated"]["metrics"]
    names = [
        n
        for n in METRICS
        if n
        in ("hold_snm", "read_snm", "i_read", "write_margin", "v_retention", "bit_differential")
        or "limit" in metrics[n]
    ]
    for file, painter, caption in (
        ("distributions", _density, "Distributions for a cell storing 1."),
        (
            "tails",
            _tail,
            "The same on a sigma scale, where a normal distribution is a straight line.",
        ),
    ):
        grid = panels(len(names), 3)
        for axes, name in zip(grid, names, strict=True):
            scale, unit = metric_scale(name, METRICS[name].unit)
            for engine in _ENGINES:
                if len(
                    bins := histograms[(histograms.metric == name) & (histograms.engine == engine)]
                ):
                    painter(axes, engine, bins, scale)
            if "limit" in metrics[name]:
                marker_line(axes, "Limit", x=scale * metrics[name]["limit"])
            axes.set_xlabel(f"{METRICS[name].label} ({unit})")
        grid[0].legend()
        yield Plot(file, caption, grid[0], wide=True)


def _table(title: str, population: Summary) -> Table:
    rows = [
        (
            METRICS[name].label,
            show.metric(name, m["mean"]),
            show.metric(name, m["deviation"]),
            *(
                (f"{m['failures']:,}", show.interval(m["low"], m["high"]))
                if "limit" in m
                else ("", "")
            ),
            m["not_simulated"] or "",
        )
        for name, m in population["metrics"].items()
    ]
    headers = ("Metric", "Mean", "Deviation", "Cells failing", "Probability, 95%", "Not simulated")
    keep = len(headers) - (not any(row[-1] for row in rows))
    return Table(
        f"{population['samples']:,} cells {title}", headers[:keep], [row[:keep] for row in rows]
    )


def section(own: Summary, results: Summary) -> Section:
    simulated, tabled = own["simulated"], own["tabled"]
    largest = tabled if tabled and "read_snm" in tabled["metrics"] else simulated
    snm, sigma = largest["metrics"]["read_snm"], own["sigma"]
    tables = ([_table("from the I-V tables", tabled)] if tabled else []) + [
        _table("simulated in ngspice", simulated)
    ]
    spreads = ", ".join(
        f"{role} {show.quantity(sigma[f'{role}_l'], 'V')}" for role in ("pd", "pu", "pg")
    )
    return Section(
        f"Over {largest['samples']:,} cells, read SNM averages "
        f"{show.metric('read_snm', snm['mean'])} "
        f"with a deviation of {show.metric('read_snm', snm['deviation'])}.",
        tables,
        [
            f"Threshold deviations: {spreads}. Gate length: {1e9 * sigma['length']:.3g} nm. A cell "
            "fails if either stored state does. Failures too rare to count here are under Yield."
        ],
    )

"""The montecarlo stage, as the report shows it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from sramlife.cell.metrics import known_metrics
from sramlife.report import formats as show
from sramlife.report.figures import (
    BLUE,
    ORANGE,
    Plot,
    Results,
    chart,
    literal,
    marker_line,
    metric_scale,
    panels,
)
from sramlife.report.parts import Section, Summary, Table

_MOST_VARIABLES = 16
_ENGINES = {"tables": ("I-V tables", BLUE), "ngspice": ("ngspice", ORANGE)}


def _scale(name: str) -> tuple[float, str]:
    unit = known_metrics()[name].unit
    return (1e12, "ps") if unit == "s" else metric_scale(name, unit)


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
        for n in metrics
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
            scale, unit = _scale(name)
            for engine in _ENGINES:
                if len(
                    bins := histograms[(histograms.metric == name) & (histograms.engine == engine)]
                ):
                    painter(axes, engine, bins, scale)
            if "limit" in metrics[name]:
                marker_line(axes, "Limit", x=scale * metrics[name]["limit"])
            axes.set_xlabel(f"{known_metrics()[name].label} ({unit})")
        grid[0].legend()
        yield Plot(file, caption, grid[0], wide=True)
    if shares := results.summary.get("variance_shares"):
        yield _share_map(shares)


def _share_map(by_metric: dict[str, dict[str, float]]) -> Plot:
    names = list(next(iter(by_metric.values())))
    shares = np.array([[row[name] for name in names] for row in by_metric.values()])
    chosen = np.sort(np.argsort(-shares.max(axis=0), kind="stable")[:_MOST_VARIABLES])
    labels, shares = [literal(names[n]) for n in chosen], shares[:, chosen]
    axes = chart("Variable", "", size=(max(6.5, 2.6 + 0.5 * len(labels)), 4.4))
    axes.imshow(shares, vmin=0, vmax=1, cmap="Blues", aspect="auto")
    short = [label if len(label) < 26 else f"{label[:8]}…{label[-16:]}" for label in labels]
    axes.set_xticks(range(len(labels)), short, rotation=40, ha="right")
    axes.set_yticks(range(len(by_metric)), [known_metrics()[name].label for name in by_metric])
    axes.grid(False)
    for (row, column), share in np.ndenumerate(shares):
        text, colour = f"{share:.0%}" * bool(share > 0.005), "white" if share > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour)
    some = f", for the {len(labels)} largest of {len(names)}" * (len(labels) < len(names))
    caption = f"Each variable's share of each metric's variance{some}. The cell stores 1."
    return Plot("variance_shares", caption, axes, wide=len(labels) > 8)


def _table(title: str, population: Summary) -> Table:
    rows = [
        (
            known_metrics()[name].label,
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


def _variables(variables: list[Summary], shares: Summary) -> list[Table]:
    def sigma(variable: Summary) -> str:
        shape = "" if variable["distribution"] == "normal" else f", {variable['distribution']}"
        return show.quantity(variable["sigma"], variable["unit"]) + shape

    def owner(variable: Summary) -> str:
        if not variable["device"]:
            return "The die"
        function, _, side = variable["device"].partition(" ")
        words = {"pass": "pass gate", "read": "read buffer"}.get(
            function, function.replace("_", "-")
        )
        return words.capitalize() + {"l": " of Q", "r": " of QB"}.get(side, "")

    listed = [
        (
            v["name"],
            owner(v),
            f"Card: {v['moves']}" if v["source"] == "card" else "Config",
            sigma(v),
        )
        for v in variables
    ]
    parts = [
        (v["name"], *(f"{share[v['name']]:.1%}" for share in shares.values())) for v in variables
    ]
    labels = [known_metrics()[name].label for name in shares]
    headers = ("Variable", "Belongs to", "Source", "Sigma")
    tables = [Table("The variables", headers, listed, folded=len(listed) > 12, prose=(1, 2))]
    if shares:
        tables.append(
            Table("Shares of each metric's variance", ("Variable", *labels), parts, folded=True)
        )
    return tables


def _leaders(shares: dict[str, float] | None) -> str:
    if not shares:
        return ""
    top = sorted(shares, key=lambda name: -shares[name])[:2]
    parts = [f"{name} ({shares[name]:.0%})" for name in top]
    return f" The largest shares of its variance come from {show.listed(parts)}."


def section(own: Summary, results: Summary) -> Section:
    simulated, tabled = own["simulated"], own["tabled"]
    largest = tabled if tabled and "read_snm" in tabled["metrics"] else simulated
    snm, shares = largest["metrics"]["read_snm"], own.get("variance_shares", {})
    tables = [_table("from the I-V tables", tabled)] if tabled else []
    tables.append(replace(_table("simulated in ngspice", simulated), folded=largest is tabled))
    if variables := own.get("variables"):
        tables += _variables(variables, shares)
    at = own.get("conditions")
    conditions = f" at {at['vdd']:g} V and {at['temperature']:g} °C" if at else ""
    assumed = [key for key in results.get("assumed", {}) if key.startswith("variation.")]
    caution = f" The deviations are assumed: set {show.listed(assumed)}." if assumed else ""
    notes = [
        "Each cell is drawn on a die of its own. It fails if either stored state does. Failures "
        "too rare to count here are under Yield.",
        "Shares come from a quadratic fit, in which two variables halve their joint effect. "
        "Leakage's are of its logarithm. The sigma of a card's variable is in the unit of the "
        "parameter that the card draws.",
    ]
    return Section(
        f"Over {largest['samples']:,} cells{conditions}, read SNM averages "
        f"{show.metric('read_snm', snm['mean'])} "
        f"with a deviation of {show.metric('read_snm', snm['deviation'])}."
        f"{_leaders(shares.get('read_snm'))}{caution}",
        tables,
        notes[: 1 + bool(variables)],
    )

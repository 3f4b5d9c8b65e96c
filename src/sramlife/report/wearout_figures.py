"""The figures of the lifetime section."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from sramlife.cell.metrics import METRICS
from sramlife.report import formats as show
from sramlife.report.answers.wearout import telling_constants
from sramlife.report.figures import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Plot,
    Results,
    chart,
    legend,
    marker_line,
    metric_scale,
    panels,
    positive,
)
from sramlife.report.parts import Summary

__all__: list[str] = []

_STANDING_STYLE = {"assumed": (ORANGE, "//"), "sourced": (BLUE, ""), "calibrated": (GREEN, "..")}
_LAYERS: dict[str, tuple[str, dict[str, Any]]] = {
    "metal": ("Metal", {"facecolor": SKY, "alpha": 0.25}),
    "gate": ("Gate", {"facecolor": GREEN, "alpha": 0.6}),
    "contact": ("Contact", {"facecolor": ORANGE, "alpha": 0.8}),
    "via": ("Via", {"fill": False, "edgecolor": "black"}),
    "mol": ("Middle-of-line gap", {"facecolor": RED}),
    "beol": (
        "Back-end gap",
        {"fill": False, "edgecolor": PURPLE, "hatch": "//", "linewidth": 0, "zorder": 0.5},
    ),
}


def _over_life(own: Summary, label: str, lowest: float) -> Axes:
    axes = chart("Time (years)", label, log="xy")
    median = min(own["product"]["life_50_percent"] or 1e8, 1e8)
    start = max(min(own["target_life"] / 1e3, (own["life"] or 1e9) / 10), 1e-9)
    axes.set(ylim=(lowest, 2), xlim=(start, 10 * max(median, 10 * own["target_life"])))
    return axes


def _bti(results: Results) -> Iterator[Plot]:
    own, failure = results.summary, results["bti_cell_failure"]
    axes = _over_life(own, "Probability that a cell has aged past a limit", 1e-15)
    axes.set_ylim(
        top=min(max(100 * failure["any"][failure.years < axes.get_xlim()[1]].max(), 1e-9), 2)
    )
    for name in own["bti"]["by_limit"]:
        axes.plot(failure.years, positive(failure[name]), label=own["bti"]["labels"][name])
    legend(axes, outside=True)
    yield Plot(
        "bti_cell_failure",
        "BTI failures by limit, not counting cells that were bad from the start. A limit with no "
        "curve is off the scale.",
        axes,
    )
    if results.has("aged_minimum_supply"):
        supplies, axes = (
            results["aged_minimum_supply"],
            chart("Time (years)", "Least supply for the target yield (V)", log="x"),
        )
        axes.plot(supplies.years[1:], supplies.minimum_supply[1:], "o-", label="Aged")
        marker_line(axes, "New", y=supplies.minimum_supply[0])
        legend(axes)
        yield Plot(
            "aged_minimum_supply",
            "The least supply against age, to first order in the shifts, with the limits fixed.",
            axes,
        )
    aged, names = (
        results["aged_metrics"],
        ("read_snm", "hold_snm", "write_margin", "i_read", "v_retention", "bit_differential"),
    )
    grid = panels(len(names), 3, height=2.4)
    for axes, name in zip(grid, names, strict=True):
        scale, unit = metric_scale(name, METRICS[name].unit)
        for label, rows in aged[aged.years > 0].groupby("cell"):
            axes.plot(rows.years, scale * rows[name], label=str(label).capitalize())
        marker_line(axes, "New", y=scale * aged[name][0])
        axes.set(xscale="log", xlabel="Time (years)", ylabel=f"{METRICS[name].label} ({unit})")
    grid[0].legend()
    yield Plot(
        "aged_metrics", "The nominal cell under BTI, in its worse stored state.", grid[0], wide=True
    )


def _layout(results: Results) -> Plot:
    axes = chart("nm", "nm")
    for kind, boxes in results["layout"].groupby("kind", sort=False):
        label, style = _LAYERS[str(kind)]
        for index, box in enumerate(boxes.itertuples()):
            size = (box.right - box.left, box.top - box.bottom)
            axes.add_patch(
                Rectangle((box.left, box.bottom), *size, label=label * (index == 0), **style)
            )
            if kind in ("gate", "contact"):
                axes.text(
                    box.left + size[0] / 2,
                    box.bottom + size[1] / 2,
                    box.nets,
                    ha="center",
                    va="center",
                    fontsize=7.5,
                )
    axes.autoscale()
    axes.set_aspect("equal")
    axes.grid(False)
    legend(axes, outside=True)
    return Plot("layout", "The cell's features that can wear out.", axes)


def _ranges(own: Summary, rows: list[Summary]) -> Plot:
    axes = chart(f"Years to {show.percent(own['allowed_failures'])} failed", "", log="x")
    axes.set_yticks(range(len(rows)), [row["constant"] for row in rows], fontsize=8.5)
    lives = [[row["life_at_lowest"], row["life_at_highest"]] for row in rows]
    ends = np.sort(np.nan_to_num(np.array(lives, dtype=float), nan=1e9).clip(1e-9), axis=1)
    for status, (colour, hatch) in _STANDING_STYLE.items():
        if places := [i for i, row in enumerate(rows) if row["status"] == status]:
            low, high = ends[places].T
            axes.barh(places, high - low, left=low, color=colour, hatch=hatch, label=status)
    marker_line(axes, "As given", x=max(own["range"]["life"] or 1e9, 1e-9))
    axes.set_xlim(ends.min() / 2, ends.max() * 2)
    axes.invert_yaxis()
    legend(axes, outside=True, columns=4)
    return Plot("ranges", "The life as each constant alone crosses its plausible range.", axes)


def lifetime_plots(results: Results) -> Iterator[Plot]:
    own, failed = results.summary, results["failed_share"]
    axes = _over_life(own, f"Share of {'chips' if own['arrays'] > 1 else 'arrays'} failed", 1e-9)
    corrected = own["protection"] in ("sec_ded", "both")
    for name, mechanism in own["mechanisms"].items():
        axes.plot(failed.years, positive(failed[name]), label=mechanism["label"])
    axes.plot(
        failed.years,
        positive(failed["product"]),
        color="black",
        linestyle="-",
        linewidth=3.5,
        alpha=0.3,
        label="All",
    )
    axes.plot(
        failed.years,
        positive(failed["all" if corrected else "all_sec_ded"]),
        color="black",
        linestyle="-",
        linewidth=1,
        label="All, without repair" if corrected else "All, with SEC-DED",
    )
    axes.plot(own["target_life"], own["allowed_failures"], "k*", markersize=10, label="Target")
    ends = (max(own["range"]["low"] or 0, 1e-9), own["range"]["high"] or 1e9)
    if own["works_when_new"] and own["range"]["low"] is not None:
        axes.plot(
            ends, [own["allowed_failures"]] * 2, "k|-", linewidth=0.7, label="Plausible range"
        )
    legend(axes, outside=True)
    yield Plot("failed_share", "The share worn out, by each mechanism alone and by all.", axes)
    if rows := telling_constants(own, 10):
        yield _ranges(own, rows)
    if ranked := [row for row in own["sensitivity"][:8] if row["factor"]]:
        axes = chart("Change in life if the constant is 10% larger (%)", "")
        axes.set_yticks(range(len(ranked)), [row["constant"] for row in ranked], fontsize=8.5)
        for status, (colour, hatch) in _STANDING_STYLE.items():
            if places := [i for i, row in enumerate(ranked) if row["status"] == status]:
                changes = 100 * (np.array([ranked[i]["factor"] for i in places]) - 1)
                axes.bar_label(
                    axes.barh(places, changes, color=colour, hatch=hatch, label=status),
                    fmt=lambda change: show.number(change, 2),
                    fontsize=8,
                    padding=2,
                )
        axes.invert_yaxis()
        axes.margins(x=0.18)
        axes.xaxis.label.set(fontsize=9, x=1, ha="right")
        legend(axes)
        yield Plot(
            "sensitivity",
            "The constants that the time to 1% failed is most sensitive to. A gain stops where "
            "another mechanism takes over.",
            axes,
        )
    if results.has("layout"):
        yield _layout(results)
    if own["bti"]:
        yield from _bti(results)

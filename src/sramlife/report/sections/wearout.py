"""The wearout stage, as the report shows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from sramlife.cell.metrics import METRICS
from sramlife.report import formats as show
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
from sramlife.report.headlines import conditions
from sramlife.report.parts import Section, Summary, Table, constants_table, standing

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
    median = min(own["plain"]["life_50_percent"] or 1e8, 1e8)
    axes.set(
        ylim=(lowest, 2), xlim=(own["target_life"] / 1e3, 10 * max(median, 10 * own["target_life"]))
    )
    return axes


def _bti(results: Results) -> Iterator[Plot]:
    own, failure = results.summary, results["bti_cell_failure"]
    axes = _over_life(own, "Probability that a cell has aged past a limit", 1e-15)
    axes.set_ylim(
        top=min(max(100 * failure["any"][failure.years < axes.get_xlim()[1]].max(), 1e-9), 2)
    )
    for name in own["bti"]["by_limit"]:
        axes.plot(failure.years, positive(failure[name]), label=METRICS[name].label)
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
            "The minimum supply against age, to first order in the shifts, without repair.",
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


def draw(results: Results) -> Iterator[Plot]:
    own, failed = results.summary, results["failed_share"]
    axes = _over_life(own, "Share of arrays failed", 1e-9)
    for name, mechanism in own["mechanisms"].items():
        axes.plot(failed.years, positive(failed[name]), label=mechanism["label"])
    axes.plot(
        failed.years,
        positive(failed["all"]),
        color="black",
        linestyle="-",
        linewidth=3.5,
        alpha=0.3,
        label="All",
    )
    axes.plot(
        failed.years,
        positive(failed.all_sec_ded),
        color="black",
        linestyle="-",
        linewidth=1,
        label="All, with SEC-DED",
    )
    axes.plot(own["target_life"], own["allowed_failures"], "k*", markersize=10, label="Target")
    legend(axes, outside=True)
    yield Plot("failed_share", "Arrays worn out, by each mechanism alone and by all.", axes)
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


def _figures(f: Summary) -> tuple[str, ...]:
    lives = (show.years(f[f"life_{share}_percent"]) for share in ("0.1", "1", "50"))
    return (show.probability(f["failure_probability"]), show.number(f["fit"], 2), *lives)


def _bti_note(own: Summary) -> str:
    bti, target = own["bti"], show.years(own["target_life"])
    note = (
        f"By {target}, constant stress shifts a PMOS by "
        f"{show.quantity(bti['nbti_shift'], 'V', 2)} and an NMOS by "
        f"{show.quantity(bti['pbti_shift'], 'V', 2)}; the limit most often crossed is "
        f"{show.lower_label(bti['limited_by'])}."
    )
    if fit := bti["lognormal"]:
        note += (
            " Near one failure an array, cell lives are lognormal with ln(median in years) "
            f"{show.number(fit['log_median'])} and sigma {show.number(fit['sigma'])}, to within "
            f"{show.number(fit['greatest_misfit_sigma'], 1)} of a normal score."
        )
    return note


def section(own: Summary, results: Summary) -> Section:
    target, by_share = show.years(own["target_life"]), lambda m: -m[1]["share_at_1_percent"]
    mechanisms = dict(sorted(own["mechanisms"].items(), key=by_share))
    lives = [
        ("All mechanisms", *_figures(own["plain"])),
        ("All, with SEC-DED", *_figures(own["sec_ded"])),
    ]
    lives += [(m["label"], *_figures(m)) for m in mechanisms.values()]
    shares = [
        (
            m["label"],
            *(
                f"{m[key]:.1%}"
                for key in ("share_by_target", "share_at_1_percent", "share_at_1_percent_sec_ded")
            ),
            m["model"],
            standing(own["constants"], m["constant_groups"]),
        )
        for m in mechanisms.values()
    ]
    tables = [
        Table(
            "Array lifetime",
            ("Mechanism", f"Failed by {target}", "Mean FIT", "To 0.1% failed", "To 1%", "To 50%"),
            lives,
        ),
        Table(
            "Shares of first failures, and what each figure comes from",
            ("Mechanism", f"By {target}", "At 1% failed", "With SEC-DED", "Model", "Constants"),
            shares,
            prose=(4, 5),
        ),
        constants_table(own["constants"]),
    ]
    if len(own["mission"]) > 1:
        phases = [
            (
                f"Phase {i}",
                show.percent(p["share"]),
                f"{p['vdd']:g} V",
                f"{p['temperature']:g} °C",
                "its own" if p["workload"] else "as configured",
            )
            for i, p in enumerate(own["mission"], 1)
        ]
        tables.insert(
            0, Table("Mission", ("", "Share of time", "Supply", "Temperature", "Workload"), phases)
        )
    notes = [
        f"Arrays that are past a limit when new ({show.percent(own['time_zero_failures'])}) count "
        "under Yield, not here."
    ]
    notes += [_bti_note(own)] if own["bti"] else []
    return Section(
        f"It takes {show.years(own['plain']['life_1_percent'])} {conditions(own)} for 1% of "
        "arrays to wear out, mostly by "
        f"{show.in_sentence(mechanisms[own['limited_by']]['label'])}.",
        tables,
        notes,
    )

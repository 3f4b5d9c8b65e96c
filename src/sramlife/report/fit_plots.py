"""The plots of a fit to life data or drift, from `field.plot_tables`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sramlife.field.likelihood import standard_quantile
from sramlife.report.figures import COLOURS, DASHES, Plot, literal, plain_log_ticks
from sramlife.report.probability_plot import share_ticks

__all__: list[str] = []

_MARKERS = "os^Dv<>"
_PANEL = (5.4, 4.3)
_CAPTIONS = {
    "levels": "The failures and the fit, by stress level.",
    "modes": "Each failure mode, with the others censoring it.",
    "drift": "The readings and the fitted power of time, by stress level.",
}


def _draw(axes: Axes, panel: str, rows: pd.DataFrame, fit: Mapping[str, Any]) -> None:
    on_paper, time = panel in ("levels", "modes"), literal(fit["time_unit"] or "unit not given")
    y = standard_quantile(fit["distribution"], rows.y.to_numpy()) if on_paper else rows.y
    rows, series = rows.assign(y=y), list(dict.fromkeys(rows.series[rows.kind != "use"]))
    by_law = not on_paper and panel != "drift"
    series = series[1:] + series[:1] if by_law and rows.kind.iloc[0] == "points" else series
    for (name, kind), own in rows.groupby(["series", "kind"], sort=False):
        place, label = series.index(name) if name in series else 0, literal(name)
        colour = COLOURS[place % len(COLOURS)]
        if kind == "points":
            marker = _MARKERS[(place + place // len(COLOURS)) % len(_MARKERS)]
            style: dict[str, Any] = (
                {"marker": "o", "color": "black", "mfc": "none"}
                if by_law
                else {"marker": marker, "color": colour}
            )
            axes.plot(
                own.x,
                own.y,
                linestyle="none",
                ms=4.5 if len(own) < 60 else 2.5,
                label=label,
                **style,
            )
        elif kind == "line":
            named = ((rows.series == name) & (rows.kind == "points")).any()
            dashes = DASHES[place % len(DASHES)] if by_law else "-"
            axes.plot(own.x, own.y, c=colour, ls=dashes, lw=1.2, label=None if named else label)
        elif kind == "other":
            axes.plot(own.x, own.y, color="#555555", linestyle=":", label=label)
        elif by_law:
            reach = np.abs(own[["low", "high"]].to_numpy(float).T - own.y.to_numpy())
            bars = reach if np.isfinite(reach).all() and own.low.min() > 0 else None
            axes.errorbar(own.x, own.y, bars, fmt="k*", ms=9, capsize=3, lw=1, label=label)
        else:
            axes.plot(
                own.x, own.y, color="black", linestyle="--" if series[1:] else "-", label=label
            )
            if own.low.notna().all():
                shade: dict[str, Any] = {"color": "black", "alpha": 0.1, "linewidth": 0}
                fill = axes.fill_betweenx if on_paper else axes.fill_between
                fill(own.y if on_paper else own.x, own.low, own.high, label="95% band", **shade)
                if on_paper and own.high.max() > 1e3 * rows.x.max():
                    axes.set_xlim(rows.x.min() / 10, rows.x.max() * 10)
    if on_paper:
        scale = fit["distribution"].replace("w", "W")
        axes.set(xscale="log", xlabel=f"Time ({time})", ylabel=f"Share failed ({scale} scale)")
        share_ticks(axes, fit["distribution"])
    elif panel == "drift":
        shift = f"Shift ({literal(fit['shift_unit'] or 'unit not given')})"
        axes.set(xscale="log", yscale="log", xlabel=f"Time ({time})", ylabel=shift)
        plain_log_ticks(axes)
    else:
        life = "η" if fit["distribution"] == "weibull" else "Median life"
        axes.set(yscale="log", xlabel=literal(panel), ylabel=f"{life} ({time})")
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2 if len(series) < 6 else 3,
        frameon=False,
        columnspacing=1,
        handletextpad=0.4,
    )


def separate_plots(
    table: pd.DataFrame, fit: Mapping[str, Any], name: str, title: str
) -> Iterator[Plot]:
    """For the report. `fit` is the fit's summary."""
    table = table.fillna({"series": ""})
    for number, (panel, rows) in enumerate(table.groupby("panel", sort=False)):
        axes = Figure(figsize=_PANEL).subplots()
        _draw(axes, panel, rows, fit)
        caption = _CAPTIONS.get(panel, f"Life against {panel.split(' (')[0].lower()}.")
        yield Plot(f"{name}_{number + 1}", f"{title}. {caption}", axes)


def one_plot(table: pd.DataFrame, fit: Mapping[str, Any]) -> Plot:
    """Every panel on one sheet."""
    panels = list(table.groupby("panel", sort=False))
    columns = len(panels) if len(panels) < 4 else 2
    height = -(-len(panels) // columns)
    figure = Figure(figsize=(_PANEL[0] * columns, _PANEL[1] * height))
    for place, (panel, rows) in enumerate(panels, 1):
        axes = figure.add_subplot(height, columns, place)
        _draw(axes, panel, rows, fit)
    return Plot("", "", axes)

"""A probability plot of life data with its fitted line and band."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sramlife.field.likelihood import Distribution, standard_quantile
from sramlife.report.figures import BLUE, chart, legend

__all__ = ["probability_plot"]


def share_ticks(axes: Axes, distribution: Distribution) -> None:
    """Labels an axis of standard quantiles with the shares that they stand for."""
    low, high = axes.get_ylim()
    decades = 10.0 ** np.arange(-15, 0)
    fine = np.concatenate([np.outer(decades, (1, 2, 5)).ravel(), [0.9, 0.99]])
    for ticks in (fine, np.append(decades, (0.5, 0.99))):
        places = standard_quantile(distribution, ticks)
        if (shown := (low <= places) & (places <= high)).sum() <= 10:
            break
    axes.set_yticks(places[shown], [f"{100 * tick:g}%" for tick in ticks[shown]])
    axes.set_ylim(low, high)


def probability_plot(
    points: Mapping[str, Any], line: Mapping[str, Any], distribution: Distribution, unit: str | None
) -> Axes:
    axes = chart(
        f"Time ({unit or 'unit not given'})",
        f"Share failed ({distribution.capitalize()} scale)",
        log="x",
    )
    shares = np.asarray(points["failed"])
    # A fit to early failures would otherwise show mostly extrapolation.
    shown = np.asarray(line["failed"]) <= max(
        100 * shares.max(initial=0), np.min(line["failed"]) * 1e3
    )
    time, low, high, failed = (
        np.asarray(line[name])[shown] for name in ("time", "low", "high", "failed")
    )
    scores = standard_quantile(distribution, failed)
    axes.fill_betweenx(scores, low, high, color=BLUE, alpha=0.2, linewidth=0, label="95% band")
    axes.plot(time, scores, color=BLUE, label="Fit")
    axes.plot(
        points["time"],
        standard_quantile(distribution, shares),
        "k.",
        markersize=4,
        label="Failures",
    )
    share_ticks(axes, distribution)
    legend(axes)
    return axes

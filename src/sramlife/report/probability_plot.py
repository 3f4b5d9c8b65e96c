"""A probability plot of life data with its fitted line and band."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sramlife.field.likelihood import Distribution, standard_quantile
from sramlife.report.figures import BLUE, chart, legend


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
    limits = axes.get_ylim()
    ticks = np.array([*10.0 ** np.arange(-15, 0), 0.5, 0.99])
    axes.set_yticks(
        standard_quantile(distribution, ticks),
        [f"{100 * tick:g}%" for tick in ticks],
    )
    axes.set_ylim(limits)
    legend(axes)
    return axes

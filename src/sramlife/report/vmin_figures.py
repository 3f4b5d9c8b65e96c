"""The pictures of the Vmin stage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.special import ndtr, ndtri

from sramlife.config.vmin import MODES
from sramlife.report import formats as show
from sramlife.report.answers.vmin import place
from sramlife.report.figures import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    ORANGE,
    RED,
    Plot,
    Results,
    chart,
    legend,
    literal,
    marker_line,
    panels,
)
from sramlife.report.parts import Summary

__all__: list[str] = []

_STYLES: dict[str, dict[str, Any]] = {
    mode: {"color": COLOURS[i], "linestyle": DASHES[i]} for i, mode in enumerate(MODES)
}
_SHMOO = {"Works": "#cfe8dc", "Too slow": "#fbe3b0", "Does not function": "#e9b9a0"}


def _table(results: Results, name: str) -> pd.DataFrame:
    """Users name corners and dies, and may call one 1 or NA."""
    texts = dict.fromkeys(("corner", "die"), lambda text: text.removeprefix("'"))
    return pd.read_csv(results.folder / f"{name}.csv", converters=texts)


def _sigma_axis(axes: Axes, top: float) -> None:
    """Sigma falls upwards, so that more failure is higher. Rates are on the right."""
    axes.set_ylim(top, 0)
    rates = [10.0**-n for n in (1, 2, 3, 4, 6, 9, 12, 15) if 10.0**-n > ndtr(-top)]
    right = axes.secondary_yaxis("right")
    right.set_yticks(-ndtri(rates), [show.number(r).removeprefix("1×") for r in rates])
    right.set_ylabel("Bit failure rate")


def failure_against_supply(results: Results) -> Plot:
    own, table = results.summary, _table(results, "failure")
    axes = chart("Supply (V)", "Sigma of a cell's failure", size=(7.4, 4.2))
    for (mode, *where), rows in table.groupby(["mode", "corner", "temperature"], sort=False):
        worst, sigma = own["modes"][mode], -ndtri(rows.probability)
        if where == [worst["corner"], worst["temperature"]]:
            label = literal(f"{mode.capitalize()} ({place(worst)})")
            axes.plot(rows.vdd, sigma, linewidth=2.2, label=label, zorder=3, **_STYLES[mode])
        else:
            axes.plot(rows.vdd, sigma, "-", color=_STYLES[mode]["color"], linewidth=0.6, alpha=0.3)
    needed = own["conditions"]["sigma_for_target"]
    marker_line(axes, f"Target on identical dies ({needed:.1f} sigma)", y=needed)
    if own["status"] == "found":
        axes.axvline(own["vmin"], color=RED, linewidth=1.1, linestyle="-", label="Vmin")
    axes.axvline(own["vdd"], color="#555555", linewidth=1.1, linestyle="-", label="Supply")
    _sigma_axis(axes, max(8, needed + 0.5))
    legend(axes, outside=True)
    return Plot(
        "failure",
        "Bit failure rate of a new cell against the supply. Each mode is bold at its worst corner "
        "and temperature, and faint at the others. Die-to-die variation puts Vmin somewhat off "
        "the crossing.",
        axes,
        wide=True,
    )


def _corner_panel(axes: Axes, rows: pd.DataFrame, own: Summary, scale: tuple[float, float]) -> None:
    corners, temperatures = list(own["conditions"]["corners"]), own["conditions"]["temperatures"]
    values = rows.vmin.to_numpy().reshape(len(corners), len(temperatures))
    axes.imshow(values, cmap="Blues", vmin=scale[0], vmax=scale[1], aspect="auto")
    axes.set_xticks(range(len(temperatures)), [f"{t:g} °C" for t in temperatures])
    axes.set_yticks(range(len(corners)), [literal(name) for name in corners])
    axes.grid(False)
    for (y, x), row in zip(np.ndindex(values.shape), rows.itertuples(), strict=True):
        text = {"found": f"{row.vmin:.3f}", "below_range": f"≤ {row.vmin:.3f}", "unknown": "?"}
        dark = row.vmin > scale[0] + 0.6 * (scale[1] - scale[0])
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9}
        label = f"{text.get(row.status, 'none')}\n{row.limited_by}"
        axes.text(x, y, label, color="white" if dark else "black", **style)
        if not row.vmin <= own["limit"]:
            axes.add_patch(Rectangle((x - 0.47, y - 0.45), 0.94, 0.9, fill=False, ec=RED, lw=2))


def corner_table(results: Results) -> Plot:
    own, table = results.summary, _table(results, "corners")
    ages, conditions = sorted(set(table.years)), own["conditions"]
    width = len(ages) * (1.2 + max(0.85 * len(conditions["temperatures"]), 2.2))
    figure = Figure(figsize=(width, 1 + 0.52 * max(len(conditions["corners"]), 2)))
    known = table.vmin.dropna()
    scale = (known.min() - 0.02, known.max() + 0.02) if len(known) else (0.0, 1.0)
    for number, years in enumerate(ages, start=1):
        axes = figure.add_subplot(1, len(ages), number)
        _corner_panel(axes, table[table.years == years], own, scale)
        axes.set_title(f"Vmin after {show.years(years)} (V)" if years else "Vmin when new (V)")
    caption = (
        "Vmin without repair, and the mode that sets it, by corner and temperature. A frame marks "
        f"a miss of the {own['limit']:g} V limit."
    )
    return Plot("corners", caption, axes, wide=width > 5)


def shmoo(results: Results) -> Plot | None:
    own, table = results.summary, _table(results, "sense_time")
    table["ps"] = table.sense_time * 1e12
    finite = table.ps[np.isfinite(table.ps)]
    if table.vdd.nunique() < 2 or finite.empty:
        return None
    by_corner = table.groupby(["corner", "vdd"], sort=False).ps.agg(lambda t: t.max(skipna=False))
    worst = by_corner.groupby("vdd").agg(lambda t: t.max(skipna=False))
    chosen = own["speed"]["configured_time"] * 1e12
    supplies = np.linspace(table.vdd.min() - 0.15 * np.ptp(table.vdd), table.vdd.max(), 400)
    times = np.geomspace(min(finite.min(), chosen) / 1.5, max(finite.max(), chosen) * 1.5, 400)
    needed = np.interp(supplies, worst.index, np.log(worst.fillna(1e30).clip(upper=1e30)))
    low, high = own["works"] or (np.inf, None)
    state = np.where(np.log(times)[:, None] >= needed, 0, 1)
    state[:, (supplies < low) | (supplies > (high or np.inf))] = 2
    axes = chart("Supply (V)", "Sense time (ps)", log="y", size=(5.2, 4.2))
    colours = ListedColormap(list(_SHMOO.values()))
    axes.pcolormesh(supplies, times, state, cmap=colours, vmin=0, vmax=2, rasterized=True)
    for corner, line in by_corner.groupby("corner", sort=False):
        axes.plot(line.index.get_level_values("vdd"), line, linewidth=1.2, label=literal(corner))
    axes.plot(own["vdd"], chosen, "k*", markersize=9, label="As configured")
    axes.set(xlim=supplies[[0, -1]], ylim=times[[0, -1]])
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if times[-1] < 300 * times[0] else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    areas = [Patch(color=colour, label=name) for name, colour in _SHMOO.items()]
    axes.legend(
        handles=areas + axes.get_legend_handles_labels()[0],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
    )
    caption = (
        "Shmoo of a new array at the yield target, over all corners and temperatures. Each line "
        "is the sense time that a corner needs at its slowest temperature."
    )
    return Plot("shmoo", caption, axes)


def over_dies(results: Results) -> Plot:
    own, table = results.summary, _table(results, "dies")
    axes = chart("Vmin of a die (V)", "Dies with that Vmin or less")
    target = own["conditions"]["target"]
    reach = max(float(ndtri(target)) + 0.7, 3.2)
    for years, rows in table.groupby("years"):
        found, z = own["aged"] if years else own, ndtri(rows.share)
        label = literal(f"{show.years(years) if years else 'New'} ({place(found)})")
        axes.plot(rows.vdd, z.where(np.abs(z) < reach + 0.5), label=label)
    marker_line(axes, "Yield target", y=float(ndtri(target)))
    shares = [0.001, 0.01, 0.1, 0.5, 0.9, *(1 - 10.0 ** -np.arange(2, 7))]
    axes.set_yticks(ndtri(shares), [f"{100 * share:.8g}%" for share in shares])
    axes.set_ylim(-3.2, reach)
    axes.legend(loc="lower right")
    caption = (
        "The distribution of Vmin over dies at the worst corner and temperature, without repair, "
        "on a normal scale. A die's Vmin is that of its worst cell."
    )
    return Plot("dies", caption, axes)


def against_age(results: Results) -> Plot | None:
    own, table = results.summary, _table(results, "ages")
    if table.vmin.isna().all():
        return None
    axes = chart("Age (years)", "Vmin (V)")
    axes.set_xscale("function", functions=(lambda t: np.abs(t) ** 0.2 * np.sign(t), lambda x: x**5))
    axes.plot(table.years, table.vmin, "o-", color=BLUE, label="Worst corner and temperature")
    axes.set_xticks(table.years, [show.number(years, 2) for years in table.years])
    if band := own["ageing"]["guard_band"]:
        label = f"Guard band at test: {band * 1e3:.0f} mV"
        axes.axhspan(own["vmin"], own["vmin"] + band, color=ORANGE, alpha=0.2, lw=0, label=label)
    low, high = axes.get_ylim()
    widen = max(0.025 - (high - low), 0) / 2  # so that a millivolt does not look like a cliff
    axes.set_ylim(low - widen, high + widen)
    if own["limit"] < table.vmin.max() + 3 * max(np.ptp(table.vmin.dropna()), 0.01):
        marker_line(axes, "Limit", y=own["limit"])
        axes.set_ylim(
            min(low - widen, own["limit"] - 0.005), max(high + widen, own["limit"] + 0.005)
        )
    legend(axes, outside=True, columns=2)
    caption = (
        f"Vmin without repair against age, up to {own['ageing']['conditions']} "
        f"({own['ageing']['standing']} BTI constants). Time is on a fifth-root scale, as BTI grows."
    )
    return Plot("ages", caption, axes)


def against_assists(results: Results) -> Iterator[Plot]:
    for name, rows in _table(results, "assists").groupby("assist", sort=False):
        vmin, current, life = panels(3, 3, height=3.0)
        level, own = rows.level * 1e3, results.summary["assists"][name]
        vmin.plot(level, rows.vmin, "o-", color="black", label="All modes", zorder=3)
        for mode in ("read", "write"):
            vmin.plot(level, rows[mode], label=mode.capitalize(), **_STYLES[mode])
        for x in level[rows.vmin.isna()]:
            where = vmin.get_xaxis_transform()
            vmin.text(x, 0.97, "none", transform=where, color=RED, ha="center", va="top")
        vmin.legend()
        current.plot(level, rows.read_current * 1e6, "o-", color=GREEN)
        life.plot(level, rows.life.where(np.isfinite(rows.life)), "o-", color=RED)
        if rows.life.between(0, np.inf, inclusive="neither").any():
            life.set_yscale("log" if rows.life.max() > 10 * rows.life.min() else "linear")
        labels = ("Vmin when new (V)", "Nominal read current (µA)", "Life to breakdown (years)")
        for axes, label in zip((vmin, current, life), labels, strict=True):
            axes.set(xlabel=f"{name} (mV at the supply)", ylabel=label)
            axes.update_datalim([(level.min(), 1), (level.max(), 1)], updatey=False)
            marker_line(axes, "_configured", x=own["level"] * 1e3)
        for axes, values in ((current, rows.read_current), (life, rows.life)):
            if axes.get_yscale() == "linear" and np.isfinite(values).any():
                axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        caption = (
            f"Worst-corner Vmin against {name}, its victims included, with the read current and "
            "life that it costs. The dotted line is the level configured; other assists stay on."
        )
        yield Plot(f"assist_{name}", caption, vmin, wide=True)


def against_measured(results: Results) -> Iterator[Plot]:
    points, curves = _table(results, "measured"), _table(results, "predicted")
    for (mode, states, temperature), rows in points.groupby(["mode", "states", "temperature"]):
        axes = chart("Supply (V)", "Sigma", size=(5.6, 4.2))
        chosen = curves.query("mode == @mode and states == @states and temperature == @temperature")
        for corner, line in chosen.groupby("corner", sort=False):
            label = literal(f"Predicted ({corner})")
            axes.plot(line.vdd, -ndtri(line.share), color="black", label=label, zorder=3)
            band = (-ndtri(line.good_die), -ndtri(line.bad_die))
            axes.fill_between(line.vdd, *band, color="black", alpha=0.12, linewidth=0)
        dies = rows.groupby("die", sort=False)
        for number, (die, own) in enumerate(dies):
            own = own[(own.fails > 0) & (own.fails < own.bits)]
            label = literal(die) if len(dies) <= 8 else "Measured" * (number == 0)
            colour = COLOURS[number % len(COLOURS)] if len(dies) <= 8 else BLUE
            style: dict[str, Any] = {"marker": "osD^v<>p"[number % 8], "ms": 3.5, "ls": "none"}
            axes.plot(own.vdd, -ndtri(own.share), color=colour, label=label or None, **style)
            axes.vlines(own.vdd, -ndtri(own.low), -ndtri(own.high), colors=colour, linewidth=0.6)
        top = float(-ndtri(0.02 / rows.bits.max()))
        _sigma_axis(axes, top)
        axes.set_ylim(top, -0.3)
        shown = [
            *rows.vdd[(rows.fails > 0) & (rows.share < 0.45 * states)],
            *chosen.vdd[chosen.share.between(ndtr(-top), 0.45)],
        ]
        if len(set(shown)) > 1:
            axes.set_xlim(min(shown) - 0.1 * np.ptp(shown), max(shown) + 0.05 * np.ptp(shown))
        legend(axes, outside=True)
        caption = (
            f"Measured {mode} failures at {temperature:g} °C, with 95% intervals, over the "
            "prediction, which is not fitted to them. Any shading holds 90% of predicted dies. "
            "Supplies with no failure are not drawn."
        )
        yield Plot(f"measured_{mode}_{states}_{temperature:g}", caption, axes)

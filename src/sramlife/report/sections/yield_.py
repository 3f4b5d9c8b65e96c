"""The yield stage, as the report shows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse

from sramlife.cell.metrics import METRICS
from sramlife.report import formats as show
from sramlife.report.answers import yield_ as words
from sramlife.report.answers.yield_ import minimum_supply
from sramlife.report.figures import (
    RED,
    Plot,
    Results,
    chart,
    legend,
    literal,
    marker_line,
    positive,
)
from sramlife.report.parts import Section, Summary, Table

SCHEMES = {
    "plain": "No repair",
    "spare_rows": "Spare rows",
    "sec_ded": "SEC-DED",
    "both": "Spares and SEC-DED",
}
_ALL_SCHEMES = SCHEMES | {"spare_columns": "Spare columns"}
_MOST_VARIABLES = 12  # shown in one figure or table
_LEAST_LOSS = 1e-9


def limits_in(own: Summary) -> dict[str, Summary]:
    return words.limits_of(own)


def _label(name: str, m: Summary) -> str:
    return str(m.get("label") or METRICS[name].label)


def _lost(array: Summary) -> str:
    return "Chips lost" if array.get("count", 1) > 1 else "Arrays lost"


def draw(results: Results) -> Iterator[Plot]:
    own = results.summary
    array, metrics = own["array"], limits_in(own)
    schemes = {key: label for key, label in _ALL_SCHEMES.items() if key in array}
    yield _against_supply(
        results, "loss_by_repair", schemes, "against the supply, with and without repair."
    )
    if metrics and results.has("die_loss"):
        yield _over_shifts(results)
    yield _against_supply(
        results,
        "loss_by_limit",
        {name: _label(name, m) for name, m in metrics.items()}
        | ({"sensing": "Read access"} if words.is_sensed(own) else {}),
        "to each limit alone, without repair. Limits stay fixed as the supply moves.",
    )
    if weights := {_label(n, m): m["importance"] for n, m in metrics.items() if m["importance"]}:
        yield _importance(weights)


def _against_supply(results: Results, file: str, columns: dict[str, str], caption: str) -> Plot:
    array, losses = results.summary["array"], results["array_loss"]
    axes = chart("Supply (V)", f"Share of {_lost(array).lower()}", log="y")
    axes.set_ylim(_LEAST_LOSS, 3)
    for column, label in columns.items():
        axes.plot(losses.supply, positive(losses[column]), label=label)
    marker_line(axes, "Target", y=1 - array["target"])
    axes.axvline(array["vdd"], color="#999999", linestyle="-", linewidth=1, label="Your supply")
    shown = losses[list(columns)]
    moving = losses.supply[((shown > _LEAST_LOSS) & (shown < 0.99)).any(axis=1)]
    if len(moving) > 1:
        ends = (min(moving.min(), array["vdd"]), max(moving.max(), array["vdd"]))
        axes.set_xlim(ends[0] - 0.02, ends[1] + 0.02)
    legend(axes, outside=True)
    return Plot(file, f"{_lost(array)} {caption}", axes)


def _over_shifts(results: Results) -> Plot:
    own = results.summary
    array, scheme = own["array"], words.product(own)
    table = results["die_loss"].pivot(index="pmos", columns="nmos", values=scheme)
    nmos, pmos = 1e3 * table.columns.to_numpy(float), 1e3 * table.index.to_numpy(float)
    loss, allowed = table.to_numpy(float).clip(1e-30, 1), 1 - array["target"]
    axes = chart(
        "NMOS threshold shift (mV; positive is slow)",
        "PMOS threshold shift (mV)",
        size=(5.2, 4.3),
    )
    axes.grid(False)
    shades = axes.pcolormesh(
        nmos, pmos, loss, norm=LogNorm(_LEAST_LOSS, 1), cmap="Blues", shading="gouraud"
    )
    axes.figure.colorbar(shades, label=f"Share of {_lost(array).lower()}", extend="min")
    keys = axes.plot(0, 0, "+", color="black", markersize=9, label="Typical die")
    if np.nanmin(loss, initial=1) < allowed < np.nanmax(loss, initial=0):
        axes.contour(nmos, pmos, np.log(loss), [np.log(allowed)], colors=RED, linestyles="-")
        keys.append(Line2D([], [], color=RED, label=f"{show.percent(array['target'])} yield"))
    variables = array["dies"]["variables"]
    sigmas = [1e3 * variables.get(name, {}).get("sigma", 0) for name in ("nmos", "pmos")]
    if any(sigmas):
        ring = Ellipse((0, 0), 6 * sigmas[0], 6 * sigmas[1], fill=False, color="black", ls="--")
        axes.add_patch(ring)
        keys.append(Line2D([], [], color="black", ls="--", lw=1, label="Dies at 3σ"))
    axes.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    caption = (
        f"{_lost(array)} {words.PROTECTIONS[scheme][0]} at {words.conditions(array)}, on a die "
        "whose thresholds are all shifted and which is otherwise typical."
    ) + " The sense amplifier is left out." * words.is_sensed(own)
    return Plot("loss_by_die", caption, axes)


def _importance(weights: dict[str, Summary]) -> Plot:
    names = list(next(iter(weights.values())))
    shares = np.array([[row[name] for name in names] for row in weights.values()])
    chosen = np.sort(np.argsort(-shares.max(axis=0), kind="stable")[:_MOST_VARIABLES])
    labels, shares = [literal(names[n]) for n in chosen], shares[:, chosen]
    crowded = sum(map(len, labels)) > 36
    axes = chart("Variable", "", size=(7.5, 4.4) if len(labels) > 8 else (5.2, 3.7))
    axes.imshow(shares, vmin=0, vmax=1, cmap="Blues", aspect="auto")
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if crowded else {}
    axes.set_xticks(
        range(len(labels)), [n if len(n) < 26 else f"{n[:8]}…{n[-16:]}" for n in labels], **slant
    )
    axes.set_yticks(range(len(weights)), list(weights))
    axes.grid(False)
    for (row, column), share in np.ndenumerate(shares):
        colour = "white" if share > 0.55 else "black"
        text = f"{share:.0%}" * bool(share > 0.005)
        axes.text(column, row, text, ha="center", va="center", color=colour)
    caption = (
        "The variables that matter: each one's share of the squared distance to failure. For a "
        "symmetric cell, the stored state is Q = 1."
    )
    return Plot("importance", caption, axes)


def _failure_row(name: str, m: Summary) -> tuple[object, ...]:
    beyond, metric = m["probability"] == 0, m.get("metric", name)
    return (
        _label(name, m),
        show.metric(metric, m["limit"]),
        f"under {show.probability(m['high'])}" if beyond else show.probability(m["probability"]),
        "" if beyond else show.interval(m["low"], m["high"]),
        "over 12" if beyond else show.number(m["sigma"]),
        f"{m['simulations']:,}" + " (not converged)" * (not m["converged"]),
        show.metric(metric, m["limit_for_target_yield"]),
    )


def _repair_table(own: Summary) -> Table:
    array, varied = own["array"], not words.is_typical_die(own)
    spares = {
        "spare_rows": f"{array['spares']} spare rows",
        "spare_columns": f"{array.get('spare_column_count')} spare columns",
        "both": f"SEC-DED and {array['spares']} spare rows",
    }
    rows = [
        (
            spares.get(key, _ALL_SCHEMES[key]) + " (the product)" * (key == words.product(own)),
            show.array_yield(array[key]["loss"]),
            show.probability(array[key]["loss"]),
            show.interval(array[key]["loss_low"], array[key]["loss_high"]),
            *([show.probability(array[key]["typical_die_loss"])] if varied else []),
            minimum_supply(array[key]),
        )
        for key in words.PROTECTIONS
        if key in array
    ]
    headers = (
        "Repair",
        "Yield",
        _lost(array),
        "95% interval",
        *["Lost on a typical die"] * varied,
        f"Least supply for {show.percent(array['target'])}",
    )
    size = f"{array['rows']} × {array['columns']}"
    return Table(f"Yield of {words.units(array)} of {size} cells", headers, rows)


def _die_table(variables: Summary) -> Table:
    ranked = sorted(variables, key=lambda name: -abs(variables[name]["on_lost_dies"] or 0))
    units = {"length": "m", "die_threshold": "V"}
    rows = [
        (
            name,
            show.quantity(v["sigma"], units[v["kind"]]) if v["kind"] in units else "the card's",
            "none" if v["on_lost_dies"] is None else f"{v['on_lost_dies']:+.1f}σ",
        )
        for name in ranked[:_MOST_VARIABLES]
        for v in [variables[name]]
    ]
    some = f" ({len(rows)} of {len(ranked)})" * (len(rows) < len(ranked))
    headers = ("Variable", "Deviation", "Mean on the dies that lose chips")
    return Table(f"What a die shares{some}", headers, rows, folded=True)


def section(own: Summary, results: Summary) -> Section:
    array, metrics = own["array"], limits_in(own)
    if not metrics:
        if words.is_sensed(own):
            return Section("No limit is set, so only wrong reads count.", [_repair_table(own)])
        return Section("No limit is set, so no cell can fail.")
    worst = max(metrics, key=lambda name: metrics[name]["probability"] or 0)
    likeliest, typical, key = (
        metrics[worst]["probability"],
        words.is_typical_die(own),
        words.product(own),
    )
    finding = (
        f"At {words.conditions(array)}, {show.array_yield(array[key]['loss'])} of "
        f"{words.units(array)} meet every limit {words.PROTECTIONS[key][0]}, "
        f"{'on a typical die' if typical else 'averaged over dies'}. "
        if array[key]["loss"] is not None
        else "The yield is not known, since a cell could not be simulated. "
    )
    if likeliest:
        finding += (
            f"The likeliest failure is {words.label(own, worst)}, with probability "
            f"{show.probability(likeliest)} a cell ({show.number(metrics[worst]['sigma'])} sigma)."
        )
    elif all(m["probability"] == 0 for m in metrics.values()):
        finding += "No limit is reached within 12 deviations."
    if words.is_sensed(own):
        finding += (
            " Wrong reads, with the sense amplifier's offset, take the bit differential's place: "
            f"alone and unrepaired they lose {show.percent(array['sensing_loss'])}."
        )
    headers = ("Metric", "Limit", "Probability", "95% interval", "Sigma", "Evaluations")
    tables = [
        _repair_table(own),
        Table(
            "Bit failure rate, in either stored state",
            (*headers, f"Limit for {show.percent(array['target'])} yield, unrepaired"),
            [_failure_row(name, m) for name, m in metrics.items()],
        ),
    ]
    if variables := array.get("dies", {}).get("variables"):
        tables.append(_die_table(variables))
    notes = [
        "Yield is found for each die and then averaged, and a cell that fails two limits counts "
        "once. The intervals cover sampling only: at six sigma, a 5% error in the threshold "
        "deviation moves a probability about sixfold.",
        "The curves and the least supplies use a second-order approximation, which at the nominal "
        f"supply gives {show.probability(array[key]['second_order_loss'])} lost against "
        f"{show.probability(array[key]['loss'])} sampled.",
    ]
    return Section(finding, tables, notes, open_figures=1 if typical else 2)

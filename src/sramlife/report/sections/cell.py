"""The cell stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Rectangle

from sramlife.cell.metrics import METRICS, missed_limits
from sramlife.report import formats as show
from sramlife.report.figures import GREEN, Plot, Results, chart, legend, marker_line
from sramlife.report.parts import Section, Summary, Table


def _butterfly(results: Results, name: str) -> Plot:
    curves, vdd, snm = (
        results[f"butterfly_{name}"],
        results.summary["vdd"],
        results.summary[f"{name}_snm"],
    )
    axes = chart("QB (V)", "Q (V)")
    axes.plot(curves.in_l, curves.q, label="Left half")
    axes.plot(curves.qb, curves.in_r, label="Right half")
    if snm > 0:
        widest = int(np.argmax(np.where(curves.in_r > curves.qb, curves.in_l - curves.qb, -np.inf)))
        corner = (curves.qb[widest], curves.in_r[widest])
        axes.add_patch(
            Rectangle(
                corner, snm, snm, color=GREEN, alpha=0.3, label=f"SNM {show.quantity(snm, 'V')}"
            )
        )
    axes.set(xlim=(-0.02 * vdd, 1.02 * vdd), ylim=(-0.02 * vdd, 1.02 * vdd), aspect="equal")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return Plot(
        f"butterfly_{name}", f"Butterfly curves in {name}, with the largest square that fits.", axes
    )


def draw(results: Results) -> Iterator[Plot]:
    yield _butterfly(results, "hold")
    yield _butterfly(results, "read")
    ramp, axes = results["write_ramp"], chart("Bit-line voltage (V)", "Node voltage (V)")
    ramp = ramp[ramp.time > 1e-9]  # after the word line's rise
    axes.plot(ramp.bl, ramp.q, label="Q")
    axes.plot(ramp.bl, ramp.qb, label="QB")
    marker_line(axes, "Write margin", x=results.summary["write_margin"])
    legend(axes)
    yield Plot(
        "write_ramp",
        "Lowering BL slowly, from the right, flips the cell at the write margin.",
        axes,
    )
    for name, nodes, caption in (
        ("write", ("q", "qb", "bl", "wl"), "A write of 0 over Q = 1, with an ideal driver."),
        (
            "read",
            ("bl", "blb", "qb", "wl"),
            "A read of Q = 1, up to the sense time: the cell pulls BLB down.",
        ),
    ):
        waves, axes = results[f"{name}_waveform"], chart("Time (ps)", "Voltage (V)")
        for node in nodes:
            axes.plot(1e12 * waves.time, waves[node], label=node.upper())
        legend(axes)
        yield Plot(f"{name}_waveform", caption, axes)


def section(own: Summary, results: Summary) -> Section:
    limits = results["provenance"]["config"]["limits"]
    missed, rows = missed_limits(own, limits), []
    for name, metric in METRICS.items():
        limit = limits.get(name)
        bound = (
            ""
            if limit is None
            else f"{'≥' if metric.higher_is_better else '≤'} {show.metric(name, limit)}"
        )
        rows.append(
            (
                metric.label,
                show.metric(name, own[name]),
                bound,
                "MISSED" if name in missed else "met" * bool(bound),
            )
        )
    return Section(
        f"At {own['vdd']:g} V and {own['temperature']:g} °C the nominal cell has "
        f"{show.metric('read_snm', own['read_snm'])} "
        f"of read SNM and {show.metric('write_margin', own['write_margin'])} of write margin.",
        [Table("The nominal cell, from ngspice", ("Metric", "Value", "Limit", "Verdict"), rows)],
    )

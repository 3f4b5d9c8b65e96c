"""The cell stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Rectangle

from sramlife.cell.metrics import known_metrics
from sramlife.report import formats as show
from sramlife.report.answers.cell import at_conditions, judged
from sramlife.report.figures import GREEN, Plot, Results, chart, legend, marker_line
from sramlife.report.parts import Section, Summary, Table
from sramlife.report.schematic import draw_schematic

_FUNCTIONS = {
    "pull_down": "Pull-down",
    "pull_up": "Pull-up",
    "pass": "Pass gate",
    "feedback": "Feedback",
    "read": "Read buffer",
    "dummy": "Dummy",
}


def _schematic(circuit: Summary) -> Plot:
    counts = {
        "dummy device": sum(device["function"] == "dummy" for device in circuit["devices"]),
        "resistor": circuit["resistors"],
        "capacitor": circuit["capacitors"],
    }
    hidden = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
    caption = "The cell as simulated, with each device's name and size."
    caption += f" Not drawn: {show.listed(hidden)}." * bool(hidden)
    axes = draw_schematic(circuit)
    return Plot("schematic", caption, axes, wide=len(circuit["ports"]) > 1)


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
        gap, is_upper = curves.in_l - curves.qb, curves.in_r > curves.qb
        upper = int(np.argmax(np.where(is_upper, gap, -np.inf)))
        lower = int(np.argmin(np.where(is_upper, np.inf, gap)))
        corner = (curves.qb[upper], curves.in_r[upper])
        if -gap[lower] < gap[upper] - 1e-3:  # the other lobe is the smaller
            corner = (curves.in_l[lower], curves.q[lower])
        axes.add_patch(
            Rectangle(
                corner, snm, snm, color=GREEN, alpha=0.3, label=f"SNM {show.quantity(snm, 'V')}"
            )
        )
    vdd = max(vdd, float(curves.q.max()))
    axes.set(xlim=(-0.02 * vdd, 1.02 * vdd), ylim=(-0.02 * vdd, 1.02 * vdd), aspect="equal")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return Plot(
        f"butterfly_{name}", f"Butterfly curves in {name}, with the largest square that fits.", axes
    )


def draw(results: Results) -> Iterator[Plot]:
    own = results.summary
    if circuit := own.get("circuit"):
        yield _schematic(circuit)
    yield _butterfly(results, "hold")
    yield _butterfly(results, "read")
    ramp, axes = results["write_ramp"], chart("Bit-line voltage (V)", "Node voltage (V)")
    ramp = ramp[ramp.time > 1e-9]  # after the word line's rise
    axes.plot(ramp.bl, ramp.q, label="Q")
    axes.plot(ramp.bl, ramp.qb, label="QB")
    driven = own.get("write_bitline", 0)
    marker_line(axes, "Flip level" if driven else "Write margin", x=own["write_margin"] + driven)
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
            "A read of Q = 1, up to the sense time: the cell pulls BLB down."
            if not circuit or len(circuit["ports"]) == 1
            else "A read through the weakest port, up to the sense time. BLB is its falling line.",
        ),
    ):
        waves = results[f"{name}_waveform"]
        scale, unit = (1e12, "ps") if waves.time.max() < 2e-9 else (1e9, "ns")
        axes = chart(f"Time ({unit})", "Voltage (V)")
        for node in nodes:
            axes.plot(scale * waves.time, waves[node], label=node.upper())
        legend(axes)
        yield Plot(f"{name}_waveform", caption, axes)


def _metrics_table(own: Summary, results: Summary) -> Table:
    other, rows = own.get("other_state"), []
    for each in judged(own, results):
        bound = ""
        if each.limit is not None:
            sign = "≥" if known_metrics()[each.metric].higher_is_better else "≤"
            is_assumed = f"limits.{each.metric}" in results.get("assumed", {})
            bound = f"{sign} {show.metric(each.metric, each.limit)}" + " (assumed)" * is_assumed
        values = [own.get(each.name, each.value)]
        if other:
            values.append(other.get(each.name, each.value))
        verdict = "MISSED" if each.missed else "met" * bool(bound)
        rows.append((each.label, *(show.metric(each.metric, v) for v in values), bound, verdict))
    headers = ("Metric", *(("Q = 1", "Q = 0") if other else ("Value",)), "Limit", "Verdict")
    return Table("The nominal cell, from ngspice", headers, rows)


def _circuit_tables(circuit: Summary) -> list[Table]:
    def called(*nets: str | None) -> str:
        names = [name for net in nets if net for name in circuit["names"].get(net, ())]
        return ", ".join(names[:6]) + ", …" * (len(names) > 6)

    nets = [("Storage node Q", called("q")), ("Storage node QB", called("qb"))]
    for number, port in enumerate(circuit["ports"]):
        does = show.listed([verb for verb in ("reads", "writes") if port[verb]])
        lines = " and ".join(filter(None, (called(port["bl"]), called(port["blb"]))))
        nets.append((f"Port {number}, which {does}", f"{called(*port['wordlines'])} opens {lines}"))
    nets += [("Supply", called("vdd")), ("Ground and P-well", called("0"))]
    nets += [("N-well, at the supply", called("well"))] * ("well" in circuit["names"])
    devices = [
        (
            device["name"],
            _FUNCTIONS[device["function"]]
            + {"l": ", Q", "r": ", QB"}.get(device["side"], "")
            + f", port {device['port']}"
            * (len(circuit["ports"]) > 1 and device["port"] is not None),
            device["model"],
            device["size"],
        )
        for device in circuit["devices"]
    ]
    is_known = circuit["built_in"]
    return [
        Table("What was found in the netlist", ("Part", "Nets"), nets, is_known, prose=(1,)),
        Table("Devices", ("Name", "Function", "Model", "Size"), devices, True, prose=(1, 2)),
    ][is_known:]


def section(own: Summary, results: Summary) -> Section:
    circuit, worse = own.get("circuit"), {each.name: each.value for each in judged(own, results)}
    found = ""
    if circuit and not circuit["built_in"]:
        article = "an" if circuit["kind"].startswith(("8", "11", "18")) else "a"
        found = f" The subcircuit {circuit['name']} is {article} {circuit['kind']}."
        if not circuit["symmetric"]:
            found += " Its halves are not mirror images, so each stored state is simulated."
    return Section(
        f"At {at_conditions(own)} the nominal cell has "
        f"{show.metric('read_snm', worse['read_snm'])} of read SNM and "
        f"{show.metric('write_margin', worse['write_margin'])} of write margin.{found}",
        [_metrics_table(own, results), *(_circuit_tables(circuit) if circuit else ())],
        own.get("notes", ()),
    )

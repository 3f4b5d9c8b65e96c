"""The technology stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.figures import Plot, Results, chart, legend, positive
from sramlife.report.parts import Section, Summary, Table


def draw(results: Results) -> Iterator[Plot]:
    for polarity, curves in results["curves"].groupby("polarity"):
        axes = chart("Gate drive (V)", "Drain current (A)", log="y")
        for temperature, curve in curves.groupby("temperature"):
            axes.plot(curve.vgs, positive(curve.saturated), label=f"{temperature:g} °C")
        room = curves[curves.temperature == 27]
        axes.plot(
            room.vgs,
            positive(room.linear),
            color="black",
            linestyle="-",
            linewidth=0.8,
            label="27 °C, drain at 50 mV",
        )
        legend(axes)
        role = "pull-down" if polarity == "nmos" else "pull-up"
        yield Plot(
            f"{polarity}_curves",
            f"The {role} ({str(polarity).upper()}), with its drain at the supply.",
            axes,
        )


def section(own: Summary, results: Summary) -> Section:
    devices = [
        (
            f"{d['polarity'].upper()}, {d['temperature']:g} °C",
            show.quantity(d["on_current"], "A"),
            show.quantity(d["off_current"], "A"),
            show.quantity(d["threshold"], "V"),
            show.number(d["swing"] and 1e3 * d["swing"]),
            show.number(d["dibl"] and 1e3 * d["dibl"], 2),
        )
        for d in own["devices"]
    ]
    tables = [
        Table(
            "Device sheet",
            ("Device", "On", "Off", "Threshold", "Swing (mV/dec)", "DIBL (mV/V)"),
            devices,
        )
    ]
    if own["changes"]:
        rows = [
            (
                f"{c['model']}: {c['parameter']}",
                "default" if c["before"] is None else show.number(c["before"], 6),
                "dropped" if c["after"] is None else show.number(c["after"], 6),
                c["reason"],
            )
            for c in sorted(own["changes"], key=lambda change: change["after"] is None)
        ]
        tables.append(
            Table(
                "Changes made to the card",
                ("Parameter", "In the card", "Used", "Why"),
                rows,
                prose=(3,),
            )
        )
    verdict = "has doubts about the devices" if own["warnings"] else "finds both devices plausible"
    finding = (
        f"The device sheet {verdict}: {own['name']} at {own['vdd']:g} V and "
        f"{show.quantity(own['length'], 'm')}."
    )
    return Section(finding, tables, [own["description"], *own["notes"]])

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


def _size(kind: Summary, sizing: str) -> str:
    width = f"{kind['size']:g} fin{'s' * (kind['size'] != 1)}" if sizing == "fins" else None
    times = f" × {kind['multiplier']:g}" * (kind["multiplier"] != 1)
    return (
        f"{width or show.quantity(kind['size'], 'm')} / {show.quantity(kind['length'], 'm')}{times}"
    )


def _kinds(own: Summary) -> Table:
    spreads = {"mismatch": "σVth, mismatch", "die_to_die": "σVth, die to die"}
    spreads = {k: label for k, label in spreads.items() if any(kind[k] for kind in own["kinds"])}
    rows = [
        (
            kind["kind"][0].upper() + kind["kind"][1:],
            kind["device"],
            _size(kind, own["sizing"]),
            show.quantity(kind["on_current"], "A"),
            show.quantity(kind["off_current"], "A"),
            show.quantity(kind["threshold"], "V"),
            *(show.quantity(kind[key], "V") for key in spreads),
        )
        for kind in own["kinds"]
    ]
    headers = ("Transistor", "In the card", "Size", "On", "Off", "Threshold", *spreads.values())
    return Table(f"The cell's transistors at {own['vdd']:g} V and 27 °C", headers, rows, prose=(1,))


def _variables(own: Summary) -> Table:
    rows = [
        (
            f"{v['kind']}: {v['variable']}",
            "die" if v["per_die"] else "device",
            v["distribution"],
            show.number(v["sigma"]),
            v["moves"],
            show.quantity(v["threshold_shift"] and round(v["threshold_shift"], 5), "V"),
            show.number(v["on_current_change"] and round(100 * v["on_current_change"], 2)),
        )
        for v in own["variables"]
    ]
    headers = ("Variable", "One per", "Distribution", "σ", "Moves", "Threshold", "On current (%)")
    caption = "The card's random variables, and what one σ of each does"
    return Table(caption, headers, rows, folded=True, prose=(1, 2, 4))


def _sheet(own: Summary) -> Table:
    rows = [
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
    headers = ("Device", "On", "Off", "Threshold", "Swing (mV/dec)", "DIBL (mV/V)")
    return Table(
        "Device sheet: pull-down and pull-up over temperature", headers, rows, "kinds" in own
    )


def _changes(own: Summary) -> Table:
    rows = [
        (
            f"{c['model']}: {c['parameter']}",
            "default" if c["before"] is None else show.number(c["before"], 6),
            "dropped" if c["after"] is None else show.number(c["after"], 6),
            c["reason"],
        )
        for c in sorted(own["changes"], key=lambda change: change["after"] is None)
    ]
    only_dropped = all(change["after"] is None for change in own["changes"])
    headers = ("Parameter", "In the card", "Used", "Why")
    return Table("Changes made to the card", headers, rows, folded=only_dropped, prose=(3,))


def _statistics(own: Summary) -> str:
    names = {(v["variable"], v["per_die"]) for v in own.get("variables", ())}
    of_devices = sorted(name for name, per_die in names if not per_die)
    of_die = len(names) - len(of_devices)
    parts = [f"{show.listed(of_devices)} in each device"] * bool(of_devices)
    parts += [f"{of_die} parameter{'s' * (of_die > 1)} from die to die"] * bool(of_die)
    return f"The card's statistics vary {', and '.join(parts)}." if parts else ""


def section(own: Summary, results: Summary) -> Section:
    parts = {"kinds": _kinds, "variables": _variables, "devices": _sheet, "changes": _changes}
    tables = [table(own) for key, table in parts.items() if own.get(key)]
    doubts = own.get("doubts", own["warnings"])
    devices = "the pull-down and pull-up"
    verdict = f"has doubts about {devices}" if doubts else f"finds {devices} plausible"
    models = show.listed(own.get("models", []))
    sheet = f"The device sheet {verdict} at {own['vdd']:g} V{f' ({models})' * bool(models)}."
    finding = " ".join(filter(None, [sheet, own.get("comparison"), _statistics(own)]))
    return Section(finding, tables, [own["description"], *own["notes"]], open_figures=2)

"""The sensing stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.answers.sensing import millivolts, offset
from sramlife.report.answers.yield_ import PROTECTIONS
from sramlife.report.figures import Plot, Results, chart, legend, marker_line, positive
from sramlife.report.parts import Section, Summary, Table

__all__: list[str] = []

_LEAST_SHOWN = 1e-12


def _loss_plot(results: Results) -> Plot:
    own, curve = results.summary, results["loss"]
    axes = chart("Nominal cell's differential when sensed (mV)", "Chips lost, without repair", "y")
    volts, lost = 1e3 * curve.nominal_differential, own["schemes"]["plain"]["loss"]
    axes.plot(volts, positive(curve.loss), label="Against the amplifiers' offset")
    if fixed := own["fixed_limit"]:
        label = f"Against a fixed {millivolts(fixed['limit'])}"
        axes.plot(volts, positive(curve.fixed_limit), label=label)
    off_scale = lost < _LEAST_SHOWN
    here = (1e3 * own["nominal_differential"], max(lost, _LEAST_SHOWN))
    label = "This design" + ", below the scale" * off_scale
    axes.plot(*here, "v" if off_scale else "o", color="black", clip_on=False, label=label)
    marker_line(axes, f"{show.percent(own['target'])} yield", y=1 - own["target"])
    axes.set_ylim(_LEAST_SHOWN, 3)
    legend(axes, outside=True, columns=2)
    caption = "The differential grows with the sense time, and falls with the bit line's length."
    return Plot("loss", caption, axes)


def draw(results: Results) -> Iterator[Plot]:
    yield _loss_plot(results)
    if results.has("samples"):
        model, samples = results["offset"], results["samples"]
        axes = chart("Normal quantile (sigma)", "Offset (mV)")
        axes.plot(model.sigmas, 1e3 * model.offset, label="Used for the yield")
        axes.plot(
            samples.sigmas, 1e3 * samples.offset, ".", linestyle="", label="Random amplifiers"
        )
        legend(axes)
        yield Plot("offset", "The offset at the bit lines. A normal one is a straight line.", axes)


def _amplifier_table(own: Summary) -> Table:
    amplifier = own["amplifier"]
    devices = [f"{n} {show.percent(s)}" for n, s in amplifier["importance"].items() if s >= 0.02]
    rows = [("Offset at the bit lines, as used", offset(own))]
    if static := amplifier["static"]:
        mean, sigma = millivolts(static["mean"]), millivolts(static["sigma"])
        rows.append(("Offset with ideal, steady inputs", f"mean {mean} and sigma {sigma}"))
    rows += [
        ("Shares of its variance", ", ".join(devices) or "none"),
        ("Ports", ", ".join(f"{port}: {role}" for port, role in amplifier["ports"].items())),
        ("Edge of the enable", show.quantity(amplifier["enable_rise"], "s")),
    ]
    if check := own["check"]:
        rows.append(
            (
                "One wrong read: model, and whole transients",
                f"{show.probability(check['model'])}, and {show.probability(check['transients'])} "
                f"(95%: {show.interval(check['low'], check['high'])})",
            )
        )
    return Table(f"The amplifier {amplifier['name']}", ("Quantity", "Value"), rows, prose=(1,))


def section(own: Summary, results: Summary) -> Section:
    rows = [
        (
            PROTECTIONS[name][0].replace("with", "With", 1),
            show.probability(scheme["loss"]),
            show.interval(scheme["loss_low"], scheme["loss_high"]),
            "none" if scheme["minimum_supply"] is None else f"{scheme['minimum_supply']:.3f} V",
        )
        for name, scheme in own["schemes"].items()
    ]
    headers = ("Protection", "Chips lost", "95% interval", "Least supply at this sense time")
    tables = [_amplifier_table(own)] if own["amplifier"] else []
    fixed = own["fixed_limit"]
    beside = (
        f" A fixed limit of {millivolts(fixed['limit'])} would give "
        f"{show.array_yield(fixed['loss'])} without repair."
        if fixed
        else ""
    )
    return Section(
        f"{show.array_yield(own['loss'])} of chips read every cell correctly "
        f"{PROTECTIONS[own['protection']][0]}, at {own['vdd']:g} V and {own['temperature']:g} °C, "
        f"sensed after {show.quantity(own['sense_time'], 's')}. Each of {own['amplifiers']:,} "
        f"amplifiers serves {own['cells_per_amplifier']:,} cells, with an offset of "
        f"{offset(own)}.{beside}",
        [*tables, Table("Wrong reads alone", headers, rows, folded=True)],
        [
            f"Each bit line has {show.quantity(own['bitline_capacitance'], 'F')} and "
            f"{own['leaking_cells']:,} nominal cells that leak against the read.",
            "Spare rows do not repair an amplifier. A spare column does, unless amplifiers are "
            "multiplexed. The loss with SEC-DED is an upper bound.",
            "The intervals cover the sampling of the cell's tail, and not the offset's.",
        ],
    )

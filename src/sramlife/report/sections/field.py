"""The field stage, as the report shows it."""

from collections.abc import Iterator
from dataclasses import replace

from sramlife.field.stress_tests import FORMS
from sramlife.report import formats as show
from sramlife.report.figures import (
    Plot,
    Results,
    chart,
    legend,
    marker_line,
    panels,
    plain_log_ticks,
)
from sramlife.report.fit_plots import separate_plots
from sramlife.report.fit_text import checked, described
from sramlife.report.parts import Section, Summary, Table
from sramlife.report.probability_plot import probability_plot

_CONDITIONS = {
    "temperature": "Temperature in kelvin",
    "voltage": "Voltage",
    "length": "Gate length",
    "duty": "Duty",
}

_UNITS = {
    "activation_energy": "eV",
    "c": "K",
    "reference_life": "years",
    "reference_time": "years",
    "reference_shift": "V",
    "reference_voltage": "V",
    "reference_temperature": "°C",
    "reference_field": "MV/cm",
    "reference_density": "A/m²",
    "reference_width": "m",
}


def draw(results: Results) -> Iterator[Plot]:
    own = results.summary
    captions = {
        "fit": "The first 100 simulated failures." if own["simulated"] else "The logged failures.",
        "whole": "All of the simulated failures.",
    }
    for mechanism, test in own.get("tests", {}).items():
        if results.has(f"{mechanism}_plot"):
            table = results[f"{mechanism}_plot"]
            yield from separate_plots(table, test["fit"], mechanism, FORMS[mechanism].label)
    for name, caption in captions.items():
        if results.has(f"{name}_line"):
            yield Plot(
                f"{name}_probability",
                caption,
                probability_plot(
                    results[f"{name}_points"], results[f"{name}_line"], "weibull", "years"
                ),
            )
    if "study" not in own:
        return
    errors, checked = results["random_error"], results["random_error_simulated"]
    axes = chart("Time observed (years)", "Standard error of ln η", log="xy")
    axes.plot(errors.years, errors.sd_log_eta, label="Cell, Fisher information")
    axes.plot(errors.years, errors.sd_log_eta_device, label="Device, Fisher information")
    axes.plot(checked.years, checked.sd_log_eta, "ko", markersize=5, label="Cell, simulated logs")
    marker_line(axes, "Wanted", y=own["random_error"]["accuracy"])
    legend(axes)
    yield Plot("random_error", "Random error against the time observed.", axes)
    axes = chart("Failures seen", "Standard error", log="xy")
    axes.plot(errors.failures, errors.sd_log_eta, label="ln η of the cell")
    axes.plot(errors.failures, errors.sd_beta, label="β")
    legend(axes)
    yield Plot("error_by_count", "The same against the number of failures.", axes)
    axes = chart("Weibull shape β", "η of a device over η of a cell")
    for duty, rows in results["device_map"].groupby("duty"):
        axes.plot(rows.beta, rows.device_over_cell, label=f"Duty {duty:.0%}")
    legend(axes)
    yield Plot(
        "device_map",
        "The map from a cell's life to that of one gate under constant stress. Its reciprocal is "
        "the inverse map.",
        axes,
    )
    systematic, grid = results["systematic_error"], panels(4, 2, height=2.3)
    for axes, (name, label) in zip(grid, _CONDITIONS.items(), strict=True):
        rows = systematic[systematic.condition == name]
        axes.plot(100 * rows.error, rows.life_factor)
        axes.set(
            xlabel=f"{label}: error (%)",
            ylabel="Life over nominal",
            yscale="log" if name in ("temperature", "voltage") else "linear",
        )
        if axes.get_yscale() == "log":
            plain_log_ticks(axes)
    yield Plot(
        "systematic_error", "How life moves if a condition is not what was assumed.", grid[0]
    )


def _parameters(caption: str, fit: Summary) -> Table:
    rows = [
        (
            name,
            show.number(i["value"], 4),
            show.interval(i["low"], i["high"], 3),
            show.interval(i["fisher_low"], i["fisher_high"], 3),
        )
        for name, i in fit["intervals"].items()
    ]
    return Table(caption, ("Parameter", "Estimate", "95%, likelihood ratio", "95%, Fisher"), rows)


def _sensor(name: str, accuracy: float | None) -> str:
    if accuracy is None:
        return "any"
    return "±" + {
        "temperature": f"{accuracy:.2g} K",
        "voltage": show.quantity(accuracy, "V", 2),
    }.get(name, show.percent(accuracy))


def _log_section(own: Summary) -> Section:
    fit = own["fit"]
    if "study" not in own:
        return Section(
            f"The log's {fit['failures']} failures give no fit. {show.life_bound(fit)}",
            notes=fit["reading"],
        )
    random, device, study = own["random_error"], own["device"], own["study"]
    wait = f"knowing η to {show.percent(random['accuracy'])} takes " + (
        f"{show.years(random['years_needed'])} and about "
        f"{show.number(random['failures_needed'], 2)} failures"
        if random["years_needed"]
        else "more cells"
    )
    if own["simulated"]:
        finding = (
            f"No failure log was given, so these failures are simulated: among {study['cells']:,} "
            f"cells, {wait}."
        )
        notes = [
            f"This is Hsu et al.'s case, with η = {study['eta']:g} years and β = "
            f"{study['beta']:g}. It has no effect on the lifetime above; name a log in field.log "
            "for that."
        ]
    else:
        finding = (
            f"{fit['failures']:,} logged failures among {fit['units']:,} cells calibrate gate "
            f"TDDB; {wait}."
        )
        notes = [" ".join(fit["reading"])]
    notes.append(
        f"One gate under constant stress then has η = {show.years(device['eta'])}, with a "
        f"standard error of {show.number(device['sd_log_eta'], 2)} "
        f"in ln η, which is correlated with β by {device['correlation']:.3f}."
    )
    rows = [
        (
            f"{label} ±{show.percent(e['error'])}",
            f"×{show.number(e['life_factor_below'])}",
            f"×{show.number(e['life_factor_above'])}",
            _sensor(name, e["sensor_accuracy"]),
        )
        for name, label in _CONDITIONS.items()
        for e in [own["systematic_error"][name]]
    ]
    headers = (
        "Condition",
        "Life if lower",
        "If higher",
        f"Sensor needed for {show.percent(random['accuracy'])}",
    )
    caption = (
        f"Weibull fit to {fit['failures']:,} {'simulated' if own['simulated'] else 'logged'} cell "
        "failures, in years"
    )
    return Section(
        finding, [_parameters(caption, fit), Table("Systematic error", headers, rows)], notes
    )


def _tested(own: Summary) -> Table:
    rows = []
    for mechanism, test in own["tests"].items():
        fit, fitted = (
            test["fit"],
            own["calibration"].get(test["group"], {"constants": {}}),
        )
        counted = (
            f"{fit['readings']:,} readings of"
            if "readings" in fit
            else f"{fit['failures']:,} failures among"
        )
        levels = (
            f"{len(fit['levels'])} level{'s' * (len(fit['levels']) > 1)}"
            if fit["levels"]
            else "many levels"
        )
        values = [
            f"{name} {show.number(c['value'], 3)} {_UNITS.get(name, '')}".strip()
            for name, c in fitted["constants"].items()
        ]
        form = FORMS[mechanism]
        kept = [name for name in form.constants.values() if name not in fitted["constants"]]
        rows.append(
            (
                form.label,
                f"{counted} {fit['units']:,} units, at {levels}",
                ", ".join(values) or "nothing",
                ", ".join(kept) if values else "all",
            )
        )
    return Table(
        "Calibration", ("Mechanism", "Data", "Calibrated", "Not determined"), rows, prose=(1, 2, 3)
    )


def section(own: Summary, results: Summary) -> Section:
    tests = own.get("tests")
    logged = _log_section(own) if own["fit"] else Section("")
    if not tests:
        return logged
    tables, notes = (
        [_tested(own), *(replace(t, folded=True) for t in logged.tables)],
        [*logged.notes],
    )
    done: dict[bool, list[str]] = {True: [], False: []}
    for mechanism, test in tests.items():
        label, parts = FORMS[mechanism].label, list(described(test["fit"]))
        tables += [
            replace(part, caption=f"{label}. {part.caption}", folded=True)
            for part in parts
            if isinstance(part, Table)
        ]
        if not (own["fit"] and mechanism == "gate_tddb"):
            done[test["group"] in own["calibration"]].append(show.in_sentence(label))
            notes.append(f"{label}: {' '.join(test['fit']['reading'])}")
        notes += [f"{label}: {text}" for text in checked(test["fit"])]
    findings = [
        logged.finding,
        f"Stress tests calibrate {show.listed(done[True])}." * bool(done[True]),
        f"The data for {show.listed(done[False])} calibrate nothing." * bool(done[False]),
    ]
    return Section(" ".join(filter(None, findings)), tables, notes)

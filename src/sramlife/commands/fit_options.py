"""The options of `sramlife fit`. Apart from its work, so that other commands start quickly."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sramlife.commands.options import AsJson, text_option


class DistributionName(StrEnum):
    weibull = "weibull"
    lognormal = "lognormal"


def _repeated(explanation: str, metavar: str) -> Any:
    return text_option(f"{explanation} May be repeated.", metavar)


def _column(role: str) -> Any:
    return text_option(f"The header of {role}.", "NAME")


_REPEATED = ("ignore_column", "skip_line", "failed_value", "censored_value")
_Text = str | None
_Texts = list[str] | None


def fit(
    file: Annotated[
        Path | None,
        typer.Argument(help="Lives or drift, as CSV, TSV or xlsx. A test plan needs none."),
    ] = None,
    distribution: Annotated[
        DistributionName, typer.Option(case_sensitive=False)
    ] = DistributionName.weibull,
    population: Annotated[
        str | None, text_option("Units observed, if the file lists failures only.", "N")
    ] = None,
    observed: Annotated[
        str | None, text_option("For how long, in the file's unit.", "TIME")
    ] = None,
    voltage: Annotated[
        str | None, text_option("Give lives at this voltage. Default: the lowest tested.", "V")
    ] = None,
    temperature: Annotated[str | None, text_option("Likewise, in °C.", "C")] = None,
    sensor_log: Annotated[
        Path | None,
        text_option(
            "Voltage and temperature over time, to correct the times by the gate-TDDB law.", "FILE"
        ),
    ] = None,
    assumed_beta: Annotated[
        float, text_option("The shape assumed for a bound, where there is no fit.", "BETA")
    ] = 1.0,
    plot: Annotated[Path | None, text_option("Write the probability plot here.", "FILE")] = None,
    as_json: AsJson = False,
    one_means: Annotated[
        str | None, text_option("Meaning of 1 in a 0/1 status column.", "failed|censored")
    ] = None,
    time_unit: Annotated[
        str | None, text_option("hours, days, years and so on, if the header has none.", "UNIT")
    ] = None,
    start: Annotated[
        str | None, text_option("When operation began, for date stamps.", "YYYY-MM-DD")
    ] = None,
    date_order: Annotated[
        str | None, text_option("For dates such as 01/02/2024.", "day-first|month-first")
    ] = None,
    decimal: Annotated[str | None, text_option("For numbers such as 1.234.", "point|comma")] = None,
    encoding: Annotated[str | None, text_option("A code page, such as cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, text_option("The workbook's sheet.", "NAME")] = None,
    time_column: Annotated[str | None, text_option("The time column's header.", "NAME")] = None,
    status_column: Annotated[str | None, text_option("The status column's header.", "NAME")] = None,
    ignore_column: Annotated[
        list[str] | None, text_option("A column to leave out. May be repeated.", "NAME")
    ] = None,
    law: Annotated[
        _Text,
        text_option(
            "Of life in voltage or field. Default: power.", "power|exponential|root-e|inverse-e"
        ),
    ] = None,
    model: Annotated[
        _Text, text_option("Default: single, with the other if it is needed.", "single|defective")
    ] = None,
    field: Annotated[
        _Text, text_option("Give lives at this field, in the file's unit.", "E")
    ] = None,
    current: Annotated[_Text, text_option("Likewise, at this current or density.", "J")] = None,
    area: Annotated[_Text, text_option("Likewise, for this area or length.", "A")] = None,
    stress: Annotated[_Text, text_option("Likewise, at this level of another stress.", "X")] = None,
    activation_energy: Annotated[
        _Text, text_option("Assume this, and do not fit it.", "EV")
    ] = None,
    voltage_exponent: Annotated[_Text, text_option("Likewise, for the power law.", "N")] = None,
    gamma: Annotated[_Text, text_option("Likewise, for the other laws.", "G")] = None,
    current_exponent: Annotated[_Text, text_option("Likewise, for Black's law.", "N")] = None,
    confidence: Annotated[
        _Text, text_option("Of FIT bounds and plans. Default: 60%.", "SHARE")
    ] = None,
    life: Annotated[_Text, text_option("The product's life. Default: 10.", "YEARS")] = None,
    target_fit: Annotated[_Text, text_option("Plan a test that shows this rate.", "FIT")] = None,
    target_failed: Annotated[
        _Text, text_option("Or this share failed in its life.", "SHARE")
    ] = None,
    allowed_failures: Annotated[
        _Text, text_option("In the plan. Default: those seen.", "N")
    ] = None,
    criterion: Annotated[
        _Text, text_option("The drift that fails, in the file's unit.", "SHIFT")
    ] = None,
    test_temperature: Annotated[_Text, text_option("The test's, if no column has it.", "C")] = None,
    test_voltage: Annotated[_Text, text_option("Likewise.", "V")] = None,
    temperature_unit: Annotated[_Text, text_option("If the header has none.", "C|K|F")] = None,
    exact_stresses: Annotated[
        bool, typer.Option("--exact-stresses", help="Do not gather readings around set points.")
    ] = False,
    end: Annotated[
        _Text, text_option("When units with no failure date still worked.", "YYYY-MM-DD")
    ] = None,
    where: Annotated[_Texts, _repeated("Keep only these rows.", "COLUMN=VALUE")] = None,
    skip_line: Annotated[_Texts, _repeated("A line to leave out.", "N")] = None,
    failed_value: Annotated[_Texts, _repeated("A status that means failed.", "TEXT")] = None,
    censored_value: Annotated[_Texts, _repeated("One that means not failed.", "TEXT")] = None,
    times_are: Annotated[
        _Text, text_option("What the failures' times are.", "exact|readouts")
    ] = None,
    failure_counts: Annotated[
        _Text, text_option("What a readout counts.", "new|cumulative|separate")
    ] = None,
    last_times: Annotated[
        _Text, text_option("With no status, each level's longest time.", "failed|censored")
    ] = None,
    lower_column: Annotated[_Text, _column("the last time seen working")] = None,
    upper_column: Annotated[_Text, _column("the first time seen failed")] = None,
    suspension_column: Annotated[_Text, _column("the survivors' times or dates")] = None,
    entry_column: Annotated[_Text, _column("the age at late entry")] = None,
    install_column: Annotated[_Text, _column("each unit's start")] = None,
    mode_column: Annotated[_Text, _column("the failure mode")] = None,
    count_column: Annotated[_Text, _column("the units that a row stands for")] = None,
    on_test_column: Annotated[_Text, _column("a readout's sample size")] = None,
    failures_column: Annotated[_Text, _column("a readout's failures")] = None,
    passed_column: Annotated[_Text, _column("the number that passed")] = None,
    removed_column: Annotated[_Text, _column("the number removed")] = None,
    temperature_column: Annotated[_Text, _column("the temperature")] = None,
    voltage_column: Annotated[_Text, _column("the voltage")] = None,
    field_column: Annotated[_Text, _column("the electric field")] = None,
    current_column: Annotated[_Text, _column("the current or its density")] = None,
    area_column: Annotated[_Text, _column("the area or length")] = None,
    stress_column: Annotated[_Text, _column("another stress")] = None,
    shift_column: Annotated[_Text, _column("the drift")] = None,
    id_column: Annotated[_Text, _column("the serial number")] = None,
    lot_column: Annotated[_Text, _column("a grouping to pool and test")] = None,
) -> None:
    """Fit life data or drift, and give life and FIT at use."""
    given = dict(locals())
    from sramlife.commands.fit import fit

    apart = ("file", "distribution", "voltage", "temperature", "assumed_beta", "sensor_log")
    reading = {
        f"{name}s" if name in _REPEATED else name: value
        for name, value in given.items()
        if name not in (*apart, "plot", "as_json")
    }
    choices = (voltage, temperature, assumed_beta, sensor_log, plot, as_json)
    raise typer.Exit(fit(file, reading, distribution.value, *choices))

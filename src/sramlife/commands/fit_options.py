"""The options of `sramlife fit`. Apart from its work, so that other commands start quickly."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sramlife.commands.options import AsJson, text_option


class DistributionName(StrEnum):
    weibull = "weibull"
    lognormal = "lognormal"


def fit(
    file: Annotated[Path, typer.Argument(help="Life data, as CSV, TSV or xlsx.")],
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
) -> None:
    """Fit a Weibull or lognormal life distribution to failure data."""
    from sramlife.commands.fit import fit

    reading = {
        "population": population, "observed": observed, "one_means": one_means,
        "time_unit": time_unit, "start": start, "date_order": date_order, "decimal": decimal,
        "encoding": encoding, "sheet": sheet, "time_column": time_column,
        "status_column": status_column, "ignore_columns": ignore_column or (),
    }  # fmt: skip
    raise typer.Exit(
        fit(
            file,
            reading,
            distribution.value,
            voltage,
            temperature,
            assumed_beta,
            sensor_log,
            plot,
            as_json,
        )
    )

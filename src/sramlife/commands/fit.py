"""`sramlife fit`: a life distribution, or drift, from a laboratory's table."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from sramlife.config.life_data import FitOptions, ReadingOptions
from sramlife.errors import UserError
from sramlife.field.analysis import analyse, split_options, use_conditions
from sramlife.field.data import DriftData, LifeData
from sramlife.field.drift import DriftFit
from sramlife.field.fit import LifeFit
from sramlife.field.likelihood import Distribution
from sramlife.field.reader import read_table, survivors_only
from sramlife.report.fit_text import as_text, described, understood
from sramlife.report.parts import Table
from sramlife.results import json_text, plain

_SINGULAR = {"ignore_columns", "skip_lines", "failed_values", "censored_values"}


def _as_flags(text: str) -> str:
    """The messages name their options as config keys."""

    def flag(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if name not in {*ReadingOptions.model_fields, *FitOptions.model_fields}:
            return match[0]
        return "--" + (name[:-1] if name in _SINGULAR else name).replace("_", "-")

    return re.sub(r"`(\w+)`|^Option: (\w+)", flag, text, flags=re.MULTILINE)


def _print(parts: Iterable[str | Table]) -> None:
    for part in parts:
        untitled = isinstance(part, Table) and not part.caption
        text = as_text(part) if isinstance(part, Table) else part
        print(text if untitled else f"\n{text}", flush=True)


def _plot(fit: LifeFit | DriftFit, path: Path) -> None:
    import pandas as pd

    from sramlife.field.plot_tables import plot_table
    from sramlife.report.figures import save, styled
    from sramlife.report.fit_plots import one_plot

    if not (rows := plot_table(fit)):
        raise UserError("--plot: there is no fit to plot.")
    with styled():
        save(one_plot(pd.DataFrame(rows), fit.summary()), path)


def _read(
    path: Path | None, sensor_log: Path | None, reading: ReadingOptions, options: FitOptions
) -> LifeData | DriftData:
    if path is None:
        if not (reading.population and reading.observed):
            raise UserError(
                "Name a FILE or, for a test with no failures, give --population and --observed."
            )
        return survivors_only(reading, reading.time_unit or "hours")
    data = read_table(path, reading)
    if not sensor_log:
        return data
    from sramlife.field.sensors import corrected, read_sensor_log
    from sramlife.wearout.constants import bundled_constants

    use = use_conditions(options)
    if not use.keys() >= {"volts", "kelvin"} or isinstance(data, DriftData):
        raise UserError(
            "--sensor-log needs lives, and --voltage and --temperature to convert their times to."
        )
    sensors, gate = read_sensor_log(sensor_log, reading), bundled_constants()["gate_tddb"]
    data = corrected(data, sensors, use["volts"], use["kelvin"], gate)
    return replace(data, stresses={s: use[s] + 0 * data.count for s in ("kelvin", "volts")})


def fit(
    path: Path | None,
    reading: dict[str, Any],
    distribution: Distribution,
    voltage: str | None,
    temperature: str | None,
    assumed_beta: float,
    sensor_log: Path | None,
    plot: Path | None,
    as_json: bool,
) -> int:
    """`reading` has every other option, by its name in ReadingOptions or FitOptions."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError("--plot: name a .png, .svg or .pdf file.")
    if plot and not plot.parent.is_dir():
        raise UserError(f"--plot: there is no folder {plot.parent}. Make it, or name another.")
    named = {"voltage": voltage, "temperature": temperature, "assumed_beta": assumed_beta}
    given = reading | named | {"distribution": distribution}
    try:
        reader, options = split_options({k: v for k, v in given.items() if v is not None}, "Option")
        data = _read(path, sensor_log, reader, options)
        if not as_json:
            print(*map(_as_flags, data.notes), sep="\n")
            _print(understood(data))
        result = analyse(data, options)
    except UserError as error:
        raise UserError(_as_flags(str(error))) from None
    summary = plain(result.summary())
    if as_json:
        print(json_text(summary), end="")
    else:
        _print(described(summary))
        if result.warnings:
            print("", *(f"Warning: {_as_flags(text)}" for text in result.warnings), sep="\n")
    if plot:
        _plot(result, plot)
    return 0

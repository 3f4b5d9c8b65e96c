"""`sramlife fit`: a life distribution from a file of failure times."""

import math
import re
from pathlib import Path
from typing import Any

from sramlife.config.ageing import ReadingOptions
from sramlife.config.loading import validate
from sramlife.config.quantities import Quantity
from sramlife.config.yaml_file import Document
from sramlife.errors import UserError
from sramlife.field.fit import LifeFit, fit_life
from sramlife.field.likelihood import Distribution
from sramlife.field.reader import read_life_data
from sramlife.report import formats as show
from sramlife.results import json_text
from sramlife.wearout.constants import ZERO_CELSIUS, bundled_constants

_UNITS = {"activation_energy": "eV", "voltage_exponent": "", "beta": "", "sigma": ""}


def _as_flags(error: UserError) -> UserError:
    """The reader's messages name its options as config keys."""

    def flag(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        known = name in ReadingOptions.model_fields
        return "--" + name.replace("_columns", "_column").replace("_", "-") if known else match[0]

    return UserError(re.sub(r"`(\w+)`|^Option: (\w+)", flag, str(error), flags=re.MULTILINE))


def _number(flag: str, text: str, quantity: Quantity) -> float:
    try:
        return quantity.parse(text)
    except ValueError as error:
        raise UserError(f"{flag}: {error}.") from None


def _print(fit: LifeFit) -> None:
    data, summary = fit.data, fit.summary()
    print(*data.notes, sep="\n")
    print(
        f"\n{fit.distribution.capitalize()} fit: {data.failures:,} failures among "
        f"{summary['units']:,} units."
    )
    at = {"kelvin": lambda k: f"{k - ZERO_CELSIUS:g} °C", "volts": lambda v: f"{v:g} V"}
    if fit.reference:
        print(
            "Lives are at "
            f"{' and '.join(at[name](value) for name, value in fit.reference.items())}."
        )
    if fit.maximum:
        print(
            f"Log-likelihood: {fit.maximum.value:.5f}\n\n{'':18}{'estimate':>11}  "
            f"{'95%, likelihood ratio':<26}{'95%, Fisher':<26}unit"
        )
    for name, p in fit.parameters.items():
        ranges = [
            f"{low:.4g} to {high:.4g}".replace("inf", "no limit")
            for low, high in ((p.low, p.high), (p.fisher_low, p.fisher_high))
        ]
        print(
            f"{name:<18}{p.value:>11.6g}  "
            f"{ranges[0]:<26}{ranges[1]:<26}{_UNITS.get(name, data.unit or '')}".rstrip()
        )
    for line in filter(None, (*fit.warnings, show.life_bound(summary))):
        print(line)


def _plot(fit: LifeFit, path: Path) -> None:
    from sramlife.field.plotting_positions import probability_plot_data
    from sramlife.report.figures import Plot, save, styled
    from sramlife.report.probability_plot import probability_plot

    if not fit.maximum:
        raise UserError("--plot: there is no fit to plot.")
    with styled():
        axes = probability_plot(*probability_plot_data(fit), fit.distribution, fit.data.unit)
        save(Plot("", "", axes), path)


def fit(
    path: Path,
    reading: dict[str, Any],
    distribution: Distribution,
    voltage: str | None,
    temperature: str | None,
    assumed_beta: float,
    sensor_log: Path | None,
    plot: Path | None,
    as_json: bool,
) -> int:
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError("--plot: name a .png, .svg or .pdf file.")
    if not 0.05 <= assumed_beta <= 20:
        raise UserError("--assumed-beta: give a Weibull shape from 0.05 to 20.")
    reference = {}
    if voltage:
        reference["volts"] = _number("--voltage", voltage, Quantity("V", 1e-3, math.inf))
    if temperature:
        reference["kelvin"] = ZERO_CELSIUS + _number(
            "--temperature", temperature, Quantity("°C", -200, 700)
        )
    try:
        options = validate(ReadingOptions, reading, Document("Option"), Path.cwd())
        data = read_life_data(path, options)
        if sensor_log:
            from sramlife.field.sensors import corrected, read_sensor_log

            if len(reference) < 2:
                raise UserError(
                    "--sensor-log needs --voltage and --temperature, to convert the times to."
                )
            sensors = read_sensor_log(sensor_log, options)
            data = corrected(
                data,
                sensors,
                reference["volts"],
                reference["kelvin"],
                bundled_constants()["gate_tddb"],
            )
    except UserError as error:
        raise _as_flags(error) from None
    if not sensor_log and (unknown := reference.keys() - data.stresses.keys()):
        word = "voltage" if "volts" in unknown else "temperature"
        raise UserError(
            f"--{word}: {path} has no {word} column, so lives cannot be moved to another."
        )
    result = fit_life(data, distribution, reference, assumed_beta)
    if as_json:
        print(json_text(result.summary()), end="")
    else:
        _print(result)
    if plot:
        _plot(result, plot)
    return 0

"""From a log of failed cells to gate-TDDB constants."""

from collections.abc import Mapping
from pathlib import Path

from sramlife.config.ageing import Constant, FieldSettings
from sramlife.errors import UserError
from sramlife.field.data import LifeData
from sramlife.field.fit import LifeFit
from sramlife.field.reader import read_life_data
from sramlife.field.sensors import SensorLog, read_sensor_log
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import BOLTZMANN_EV, HOURS_PER_YEAR, ZERO_CELSIUS


def read_log(settings: FieldSettings) -> tuple[LifeData, SensorLog | None]:
    """The failure log in years, and the sensor log if there is one."""
    try:
        data = read_life_data(Path(str(settings.log)), settings.reading)
        sensors = (
            read_sensor_log(Path(settings.sensor_log), settings.reading)
            if settings.sensor_log
            else None
        )
    except UserError as error:
        raise UserError(f"field.log: {error} (Options go under field.reading.)") from None
    if data.unit not in HOURS_IN:
        raise UserError(
            f"field.log: {settings.log} does not give its times in a unit of time. Set "
            "field.reading.time_unit."
        )
    if data.failed.all() and not settings.reading.population:
        raise UserError(
            f"field.log: {settings.log} lists only failures, as if every cell had failed. Set "
            "field.reading.population to the number of cells, and field.reading.observed."
        )
    return data.scaled(HOURS_IN[data.unit] / HOURS_PER_YEAR, "years"), sensors


def calibrated_constants(
    fit: LifeFit, device_eta: float, conditions: Mapping[str, float], gate: Mapping[str, float]
) -> dict[str, Constant]:
    """`device_eta` is for a gate of the reference area, at the fit's volts and kelvin."""
    values = {
        "reference_life": device_eta,
        "beta": fit.parameters["beta"].value,
        "reference_voltage": conditions["volts"],
        "reference_temperature": conditions["kelvin"] - ZERO_CELSIUS,
    }
    if exponent := fit.parameters.get("voltage_exponent"):
        values["a"] = -exponent.value - gate["b"] * conditions["kelvin"]
    if energy := fit.parameters.get("activation_energy"):
        # A plain Arrhenius law replaces every term in temperature, b's included.
        at_reference = values.get("a", gate["a"]) + gate["b"] * conditions["kelvin"]
        values |= {"a": at_reference, "b": 0.0, "c": energy.value / BOLTZMANN_EV, "d": 0.0}
    source = f"fitted to {fit.data.failures:,} logged failures"
    return {
        name: Constant(value=value, status="calibrated", source=source)
        for name, value in values.items()
    }

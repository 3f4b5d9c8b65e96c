"""From a stress test, or a log of failed cells, to a mechanism's constants and their covariance."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sramlife.arrays import Floats
from sramlife.config.ageing import Constant
from sramlife.config.life_data import FieldSettings, FitOptions, StressTest
from sramlife.errors import UserError
from sramlife.field.analysis import analyse, examined
from sramlife.field.comparisons import refit
from sramlife.field.data import DriftData, LifeData
from sramlife.field.drift import DriftFit
from sramlife.field.fit import LifeFit, fit_life
from sramlife.field.fitted_constants import either_gate_law, gate_curvature, life_constants
from sramlife.field.laws import STRESS_WORDS, laws_for
from sramlife.field.reader import read_life_data
from sramlife.field.sensors import SensorLog, read_sensor_log
from sramlife.field.stress_tests import FORMS, Form, read_test
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import BOLTZMANN_EV, HOURS_PER_YEAR, ZERO_CELSIUS, Constants
from sramlife.wearout.mechanisms import default_constants

__all__ = ["Calibration", "calibrate", "calibrated_constants", "read_log"]

_LOGGED = ("reference_life", "reference_shift", "beta", "sigma")
_Values = dict[str, float]


@dataclass(frozen=True)
class Calibration:
    """`constants` are those that the data determine, with the conditions that they refer to. It is
    empty, and `warnings` says why, if the data give none. `covariance` is of `names`: for a
    prefactor or a shape, of its logarithm."""

    group: str
    fit: LifeFit | DriftFit
    constants: dict[str, Constant]
    names: tuple[str, ...]
    covariance: Floats
    quantile: float  # standard errors to a 95% bound
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """As `wearout.ranges` takes it."""
        return {
            "constants": {name: c.model_dump() for name, c in self.constants.items()},
            "names": list(self.names),
            "logged": [name for name in self.names if name in _LOGGED],
            "covariance": self.covariance.tolist(),
            "quantile": self.quantile,
        }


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
    if (unit := data.unit or "") not in HOURS_IN:
        raise UserError(
            f"field.log: {settings.log} does not give its times in a unit of time. Set "
            "field.reading.time_unit."
        )
    if data.failed.all() and not settings.reading.population:
        raise UserError(
            f"field.log: {settings.log} lists only failures, as if every cell had failed. Set "
            "field.reading.population to the number of cells, and field.reading.observed."
        )
    for stress in data.stresses.keys() - {"volts", "kelvin"}:
        if np.ptp(data.stresses[stress]):
            raise UserError(
                f"field.log: the {STRESS_WORDS[stress]} varies in {settings.log}, but a log is of "
                "one kind of cell. Test structures go under calibration.gate_tddb."
            )
    if len(modes := data.mode_names()) > 1:
        raise UserError(
            f"field.log: {settings.log} has the failure modes {', '.join(modes[:8])}. List all but "
            "gate breakdown in field.reading.censored_values."
        )
    data = replace(
        data, stresses={s: v for s, v in data.stresses.items() if s in ("volts", "kelvin")}
    )
    return data.scaled(HOURS_IN[unit] / HOURS_PER_YEAR, "years"), sensors


def calibrated_constants(
    fit: LifeFit, device_eta: float, conditions: Mapping[str, float], gate: Mapping[str, float]
) -> dict[str, Constant]:
    """The gate constants that restate a fit exactly, with no covariance; see `calibrate` for that.

    `device_eta` is for a gate of the reference area, at the fit's volts and kelvin.
    """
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


def _anchors(form: Form, reference: Mapping[str, float]) -> _Values:
    """The reference moves to the test, so that a constant that is not fitted turns about there."""
    return {
        name: reference[stress] - ZERO_CELSIUS * (stress == "kelvin")
        for stress, name in form.references.items()
    }


def _use(
    form: Form, stated: Mapping[str, float], use: Mapping[str, float] | None, fitted: Iterable[str]
) -> _Values:
    """Where to show a fit: at use or, for a field or a current, the stated reference."""
    return {s: (use or {}).get(s, stated[form.references[s]]) for s in fitted}


def _plain(values: Mapping[str, float]) -> _Values:
    return {n: math.exp(min(v, 700)) if n in _LOGGED else float(v) for n, v in values.items()}


def _finished(
    form: Form,
    fit: LifeFit | DriftFit,
    old: Constants,
    values: _Values,
    names: tuple[str, ...],
    covariance: Floats,
    warnings: tuple[str, ...] = (),
) -> Calibration:
    if isinstance(fit, DriftFit):
        source, quantile = f"fitted to {len(fit.data.times):,} readings of drift", fit.quantile
    else:
        source = f"fitted to {fit.data.failures:,} failures"
        quantile = float(
            stdtrit(max(fit.data.failures - 1 - len(fit.acceleration.spans), 1), 0.975)
        )
    constants = {
        name: Constant(
            value=max(min(value, 1e300), -1e300),
            status="calibrated",
            source="the test's condition" if "reference" in name and name not in names else source,
        )
        for name, value in values.items()
    }
    try:
        old.with_values({form.group: constants})
    except UserError as error:
        problem = str(error).removeprefix("constants.").split(" Give")[0]
        return _uncalibrated(form, fit, f"The fitted {problem}")
    return Calibration(
        form.group, fit, constants, names, covariance, quantile, (*fit.warnings, *warnings)
    )


def _uncalibrated(form: Form, fit: LifeFit | DriftFit, *reasons: str) -> Calibration:
    warnings = (*fit.warnings, *reasons, "Nothing is calibrated.")
    return Calibration(form.group, fit, {}, (), np.zeros((0, 0)), math.nan, warnings)


def calibrate_lives(
    mechanism: str,
    data: LifeData,
    old: Constants,
    to_feature: Callable[[float], float],
    reference: Mapping[str, float] | None = None,
    use: Mapping[str, float] | None = None,
) -> Calibration:
    """`data` have the mechanism's stresses, in its units."""
    form = FORMS[mechanism]
    stated, laws = old[form.group], laws_for(data.stresses, data.stress_units, form.law)
    options = FitOptions(distribution=form.distribution, law=form.law)

    def fitted(known: Callable[..., Floats] | None) -> LifeFit:
        return fit_life(
            data, form.distribution, reference, stated.get("beta", 1), laws, known=known
        )

    def relaxing(stresses: Mapping[str, Any]) -> Floats:
        stress = stated["stress_free_temperature"] - stresses["kelvin"]
        return -stated["thermal_exponent"] * np.log(stress)

    fit = plain = fitted(relaxing if mechanism == "stress_migration" else None)
    spans = plain.acceleration.spans
    curved = mechanism == "gate_tddb" and "kelvin" in spans and (stated["b"] or stated["d"])
    if curved:
        fit = fitted(gate_curvature(stated, plain.reference))
    if not (fit.maximum and plain.maximum):
        return _uncalibrated(form, examined(plain, data, options))
    warnings: tuple[str, ...] = ()
    if curved and "volts" in spans:
        fit, found, names, covariance, warnings = either_gate_law(
            (fit, plain), stated, to_feature, use
        )
    else:
        found, covariance = life_constants(form, fit, stated, to_feature)
        names = tuple(found)
    values = _plain(found) | _anchors(form, fit.reference)
    at_use = fit.reference | _use(form, stated, use, fit.acceleration.spans)
    fit = examined(refit(fit, data, reference=at_use), data, options)
    if "defective" in fit.findings:
        return _uncalibrated(form, fit, "Defects say nothing of the wearout of sound parts.")
    return _finished(form, fit, old, values, names, covariance, warnings)


def _calibrate_drift(
    form: Form, data: DriftData, old: Constants, use: Mapping[str, float] | None
) -> Calibration:
    fit = analyse(data, FitOptions(law=form.law))
    assert isinstance(fit, DriftFit) and data.unit and data.shift_unit
    longest = float(data.times.max())
    mapping = np.eye(len(fit.point))
    mapping[0, 1] = math.log(longest)
    names = ("reference_shift", "time_exponent", *(form.constants[s] for s in fit.fitted))
    values = _plain(dict(zip(names, mapping @ fit.point, strict=True)))
    values["reference_shift"] *= data.shift_unit.factor
    values["reference_time"] = longest * HOURS_IN[data.unit] / HOURS_PER_YEAR
    values |= _anchors(form, fit.reference)
    at = _use(form, old[form.group], use, fit.fitted)
    celsius = at["kelvin"] - ZERO_CELSIUS if "kelvin" in at else None
    shown = analyse(data, FitOptions(law=form.law, voltage=at.get("volts"), temperature=celsius))
    return _finished(form, shown, old, values, names, mapping @ fit.covariance @ mapping.T)


def calibrate(
    mechanism: str,
    test: StressTest,
    constants: Constants | None = None,
    use: Mapping[str, float] | None = None,
) -> Calibration:
    """Fit a mechanism's own law to a test. What the test cannot determine is held as in
    `constants`. `use`, in volts and kelvin, is where the fit is shown and other laws compared."""
    old, form = constants or default_constants(), FORMS[mechanism]
    stated = old[form.group]
    data = read_test(mechanism, test, stated)
    if isinstance(data, DriftData):
        return _calibrate_drift(form, data, old, use)
    features = float(test.vias or 1)
    if form.size:
        features = (
            float(data.stresses["area"].min())
            * data.stress_units["area"].factor
            / stated[form.size]
        )
    found = calibrate_lives(mechanism, data, old, lambda beta: math.log(features) / beta, use=use)
    if found.constants and mechanism == "stress_migration" and test.width:
        width = Constant(value=test.width, status="calibrated", source="the test's condition")
        found = replace(found, constants=found.constants | {"reference_width": width})
    return found

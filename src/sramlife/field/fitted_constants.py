"""A life fit restated in a mechanism's own constants, with their covariance."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from sramlife.arrays import Floats
from sramlife.field.fit import LifeFit
from sramlife.field.populations import gradient
from sramlife.field.stress_tests import FORMS, Form
from sramlife.tabular.headers import HOURS_IN
from sramlife.wearout.constants import BOLTZMANN_EV, HOURS_PER_YEAR
from sramlife.wearout.mechanisms.gate_tddb import acceleration

__all__: list[str] = []

_Values = dict[str, float]


def gate_curvature(old: Mapping[str, float], at: Mapping[str, float]) -> Callable[..., Floats]:
    """What Wu's b and d add to ln(life), beyond a power law and Arrhenius's law about `at`."""

    def known(stresses: Mapping[str, Any]) -> Floats:
        warming, cooling = (
            stresses["kelvin"] - at["kelvin"],
            1 / stresses["kelvin"] - 1 / at["kelvin"],
        )
        by_volts = np.log(stresses["volts"] / at["volts"])
        own = math.log(at["volts"] / old.get("voltage_scale", 1))
        return (
            old["b"] * (warming * by_volts + own * (warming + at["kelvin"] ** 2 * cooling))
            + old["d"] * cooling**2
        )

    return known


def life_constants(
    form: Form, fit: LifeFit, old: Mapping[str, float], to_feature: Callable[[float], float]
) -> tuple[_Values, Floats]:
    """The fitted constants, with logarithms for the prefactor and the shape, and their covariance.

    `to_feature` gives, from the shape, ln(the reference feature's life over a tested unit's).
    """
    maximum, model, at = fit.maximum, fit.acceleration, fit.reference
    assert maximum and fit.data.unit
    years = math.log(HOURS_IN[fit.data.unit] / HOURS_PER_YEAR)

    def values(theta: Floats) -> _Values:
        life = maximum.likelihood.centre + theta[1] / theta[0] + years + to_feature(theta[0])
        shape = math.log(theta[0])
        found = {"reference_life": life} | (
            {"beta": shape} if form.distribution == "weibull" else {"sigma": -shape}
        )
        for gamma, (stress, span) in zip(theta[2:], model.spans.items(), strict=True):
            found[form.constants[stress]] = gamma / theta[0] / span
        if "a" in found:
            found["a"] = -found["a"] - old["b"] * at["kelvin"]
        if "c" in found:
            tilt = (
                old["b"] * math.log(at["volts"] / old.get("voltage_scale", 1)) * at["kelvin"] ** 2
            )
            found["c"] = found["c"] / BOLTZMANN_EV - 2 * old["d"] / at["kelvin"] + tilt
        return found

    found = values(maximum.theta)
    slopes = np.array([gradient(lambda t, n=n: values(t)[n], maximum.theta) for n in found])  # type: ignore[misc]
    return found, slopes @ maximum.covariance @ slopes.T


def either_gate_law(
    fits: tuple[LifeFit, LifeFit],
    old: Mapping[str, float],
    to_feature: Callable[[float], float],
    use: Mapping[str, float] | None,
) -> tuple[LifeFit, _Values, tuple[str, ...], Floats, tuple[str, ...]]:
    """Wu's law with its stated b and d, or with neither: whichever is likelier.

    A test rarely settles that, so the covariance spans both, each by its likelihood.
    """
    form, ways = FORMS["gate_tddb"], []
    for fit, terms in zip(
        fits, ({"b": old["b"], "d": old["d"]}, {"b": 0.0, "d": 0.0}), strict=True
    ):
        assert fit.maximum
        found, covariance = life_constants(form, fit, {**old, **terms}, to_feature)
        ways.append((fit.maximum.value, fit, found | terms, np.pad(covariance, (0, 2))))
    plain = ways[1][0] > ways[0][0] + 1e-6
    (value, fit, found, covariance), (other_value, _, other, _) = ways[:: -1 if plain else 1]
    doubt, apart = (
        float(expit(other_value - value)),
        np.subtract([*other.values()], [*found.values()]),
    )
    warnings = []
    if use and doubt > 0.025:
        at = {
            "reference_voltage": fit.reference["volts"],
            "reference_temperature": fit.reference["kelvin"],
        }
        own, others = (
            math.exp(way["reference_life"])
            / acceleration(use["volts"], use["kelvin"], {**old, **way, **at})
            for way in (found, other)
        )
        if not 0.5 < own / others < 2:
            warnings.append(
                "The data hardly tell whether the voltage exponent changes with temperature (Wu's "
                f"b and d). It is taken {'not ' * plain}to; otherwise life at use is "
                f"{others / own:.2g} times as long. The range spans both."
            )
    kept = {name: value for name, value in found.items() if plain or name not in "bd"}
    return fit, kept, tuple(found), covariance + doubt * np.outer(apart, apart), tuple(warnings)

"""How life depends on each stress, and the words for stresses and their constants."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sramlife.arrays import Floats
from sramlife.tabular.units import Unit
from sramlife.wearout.constants import BOLTZMANN_EV, ZERO_CELSIUS

__all__: list[str] = []

LawName = Literal["power", "exponential", "root-e", "inverse-e"]
LAW_LABELS: dict[LawName, str] = {
    "power": "Power",
    "exponential": "Exponential",
    "root-e": "Root-E",
    "inverse-e": "1/E",
}
STRESS_WORDS = {
    "kelvin": "temperature",
    "volts": "voltage",
    "field": "field",
    "current": "current",
    "area": "area",
    "stress": "stress",
}
ASSUMABLE = ("activation_energy", "voltage_exponent", "gamma", "current_exponent")
_ELECTRICAL = ("volts", "field", "stress")


@dataclass(frozen=True)
class Law:
    """Life goes as exp(constant * covariate(stress))."""

    constant: str
    covariate: Callable[[Floats], Floats]
    unit: str = ""

    def change(self, values: Floats | float, reference: float) -> Floats:
        return self.covariate(np.asarray(values, float)) - self.covariate(np.asarray(reference))


def unit_name(stress: str, units: Mapping[str, Unit]) -> str:
    return {"kelvin": "°C", "volts": "V"}.get(stress, units[stress].name if stress in units else "")


def electrical_stress(stresses: Mapping[str, Floats]) -> str | None:
    """The stress that the choice of law applies to."""
    present = [stress for stress in _ELECTRICAL if stress in stresses]
    varied = (stress for stress in present if np.ptp(stresses[stress]))
    return next(varied, present[0] if present else None)


def laws_for(
    stresses: Mapping[str, Floats], units: Mapping[str, Unit], law: LawName = "power"
) -> dict[str, Law]:
    laws = {
        stress: Law(f"{STRESS_WORDS[stress]}_exponent", lambda values: -np.log(values))
        for stress in stresses
    }
    if "kelvin" in laws:
        laws["kelvin"] = Law("activation_energy", lambda kelvin: 1 / (BOLTZMANN_EV * kelvin), "eV")
    if law != "power" and (stress := electrical_stress(stresses)):
        unit = unit_name(stress, units) or "unit"
        laws[stress] = {
            "exponential": Law("gamma", np.negative, f"per {unit}"),
            "root-e": Law("gamma", lambda values: -np.sqrt(values), f"per √({unit})"),
            "inverse-e": Law("gamma", np.reciprocal, unit),
        }[law]
    return laws


def not_moved(stress: str, laws: Mapping[str, Law]) -> str:
    """The warning where no constant can carry the results to the stress that was asked for."""
    option = laws[stress].constant.replace("field_", "voltage_") if stress in laws else None
    return f"The results are at the data's own {STRESS_WORDS[stress]}, not the one asked for." + (
        f" To move them, assume a constant with the `{option}` option." * (option in ASSUMABLE)
    )


def shown_value(stress: str, value: float, units: Mapping[str, Unit]) -> str:
    shown = round(value - ZERO_CELSIUS, 2) if stress == "kelvin" else value
    unit = unit_name(stress, units)
    return f"{shown:.5g} {unit}" if unit else f"{STRESS_WORDS[stress]} {shown:.5g}"


def conditions_text(stresses: Mapping[str, float], units: Mapping[str, Unit]) -> str:
    return ", ".join(shown_value(stress, value, units) for stress, value in stresses.items())

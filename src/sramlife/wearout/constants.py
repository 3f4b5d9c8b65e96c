"""Wearout constants, each with its unit and its standing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from sramlife.config.ageing import Constant
from sramlife.config.quantities import parse_quantity
from sramlife.config.yaml_file import read_yaml
from sramlife.errors import UserError, suggest
from sramlife.locations import MODELS

BOLTZMANN_EV = 8.617333262e-5
ELECTRON = 1.602176634e-19
ZERO_CELSIUS = 273.15
HOURS_PER_YEAR = 8766.0
SECONDS_PER_YEAR = 3600 * HOURS_PER_YEAR
CONSTANTS_FILE = MODELS / "wearout.yaml"

_ANY_SIGN = ("a", "b", "c", "d", "residual_stress", "heat_of_transport", "expansion_mismatch")
_MAY_BE_ZERO = (
    "activation_energy",
    "reference_shift",
    "recovery",
    "blech_product",
    "diffusivity_sigma",
    "eta",
)


@dataclass(frozen=True)
class Stated:
    value: float
    unit: str
    status: str
    source: str
    range: tuple[float, float] | None = None  # plausible, nine times in ten
    test: str = ""  # the experiment that would pin it down


@dataclass(frozen=True)
class Constants:
    groups: dict[str, dict[str, Stated]]

    def __getitem__(self, group: str) -> dict[str, float]:
        """A group's values, with temperatures in kelvin."""
        return {
            name: stated.value + ZERO_CELSIUS * (stated.unit == "°C")
            for name, stated in self.groups[group].items()
        }

    def with_values(self, changes: Mapping[str, Mapping[str, Constant]]) -> Self:
        groups = {group: dict(values) for group, values in self.groups.items()}
        for group, values in changes.items():
            if group not in groups:
                raise UserError(f"constants.{group}: unknown group. {suggest(group, groups)}")
            for name, given in values.items():
                key = f"constants.{group}.{name}"
                if name not in groups[group]:
                    raise UserError(f"{key}: unknown constant. {suggest(name, groups[group])}")
                groups[group][name] = replace(groups[group][name], **given.model_dump())
                for value in (given.value, *(given.range or ())):
                    _check(key, name, replace(groups[group][name], value=value))
        return type(self)(groups)

    def varied(self, values: Mapping[tuple[str, str], float]) -> Self:
        """With other values, by (group, name), unchecked and in the stated units."""
        groups = {group: dict(stated) for group, stated in self.groups.items()}
        for (group, name), value in values.items():
            groups[group][name] = replace(groups[group][name], value=value)
        return type(self)(groups)


def _check(key: str, name: str, stated: Stated) -> None:
    value = stated.value
    if stated.unit == "°C":
        # A fit can come from an oven; a typed reference above 273 is more likely kelvin.
        typed_reference = "reference" in name and stated.status != "calibrated"
        fine, wanted = -200 < value < (273 if typed_reference else 550), "in °C, not kelvin"
    elif name in ("recovery", "time_exponent", "reference_shift"):
        fine, wanted = 0 < value <= 1 or (value == 0 and name in _MAY_BE_ZERO), "up to 1"
    elif name == "activation_energy":
        fine, wanted = 0 <= value <= 5, "from 0 to 5 eV"
    elif name == "eta":
        fine, wanted = 0 <= value <= 10, "from 0 to 10"
    else:
        fine = name in _ANY_SIGN or value > 0 or (value == 0 and name in _MAY_BE_ZERO)
        wanted = "above zero"
    if not fine:
        raise UserError(f"{key}: {value:g} {stated.unit} is not plausible. Give a value {wanted}.")


def _stated(entry: Mapping[str, Any]) -> Stated:
    low, high = map(parse_quantity, entry.get("range", (0, 0)))
    standing = (entry["unit"], entry["status"], entry["source"])
    plausible = (low, high) if low < high else None
    return Stated(parse_quantity(entry["value"]), *standing, plausible, entry.get("test", ""))


@cache
def _bundled_entries() -> Any:
    return read_yaml(CONSTANTS_FILE).data


def bundled_constants() -> Constants:
    return Constants(
        {
            group: {name: _stated(entry) for name, entry in entries.items()}
            for group, entries in _bundled_entries().items()
        }
    )

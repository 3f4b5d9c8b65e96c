"""Numbers as engineers type them: 1e-9, 45n, 45nm, 30 mV, 1e4."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

SUFFIX_EXPONENTS = {
    "t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15,
    "a": -18,
}  # fmt: skip
_NUMBER = re.compile(r"([+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII)
_SPELLINGS = {
    "°C": ("°c", "degc", "c", "℃", "ºc"),
    "ohm": ("ohms", "ohm", "ω"),
    "years": ("years", "year", "yr", "y"),
    "hours": ("hours", "hour", "hr", "h"),
}
_PREFIXES = dict(zip(range(-18, 13, 3), (*"afpnµm", "", *"kMGT"), strict=True))


def engineering(value: float, unit: str = "", digits: int = 3) -> str:
    """`value` with an SI prefix, such as 32.5 µA."""
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or not math.isfinite(rounded):
        return f"{rounded:g} {unit}".strip()
    exponent = min(max(3 * math.floor(math.log10(abs(rounded)) / 3), -18), 12)
    return f"{rounded / 10**exponent:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}".strip()


def _exponent(suffix: str, unit: str, typed: str) -> int:
    """The power of ten that `suffix`, a scale and/or the unit, stands for."""
    if suffix == "%" and not unit:
        return -2
    lowered = suffix.lower().replace("µ", "u").replace("μ", "u")
    if unit == "°C" and lowered in ("k", "°k", "kelvin"):
        raise ValueError(f"'{typed}' is in kelvin, but temperatures are in °C. Subtract 273.15")
    spellings = _SPELLINGS.get(unit, (unit.lower(),))
    # As in SPICE, a lone f or m is femto or milli, not farad or metre. A lone A is an ampere.
    scales = [lowered[: len(lowered) - len(s)].strip() for s in spellings if lowered.endswith(s)]
    scales.insert(len(scales) if unit == "A" else 0, lowered)
    for scale in scales:
        if scale not in SUFFIX_EXPONENTS or (unit == "°C" and scale):
            continue
        if scale == "m" and suffix.startswith("M"):
            if unit in ("Hz", "Pa") and scale != lowered:
                return 6
            raise ValueError(
                f"the M in '{typed}' is milli to SPICE and mega to people. Write m or meg"
            )
        return SUFFIX_EXPONENTS[scale]
    wanted = f"a number in {unit}" if unit else "a plain number"
    raise ValueError(f"'{typed}' has the unit '{suffix}', but this key takes {wanted}")


def parse_quantity(value: object, unit: str = "") -> float:
    """A finite number in `unit`, from a number or from text with a SPICE suffix and the unit."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("this key takes one number" + (f", in {unit}" if unit else ""))
    typed = str(value).strip().replace("\u2212", "-")
    match = _NUMBER.fullmatch(typed)
    if match and re.match(r",\d", match[2]):
        raise ValueError(f"'{typed}' has a comma. Use a decimal point and no thousands separator")
    if not match or re.match(r"[\d:.]", match[2]):
        raise ValueError(f"'{typed[:40]}' is not a number. Write one such as 0.03, 3e-2 or 30m")
    try:
        # Decimal makes 18n and 18e-9 the same float, so respelling a value reruns nothing.
        number = float(Decimal(match[1]).scaleb(_exponent(match[2], unit, typed)))
    except DecimalException:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"'{typed[:40]}' is too large. Check the exponent")
    return number


@dataclass(frozen=True)
class Quantity:
    """Annotates a settings field with its unit and allowed range."""

    unit: str
    low: float
    high: float
    whole: bool = False

    def show(self, value: float) -> str:
        if self.whole:
            return f"{int(value):,}"
        if self.unit in ("V", "A", "F", "m", "s", "Hz", "ohm", "Pa"):
            return engineering(value, self.unit, digits=6)
        return f"{value:g} {self.unit}".strip()

    def parse(self, value: object) -> float:
        number = parse_quantity(value, self.unit)
        if self.whole:
            if not number.is_integer():
                raise ValueError(f"{value} is not a whole number. Round it")
            number = int(number)
        if not self.low <= number <= self.high:
            hint = "Give a value in that range"
            if self.unit == "°C" and 200 < number < 500:
                hint = f"If that is kelvin, write {number - 273.15:g}"
            elif self.unit in ("V", "A", "F", "m", "s") and number > self.high:
                hint = "A bare number is in SI units: add a suffix such as m, u, n, p or f"
            raise ValueError(
                f"{self.show(number)} is outside {self.show(self.low)} to "
                f"{self.show(self.high)}. {hint}"
            )
        return number

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(source))


def count(low: int, high: int) -> Quantity:
    return Quantity("", low, high, whole=True)

"""Units of measure, and a header taken apart into its words, its unit and the values it states."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from sramlife.tabular.headers import TIME_UNITS

__all__: list[str] = []


@dataclass(frozen=True)
class Unit:
    """A value times `factor` is in SI units or, for a time, in the unit `name`."""

    kind: str
    name: str
    factor: float = 1.0


def _spelt(kind: str, name: str, factor: float = 1.0, others: str = "") -> dict[str, Unit]:
    plain = name.lower().replace("µ", "u").replace("²", "2")
    return dict.fromkeys((plain, *others.split()), Unit(kind, name, factor))


_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9}
_UNITS = {s: Unit("time", name) for name, spellings in TIME_UNITS.items() for s in spellings}
_UNITS |= dict.fromkeys(("ms", "msec", "milliseconds"), Unit("time", "seconds", 1e-3))
_UNITS |= dict.fromkeys(("us", "usec", "microseconds"), Unit("time", "seconds", 1e-6))
_UNITS |= dict.fromkeys(("ks", "ksec"), Unit("time", "seconds", 1e3))
_UNITS |= dict.fromkeys(("kh", "khr", "khrs", "khours", "kilohours"), Unit("time", "hours", 1e3))
_UNITS |= {"wks": _UNITS["weeks"], "mo": _UNITS["months"]}
for _kind, _name, _factor, _others in (
    ("time", "cycles", 1, "cycle cyc"),
    ("time", "kilocycles", 1, "kcycles kcyc"),
    ("time", "miles", 1, ""),
    ("time", "km", 1, ""),
    ("kelvin", "C", 1, "celsius centigrade oc"),
    ("kelvin", "K", 1, "kelvin kelvins"),
    ("kelvin", "F", 1, "fahrenheit"),
    ("volts", "V", 1, "volt volts vdc"),
    ("volts", "mV", 1e-3, "millivolts"),
    ("volts", "kV", 1e3, ""),
    ("field", "MV/cm", 1e8, "mvcm"),
    ("field", "MV/m", 1e6, ""),
    ("field", "kV/cm", 1e5, ""),
    ("field", "kV/mm", 1e6, ""),
    *(("field", f"V/{name}", 1 / size, "") for name, size in _METRES.items()),
    ("density", "MA/cm²", 1e10, "macm2"),
    ("density", "kA/cm²", 1e7, ""),
    ("density", "mA/µm²", 1e9, ""),
    *(("density", f"A/{name}²", size**-2, "") for name, size in _METRES.items()),
    ("current", "A", 1, "amps"),
    ("current", "mA", 1e-3, ""),
    ("current", "µA", 1e-6, ""),
    ("current", "nA", 1e-9, ""),
    *(("area", f"{name}²", size**2, "") for name, size in _METRES.items()),
    *(("length", name, size, "") for name, size in _METRES.items()),
    ("percent", "%", 1, "pct percent %rh rh"),
    ("count", "pcs", 1, "ea units # qty pieces parts count"),
    ("other", "ohm", 1, "ohms ω kω kohm"),
    ("other", "Hz", 1, "khz mhz ghz"),
    ("other", "eV", 1, ""),
):
    _UNITS |= _spelt(_kind, _name, _factor, _others)

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_STATED = re.compile(
    r"(?<![^\W_])(?<!\.)(-?\d+(?:[.,]\d+)?) ?((?:°|deg ?)?[^\W\d_]+(?:/[^\W\d_]\w*)?)"
)


def normalised(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return plain.replace("μ", "u").replace("\u2212", "-")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    plain = normalised(text).strip("()[] ")
    if re.fullmatch(r"mA ?/ ?cm\^?2", plain):  # lower case alone could be either prefix
        return Unit("density", "mA/cm²", 10.0)
    plain = re.sub(r"^in |^deg(rees?)?(?=.)|[\s^°*.]", "", plain.lower())
    return _UNITS.get(re.sub(r"^sq(\w+)$", r"\g<1>2", plain))


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]  # in lower case, with a unit that is not in brackets among them
    unit: Unit | None
    sure: bool  # whether the unit is surely one: the F of "Temp (F)" is, and that of "P/F" is not
    aside: str  # what stands in brackets and is no unit
    stated: tuple[tuple[float, Unit], ...]  # such as the 125 °C of "Hours at 125C"


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    text = re.sub("[Δ∆]", " delta ", text)
    return re.findall(r"[^\W_]+|[#%]", text.lower())


@lru_cache(maxsize=4096)
def parse_header(header: str) -> Header:
    text, stated = normalised(header), []

    def take(match: re.Match[str]) -> str:
        if (found := parse_unit(match[2])) is None:
            return match[0]
        stated.append((float(re.sub(r",(?=\d{3}$)", "", match[1]).replace(",", ".")), found))
        return " "

    text = _STATED.sub(take, text)
    inside = [part.strip() for part in _BRACKETS.findall(text) if part.strip(" @-")]
    unit = next(filter(None, map(parse_unit, inside)), None)
    aside = " ".join(part for part in inside if not parse_unit(part))
    words, sure = _words(_BRACKETS.sub(" ", text).replace("^", "")), unit is not None
    if unit is None and words and words[-2:-1] != ["or"]:
        endings = ["/".join(words[-2:]), words[-1]]
        ending = next((ending for ending in endings if parse_unit(ending)), None)
        spelt_out = (w for w in words if len(w) > 2 and w in _UNITS and _UNITS[w].kind == "time")
        spelt = next((word for word in spelt_out if word != "min"), None)
        ending = (spelt if ending == "min" else None) or ending or spelt  # "Hours min" is a bound
        if ending:
            unit, sure = parse_unit(ending), len(ending) > 1 or "°" in text or "deg" in words
    return Header(tuple(words), unit, sure, aside, tuple(stated))

"""Numbers as a reader wants them. None stands for a value that is not finite."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from sramlife.cell.metrics import known_metrics
from sramlife.config.quantities import engineering

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SHORT_TIMES = (("years", 1), ("days", 365.25), ("hours", 8766), ("seconds", 8766 * 3600))


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "none"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded + 0.0:,.10g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def probability(value: float | None) -> str:
    return number(value, 2)


def percent(share: float | None, digits: int = 2) -> str:
    """With as many digits as it takes not to round to 100%."""
    if share is None:
        return "none"
    if 0.9999995 < share < 1:
        return "over 99.9999%"
    if 0.9 < share < 1:
        return (
            f"{100 * share:.{max(1, math.ceil(-math.log10(100 * (1 - share))) + 1)}f}".rstrip(
                "0"
            ).rstrip(".")
            + "%"
        )
    return "under 0.001%" if 0 < share < 1e-5 else f"{number(100 * share, digits)}%"


def array_yield(loss: float | None) -> str:
    return "none" if loss is None else percent(1 - max(loss, 1e-9 * (loss > 0)))


def quantity(value: float | None, unit: str, digits: int = 3) -> str:
    if unit == "years":
        return years(value)
    if value is None:
        return "none"
    return engineering(value, unit, digits) if unit else number(value, digits)


def metric(name: str, value: float | None) -> str:
    return quantity(value, known_metrics()[name].unit)


def against(
    value: float | None, limit: float, write: Callable[[float | None, int], str], digits: int
) -> tuple[str, str]:
    """A value and its limit, with more digits where a near miss would look like a tie."""
    enough = next((n for n in range(digits, 7) if write(value, n) != write(limit, n)), digits)
    return write(value, enough), write(limit, enough)


def metric_against(name: str, value: float | None, limit: float) -> str:
    unit = known_metrics()[name].unit
    return " against ".join(against(value, limit, lambda v, n: quantity(v, unit, n), 3))


def in_sentence(label: str) -> str:
    return label if label[:2].isupper() else label[0].lower() + label[1:]


def lower_label(name: str) -> str:
    return in_sentence(known_metrics()[name].label)


def years(value: float | None, beyond: str = "over 10⁹ years") -> str:
    if value is None:
        return beyond
    for unit, per_year in _SHORT_TIMES:
        if (amount := float(f"{value * per_year:.2g}")) >= 1:
            return f"{number(amount, 2)} {unit[:-1] if amount == 1 else unit}"
    return "under a second"


def interval(low: float | None, high: float | None, digits: int = 2) -> str:
    return f"{number(low, digits)} to {'no limit' if high is None else number(high, digits)}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def life_bound(fit: Mapping[str, Any]) -> str:
    if not (bound := fit["bound"]):
        return ""
    return (
        f"If beta is {bound['assumed_beta']:g} (assumed), eta is at least "
        f"{number(bound['eta_at_least'])} {fit['time_unit'] or 'time units'} with 95% confidence."
    )

"""Settings of the optimiser."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from sramlife.config.base import Length, OneOrMore, Section, Supply, block
from sramlife.config.circuit import AssistLevel, AssistSettings, Fins
from sramlife.config.quantities import Quantity, count
from sramlife.errors import suggest

__all__ = ["AreaSettings", "OptimiseSettings", "Requirements"]

Objective = Literal["vmin", "area", "leakage", "sense_time"]
Level = int | float | str
MOST_LEVELS, MOST_DESIGNS = 64, 200_000
_STEPS = 5
_KINDS: dict[str, Any] = {
    **{f"cell.fins.{role}": Annotated[int, count(1, 16)] for role in Fins.model_fields},
    **{f"cell.width.{role}": Length for role in Fins.model_fields},
    "technology.length": Length,
    "technology.vdd": Supply,
    **{f"assist.{name}": AssistLevel for name in AssistSettings.model_fields},
}


def _level(key: str, value: object) -> Level:
    try:
        level: Level = TypeAdapter(_KINDS[key]).validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValueError(f"{key}: {reason}") from None
    return 0.0 if level in ("0%", "-0%") else level


def magnitude(level: Level) -> float:
    return float(level.removesuffix("%")) if isinstance(level, str) else level


def _levels(key: str, given: Any) -> tuple[Level, ...]:
    """From a list of values, or from {from: 0, to: -20%, steps: 5}."""
    is_range = isinstance(given, dict)
    if is_range and not {"from", "to"} <= given.keys() <= {"from", "to", "steps"}:
        raise ValueError(f"{key}: give a list, or a range as {{from: 0, to: -20%, steps: 5}}")
    listed = [given["from"], given["to"]] if is_range else given
    if not isinstance(listed, list | tuple) or not 0 < len(listed) <= MOST_LEVELS:
        raise ValueError(f"{key}: give a list of 1 to {MOST_LEVELS} values to try, as [1, 2, 3]")
    levels = [_level(key, value) for value in listed]
    if len({isinstance(level, str) for level in levels if level}) > 1:
        raise ValueError(f"{key}: some values are volts and others shares. Use one of the two")
    if is_range:
        low, high = map(magnitude, levels)
        is_whole, suffix = ".fins." in key, "%" * any(isinstance(v, str) for v in levels)
        usual = abs(high - low) + 1 if is_whole else _STEPS
        try:
            steps = int(count(1 + (low != high), MOST_LEVELS).parse(given.get("steps", usual)))
        except ValueError:
            raise ValueError(f"{key}: `steps` counts both ends. Give 2 to {MOST_LEVELS}") from None
        spread = (low + (high - low) * n / max(steps - 1, 1) for n in range(steps))
        levels = [_level(key, round(v) if is_whole else f"{v:.4g}{suffix}") for v in spread]
    return tuple(sorted(set(levels), key=magnitude))


def _dotted(given: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        key = f"{prefix}{name}"
        is_block = isinstance(value, dict) and not {"from", "to", "steps"} & value.keys()
        if key in _KINDS:
            yield key, value
        elif is_block:
            yield from _dotted(value, f"{key}.")
        elif key in ("cell.fins", "cell.width"):
            yield from ((f"{key}.{role}", value) for role in Fins.model_fields)
        else:
            raise ValueError(f"'{key}' cannot be varied. {suggest(key, _KINDS)}".rstrip("."))


def _choices(given: object) -> dict[str, tuple[Level, ...]]:
    if not isinstance(given := given or {}, dict):
        raise ValueError("give each key and its values, as {cell.fins.pd: [1, 2, 3]}")
    choices: dict[str, tuple[Level, ...]] = {}
    for key, values in _dotted(given):
        if key in choices:
            raise ValueError(f"{key} is given twice. Keep one")
        choices[key] = _levels(key, values)
    if (size := math.prod(map(len, choices.values()))) > MOST_DESIGNS:
        raise ValueError(f"{size:,} designs pass the limit of {MOST_DESIGNS:,}. Give fewer values")
    return {key: choices[key] for key in _KINDS if key in choices}


class Requirements(Section):
    vmin: Supply | None = None
    """Greatest Vmin, new or aged, at the worst corner. Default: `vmin.limit`, or else each
    design's own supply."""
    area: Annotated[float, Quantity("", 0.05, 100)] | None = None
    """Greatest cell area, as a multiple of that of the config's own cell."""
    leakage: Annotated[float, Quantity("A", 1e-16, 0.1)] | None = None
    """Greatest leakage of a cell with no mismatch, at the worst corner and temperature."""
    sense_time: Annotated[float, Quantity("s", 1e-12, 1e-3)] | None = None
    """Greatest sense time that the yield target may need, at the worst corner and temperature."""
    life: Annotated[float, Quantity("years", 1e-3, 1e9)] | None = None
    """Least life under gate-oxide breakdown, which a boosted gate shortens."""
    yield_: Annotated[float, Quantity("", 0.01, 0.999999)] | None = Field(None, alias="yield")
    """Least yield within `limits`, at the design's supply, as the yield stage gives it."""


class AreaSettings(Section):
    spacing: Annotated[float, Quantity("", 0, 100)] | None = None
    """What a cell's width has besides its devices: fin pitches, or for a planar card the config's
    gate lengths. Default: 4 fin pitches, or 10 gate lengths. Assumed."""
    gate_pitch: Annotated[float, Quantity("", 1, 20)] = 4
    """Gate pitch in the config's gate lengths. A longer gate adds to it. Assumed."""
    per_assist: Annotated[float, Quantity("", 0, 1)] = 0
    """Area that each assist in use adds, as a share of the cell's."""


class OptimiseSettings(Section):
    vary: Annotated[dict[str, tuple[Level, ...]], BeforeValidator(_choices)] = block()
    """What may change, and the values to try, as {cell.fins: [1, 2, 3], assist.write_bitline:
    {from: 0, to: -200m, steps: 5}}. The keys are cell.fins and cell.width (or one device of them,
    as cell.fins.pd), technology.length, technology.vdd and each assist."""
    minimise: Annotated[tuple[Objective, ...], OneOrMore, Field(min_length=1)] = ("vmin", "area")
    """Any of vmin, area, leakage and sense_time. The design that is recommended is the best in the
    first of them."""
    require: Requirements = block()
    """What a design must meet."""
    area: AreaSettings = block()
    """The area model: a thin cell, two gate pitches high."""
    evaluations: Annotated[int, count(2, 1000)] | None = None
    """Designs to try. If there are no more than that, all are tried. Default: all of up to 50, or
    else a tenth of them, but 30 to 200."""
    batch: Annotated[int, count(1, 500)] = 8
    """Designs proposed at a time. A larger batch uses more of a cluster, and learns less often."""
    chunk_size: Annotated[int, count(1, 500)] = 4
    """Designs in one job. It changes no result."""

    @model_validator(mode="after")
    def _something_to_vary(self) -> Self:
        if len(set(self.minimise)) < len(self.minimise):
            raise ValueError("`minimise` names one thing twice. Keep one")
        required = any(value is not None for _, value in self.require)
        if not self.vary and (required or self.evaluations or self.minimise != ("vmin", "area")):
            raise ValueError("nothing may change. Add `vary`, as {cell.fins: [1, 2, 3]}")
        return self

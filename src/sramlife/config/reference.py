"""The commented default config and the key reference, both generated from the settings."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from sramlife.config.base import Section
from sramlife.config.quantities import Quantity
from sramlife.config.settings import Settings

SCENARIO_HELP = {
    "scenarios": "Named variants of this config, each a block of the keys that differ, such as "
    "{hot: {temperature: 125}}.",
    "sweep": "Lists of values to cross, by dotted key, such as {technology.vdd: [0.7, 0.8], "
    "temperature: [27, 125]}.",
}
# Left unset, these follow the card and the cell. Each may be derived from those before it.
FOLLOWING = (
    *(f"limits.{name}" for name in ("hold_snm", "read_snm", "write_margin", "v_retention")),
    "limits.bit_differential",
    *(f"variation.{name}" for name in ("sigma_fin", "avt", "sigma_length")),
    *(f"bitline.{name}" for name in ("pitch", "width", "thickness", "resistance", "capacitance")),
    "read.bitline_capacitance",
    "read.sense_time",
    "clock.frequency",
)


@dataclass(frozen=True)
class Key:
    path: tuple[str, ...]
    description: str
    default: Any
    allowed: str
    is_block: bool
    unit: str


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)


def section_in(info: FieldInfo) -> type[Section] | None:
    """The Section that a field holds: directly, optionally, or in a list or mapping."""
    found = (p for p in _parts(info.annotation) if isinstance(p, type) and issubclass(p, Section))
    return next(found, None)


def _allowed(info: FieldInfo) -> str:
    for part in (*info.metadata, *_parts(info.annotation)):
        if isinstance(part, Quantity) and part.high < 1e100:
            return f"{part.show(part.low)} to {part.show(part.high)}"
        if get_origin(part) is Literal:
            return ", ".join(get_args(part))
    return ""


def _unit(info: FieldInfo) -> str:
    parts = (*info.metadata, *_parts(info.annotation))
    return next((part.unit for part in parts if isinstance(part, Quantity)), "")


def all_keys(section: type[Section] = Settings, path: tuple[str, ...] = ()) -> Iterator[Key]:
    for attribute, info in section.model_fields.items():
        here = (*path, info.alias or attribute)
        is_block = info.annotation is section_in(info)
        default = {} if info.default_factory else info.default
        description = " ".join((info.description or "").split())
        yield Key(here, description, default, _allowed(info), is_block, _unit(info))
        if is_block and (inner := section_in(info)):
            yield from all_keys(inner, here)


def with_unit(dotted: str) -> str:
    """A key as an axis label, such as "technology.vdd (V)"."""
    unit = next((key.unit for key in all_keys() if ".".join(key.path) == dotted), "")
    return f"{dotted} ({unit})" if unit else dotted


def _yaml_value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml_value, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}".replace("e-0", "e-")
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )


def default_yaml() -> str:
    lines = [
        "# Every key with its default. A run that names no config reads this file.",
        "# Your own config (`sramlife init`) needs only the keys that differ.",
        "# Numbers are SI, and may have SPICE suffixes and units. Temperatures are in °C.",
        "# A key that is commented out follows the card and the cell until you set it.",
    ]
    for key in all_keys():
        indent = "  " * (len(key.path) - 1)
        lines += [""] * (not indent)
        comment = f"{indent}# "
        lines += textwrap.wrap(
            key.description, 100, initial_indent=comment, subsequent_indent=comment
        )
        value = "" if key.is_block else f" {_yaml_value(key.default)}"
        off = "# " * (".".join(key.path[:2]) in (*FOLLOWING, "boundary.variables"))
        lines.append(f"{indent}{off}{key.path[-1]}:{value}")
    for name, description in SCENARIO_HELP.items():
        comment_lines = textwrap.wrap(description, 100, initial_indent="# ", subsequent_indent="# ")
        lines += ["", *comment_lines, f"{name}: {{}}"]
    return "\n".join(lines) + "\n"


def key_table() -> str:
    rows = ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for key in all_keys():
        name = ".".join(key.path)
        if key.is_block:
            rows.append(f"| **`{name}`** | | | {key.description} |")
        else:
            default = f"`{_yaml_value(key.default)}`" + " †" * (".".join(key.path[:2]) in FOLLOWING)
            rows.append(f"| `{name}` | {default} | {key.allowed} | {key.description} |")
    phase = section_in(Settings.model_fields["mission"])
    assert phase
    rows += [
        f"| `mission[].{key.path[0]}` | | {key.allowed} | {key.description} |"
        for key in all_keys(phase)
    ]
    rows += [f"| `{name}` | `{{}}` | | {text} |" for name, text in SCENARIO_HELP.items()]
    return "\n".join(rows) + "\n"


STARTER = """\
# Run with: sramlife run THIS_FILE
# Keep only what differs from the defaults; `sramlife init --all` writes every key.
# Numbers are SI, and may have SPICE suffixes and units. Temperatures are in °C.

technology: finfet14            # or finfet14-cmg, planar32, or your own card:
# technology:                   # for an open PDK, `sramlife init --pdk` writes this
#   files: [cards/models]       # relative to this file
#   section: ptm14lstp          # optional .lib section
#   nmos: nfet
#   pmos: pfet
#   vdd: 0.8
#   length: 18n

cell:
  fins: {pu: 1, pg: 1, pd: 1}   # for a planar card: width: {pu: 48n, pg: 48n, pd: 72n}
  # netlist: bitcell.sp         # your own bitcell, in place of fins

temperature: 27

# These follow the technology, and the report lists them as assumed, until you set them.
# read: {sense_time: 200p}
# variation:
#   sigma_vth: 30m              # for every device, in place of 19 mV (N) and 24 mV (P) a fin
#   sigma_length: 3%            # shared by a die
# limits:                       # a cell past a limit fails; null removes one
#   hold_snm: 200m
#   read_snm: 70m
#   write_margin: 80m
#   v_retention: 400m
#   bit_differential: 80m

array: {rows: 1024, columns: 32}
yield: {target: 99%}
wearout: {target_life: 10}      # years

seed: 1

# sweep:                        # compare variants of this config
#   cell.fins.pd: [1, 2]
"""

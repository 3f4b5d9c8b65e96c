"""`sramlife init`: a starter config, for a bundled card or for an open PDK."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from sramlife.commands._kits import KITS, Found, find_kit
from sramlife.config.reference import STARTER, default_yaml
from sramlife.errors import UserError

__all__: list[str] = []

_FOR_A_KIT = """\
# A config for {name}. Run it with: sramlife run THIS_FILE
# Numbers are SI, and may have SPICE suffixes and units. Temperatures are in °C.

{technology}
# {about_cell}
{cell}
{corners}temperature: 27
array: {{rows: 256, columns: 32}}
yield: {{target: 99%}}
wearout:
  target_life: 10               # years
  rated_supply: {vdd:<16}# the wearout constants are referred to it, at any technology.vdd

# `limits`, `bitline`, `read.sense_time` and `clock.frequency` are derived from the card and the
# cell, and the report lists them as assumed. Set those that you know, as in:
# limits: {{read_snm: 100m}}
"""


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value


def _block(key: str, value: dict[str, Any]) -> str:
    data = {key: _plain(value)}
    return yaml.safe_dump(
        data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=math.inf
    )


def _kit_config(name: str, found: Found) -> str:
    corners = {corner: {"section": section} for corner, section in found.corners.items()}
    return _FOR_A_KIT.format(
        name=name,
        vdd=found.technology["vdd"],
        technology=_block("technology", found.technology),
        about_cell="The bitcell, as a SPICE or CDL subcircuit."
        if "netlist" in found.cell
        else "A plain 6T of the kit's devices. For your own, write cell: {netlist: FILE}.",
        cell=_block("cell", found.cell),
        corners=f"{_block('vmin', {'corners': corners})}\n" if corners else "",
    )


def _library(sections: dict[str, list[Path]]) -> str:
    lines = ["* The kit's corners, which it keeps in separate files, as sections."]
    for name, files in sections.items():
        if bad := next((file for file in files if set(str(file)) & set('"\n\r')), None):
            raise UserError(f"{bad} cannot be named in a card. Rename its folder.")
        lines += [f".lib {name}", *(f'.include "{file}"' for file in files), f".endl {name}"]
    return "\n".join(lines) + "\n"


def init(
    path: Path, every_key: bool, pdk: str | None, root: Path | None, bitcell: Path | None
) -> None:
    path = path / "sramlife.yaml" if path.is_dir() else path
    texts, steps = {path: default_yaml() if every_key else STARTER}, [f"sramlife run {path}"]
    if pdk and every_key:
        raise UserError("--all writes the bundled card's keys. Give it or --pdk, not both.")
    if (root or bitcell) and not pdk:
        raise UserError("--pdk-root and --cell go with --pdk. Name the kit.")
    if bitcell and not bitcell.is_file():
        raise UserError(f"--cell: {bitcell} is not a file. Name the bitcell's netlist.")
    if pdk:
        found = find_kit(pdk := pdk.lower(), root, bitcell and bitcell.absolute())
        if found.sections:
            library = path.with_name(f"{path.stem}-corners.lib")
            texts[library] = _library(found.sections)
            found = replace(found, technology=found.technology | {"files": [library.name]})
        texts[path] = _kit_config(pdk, found)
        steps = [f"sramlife {command}" for command in [KITS[pdk].set_up] if command] + steps
    for target in filter(os.path.lexists, texts):
        raise UserError(f"{target} exists, and is left as it is. Give another path.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, text in texts.items():
        target.write_text(text, encoding="utf-8")
    print(f"Wrote {' and '.join(map(str, texts))}. Run it with: {' && '.join(steps)}")

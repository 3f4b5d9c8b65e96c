"""The open PDKs: how to find each on disk, and what a config for it says."""

import os
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from sramlife.errors import UserError, suggest

MOST_FOLDERS, DEEPEST = 20_000, 8
_NO_NETLISTS = {"gds", "lef", "mag", "maglef", "klayout", "xschem", "verilog", "xyce", "broken"}


@dataclass(frozen=True)
class Found:
    technology: dict[str, Any]
    cell: dict[str, Any]
    corners: dict[str, str]  # name: section
    # For a kit that keeps each corner in files of its own: the files of each section.
    sections: dict[str, list[Path]] = field(default_factory=dict)


class Tree:
    """The files under a folder, the shallowest first."""

    def __init__(self, root: Path) -> None:
        self._files: list[tuple[str, str]] = []
        queue, seen = deque([(root, 0)]), set[Path]()
        while queue and len(seen) < MOST_FOLDERS:
            folder, depth = queue.popleft()
            if (real := folder.resolve()) in seen or not os.access(folder, os.R_OK | os.X_OK):
                continue
            seen.add(real)
            for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
                if not entry.is_dir():
                    self._files.append((entry.name, entry.path))
                elif depth < DEEPEST and entry.name[0] != "." and entry.name not in _NO_NETLISTS:
                    queue.append((Path(entry.path), depth + 1))

    def matching(self, pattern: str) -> Iterator[Path]:
        paths = [Path(path) for name, path in self._files if fnmatch(name, pattern)]
        # An installed kit has a copy of its models for each simulator.
        return iter(sorted(paths, key=lambda path: "ngspice" not in path.parts))

    def first(self, pattern: str, holding: str = "") -> Path | None:
        found = (path for path in self.matching(pattern) if not holding or _search(holding, path))
        return next(found, None)


def _search(pattern: str, path: Path) -> re.Match[str] | None:
    return re.search(pattern, path.read_text(errors="replace"), re.IGNORECASE | re.MULTILINE)


def _corners(card: Path, names: str, *spellings: str) -> dict[str, str]:
    """In the first spelling that the card has; older kits have no sections with mismatch."""
    for spelling in spellings:
        sections = {name: spelling.format(name) for name in names.split()}
        if all(_search(rf"^\s*\.lib\s+{section}\s*$", card) for section in sections.values()):
            return sections
    raise UserError(f"{card} lacks the corners {names}. Is it the kit's own file?")


def _found(
    files: list[Path],
    corners: dict[str, str],
    vdd: float,
    bitcell: Path | None,
    devices: tuple[str, str, str],
    widths: tuple[str, str, str],
) -> Found:
    """With the kit's bitcell, or else the built-in 6T of those devices."""
    technology = {"files": files, "section": next(iter(corners.values())), "vdd": vdd}
    if bitcell:
        return Found(technology, {"netlist": bitcell}, corners)
    technology |= dict(zip(("nmos", "pmos", "length"), devices, strict=True))
    return Found(technology, {"width": dict(zip(("pu", "pg", "pd"), widths, strict=True))}, corners)


def _sky130(tree: Tree, bitcell: Path | None) -> Found | None:
    if not (card := tree.first("sky130.lib.spice")):
        return None
    bitcell = bitcell or tree.first("sky130_fd_bd_sram__sram_sp_cell_opt1.spice", r"\bw=0\.14\s")
    corners = _corners(card, "tt ss ff sf fs", "{}_mm", "{}")
    devices = ("sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8", "150n")
    return _found([card], corners, 1.8, bitcell, devices, ("420n", "420n", "840n"))


def _gf180mcu(tree: Tree, bitcell: Path | None) -> Found | None:
    if not (card := tree.first("sm141064.ngspice")):
        return None
    installed = _search(r"^\.subckt\s+nfet_03v3\b", card)  # Google's copy has other names
    if installed:
        bitcell = bitcell or tree.first("cell1rw.sp", "nfet_06v0")
    devices = ("nfet_03v3", "pfet_03v3", "280n") if installed else ("nmos_3p3", "pmos_3p3", "280n")
    vdd = 5 if bitcell and _search("06v0|6p0", bitcell) else 3.3
    files = [card.with_name("design.ngspice"), card]
    corners = _corners(card, "typical ss ff sf fs", "{}")
    found = _found(files, corners, vdd, bitcell, devices, ("220n", "280n", "560n"))
    found.technology["parameters"] = {"sw_stat_mismatch": 1, "sw_stat_global": 0}
    return found


def _ihp(tree: Tree, bitcell: Path | None) -> Found | None:
    if not (card := tree.first("cornerMOSlv.lib")):
        return None
    in_macro = r"^\.subckt\s+(\S+_1P_BITKIT_CELL)\s"
    bitcell = bitcell or tree.first("*.cdl", in_macro)
    corners = _corners(card, "tt ss ff sf fs", "mos_{}_mismatch", "mos_{}")
    devices = ("sg13_lv_nmos", "sg13_lv_pmos", "130n")
    found = _found([card], corners, 1.2, bitcell, devices, ("150n", "200n", "300n"))
    if bitcell and (name := _search(in_macro, bitcell)):
        found.cell["subcircuit"] = name[1]
    return found


def _in_sections(found: Found, sections: dict[str, list[Path]]) -> Found:
    there = {name: files for name, files in sections.items() if all(map(Path.is_file, files))}
    if len(there) == 1:
        del found.technology["section"]
        return Found(found.technology, found.cell, {})
    return Found(found.technology, found.cell, {name: name for name in there}, there)


def _freepdk45(tree: Tree, bitcell: Path | None) -> Found | None:
    nominal = (path for path in tree.matching("NMOS_VTG.inc") if path.parent.name == "models_nom")
    if not (card := next(nominal, None)):
        return None
    sections = {
        name: [card.parents[1] / f"models_{name}" / f"{kind}MOS_VTG.inc" for kind in "NP"]
        for name in ("nom", "ss", "ff")
    }
    bitcell = bitcell or tree.first("cell_1rw.sp", "nmos_vtg")
    devices, widths = ("nmos_vtg", "pmos_vtg", "50n"), ("90n", "135n", "205n")
    found = _found(sections["nom"], {"nom": "nom"}, 1, bitcell, devices, widths)
    return _in_sections(found, sections)


def _asap7(tree: Tree, bitcell: Path | None) -> Found | None:
    if not (card := tree.first("7nm_TT*.pm")):
        return None
    sections = {
        name: [card.with_name(card.name.replace("TT", name.upper()))] for name in ("tt", "ss", "ff")
    }
    technology: dict[str, Any] = {"files": [card], "section": "tt", "vdd": 0.7}
    cell: dict[str, Any] = {"netlist": bitcell}
    if not bitcell:
        technology |= {"nmos": "nmos_sram", "pmos": "pmos_sram", "length": "21n"}
        cell = {"fins": {"pu": 1, "pg": 2, "pd": 2}}
    return _in_sections(Found(technology, cell, {}), sections)


@dataclass(frozen=True)
class Kit:
    find: Callable[[Tree, Path | None], Found | None]
    entry: str  # the file by which it is known
    source: str
    set_up: str | None = None  # the command that its transistor model needs


_CIEL = "Install it with ciel (github.com/fossi-foundation/ciel) or open_pdks"
KITS = {
    "sky130": Kit(_sky130, "sky130.lib.spice", _CIEL),
    "gf180mcu": Kit(_gf180mcu, "sm141064.ngspice", _CIEL),
    "ihp-sg13g2": Kit(
        _ihp, "cornerMOSlv.lib", "Clone github.com/IHP-GmbH/IHP-Open-PDK", "setup-psp"
    ),
    "freepdk45": Kit(
        _freepdk45, "models_nom/NMOS_VTG.inc", "Clone github.com/VLSIDA/OpenRAM, which has a copy"
    ),
    "asap7": Kit(
        _asap7, "7nm_TT.pm", "Clone github.com/The-OpenROAD-Project/asap7_pdk_r1p7", "setup-cmg"
    ),
}


def find_kit(name: str, root: Path | None, bitcell: Path | None) -> Found:
    if name not in KITS:
        raise UserError(f"--pdk: there is no kit '{name}'. {suggest(name, KITS)}")
    kit, variable = KITS[name], os.environ.get("PDK_ROOT")
    mend = f"{kit.source}, then set PDK_ROOT or give its folder with --pdk-root."
    root = root or (Path(variable) if variable else None)
    if root is None:
        raise UserError(f"--pdk {name}: PDK_ROOT is not set, so the kit cannot be found. {mend}")
    root = root.expanduser().absolute()
    if not (found := kit.find(Tree(root), bitcell)):
        raise UserError(f"--pdk {name}: there is no {kit.entry} under {root}. {mend}")
    return found

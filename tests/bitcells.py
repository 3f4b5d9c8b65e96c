"""Bitcells written for these tests, on the bundled planar card, and plain decks to check them."""

import re
import shutil
import subprocess

import numpy as np
from support import ROOT, need

from sramlife.cell.design import Cell
from sramlife.config.settings import Settings
from sramlife.locations import cache_folder
from sramlife.spice.loading import load_technology

CARD = ROOT / "models" / "technologies" / "planar32.lib"
PLANAR = {"files": [str(CARD)], "vdd": 0.9}


def fets(*lines):
    """From "name drain gate source n|p width" to instance lines, with bodies on the rails."""
    written = []
    for line in lines:
        name, drain, gate, source, kind, width = line.split()
        body = "vss" if kind == "n" else "vdd"
        written.append(f"{name} {drain} {gate} {source} {body} {kind}fet w={width}n l=32n\n")
    return "".join(written)


LATCH = fets(
    "m1 a b vss n 72", "m2 a b vdd p 48", "m3 b a vss n 72", "m4 b a vdd p 48"
)  # fmt: skip
SIX = LATCH + fets("m5 bt w a n 48", "m6 bc w b n 48")
CELLS = {
    "6t": ("bt bc w vdd vss", SIX),
    "skewed": ("bt bc w vdd vss", LATCH + fets("m5 bt w a n 40", "m6 bc w b n 70")),
    "dual": ("bt bc b2t b2c w w2 vdd vss", SIX + fets("m7 b2t w2 a n 40", "m8 b w2 b2c n 40")),
    "8t": ("bt bc r w rw vdd vss", SIX + fets("m7 r rw x n 40", "m8 x b vss n 40")),
    "10t": (
        "bt bc rt rc w rw vdd vss",
        SIX + fets("m7 rt rw x n 40", "m8 x b vss n 40", "m9 rc rw y n 40", "m10 y a vss n 40"),
    ),
    "9t": (
        "bt bc w rw vdd vss",
        SIX + fets("m7 bt b x n 40", "m8 bc a x n 40", "m9 x rw vss n 40"),
    ),
    "transmission": (
        "bt bc r w rw rwn vdd vss",
        SIX + fets("m7 x b vss n 40", "m8 x b vdd p 40", "m9 r rw x n 40", "m10 r rwn x p 40"),
    ),
    "schmitt": (
        "bt bc w vdd vss",
        fets("m2 a b vdd p 48", "m4 b a vdd p 48", "m5 bt w a n 48", "m6 bc w b n 48")
        + fets("m1 a b x n 90", "m7 x b vss n 90", "m8 vdd a x n 48")
        + fets("m3 b a y n 90", "m9 y a vss n 90", "m10 vdd b y n 48"),
    ),
}


def subcircuit(ports, body):
    return f".subckt bitcell {ports}\n{body}.ends\n"


def cell_of(path, technology=PLANAR, cell=None, **keys):
    given = {"technology": technology, "cell": {"netlist": str(path), **(cell or {})}, **keys}
    settings = Settings.model_validate(given)
    return Cell.from_settings(load_technology(settings.technology, settings.cell), settings)


def written(folder, ports, body, **keys):
    (folder / "cell.sp").write_text(subcircuit(ports, body))
    return cell_of(folder / "cell.sp", **keys)


def plain_deck(folder, circuit, command, *vectors, program="ngspice", setup=""):
    """The columns that the ngspice program gives for a deck that sramlife has no part in."""
    need(shutil.which(program), "the ngspice program is not installed")
    control = f"{setup}\nset num_threads=1\n{command}\nwrdata out.txt {' '.join(vectors)}\nquit"
    options = ".options gmin=1e-18 abstol=1e-15 reltol=1e-5 vntol=1e-7 chgtol=1e-18"
    (folder / "plain.cir").write_text(
        f"plain\n{circuit}\n{options}\n.control\n{control}\n.endc\n.end\n"
    )
    (folder / "out.txt").unlink(missing_ok=True)
    subprocess.run([program, "-b", "plain.cir"], cwd=folder, capture_output=True, timeout=60)
    return np.loadtxt(folder / "out.txt", ndmin=2)[:, 1::2].T


def held(**levels):
    return "".join(f"v_{net} {net} 0 {level}\n" for net, level in levels.items())


def opened(body, nodes=("a", "b")):
    """The devices with both storage nodes' gates on `in`, which sweeps both halves at once."""
    return re.sub(rf"(?im)^([mx]\S* \S+) ({'|'.join(nodes)}) ", r"\1 in ", body)


def largest_square(sweep, left, right):
    """The smaller lobe's, by trying every corner on the curves."""

    def lobe(one, other):
        side = np.linspace(0, sweep[-1] / 2, 4001)[:, None]
        # The square's lower left corner is on the other half's curve, at (other, sweep).
        fits = np.interp(other + side, sweep, one, right=-1) >= sweep + side
        return side[fits.any(axis=1)].max(initial=0)

    return min(lobe(left, right), lobe(right, left))


def with_osdi(technology):
    """Arguments of plain_deck for a card that needs a compiled model."""
    fetched = cache_folder() / "ngspice" / "ngspice"
    program = str(fetched) if fetched.exists() else "ngspice"
    return {"program": program, "setup": f"pre_osdi {technology.compiled.path}"}

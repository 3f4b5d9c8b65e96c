"""Retention failures of five sky130 dies, beside the prediction with nothing fitted.

    python scripts/validate_silicon.py [DATA_FOLDER] [--corners tt_mm ss_mm ...]

The folder holds cards/sky130, cells/sky130 and silicon/sky130-retention.
"""

import argparse
import os
import re
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from benchmark import print_table
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.engine import open_engine
from sramlife.config.loading import load_config
from sramlife.config.vmin import Measurement
from sramlife.planning.preflight import resolve_cell
from sramlife.vmin.curve import Range
from sramlife.vmin.measured import read_fail_counts
from sramlife.vmin.overlay import predicted_share
from sramlife.vmin.sites import Site

BITS, TEMPERATURE = 2048, 24
SUPPLIES, SHARES = (0.4, 0.36, 0.33, 0.3), (0.01, 0.1)
JUNCTIONS = " ad=0.04 as=0.04 pd=0.8 ps=0.8"  # a guess, in µm² and µm
CELL = "cells/sky130/sky130_fd_bd_sram__openram_dp_cell.base.spice"
Shares = tuple[Floats, Floats]  # rising supplies, and the share of stored bits lost at each


def predicted(data: Path, section: str, junctions: bool, bitline: float | None) -> Shares:
    with tempfile.TemporaryDirectory() as folder:
        netlist, text = Path(folder) / "cell.sp", (data / CELL).read_text()
        netlist.write_text(re.sub(r"(?m)^X.*\S", rf"\g<0>{JUNCTIONS * junctions}", text))
        card = [str(data / "cards/sky130/models/sky130.lib.spice")]
        config = {
            "technology": {"files": card, "section": section, "vdd": 1.8},
            "cell": {"netlist": str(netlist)},
            "hold": {"bitline": bitline},
            "temperature": TEMPERATURE,
        }
        settings, technology, _, _ = resolve_cell(load_config(None, config))
    cell = Cell.from_settings(technology, settings)
    variation = Variation.build(cell, settings.variation)
    with technology.simulator() as simulator:
        site = Site(open_engine(cell, variation, settings, simulator), variation, 0)
        curve = predicted_share(site, "hold", 1, Range.around(cell.vdd), settings.seed)
    supplies = np.arange(curve.supplies[0], 0.7, 1e-3)
    return supplies, ndtr(-curve.at(supplies)) @ curve.weights


def measured(data: Path) -> dict[str, Shares]:
    dies = {}
    for number, path in enumerate(sorted(data.glob("silicon/sky130-retention/*.csv")), start=1):
        counts = read_fail_counts(Measurement(file=str(path), bits=BITS), TEMPERATURE)
        order = np.argsort(counts.vdd)
        dies[f"Die {number}"] = (counts.vdd[order], (counts.fails / counts.bits)[order])
    pooled = np.mean([shares for _, shares in dies.values()], axis=0)
    return dies | {"Five dies pooled": (dies["Die 1"][0], pooled)}


def supply_at(share: float, curve: Shares) -> float:
    """The highest supply at which that share is lost."""
    sigmas = ndtri(np.maximum.accumulate(curve[1][::-1]).clip(1e-9, 1 - 1e-9))
    return float(np.interp(ndtri(share), sigmas, curve[0][::-1]))


def row(name: str, curve: Shares) -> list[str]:
    shares = np.interp(SUPPLIES, *curve, left=np.nan)
    return [
        name,
        *("over 35%" if np.isnan(share) else f"{100 * share:.3g}%" for share in shares.round(4)),
        *(f"{1e3 * supply_at(share, curve):.0f}" for share in SHARES),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", default=os.environ.get("SRAMLIFE_TEST_DATA", "../shared")
    )
    parser.add_argument("--corners", nargs="+", default=["tt_mm"])
    options = parser.parse_args()
    data, rows, ranges = Path(options.data).resolve(), [], []
    for section in options.corners:
        curves = []
        for junctions, bitline in product((False, True), (0, None)):
            curves.append(predicted(data, section, junctions, bitline))
            lines = "at the supply" if bitline is None else "low"
            name = f"Bit lines {lines}, {'guessed' if junctions else 'no'} junctions"
            rows += [row(name, curves[-1])] * (section == options.corners[0])
        points = [[1e3 * supply_at(share, curve) for curve in curves] for share in SHARES]
        ranges.append([section, *(f"{min(own):.0f} to {max(own):.0f}" for own in points)])
    levels = [f"{share:.0%} lost, mV" for share in SHARES]
    rows += [row(name, curve) for name, curve in measured(data).items()]
    print_table([options.corners[0], *(f"{1e3 * v:.0f} mV" for v in SUPPLIES), *levels], rows)
    print_table(["Corner", *levels], ranges)


if __name__ == "__main__":
    main()

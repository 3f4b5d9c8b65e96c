"""Reading sky130's library and its 6T, first and again, beside ngspice loading the same library.

Usage: python scripts/bench_cards.py LIBRARY NETLIST [--section tt_mm] [--without-ngspice]
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmark import print_table

# In a process of its own, so that nothing is left in memory from the reading before.
READ = """
import os, sys, time
from sramlife.config.circuit import CellSettings
from sramlife.config.technology import TechnologySettings
from sramlife.spice.loading import load_technology
library, netlist, section = sys.argv[1:]
before, started = sum(os.times()[:4]), time.perf_counter()
settings = TechnologySettings(files=[library], section=section, vdd=1.8)
technology = load_technology(settings, CellSettings(netlist=netlist))
assert "agree" in technology.comparison, technology.comparison
print(sum(os.times()[:4]) - before, time.perf_counter() - started)
"""
DECK = """one transistor
{section}
x1 d d 0 0 sky130_fd_pr__special_nfet_pass w=0.14 l=0.15
vd d 0 1.8
.op
.end
"""


def ours(library: Path, netlist: Path, section: str, folder: Path) -> tuple[float, float]:
    command = [sys.executable, "-c", READ, str(library), str(netlist), section]
    environment = os.environ | {"SRAMLIFE_CACHE": str(folder / "cache")}
    processor, wall = subprocess.check_output(command, env=environment).split()
    return float(processor), float(wall)


def plain_ngspice(library: Path, section: str, folder: Path) -> tuple[float, float]:
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset num_threads=1\n")
    # The section alone, or ngspice would also read the files of every other.
    lines = re.findall(rf"(?ims)^\.lib {re.escape(section)}$(.*?)^\.endl", library.read_text())[0]
    lines = lines.replace('.include "', f'.include "{library.parent}/')
    (folder / "deck.cir").write_text(DECK.format(section=lines))
    before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, check=True)
    after = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return after - before, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("netlist", type=Path)
    parser.add_argument("--section", default="tt_mm")
    parser.add_argument("--without-ngspice", action="store_true")
    given = parser.parse_args()
    library, netlist = given.library.resolve(), given.netlist.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        times = {
            "sramlife, first time, with its checks": ours(library, netlist, given.section, folder),
            "sramlife, again": ours(library, netlist, given.section, folder),
        }
        if not given.without_ngspice:
            times["ngspice, for one transistor"] = plain_ngspice(library, given.section, folder)
    first = next(iter(times.values()))[0]
    print_table(
        ("Reading", "Processor (s)", "Wall (s)", "Times the first"),
        [
            (k, f"{cpu:.2f}", f"{wall:.2f}", f"{cpu / first:.2g}")
            for k, (cpu, wall) in times.items()
        ],
    )


if __name__ == "__main__":
    main()

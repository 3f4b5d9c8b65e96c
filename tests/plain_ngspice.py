"""The ngspice program on plain decks, and the open PDKs, as references for the card reader."""

import re
import shutil
import subprocess

from support import need, shared

from sramlife.config.circuit import CellSettings
from sramlife.config.technology import TechnologySettings
from sramlife.locations import cache_folder
from sramlife.spice.loading import load_technology

SKY130 = (["sky130/models/sky130.lib.spice"], 1.8)
GF180 = (["gf180mcu/design.ngspice", "gf180mcu/sm141064.ngspice"], 5)
IHP = (["ihp-sg13g2/cornerMOSlv.lib"], 1.2)
KITS = {
    "sky130": (*SKY130, "sky130/sky130_fd_bd_sram__sram_sp_cell_opt1.spice", None),
    "sky130-dp": (*SKY130, "sky130/sky130_fd_bd_sram__openram_dp_cell.base.spice", None),
    "gf180mcu": (*GF180, "gf180mcu/cell1rw.sp", None),
    "ihp": (*IHP, "ihp-sg13g2/bitkit_cells.cdl", "RM_IHPSG13_64x64_c2_1P_BITKIT_CELL"),
    "ihp-dp": (*IHP, "ihp-sg13g2/bitkit_cells.cdl", "RM_IHPSG13_64x64_c2_2P_BITKIT_CELL"),
}


def kit_settings(kit, section, netlist=None, **parameters):
    files, vdd, own, subcircuit = KITS[kit]
    files = [str(shared(f"cards/{file}")) for file in files]
    technology = TechnologySettings(files=files, section=section, vdd=vdd, parameters=parameters)
    path = str(shared(f"cells/{netlist or own}"))
    return technology, CellSettings(netlist=path, subcircuit=subcircuit)


def load(technology, cell):
    return load_technology(
        TechnologySettings.model_validate(technology), CellSettings.model_validate(cell)
    )


def printed(folder, deck, commands, osdi=None):
    """The values that `commands` print."""
    launcher = cache_folder() / "ngspice" / "ngspice"
    program = str(launcher) if osdi and launcher.exists() else shutil.which("ngspice")
    need(program, "the ngspice program is not installed")
    if osdi:
        shutil.copy(osdi, folder / "model.osdi")
        commands = f"pre_osdi ./model.osdi\n{commands}"
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset num_threads=1\nset numdgt=10\n")
    (folder / "plain.cir").write_text(f"plain\n{deck}\n.control\n{commands}\n.endc\n.end\n")
    done = subprocess.run(
        [program, "-b", "plain.cir"], cwd=folder, capture_output=True, text=True, timeout=100
    )
    values = [float(value) for value in re.findall(r"(?m)^\S+\s+=\s+(\S+)$", done.stdout)]
    assert values, done.stdout + done.stderr
    return values

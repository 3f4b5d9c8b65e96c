"""`sramlife doctor`: what is installed, what is missing, and the command that mends it."""

import re
import shutil
import sys
from collections.abc import Callable
from importlib import metadata

from sramlife.errors import UserError


def _packages() -> str:
    needed = [
        re.split("[<>=]", r)[0] for r in metadata.requires("sramlife") or () if "extra" not in r
    ]
    try:
        return ", ".join(f"{name} {metadata.version(name)}" for name in needed)
    except metadata.PackageNotFoundError as error:
        raise UserError(
            f"{error.name} is not installed. Run:\n  {sys.executable} -m pip install {error.name}"
        ) from None


def _library() -> str:
    from sramlife.spice.installation import choose_ngspice

    ngspice = choose_ngspice()
    return f"version {ngspice.version}, {ngspice.library}"


def _simulation() -> str:
    from sramlife.config.technology import TechnologySettings
    from sramlife.spice.loading import load_technology
    from sramlife.spice.netlist import Role
    from sramlife.spice.sheet import device_sheet

    technology = load_technology(TechnologySettings())
    with technology.simulator() as simulator:
        device_sheet(technology, {"pd": Role("nmos", 1), "pu": Role("pmos", 1)}, simulator)
    return f"{technology.name} simulates"


def _program() -> str:
    from sramlife.spice.library import install_command

    if not (path := shutil.which("ngspice")):
        raise UserError(f"Only needed to run the decks by hand. Run:\n  {install_command()}")
    return path


def _compiled_model(family: str) -> str:
    from sramlife.spice.installation import choose_ngspice
    from sramlife.spice.osdi import find_model

    ngspice = choose_ngspice(needs_osdi=True)
    model = find_model(None, ngspice.library, family)
    return f"{model.name}, {model.path}, with ngspice {ngspice.version}"


def _slurm() -> str:
    try:
        plugin = metadata.version("snakemake-executor-plugin-slurm")
    except metadata.PackageNotFoundError:
        raise UserError(
            f"Only needed on a cluster. Run:\n  {sys.executable} -m pip install "
            "'snakemake-executor-plugin-slurm>=2.7'"
        ) from None
    return f"{plugin}; sbatch is {shutil.which('sbatch') or 'not on the PATH'}"


_CHECKS: tuple[tuple[str, Callable[[], str], bool], ...] = (
    ("Python packages", _packages, True),
    ("ngspice library", _library, True),
    ("Default technology", _simulation, True),
    ("ngspice program", _program, False),
    ("BSIM-CMG", lambda: _compiled_model("BSIM-CMG"), False),
    ("PSP", lambda: _compiled_model("PSP"), False),
    ("Slurm plugin", _slurm, False),
)


def doctor() -> int:
    for name, check, required in _CHECKS:
        try:
            print(f"ok        {name}: {check()}")
        except UserError as error:
            mend = str(error).replace("\n", "\n" + " " * 10)
            print(f"{'MISSING' if required else 'optional':<10}{name}: {mend}")
            if required:
                return 1
    return 0

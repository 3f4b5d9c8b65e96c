"""Which ngspice to use, and what it can do."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sramlife.errors import UserError
from sramlife.locations import GET_NGSPICE
from sramlife.spice.library import OLDEST_VERSION, find_libraries, install_command
from sramlife.spice.process import NgspiceProcess, SimulationError
from sramlife.spice.remembered import remembered


@dataclass(frozen=True)
class Ngspice:
    library: str
    version: int
    has_osdi: bool


@cache
def describe_library(library: Path) -> Ngspice:
    return remembered(str(library), "version", Ngspice, lambda: _ask(library))


def _ask(library: Path) -> Ngspice:
    try:
        process = NgspiceProcess(str(library))
    except SimulationError as error:
        raise UserError(
            f"{library} could not be started: {error}\nInstall ngspice with:\n  {install_command()}"
        ) from None
    with process:
        try:
            process.command("osdi")
            has_osdi = True
        except SimulationError as error:
            has_osdi = "no such command" not in str(error)
        version = re.search(r"ngspice-(\d+)", process.banner)
    return Ngspice(str(library), int(version[1]) if version else 0, has_osdi)


def choose_ngspice(needs_osdi: bool = False) -> Ngspice:
    """The first library that is new enough and, for BSIM-CMG or PSP, can load compiled models."""
    for library in find_libraries():
        ngspice = describe_library(library)
        if ngspice.version >= OLDEST_VERSION and (ngspice.has_osdi or not needs_osdi):
            return ngspice
    if ngspice.version < OLDEST_VERSION:
        problem = f"is older than version {OLDEST_VERSION}"
    else:
        problem = "was built without OSDI, so it cannot load BSIM-CMG (level 72) or PSP cards"
    raise UserError(
        f"ngspice {ngspice.version} at {ngspice.library} {problem}.\n"
        f"On Debian 12 this unpacks a capable one without changing the system:\n"
        f"  bash '{GET_NGSPICE}'\n"
        "Elsewhere, set NGSPICE_LIBRARY_PATH to a current libngspice built with --enable-osdi."
    )

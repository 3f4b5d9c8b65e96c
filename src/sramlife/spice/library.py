"""Finding the ngspice shared library."""

import os
import sys
from pathlib import Path

from sramlife.errors import UserError
from sramlife.locations import cache_folder

OLDEST_VERSION = 39
_NAMES = ("libngspice.so.0", "libngspice.so", "libngspice.0.dylib", "libngspice.dylib")


def install_command() -> str:
    if os.environ.get("CONDA_PREFIX"):
        return "conda install -c conda-forge ngspice"
    if sys.platform == "darwin":
        return "brew install libngspice ngspice"
    if Path("/etc/redhat-release").exists():
        return "sudo dnf install libngspice ngspice"
    return "sudo apt-get install libngspice0 ngspice"


def _folders() -> list[Path]:
    listed = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    prefixes = (sys.prefix, os.environ.get("CONDA_PREFIX"), "/usr/local", "/opt/homebrew", "/usr")
    folders = [Path(folder) for folder in listed if folder]
    for prefix in (*(Path(p) for p in prefixes if p), cache_folder() / "ngspice" / "usr"):
        folders += [prefix / "lib", prefix / "lib64", *prefix.glob("lib/*-linux-gnu")]
    return folders


def find_libraries() -> list[Path]:
    """Every ngspice library here, the preferred one first; never none.

    PySpice alone would look for libngspice.so, which only the development package has.
    """
    if chosen := os.environ.get("NGSPICE_LIBRARY_PATH"):
        if not Path(chosen).is_file():
            raise UserError(
                f"NGSPICE_LIBRARY_PATH is {chosen}, which is not a file. Point it at "
                f"libngspice.so.0, or unset it and install ngspice:\n  {install_command()}"
            )
        return [Path(chosen).resolve()]
    paths = (folder / name for folder in _folders() for name in _NAMES)
    found = list(dict.fromkeys(path.resolve() for path in paths if path.is_file()))
    if not found:
        raise UserError(f"The ngspice library is not installed. Run:\n  {install_command()}")
    return found

"""Where the bundled files and the per-user cache are."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the assets inside the package; a checkout has them at its top.
ASSETS = PACKAGE / "assets" if (PACKAGE / "assets").is_dir() else PACKAGE.parents[1]
SNAKEFILE = ASSETS / "Snakefile"
NETLISTS = ASSETS / "netlists"
MODELS = ASSETS / "models"
DEFAULT_CONFIG = ASSETS / "config" / "default.yaml"
GET_NGSPICE = ASSETS / "scripts" / "get-ngspice"


def cache_folder() -> Path:
    if chosen := os.environ.get("SRAMLIFE_CACHE"):
        return Path(chosen).resolve()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sramlife"

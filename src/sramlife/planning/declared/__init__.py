"""One file a stage, each with its STAGE. A file that starts with an underscore is shared needs."""

import importlib
import pkgutil
from functools import cache

from sramlife.planning.declaration import Stage

__all__ = ["all_stages"]


@cache
def all_stages() -> dict[str, Stage]:
    """In the order of the report."""
    names = [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]
    stages = [importlib.import_module(f"{__name__}.{name}").STAGE for name in names]
    return {stage.name: stage for stage in sorted(stages, key=lambda stage: stage.position)}

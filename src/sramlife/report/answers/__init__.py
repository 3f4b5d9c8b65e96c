"""What each stage has to say on the first screen, from summary.json alone.

A stage's file may hold any of these. Each takes the stage's summary and the whole run's:

- QUESTION and `answer`, which gives a verdict, the answer and its conditions;
- `foundations`, sentences on what the answers rest on;
- `advice`, sentences on what to change.

These files load after every run, so they import no plotting or numerical library.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from sramlife.planning.declared import all_stages

__all__: list[str] = []


@cache
def by_stage() -> dict[str, ModuleType]:
    files = {found.name.rstrip("_"): found.name for found in pkgutil.iter_modules(__path__)}
    return {
        name: importlib.import_module(f"{__name__}.{files[name]}")
        for name in all_stages()
        if name in files
    }

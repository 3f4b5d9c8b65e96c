"""One file a mechanism. Any module here that defines MECHANISM takes part in every result."""

import importlib
import pkgutil
from functools import cache

from sramlife.wearout.constants import Constants, bundled_constants
from sramlife.wearout.hazard import Mechanism


@cache
def all_mechanisms() -> tuple[Mechanism, ...]:
    modules = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    return tuple(module.MECHANISM for module in modules if hasattr(module, "MECHANISM"))


def default_constants() -> Constants:
    """Those of models/wearout.yaml, and any that a mechanism brings in its own file."""
    own = {m.name: dict(m.own_constants) for m in all_mechanisms() if m.own_constants}
    return Constants(own | bundled_constants().groups)

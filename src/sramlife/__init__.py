"""Vmin, yield and lifetime of an SRAM bitcell and its array. See docs/python.md."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sramlife.api import (
        Design,
        Findings,
        Results,
        UserError,
        fit_life_data,
        load_design,
        load_results,
    )

__version__ = "0.1.0"
__all__ = [
    "Design",
    "Findings",
    "Results",
    "UserError",
    "fit_life_data",
    "load_design",
    "load_results",
]


def __getattr__(name: str) -> Any:
    # On demand, so that the command line and each job import only what they use.
    if name in __all__:
        return getattr(importlib.import_module("sramlife.api"), name)
    raise AttributeError(f"module 'sramlife' has no attribute '{name}'")

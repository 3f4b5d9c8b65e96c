"""Metrics that ngspice measures where a limit asks for them. Each file here gives one METRIC."""

import importlib
import pkgutil

from sramlife.cell.metrics import Metric

__all__: list[str] = []


def find_measures() -> dict[str, Metric]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names if name[0] != "_")
    return {module.METRIC.name: module.METRIC for module in modules}

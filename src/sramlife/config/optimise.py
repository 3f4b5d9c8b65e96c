"""Settings of the optimiser."""

from sramlife.config.base import Section


class OptimiseSettings(Section):
    pass

"""Settings of the sense amplifier."""

from sramlife.config.base import Section


class SensingSettings(Section):
    pass

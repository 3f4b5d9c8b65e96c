"""Settings of the sense amplifier."""

from typing import Annotated, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from sramlife.config.base import Section, beside_config, block
from sramlife.config.quantities import Quantity, count

__all__ = ["OffsetSettings", "SensingSettings"]

BUNDLED = "latch"
PORT_ROLES = ("bl", "blb", "enable", "enable_bar", "output", "supply", "ground", "unused")


class OffsetSettings(Section):
    mean: Annotated[float, Quantity("V", -0.5, 0.5)] = 0
    """Mean input offset. If it is positive, a stored 1 is the harder to read."""
    sigma: Annotated[float, Quantity("V", 0, 0.5)]
    """Standard deviation of the offset between amplifiers."""


def _port_roles(value: object) -> dict[str, str]:
    if not isinstance(value := value or {}, dict):
        raise ValueError("give each port and its role, as {INP: bl, SAE: enable}")
    roles: dict[str, str] = {}
    for port, given in value.items():
        if (role := str(given).lower()) not in PORT_ROLES:
            raise ValueError(
                f"{port}: '{given}' is not a role. Write the port's name, and then one of "
                + ", ".join(PORT_ROLES)
            )
        if roles.setdefault(str(port).lower(), role) != role:
            raise ValueError(f"{port} is given twice. Keep one")
    return roles


class SensingSettings(Section):
    offset: OffsetSettings | None = None
    """The amplifier's offset, as {mean: 0, sigma: 12m}. It stands at every supply and corner."""
    amplifier: str | None = None
    """In place of `offset`: the path of the amplifier's SPICE or CDL subcircuit, or `latch` for
    the one that comes with the bundled cards."""
    subcircuit: str | None = None
    """The amplifier's name, if that file holds several subcircuits."""
    ports: Annotated[dict[str, str], BeforeValidator(_port_roles)] = block()
    """What its ports are, where their names do not say, as {INP: bl, SAE: enable}: bl, blb,
    enable (rises to sense), enable_bar (falls), output, supply, ground or unused."""
    enable_rise: Annotated[float, Quantity("s", 1e-12, 1e-6)] | None = None
    """Duration of the enable's edge, which starts at the sense time. Default: a tenth of
    `read.sense_time`. Assumed."""
    mux: Annotated[int, count(1, 512)] = 1
    """Columns that share one amplifier."""
    leaking_cells: Annotated[int, count(0, 65536)] | None = None
    """Other cells on the column that store the opposite value and leak. Default:
    `read.leaking_cells` if that is above 0, or else all of the column's other cells."""
    samples: Annotated[int, count(20, 10**5)] = 100
    """Random amplifiers whose offset is found by bisection."""
    check_lines: Annotated[int, count(0, 10**4)] = 24
    """Lines sampled for the check by transients of cell, bit line and amplifier together. 0 turns
    it off."""

    @property
    def on(self) -> bool:
        return bool(self.offset or self.amplifier)

    @field_validator("amplifier")
    @classmethod
    def _name_or_path(cls, amplifier: str | None, info: ValidationInfo) -> str | None:
        if amplifier is None:
            return None
        return BUNDLED if amplifier.lower() == BUNDLED else beside_config(amplifier, info)

    @model_validator(mode="after")
    def _one_amplifier(self) -> Self:
        if self.offset and self.amplifier:
            raise ValueError("`offset` and `amplifier` are both given. Keep one")
        if not self.amplifier and (self.subcircuit or self.ports or self.enable_rise):
            raise ValueError(
                "`subcircuit`, `ports` and `enable_rise` describe a netlist. Add `amplifier`"
            )
        if not self.on and (self.mux > 1 or self.leaking_cells is not None):
            raise ValueError("there is no amplifier to use this with. Add `offset` or `amplifier`")
        if self.check_lines in range(1, 8):
            raise ValueError("`check_lines` under 8 give no interval. Give 0, or 8 or more")
        return self

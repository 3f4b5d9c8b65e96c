"""Settings that name the model card."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from sramlife.config.base import FilePath, Length, OneOrMore, Section, Supply, block
from sramlife.config.quantities import Quantity


def _parameter_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError("a model parameter's name has only letters, digits and underscores")
    return name.lower()


Parameters = dict[
    Annotated[str, AfterValidator(_parameter_name)], Annotated[float, Quantity("", -1e300, 1e300)]
]


class Overrides(Section):
    nmos: Parameters = block()
    """Model parameters to set for the NMOS device, such as {ute: -0.5}."""
    pmos: Parameters = block()
    """The same for the PMOS device."""

    @model_validator(mode="before")
    @classmethod
    def _bare_parameters_apply_to_both(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        both = {key: value for key, value in data.items() if key not in ("nmos", "pmos")}
        own = {side: data.get(side) or {} for side in ("nmos", "pmos")}
        return {side: both | v if isinstance(v, dict) else v for side, v in own.items()}


class TechnologySettings(Section):
    name: str | None = None
    """A bundled technology: finfet14, finfet14-cmg or planar32. Without `files` it is finfet14.
    `technology: NAME` is short for this."""
    files: Annotated[tuple[FilePath, ...], OneOrMore] = ()
    """Your own model card files, read in order. They need vdd and, without `cell.netlist`, also
    nmos, pmos and length."""
    section: str | None = None
    """The `.lib` section to read from the files."""
    nmos: str | None = None
    """Name of the NMOS model or subcircuit."""
    pmos: str | None = None
    """Name of the PMOS model or subcircuit."""
    vdd: Supply | None = None
    """Supply voltage. A bundled technology has its own."""
    length: Length | None = None
    """Nominal gate length. A bundled technology has its own."""
    scale: Annotated[float, Quantity("", 1e-9, 1)] | None = None
    """Metres per unit of the card's instance sizes, if it relies on an `.option scale` that it
    does not set."""
    compiled_model: FilePath | None = None
    """Your own BSIM-CMG or PSP, as .osdi or .va, in place of the one from `sramlife setup-cmg` or
    `setup-psp`."""
    overrides: Overrides = block()
    """Model parameters to set. One written directly here applies to both polarities."""
    parameters: Parameters = block()
    """Values for the card's `.param` names, such as {sw_stat_global: 0}."""
    compare: bool = True
    """Refuse a card of your own if ngspice, reading its text, gets other currents than sramlife."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        data = {"name": data} if isinstance(data, str) else data or {}
        if isinstance(data, dict) and not (data.get("files") or data.get("name")):
            return data | {"name": "finfet14"}
        return data

    @model_validator(mode="after")
    def _bundled_or_own(self) -> Self:
        if self.files:
            if self.name:
                raise ValueError("`name` and `files` are both given. Keep one")
            if self.vdd is None:
                raise ValueError(
                    "a card of your own also needs vdd and, without cell.netlist, nmos, pmos and "
                    "length. Add them"
                )
        elif stray := [k for k in ("section", "nmos", "pmos", "scale") if getattr(self, k)]:
            raise ValueError(f"{', '.join(stray)} describe a card of your own. Add `files`")
        return self

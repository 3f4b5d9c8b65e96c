"""Settings that describe the transistors, the cell and their variation."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from sramlife.config.base import FilePath, Length, OneOrMore, Section, Share, Supply, block
from sramlife.config.quantities import Quantity, count, parse_quantity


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
    """Your own model card files, read in order. They need nmos, pmos, vdd and length."""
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
    """Your own BSIM-CMG, as .osdi or .va, in place of the one from `sramlife setup-cmg`."""
    overrides: Overrides = block()
    """Model parameters to set. One written directly here applies to both polarities."""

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
            missing = [k for k in ("nmos", "pmos", "vdd", "length") if getattr(self, k) is None]
            if missing:
                raise ValueError(f"a card of your own also needs {', '.join(missing)}. Add them")
        elif stray := [k for k in ("section", "nmos", "pmos", "scale") if getattr(self, k)]:
            raise ValueError(f"{', '.join(stray)} describe a card of your own. Add `files`")
        return self


class Fins(Section):
    pu: Annotated[int, count(1, 16)] = 1
    """Fins of each pull-up."""
    pg: Annotated[int, count(1, 16)] = 1
    """Fins of each pass gate."""
    pd: Annotated[int, count(1, 16)] = 1
    """Fins of each pull-down."""


class Widths(Section):
    pu: Length
    """Width of each pull-up."""
    pg: Length
    """Width of each pass gate."""
    pd: Length
    """Width of each pull-down."""


class CellSettings(Section):
    fins: Fins | None = None
    """Sizes for a FinFET card, as {pu: 1, pg: 1, pd: 1}, which is the default."""
    width: Widths | None = None
    """Sizes for a planar card, as {pu: 48n, pg: 48n, pd: 72n}, which is planar32's default."""

    @model_validator(mode="after")
    def _one_sizing(self) -> Self:
        if self.fins and self.width:
            raise ValueError("`fins` and `width` are both given. Keep one")
        return self


class ReadSettings(Section):
    bitline_capacitance: Annotated[float, Quantity("F", 1e-16, 1e-10)] = 50e-15
    """Lumped capacitance of each bit line, for the bit differential."""
    sense_time: Annotated[float, Quantity("s", 2e-11, 1e-5)] = 200e-12
    """Time from the start of the word line's 10 ps rise to sensing."""
    leaking_cells: Annotated[int, count(0, 65536)] = 0
    """Other cells on the column that store the opposite value and leak."""


def _length_sigma(value: object) -> float | str:
    if isinstance(value, str) and value.strip().endswith("%"):
        if not 0 <= (share := parse_quantity(value)) <= 0.1:
            raise ValueError(f"{value} is outside 0% to 10%. Give a value in that range")
        return f"{100 * share:.12g}%"
    if not 0 <= (length := parse_quantity(value, "m")) <= 1e-6:
        raise ValueError(f"{value} is read as metres. Write a length (0.5n) or a percentage (3%)")
    return length


Sigma = Annotated[float, Quantity("V", 0, 0.2)]


class FinSigma(Section):
    nmos: Sigma = 0.019
    """Threshold deviation of one NMOS fin (Giles et al., VLSI 2015, at 14 nm)."""
    pmos: Sigma = 0.024
    """Threshold deviation of one PMOS fin (same source)."""


class VariationSettings(Section):
    sigma_vth: Sigma | None = None
    """Threshold deviation of every device, whatever its size. Replaces sigma_fin and avt."""
    sigma_fin: FinSigma = block()
    """For cells sized in fins. It falls with the square root of the fin count."""
    avt: Annotated[float, Quantity("", 0, 5e-8)] = 1.3e-9
    """For cells sized by width: deviation = avt / sqrt(W L), in V m (1.3n is 1.3 mV µm).
    Assumed."""
    sigma_length: Annotated[float | str, PlainValidator(_length_sigma)] = "3%"
    """Gate-length deviation, shared by a die: a length, or a percentage up to 10%. Assumed."""


Margin = Annotated[float, Quantity("V", 0, 5.5)]


class Limits(Section):
    hold_snm: Margin | None = 0.2
    """Least hold SNM."""
    read_snm: Margin | None = 0.07
    """Least read SNM."""
    read_margin: Margin | None = None
    """Least v_trip - v_read."""
    i_read: Annotated[float, Quantity("A", 0, 0.1)] | None = None
    """Least read current."""
    write_margin: Margin | None = 0.08
    """Least write margin."""
    v_retention: Supply | None = 0.4
    """Greatest retention voltage."""
    leakage: Annotated[float, Quantity("A", 1e-16, 0.1)] | None = None
    """Greatest leakage of one cell."""
    bit_differential: Margin | None = 0.08
    """Least bit differential at the sense time."""

    def active(self) -> dict[str, float]:
        return {name: limit for name, limit in vars(self).items() if limit is not None}


class ArraySettings(Section):
    rows: Annotated[int, count(2, 4096)] = 1024
    """Cells on each bit line."""
    columns: Annotated[int, count(1, 512)] = 32
    """Bit-line pairs."""


class BitlineSettings(Section):
    pitch: Length = 192e-9
    """Length of bit line per cell. 1,024 of them give Zhang et al.'s 1,500 ohm line."""
    width: Length = 28e-9
    """Wire width (FreePDK15 metal)."""
    thickness: Length = 56e-9
    """Wire thickness. Assumed."""
    resistance: Annotated[float, Quantity("ohm", 1e-3, 100)] = 1.465
    """Wire resistance per cell."""
    capacitance: Annotated[float, Quantity("F", 1e-18, 1e-14)] = 49e-18
    """Capacitance per cell, the idle pass gate's included. Assumed."""
    lead: Annotated[int, count(1, 256)] = 16
    """Wire between the end cells and the precharge or write driver, in cell pitches. Assumed."""
    driver_size: Annotated[int, count(2, 64)] = 8
    """Size of the precharge and write-driver transistors, in pass gates. Assumed."""


class ClockSettings(Section):
    frequency: Annotated[float, Quantity("Hz", 1e6, 1e10)] = 1e9
    """Clock frequency. A read or an idle slot takes one cycle."""
    write_cycles: Annotated[int, count(1, 100)] = 10
    """Cycles that a write takes."""


class Mix(Section):
    read: Share = 0.6
    """Share of operations that are reads."""
    write: Share = 0.2
    """Share that are writes."""
    idle: Share = 0.2
    """Share that are idle. The three add up to 1."""
    duty_mean: Share = 0.3
    """Mean, over cells, of the probability that the data written is 1."""
    duty_sigma: Annotated[float, Quantity("", 0, 0.5)] = 0.1
    """Deviation of that probability between cells. The normal is clipped to 0 to 1."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        total = self.read + self.write + self.idle
        if abs(total - 1) > 1e-6:
            raise ValueError(
                f"read {self.read:g}, write {self.write:g} and idle {self.idle:g} add up to "
                f"{total:g}. Give all three, adding up to 1"
            )
        return self


class WorkloadSettings(Mix):
    operations: Annotated[int, count(1000, 10**9)] = 4_000_000
    """Operations to emulate."""
    trace: FilePath | None = None
    """An access trace (columns operation, row, data) to replay in place of the mix."""

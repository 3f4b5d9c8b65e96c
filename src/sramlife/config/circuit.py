"""Settings that describe the cell, its variation, and the array around it."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from sramlife.config.base import FilePath, Length, Section, Share, Supply, block
from sramlife.config.quantities import Quantity, count, parse_quantity
from sramlife.config.technology import Overrides as Overrides
from sramlife.config.technology import Parameters as Parameters
from sramlife.config.technology import TechnologySettings as TechnologySettings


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


def _port_roles(value: object) -> dict[str, str]:
    if not isinstance(value := value or {}, dict):
        raise ValueError("give each port and its role, as {RWL: wl1, FOOT: ground}")
    roles: dict[str, str] = {}
    for port, given in value.items():
        role = str(given).lower()
        if not re.fullmatch(r"supply|ground|[np]well|unused|(w?wl|blb?)[0-9]?", role):
            raise ValueError(
                f"{port}: '{given}' is not a role. Write the port's name, and then supply, ground, "
                "nwell, pwell, unused, or wl, wwl, bl or blb with its port's number, as {RWL: wl1}"
            )
        if roles.setdefault(str(port).lower(), role) != role:
            raise ValueError(f"{port} is given twice. Keep one")
    return roles


class CellSettings(Section):
    fins: Fins | None = None
    """Sizes for a FinFET card, as {pu: 1, pg: 1, pd: 1}, which is the default."""
    width: Widths | None = None
    """Sizes for a planar card, as {pu: 48n, pg: 48n, pd: 72n}, which is planar32's default."""
    netlist: FilePath | None = None
    """Your own bitcell, as a SPICE or CDL subcircuit, in place of `fins` or `width`."""
    subcircuit: str | None = None
    """The bitcell's name, if that file holds several subcircuits."""
    ports: Annotated[dict[str, str], BeforeValidator(_port_roles)] = block()
    """What ports are, where the connections leave doubt, as {RWL: wl1, FOOT: ground}: supply,
    ground, nwell, pwell, unused, or wl, bl and blb with the number of their port. wwl is the word
    line of a port that only writes."""

    @model_validator(mode="after")
    def _one_sizing(self) -> Self:
        given = [f"`{key}`" for key in ("fins", "width", "netlist") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} are both given. Keep one")
        if (self.subcircuit or self.ports) and not self.netlist:
            raise ValueError("`subcircuit` and `ports` describe a netlist. Add `netlist`")
        return self


class HoldSettings(Section):
    bitline: Annotated[float, Quantity("V", 0, 5.5)] | None = None
    """Level of the bit lines in hold and retention. Default: the supply."""


def _assist_level(value: object) -> float | str:
    if isinstance(value, str) and value.strip().endswith("%"):
        if abs(share := parse_quantity(value)) > 0.9:
            raise ValueError(f"{value} is outside -90% to 90%. Give a value in that range")
        return f"{100 * share:.12g}%"
    if abs(volts := parse_quantity(value, "V")) > 2.75:
        raise ValueError(f"{value} is read as volts. Write a voltage (-100m) or a share (-10%)")
    return volts


AssistLevel = Annotated[float | str, PlainValidator(_assist_level)]


class AssistSettings(Section):
    read_wordline: AssistLevel = 0
    """Added to the word line in a read: volts, or a share of the supply such as -10%."""
    read_supply: AssistLevel = 0
    """Added to the cell's supply in a read."""
    write_wordline: AssistLevel = 0
    """Added to the word line in a write."""
    write_bitline: AssistLevel = 0
    """Added to the low bit line in a write, such as -100m."""
    write_supply: AssistLevel = 0
    """Added to the cell's supply in a write."""


class ReadSettings(Section):
    bitline_capacitance: Annotated[float, Quantity("F", 1e-16, 1e-10)] = 50e-15
    """Lumped capacitance of each bit line, for the bit differential. Default: that of the array's
    own line, from `array.rows` and `bitline`."""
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


class GlobalVth(Section):
    nmos: Sigma = 0
    """Die-to-die threshold deviation of the NMOS devices."""
    pmos: Sigma = 0
    """The same for the PMOS devices."""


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
    source: Literal["card", "config"] | None = None
    """Whose statistics to use. Default: the card's, if they are on and no deviation is given here.
    With `card`, the deviations above are zero unless you set them."""
    global_vth: GlobalVth = block()
    """Die-to-die threshold variation. Default: none, so the answers are for a typical die."""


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
    write_time: Annotated[float, Quantity("s", 1e-13, 1e-4)] | None = None
    """Greatest word-line pulse that a write may need."""

    def active(self) -> dict[str, float]:
        return {name: limit for name, limit in vars(self).items() if limit is not None}


_ArrayCount = Annotated[int, count(1, 10**6)]


class ArraySettings(Section):
    rows: Annotated[int, count(2, 4096)] = 1024
    """Cells on each bit line."""
    columns: Annotated[int, count(1, 512)] = 32
    """Bit-line pairs."""
    count: _ArrayCount = 1
    """Arrays on a chip. They share a die, and the chip needs them all."""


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

    def pitches(self, rows: int) -> int:
        """The length of a line with that many cells, in cell pitches."""
        return rows - 1 + 2 * self.lead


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

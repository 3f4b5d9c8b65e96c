"""Settings of the Vmin search."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from sramlife.config.ageing import ReadingOptions
from sramlife.config.base import Celsius, FilePath, Section, Supply, block
from sramlife.config.quantities import Quantity, count

Mode = Literal["hold", "read", "write"]
MODES: tuple[Mode, ...] = get_args(Mode)
MOST_CORNERS, MOST_TEMPERATURES, MOST_MEASUREMENTS = 32, 16, 32

_Shift = Annotated[float, Quantity("V", -0.5, 0.5)]
_AsList = BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [] if v is None else [v])


class Corner(Section):
    section: str | None = None
    """A section of the card. Default: the technology's."""
    nmos: _Shift = 0
    """Threshold shift of every NMOS device. Positive is slower."""
    pmos: _Shift = 0
    """Threshold shift of every PMOS device. Positive is slower."""


class Measurement(Section):
    file: FilePath
    """A CSV or xlsx file with a column of supplies and a column of failed bits."""
    mode: Mode = "hold"
    """What was tested: hold (retention), read or write."""
    bits: Annotated[int, count(1, 10**15)] | None = None
    """Bits tested, where the file has no such column."""
    states: Annotated[int, count(1, 2)] = 1
    """1 if each bit was tested with one stored value; 2 if a bit counts that fails with either."""
    temperature: Celsius | None = None
    """Temperature of the test, where the file has no such column. Default: `temperature`."""
    corner: str | None = None
    """The entry of `vmin.corners` to compare with. Default: the technology as it is."""
    supply_unit: Literal["V", "mV"] | None = None
    """Unit of the supplies, where the header does not give it."""
    reading: ReadingOptions = block()
    """`decimal`, `encoding`, `sheet` and `ignore_columns`, as for `field.reading`."""

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, data: object) -> object:
        return {"file": data} if isinstance(data, str) else data


class VminSettings(Section):
    temperatures: Annotated[tuple[Celsius, ...], _AsList] = (-40, 27, 125)
    """Temperatures at which each corner is judged."""
    corners: dict[str, Corner] = block()
    """Process corners by name, each a card section, a die-wide threshold shift, both or neither:
    {typical: {}, sf: {section: sf_mm}, skewed: {nmos: 30m, pmos: -30m}}. Default: five assumed
    shifts for a bundled card, and the card's own section alone for any other."""
    guard_band: Annotated[float, Quantity("V", 0, 1)] = 0
    """Least hold SNM, read SNM and write margin with which a cell counts as working."""
    limit: Supply | None = None
    """Greatest Vmin, new or aged and with `yield.protection`, that `--check` accepts. Default:
    the supply."""
    ages: Annotated[int, count(0, 20)] = 4
    """Ages up to `wearout.target_life` at which Vmin is found again. 0 leaves ageing out."""
    sense_supplies: Annotated[int, count(0, 50)] = 7
    """Supplies at which the sense time is found. 0 leaves speed out."""
    assist_strengths: Annotated[
        tuple[Annotated[float, Quantity("", 0, 5)], ...], _AsList, Field(max_length=20)
    ] = (0, 0.5, 1, 1.5, 2)
    """Multiples of each configured assist at which Vmin is found again. [] leaves that out."""
    measured: Annotated[tuple[Measurement, ...], _AsList, Field(max_length=MOST_MEASUREMENTS)] = ()
    """Measured fail counts against supply, to lay over the prediction."""

    @field_validator("temperatures")
    @classmethod
    def _some_temperatures(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if not 0 < len(set(values)) <= MOST_TEMPERATURES:
            raise ValueError(f"give 1 to {MOST_TEMPERATURES} temperatures, such as [-40, 27, 125]")
        return tuple(sorted(set(values)))

    @field_validator("corners", mode="before")
    @classmethod
    def _named_corners(cls, corners: object) -> object:
        if isinstance(corners, str | list | tuple):
            raise ValueError("name each corner, as {typical: {}, slow: {section: ss}}")
        if not isinstance(corners, dict):
            return {} if corners is None else corners
        if len(corners) > MOST_CORNERS:
            raise ValueError(f"there are {len(corners)} corners. Give at most {MOST_CORNERS}")
        if not all(str(name).strip() for name in corners):
            raise ValueError("a corner has no name. Give it one")
        return {str(name): corner for name, corner in corners.items()}

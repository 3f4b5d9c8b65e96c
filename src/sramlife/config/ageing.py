"""Settings of the stages that model bit-line currents and wearout."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from sramlife.config.base import Celsius, Section, Share, Supply, block
from sramlife.config.circuit import Mix
from sramlife.config.life_data import FieldSettings as FieldSettings
from sramlife.config.life_data import ReadingOptions as ReadingOptions
from sramlife.config.quantities import Quantity, count

Years = Annotated[float, Quantity("years", 1e-3, 1e9)]
Spread = Annotated[float, Quantity("", 0, 0.1)]
_Real = Annotated[float, Quantity("", -1e300, 1e300)]
_TestVoltage = Annotated[float, Quantity("V", 0.1, 15)]


class Phase(Section):
    share: Share
    """Share of the array's life spent in this phase."""
    vdd: Supply | None = None
    """Its supply. Default: the technology's."""
    temperature: Celsius | None = None
    """Its temperature. Default: `temperature`."""
    workload: Mix | None = None
    """Its read, write, idle, duty_mean and duty_sigma. Default: `workload`."""


class CurrentsSettings(Section):
    samples: Annotated[int, count(60, 20000)] = 300
    """Column conditions simulated, each with all four operations."""
    wire_spread: Annotated[float, Quantity("", 0.01, 0.6)] = 0.25
    """Wire resistance and capacitance are sampled within this share of nominal."""


class MarsSettings(Section):
    max_terms: Annotated[int, count(3, 201)] = 61
    """Terms at which the forward pass stops."""
    degree: Annotated[int, count(1, 3)] = 2
    """Most hinge functions in one term."""
    holdout: Annotated[float, Quantity("", 0.05, 0.5)] = 0.2
    """Share of the samples kept out of the fit, to measure its error."""


class EmSettings(Section):
    arrays: Annotated[int, count(10, 10**6)] = 1000
    """Arrays in the Monte Carlo."""
    chunk_size: Annotated[int, count(1, 10**5)] = 250
    """Arrays in one job. It changes no result."""
    horizon: Years = 1e5
    """Lines that last this long are censored."""
    initial_stress: Literal["residual", "thermal"] = "residual"
    """`residual` uses constants.korhonen.residual_stress; `thermal` the paper's eq. 5."""
    via: Literal["below", "above"] = "below"
    """Where the vias at the line's ends sit. A slit void under a via above opens the line."""
    temperature_rise: Annotated[float, Quantity("", -100, 100)] = 0
    """Kelvins by which the write-driver end is hotter than the precharge end."""
    width_sigma: Spread = 0.04
    """Die-to-die deviation of wire width, as a share. Assumed."""
    capacitance_sigma: Spread = 0.04
    """Die-to-die deviation of wire capacitance, as a share. Assumed."""
    failure_rise: Annotated[float, Quantity("", 0.001, 10)] = 0.1
    """Rise in a line's resistance, as a share, that fails it."""


class Constant(Section):
    value: _Real
    """In the unit that models/wearout.yaml gives for it."""
    status: Literal["sourced", "assumed", "calibrated"] = "assumed"
    """How the report labels it."""
    source: str = "set in the config"
    """Where it comes from."""
    range: tuple[_Real, _Real] | None = None
    """Where the true value plausibly lies, for the range of life. Default: it is taken as exact."""

    @model_validator(mode="after")
    def _range_holds_value(self) -> Self:
        if self.range and not self.range[0] <= self.value <= self.range[1]:
            raise ValueError("`range` is [lowest, highest], and must hold `value`. Widen it")
        return self

    @model_validator(mode="before")
    @classmethod
    def _value_alone(cls, data: object) -> object:
        return data if isinstance(data, dict | Constant) else {"value": data}


class WearoutSettings(Section):
    target_life: Years = 10
    """Life at which reliability, FIT and aged margins are given."""
    allowed_failures: Annotated[float, Quantity("", 1e-12, 0.99)] = 0.01
    """Share of chips that may wear out within the target life."""
    rated_supply: Supply | None = None
    """The supply that the process is qualified for, to which the wearout constants are referred.
    Default: a bundled technology's own, or `technology.vdd` for a card of yours. Set it if you run
    or sweep your card at another supply."""


def _rising(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low >= high:
        raise ValueError("a range's first value must be under its second. Swap or widen them")


class HtolSettings(Section):
    lots: Annotated[int, count(1, 1000)] = 3
    """Lots tested."""
    units: Annotated[int, count(1, 10**6)] = 77
    """Chips from each lot."""
    hours: Annotated[float, Quantity("hours", 0.01, 1e5)] = 1000
    """Length of the test."""
    temperature: Celsius = 125
    """Junction temperature."""
    overdrive: Annotated[float, Quantity("", 0.5, 2.5)] = 1.1
    """Test voltage, as a multiple of the technology's supply."""
    failures_allowed: Annotated[int, count(0, 1000)] = 0
    """Failed chips with which the test still passes."""
    confidence: Annotated[float, Quantity("", 0.5, 0.999)] = 0.6
    """Confidence of the FIT that a pass demonstrates."""

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.failures_allowed >= self.lots * self.units:
            raise ValueError("every chip may fail, so the test shows nothing. Allow fewer failures")
        return self


class TestRegionSettings(Section):
    hours: Annotated[float, Quantity("hours", 0.01, 1e5)] = 336
    """Length of the test."""
    voltage: tuple[_TestVoltage, _TestVoltage] | None = None
    """Lowest and highest test voltage. Default: from the supply to twice it."""
    temperature: tuple[Celsius, Celsius] = (25, 200)
    """Lowest and highest test temperature."""
    grid: Annotated[int, count(4, 150)] = 50
    """Points a side."""
    selectivity: Annotated[float, Quantity("", 0.5, 0.9999)] = 0.96
    """Selectivity from which a mechanism counts as isolated."""
    failures_wanted: Annotated[int, count(1, 10**6)] = 30
    """Failed arrays that the test plan aims to see."""
    htol: HtolSettings = block()
    """The high-temperature operating life test to evaluate."""

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        _rising(*self.temperature)
        _rising(*(self.voltage or (None, None)))
        return self

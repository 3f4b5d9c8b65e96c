"""The whole config, and the view of it that one stage is allowed."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator

from sramlife.config.ageing import (
    Constant,
    CurrentsSettings,
    EmSettings,
    MarsSettings,
    Phase,
    TestRegionSettings,
    WearoutSettings,
)
from sramlife.config.base import Celsius, OneOrMore, Section, beside_config, block
from sramlife.config.circuit import (
    ArraySettings,
    AssistSettings,
    BitlineSettings,
    CellSettings,
    ClockSettings,
    HoldSettings,
    Limits,
    ReadSettings,
    VariationSettings,
    WorkloadSettings,
)
from sramlife.config.failure import (
    BoundarySettings,
    MonteCarloSettings,
    ReadMarginSettings,
    SimulatorSettings,
    TableSettings,
    YieldSettings,
)
from sramlife.config.life_data import CalibrationSettings, FieldSettings
from sramlife.config.optimise import OptimiseSettings
from sramlife.config.quantities import count
from sramlife.config.sensing import SensingSettings
from sramlife.config.technology import TechnologySettings
from sramlife.config.vmin import VminSettings

OptionalStage = Literal[
    "netlists",
    "cell",
    "montecarlo",
    "boundary",
    "read_margin",
    "yield",
    "activity",
    "currents",
    "mars",
    "em",
    "wearout",
    "test_regions",
    "field",
    "vmin",
    "sensing",
    "optimise",
]
OPTIONAL_STAGES: tuple[str, ...] = get_args(OptionalStage)


class Settings(Section):
    technology: TechnologySettings = block()
    """The transistors: a bundled name, or the keys below."""
    cell: CellSettings = block()
    """The bitcell: the sizes of the built-in 6T, or a netlist of your own."""
    temperature: Celsius = 27
    """Temperature of the simulations, and of use unless a mission says otherwise."""
    read: ReadSettings = block()
    """The read that gives the bit differential."""
    variation: VariationSettings = block()
    """Process variation."""
    limits: Limits = block()
    """A cell past a limit fails; null removes one. Those left unset are assumed."""
    engine: Literal["tables", "ngspice"] = "tables"
    """`ngspice` turns the I-V tables off everywhere: every sample is simulated."""
    seed: Annotated[int, count(0, 2**32 - 1)] = 1
    """Seed of every random number."""
    skip: Annotated[tuple[OptionalStage, ...], OneOrMore] = ()
    """Stages to leave out, along with those that cannot run without them."""
    array: ArraySettings = block()
    """Size of the array. A row is one word."""
    simulator: SimulatorSettings = block()
    """The ngspice watchdog."""
    tables: TableSettings = block()
    """The I-V tables and their audit."""
    montecarlo: MonteCarloSettings = block()
    """The two Monte Carlo populations."""
    boundary: BoundarySettings = block()
    """The Euler-Newton failure boundary."""
    read_margin: ReadMarginSettings = block()
    """The analytic read-failure model."""
    yield_: YieldSettings = Field(default_factory=YieldSettings, alias="yield")
    """Rare failures and array yield."""
    workload: WorkloadSettings = block()
    """What the array is asked to do."""
    clock: ClockSettings = block()
    """How long operations take."""
    bitline: BitlineSettings = block()
    """The bit-line wire and its drivers."""
    currents: CurrentsSettings = block()
    """Training simulations of the reduced column."""
    mars: MarsSettings = block()
    """The regression of those currents."""
    mission: Annotated[tuple[Phase, ...], Field(max_length=24)] = ()
    """Phases of use, whose shares add up to 1. Default: one, at the conditions above."""
    layout: str | None = None
    """Cell layout: freepdk15, the path of your own, or `none`. Default: freepdk15 for the bundled
    FinFETs, none for others."""
    constants: dict[str, dict[str, Constant]] = block()
    """Wearout constants to replace, by their names in models/wearout.yaml, such as
    {gate_tddb: {beta: 1.3}} or {gate_tddb: {beta: {value: 1.3, status: sourced, source: ...}}}."""
    em: EmSettings = block()
    """Physics-based electromigration."""
    wearout: WearoutSettings = block()
    """The lifetime target."""
    test_regions: TestRegionSettings = block()
    """The accelerated test."""
    field: FieldSettings = block()
    """Wearout constants from failure data."""
    calibration: CalibrationSettings = block()
    """Stress-test data that calibrate the wearout mechanisms."""
    vmin: VminSettings = block()
    """The least supply at which the array works, over corners and temperatures."""
    hold: HoldSettings = block()
    """The cell's surroundings while it holds its data."""
    assist: AssistSettings = block()
    """Read and write assists, each added to the usual level during its operation."""
    sensing: SensingSettings = block()
    """The sense amplifier. Without one, a read is judged by `limits.bit_differential`."""
    optimise: OptimiseSettings = block()
    """A search for a better design. It is off until it is told what may change."""

    @field_validator("mission")
    @classmethod
    def _shares_add_up(cls, phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
        total = sum(phase.share for phase in phases)
        if phases and abs(total - 1) > 1e-6:
            raise ValueError(f"the shares add up to {total:g}. Make them add up to 1")
        return phases

    @field_validator("layout")
    @classmethod
    def _name_or_path(cls, layout: str | None, info: ValidationInfo) -> str | None:
        is_path = layout and layout not in ("none", "freepdk15")
        return beside_config(str(layout), info) if is_path else layout

    def as_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True)

    @classmethod
    def only(cls, values: dict[str, Any]) -> Self:
        """Settings that hold just these dotted keys; reading any other raises AttributeError.

        A stage that read a key it had not declared would silently get the default, and would not
        rerun when that key changed.
        """
        settings = cls.model_validate(nest(values))
        _keep(settings, values)
        return settings


def nest(values: dict[str, Any]) -> dict[str, Any]:
    """{"a.b": 1} as {"a": {"b": 1}}."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *parents, last = key.split(".")
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[last] = value
    return nested


def _keep(section: Section, keys: Iterable[str]) -> None:
    for attribute, info in type(section).model_fields.items():
        name = info.alias or attribute
        inner = [key.removeprefix(f"{name}.") for key in keys if key.startswith(f"{name}.")]
        if inner:
            _keep(getattr(section, attribute), inner)
        elif name not in keys:
            del section.__dict__[attribute]

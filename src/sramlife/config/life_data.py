"""Settings for reading life data, and for calibrating wearout with it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, model_validator

from sramlife.config.base import Celsius, FilePath, Section, Share, Supply, block
from sramlife.config.quantities import Quantity, count

__all__ = ["CalibrationSettings", "FieldSettings", "FitOptions", "ReadingOptions", "StressTest"]


def _one_or_more(value: object) -> list[object]:
    items = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [str(item) if isinstance(item, int | float) else item for item in items]


_Texts = Annotated[tuple[str, ...], BeforeValidator(_one_or_more)]
_Oven = Annotated[float, Quantity("°C", -200, 700)]
_Positive = Annotated[float, Quantity("", 1e-300, 1e300)]
_Size = Annotated[float, Quantity("m", 1e-10, 1e4)]


class ReadingOptions(Section):
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"] | None = (
        None
    )
    """Unit of the times, where the header does not give it."""
    population: Annotated[int, count(1, 10**15)] | None = None
    """Units observed, where the file lists only the failures. For `field`, cells."""
    observed: Annotated[float, Quantity("", 1e-300, 1e300)] | None = None
    """Time for which that population was observed, in the file's unit."""
    one_means: Literal["failed", "censored"] | None = None
    """Meaning of 1 in a 0/1 column whose name does not say."""
    start: str | None = None
    """When operation began, as 2024-03-01 or 2024-03-01T08:00, for date stamps."""
    date_order: Literal["day-first", "month-first"] | None = None
    """Order of day and month in dates such as 01/02/2024."""
    decimal: Literal["point", "comma"] | None = None
    """Decimal mark, where a value such as 1.234 could be read both ways."""
    encoding: str | None = None
    """Code page, such as cp1251, where the file is not Unicode or Windows-1252."""
    sheet: str | None = None
    """Sheet of a workbook that has several with data."""
    time_column: str | None = None
    """Header of the time column, where it is not recognised."""
    status_column: str | None = None
    """Header of the failed-or-censored column, likewise."""
    ignore_columns: tuple[str, ...] = ()
    """Headers of columns to leave out."""
    end: str | None = None
    """The date on which units with no failure date were last known to work."""
    where: _Texts = ()
    """Rows to keep, such as Lot=A. Several values of one column are alternatives."""
    skip_lines: Annotated[
        tuple[Annotated[int, count(1, 10**9)], ...], BeforeValidator(_one_or_more)
    ] = ()
    """Lines of the file to leave out."""
    failed_values: _Texts = ()
    """Statuses or modes that mean failed, where they are not recognised."""
    censored_values: _Texts = ()
    """Statuses or modes that mean not failed, likewise."""
    times_are: Literal["exact", "readouts"] | None = None
    """Whether a unit failed at its time, or at some time since the readout before."""
    failure_counts: Literal["new", "cumulative", "separate"] | None = None
    """A readout's failures: since the one before, since the start, or of a separate sample."""
    last_times: Literal["failed", "censored"] | None = None
    """Meaning of the longest time at each stress level, in a table with no status."""
    temperature_unit: Literal["C", "K", "F"] | None = None
    """Unit of the temperatures, where the header does not give it."""
    exact_stresses: bool = False
    """Whether to keep stresses as measured, and not gather them around their set points."""
    test_temperature: _Oven | None = None
    """Temperature of the test, where the file has no column for it."""
    test_voltage: Annotated[float, Quantity("V", -1e6, 1e6)] | None = None
    """Its voltage, likewise."""
    lower_column: str | None = None
    """Header of the last time at which a unit was seen working."""
    upper_column: str | None = None
    """Header of the first time at which it was seen failed."""
    suspension_column: str | None = None
    """Header of a second column of times or dates, for units that did not fail."""
    entry_column: str | None = None
    """Header of the age at which a unit came under observation."""
    install_column: str | None = None
    """Header of the date, or the clock time, at which each unit started."""
    mode_column: str | None = None
    """Header of the failure mode."""
    count_column: str | None = None
    """Header of the number of units that a row stands for."""
    on_test_column: str | None = None
    """Header of a readout's sample size."""
    failures_column: str | None = None
    """Header of a readout's number of failures."""
    passed_column: str | None = None
    """Header of the number that passed a readout."""
    removed_column: str | None = None
    """Header of the number taken off test, unfailed, at a readout."""
    temperature_column: str | None = None
    """Header of the stress temperature."""
    voltage_column: str | None = None
    """Header of the stress voltage."""
    field_column: str | None = None
    """Header of the electric field."""
    current_column: str | None = None
    """Header of the current or current density."""
    area_column: str | None = None
    """Header of the area or length under stress."""
    stress_column: str | None = None
    """Header of any other stress, such as humidity, in which life is a power law."""
    shift_column: str | None = None
    """Header of a drift, such as a threshold shift."""
    id_column: str | None = None
    """Header of the units' serial numbers."""
    lot_column: str | None = None
    """Header of a lot or another grouping, which is pooled and tested for a difference."""


class FitOptions(Section):
    """What to fit, and the questions to answer. Not config keys: see `sramlife fit --help`."""

    distribution: Literal["weibull", "lognormal"] = "weibull"
    model: Literal["single", "defective"] = "single"
    law: Literal["power", "exponential", "root-e", "inverse-e"] = "power"
    voltage: Annotated[float, Quantity("V", -1e6, 1e6)] | None = None
    temperature: _Oven | None = None
    field: _Positive | None = None
    current: _Positive | None = None
    area: _Positive | None = None
    stress: _Positive | None = None
    activation_energy: Annotated[float, Quantity("eV", -1, 5)] | None = None
    voltage_exponent: Annotated[float, Quantity("", 0, 200)] | None = None
    gamma: Annotated[float, Quantity("", 0, 1e12)] | None = None
    current_exponent: Annotated[float, Quantity("", 0, 20)] | None = None
    assumed_beta: Annotated[float, Quantity("", 0.05, 20)] = 1.0
    confidence: Annotated[float, Quantity("", 0.5, 0.9999)] = 0.6
    life: Annotated[float, Quantity("years", 1e-6, 1e4)] = 10
    target_fit: Annotated[float, Quantity("", 1e-9, 1e9)] | None = None
    target_failed: Annotated[float, Quantity("", 1e-15, 0.99)] | None = None
    allowed_failures: Annotated[int, count(0, 10**6)] | None = None
    criterion: Annotated[float, Quantity("", 1e-300, 1e300)] | None = None


class FieldSettings(Section):
    log: FilePath | None = None
    """A log of cells that failed by gate breakdown. The lifetime then uses the fitted constants."""
    reading: ReadingOptions = block()
    """How to read the log; the same as the options of `sramlife fit`."""
    sensor_log: FilePath | None = None
    """Voltage and temperature against time, which correct the log's time base."""
    vdd: Supply | None = None
    """Supply of the logged cells. Default: the technology's."""
    temperature: Celsius | None = None
    """Their temperature. Default: `temperature`."""
    duty: Share = 0.5
    """Share of time for which they store 1."""
    accuracy: Annotated[float, Quantity("", 0.001, 10)] = 0.1
    """Wanted standard error of the characteristic life, as a share."""
    repeats: Annotated[int, count(20, 10000)] = 200
    """Simulated logs that check the Fisher information."""


class StressTest(Section):
    file: FilePath
    """Lives of test structures or, for BTI, threshold shifts against time."""
    reading: ReadingOptions = block()
    """How to read it; the same keys as `field.reading`."""
    mode: str | None = None
    """The failure mode that is this mechanism, where the file has several."""
    area: Annotated[float, Quantity("", 1e-18, 1e-2)] | None = None
    """gate_tddb: a structure's gate area in m², where the file has no column for it."""
    length: _Size | None = None
    """mol_tddb and beol_tddb: the length over which a structure's conductors face each other."""
    spacing: _Size | None = None
    """The dielectric's thickness, which turns voltages into fields or, for a gate, the reverse."""
    width: _Size | None = None
    """stress_migration: the vias' width. em: the line's, where the file gives currents."""
    thickness: _Size | None = None
    """em: the line's thickness, where the file gives currents."""
    current_density: _Positive | None = None
    """em: the test's current density in A/m², where the file has no column for it."""
    vias: Annotated[int, count(1, 10**12)] | None = None
    """stress_migration: the vias in one structure."""

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, data: object) -> object:
        return {"file": data} if isinstance(data, str) else data


class CalibrationSettings(Section):
    gate_tddb: StressTest | None = None
    """Times to gate breakdown, as {file: tddb.csv, area: 1e-12}. See life-data.md for the keys."""
    mol_tddb: StressTest | None = None
    """Times to gate-to-contact breakdown, as {file: mol.csv, length: 1m, spacing: 8n}."""
    beol_tddb: StressTest | None = None
    """Times to breakdown between metal lines, as {file: comb.csv, length: 10m, spacing: 36n}."""
    stress_migration: StressTest | None = None
    """Lives of via chains in a bake, as {file: bake.csv, vias: 1e4, width: 28n}."""
    em: StressTest | None = None
    """Lives of lines under current, for Black's law, as {file: em.csv}."""
    nbti: StressTest | None = None
    """PMOS threshold shifts against time, as {file: nbti.csv}."""
    pbti: StressTest | None = None
    """NMOS threshold shifts against time, as {file: pbti.csv}."""

    def tests(self) -> dict[str, StressTest]:
        """Those that are given, by mechanism."""
        return {name: test for name, test in self if test}

"""Settings for reading life data, and for calibrating wearout with it."""

from typing import Annotated, Literal

from sramlife.config.base import Celsius, FilePath, Section, Share, Supply, block
from sramlife.config.quantities import Quantity, count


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


class CalibrationSettings(Section):
    pass

"""Users' measured fail counts against the supply."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import betaincinv

from sramlife.arrays import Floats
from sramlife.config.vmin import Measurement
from sramlife.tabular.columns import Columns
from sramlife.tabular.headers import split_header
from sramlife.tabular.table import Table, open_table

__all__: list[str] = []

MAX_BYTES = 50_000_000
MOST_TEMPERATURES = 16
HIGHEST_VOLTS = 7.5
_SUPPLY = (
    "vdd", "supply", "voltage", "supply voltage", "v", "mv", "volts", "vcc", "vcore", "vcell",
    "vddc", "vdd array", "vret", "vretention", "v retention", "retention voltage", "vtest",
    "test voltage", "vhold", "hold voltage", "vsupply", "core voltage",
)  # fmt: skip
_FAILS = (
    "fails", "fail", "failed", "failures", "fail count", "failcount", "fail counts", "failed bits",
    "failing bits", "fail bits", "failbits", "bit fails", "bit failures", "fail bit count", "fbc",
    "bad bits", "badbits", "bad", "wrong bits", "errors", "bit errors", "error count",
    "failed cells", "failing cells", "flips", "bit flips", "n fail", "nfail", "num fails",
)  # fmt: skip
_BITS = (
    "bits", "bits tested", "tested bits", "tested", "total", "total bits", "cells", "total cells",
    "cells tested", "n bits", "nbits", "num bits",
)  # fmt: skip
_DIE = ("die", "chip", "part", "unit", "sample", "dut", "device", "die id", "chip id", "serial")
_SUMMARIES = ("total", "totals", "sum", "average", "mean", "median")
_TEMPERATURE = ("temperature", "temp", "t", "tj", "ta")
_SCALES = {"v": 1.0, "mv": 1e-3}


@dataclass(frozen=True)
class FailCounts:
    """One entry a row of the file."""

    die: tuple[str, ...]
    temperature: Floats
    vdd: Floats
    fails: Floats
    bits: Floats
    notes: tuple[str, ...]  # how the file was read

    def interval(self) -> tuple[Floats, Floats]:
        """Clopper and Pearson's 95% bounds on the share of bits that fail."""
        fails, good = self.fails, self.bits - self.fails
        low = np.where(fails > 0, betaincinv(np.maximum(fails, 1), good + 1, 0.025), 0)
        return low, np.where(good > 0, betaincinv(fails + 1, np.maximum(good, 1), 0.975), 1)


def _supplies(columns: Columns, column: int, asked: str | None) -> Floats:
    table, header = columns.table, columns.table.headers[column]
    numbers, stated = columns.numbers(column), split_header(header)[1]
    columns.insist(column, ~np.isnan(numbers), "is missing. Fill it in.")
    columns.insist(column, numbers >= 0, "is negative. Give the magnitude.")
    if stated not in (None, *_SCALES):
        raise table.refuse(None, f"the unit of '{header}' is not V or mV. Convert it.")
    if asked and stated and asked.lower() != stated:
        raise table.refuse(
            None, f"'{header}' has its own unit, but `supply_unit` says {asked}. Drop the option."
        )
    unit = stated or (asked or "").lower()
    if not unit and numbers.max() >= 50 and not ((numbers > 0) & (numbers < 5)).any():
        unit = "mv"  # no bitcell takes 50 V, so there is no other reading
        table.notes.append(f"'{header}' has no unit, and is read as millivolts.")
    volts = numbers * _SCALES[unit or "v"]
    columns.insist(
        column,
        volts <= HIGHEST_VOLTS,
        f"is over {HIGHEST_VOLTS:g} V. If it is in millivolts, add (mV) to the header.",
    )
    if volts.max() < 0.02:
        raise table.refuse(None, f"every '{header}' is under 20 mV. Check its unit.")
    return volts


def _counts(columns: Columns, column: int) -> Floats:
    header = columns.table.headers[column]
    if "%" in header or split_header(header)[1] in ("ppm", "ppb", "percent", "rate"):
        raise columns.table.refuse(None, f"'{header}' is a rate. Give counts of bits.")
    numbers = columns.numbers(column)
    columns.insist(column, ~np.isnan(numbers), "is missing. Fill it in, or remove the row.")
    columns.insist(
        column, (numbers >= 0) & (numbers == np.round(numbers)), "is not a count of bits. Mend it."
    )
    return numbers


def _bits(columns: Columns, column: int | None, given: int | None) -> Floats:
    if column is None:
        if given is None:
            raise columns.table.refuse(
                None, "the number of bits tested is not given. Add a 'bits' column, or set `bits`."
            )
        return np.full(len(columns.lines), float(given))
    bits = _counts(columns, column)
    columns.insist(column, bits > 0, "is no bits at all. Remove the row.")
    if given is not None:
        columns.insist(column, bits == given, f"is not the {given:,} of `bits`. Drop the option.")
    return bits


def _temperatures(
    columns: Columns, column: int | None, given: float | None, usual: float
) -> Floats:
    if column is None:
        return np.full(len(columns.lines), float(usual if given is None else given))
    # Whole degrees, so that one oven's readings share a predicted curve.
    celsius = np.round(columns.kelvins(column) - 273.15) + 0.0
    columns.insist(column, np.abs(celsius - 50) <= 150, "is outside -100 to 200 °C. Check it.")
    if given is not None:
        columns.insist(
            column, np.abs(celsius - given) <= 1, f"is not `temperature`, {given:g} °C. Drop one."
        )
    if len(set(celsius)) > MOST_TEMPERATURES:
        raise columns.table.refuse(
            None, f"there are over {MOST_TEMPERATURES} temperatures. Give the set points."
        )
    return celsius


def _open(measurement: Measurement) -> Table:
    options = measurement.reading
    table = open_table(
        Path(measurement.file),
        _SUPPLY,
        (*_FAILS, *_BITS, *_DIE, *_TEMPERATURE),
        MAX_BYTES,
        options.encoding,
        options.sheet,
    )
    ignored = {name.casefold() for name in options.ignore_columns}
    table.headers = ["" if name.casefold() in ignored else name for name in table.headers]
    return table


def read_fail_counts(measurement: Measurement, temperature: float) -> FailCounts:
    """`temperature` stands where neither the file nor `measurement` gives one."""
    table = _open(measurement)
    supply, failed = table.require(_SUPPLY, "supply"), table.require(_FAILS, "fail count")
    tested, die, oven = (table.find(names) for names in (_BITS, _DIE, _TEMPERATURE))
    columns = Columns(table, measurement.reading)
    if die is not None:
        is_die = np.array([name.lower() not in _SUMMARIES for name in columns.cells[die]])
        columns.insist(die, is_die, "sums up other rows. Remove it.")
    vdd = _supplies(columns, supply, measurement.supply_unit)
    fails, bits = _counts(columns, failed), _bits(columns, tested, measurement.bits)
    columns.insist(failed, fails <= bits, "is more than the bits tested. Check both.")
    celsius = _temperatures(columns, oven, measurement.temperature, temperature)
    used = (supply, failed, tested, die, oven)
    if unused := [name for place, name in enumerate(table.headers) if name and place not in used]:
        table.notes.append(f"Not used: {', '.join(unused)}.")
    names = [""] * len(vdd) if die is None else columns.cells[die]
    return FailCounts(tuple(names), celsius, vdd, fails, bits, tuple(table.notes))

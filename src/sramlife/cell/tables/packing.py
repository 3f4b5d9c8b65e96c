"""A cell's device tables, laid out for the compiled solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sramlife.arrays import Floats
from sramlife.cell.tables.devices.splines import pieces
from sramlife.cell.tables.devices.table import DeviceTable
from sramlife.cell.tables.devices.terms import Spread
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import Record

__all__: list[str] = []

_SHAPES = {"normal": layout.NORMAL, "uniform": layout.UNIFORM, "two-point": layout.SIGN}


@dataclass(frozen=True)
class Packed:
    """`devices` points each of the cell's devices at its table and its columns of a sample.

    `fixed` lists the columns that no table follows: a sample must have `centre`'s value there.
    """

    tables: Record
    pool: Floats
    devices: Record
    centre: Floats
    fixed: list[int]
    span: float


class _Pool:
    def __init__(self) -> None:
        self.parts: list[Floats] = []
        self.size = 0

    def add(self, values: Floats) -> int:
        """Returns where they start."""
        self.parts.append(values)
        self.size += values.size
        return self.size - values.size

    def joined(self) -> Floats:
        """The parts are views that repeat their numbers, so each is copied only here."""
        whole, start = np.empty(self.size, np.float32), 0
        for part in self.parts:
            whole[start : start + part.size].reshape(part.shape)[...] = part
            start += part.size
        return whole


def pack(tables: Sequence[tuple[DeviceTable, tuple[Spread, ...]]]) -> tuple[Record, Floats]:
    """The tables' records, and their pool."""
    records, pool = np.zeros(len(tables), layout.TABLE), _Pool()
    for record, (table, spreads) in zip(records, tables, strict=True):
        _add_axes(record, table, pool)
        _add_currents(record, table, pool)
        _add_variables(record, table, spreads, pool)
    return records, pool.joined()


def _add_axes(record: Record, table: DeviceTable, pool: _Pool) -> None:
    for name, knots in (
        ("gate", table.gates),
        ("drain", table.drains),
        ("body", table.bodies),
        ("leak_gate", table.leak_gates),
        ("leak_level", table.leak_levels),
    ):
        if not len(knots):  # a table of charges has no leaks
            continue
        axis, (starts, basis) = record[name], pieces(knots)
        # The first drain voltage stands for zero, where a conductance cannot be measured.
        first = 0.0 if name == "drain" else knots[0]
        per_volt = layout.AXIS_CELLS / (knots[-1] - first)
        axis["first"], axis["last"], axis["cells_per_volt"] = first, knots[-1], per_volt
        axis["basis"] = pool.add(basis)
        axis["starts"] = np.inf
        axis["starts"][: len(starts)] = starts
        cells = first + np.arange(len(axis["piece_at"])) / per_volt
        axis["piece_at"] = np.searchsorted(starts[1:], cells)


def _add_currents(record: Record, table: DeviceTable, pool: _Pool) -> None:
    """Four gate coefficients lie side by side, so that a bicubic patch is 16 numbers in a row."""
    starts, basis = pieces(table.bodies)
    shear = np.einsum("ips,is->ip", basis, sliding_window_view(table.shear, 4))
    record["shear"][: len(shear)] = shear
    piece = int(np.searchsorted(starts[1:], 0.0))
    at_zero = (-starts[piece]) ** np.arange(4) @ basis[piece]
    tied = np.tensordot(table.channel[:, :, :, piece : piece + 4], at_zero, (3, 0))
    channel = np.concatenate([table.channel, tied[:, :, :, None]], axis=3, dtype=np.float32)
    strips = sliding_window_view(channel, 4, axis=4).transpose(1, 2, 4, 3, 0, 5, 6)
    names = ("orientation_stride", "end_stride", "gate_stride", "body_stride", "term_stride")
    for axis, name in enumerate(names):
        record[name] = np.prod(strips.shape[axis + 1 :]) * (strips.shape[axis] > 1)
    record["channel"], record["terms"] = pool.add(strips), len(channel)
    record["tied_plane"] = len(table.bodies)
    if not table.leak.size:
        return
    strips = sliding_window_view(table.leak, 4, axis=2).transpose(1, 2, 0, 3, 4)
    for axis, name in enumerate(("terminal_stride", "leak_gate_stride", "leak_term_stride")):
        record[name] = np.prod(strips.shape[axis + 1 :])
    record["leak"], record["leak_terms"] = pool.add(strips), len(table.leak)


def _add_variables(
    record: Record, table: DeviceTable, spreads: tuple[Spread, ...], pool: _Pool
) -> None:
    count = len(table.products)
    mixtures = np.zeros((len(table.shifts), layout.WEIGHTS))
    for first, part in ((1, table.mixtures), (layout.LEAK_WEIGHTS + 1, table.leak_mixtures)):
        mixtures[:, first : first + part.shape[1]] = part
    mixtures[:, layout.SHIFT_WEIGHT] = table.shifts
    mixtures[:, layout.WARP_WEIGHT] = table.warps
    record["mixtures"], record["product_count"] = pool.add(mixtures), count
    record["products"][:count] = table.products
    record["variables"] = len(spreads)
    record["piece_counts"][: len(spreads)] = table.piece_counts
    record["piece_starts"][: len(table.starts)] = table.starts
    record["per_reach"][: len(spreads)] = 1 / table.reaches
    record["shapes"][: len(spreads)] = [_SHAPES[spread.shape] for spread in spreads]

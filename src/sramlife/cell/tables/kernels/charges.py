"""The charge on each node, and its slopes by the nodes, from the charge tables.

They are kept in `stores`, a second circuit whose devices point at those tables and whose taps are
capacitors. Its Jacobian has the slopes, with the charges in place of the residuals.
"""

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels import lanes
from sramlife.cell.tables.kernels.currents import between, locate, planes, sheared, splines, surface
from sramlife.cell.tables.kernels.layout import RESIDUAL, WEIGHTS, Record
from sramlife.compiled import lean, lean_inlined

__all__: list[str] = []


@lean_inlined
def _add_device(circuit: Record, stores: Record, tables: Record, pool: Floats, index: int) -> None:
    device, volts, nets = stores.devices[index], circuit.volts, circuit.nets
    table, sign = tables[np.uintp(device.table)], device.sign
    drain, gate, source, body = device.nets[0], device.nets[1], device.nets[2], device.nets[3]
    is_turned = sign * volts[drain] < sign * volts[source]
    high, low = (source, drain) if is_turned else (drain, source)
    level = sign * (volts[low] - volts[body])
    body_piece, into_body = locate(circuit, table.body, level)
    shear, shear_slope = sheared(table, body_piece, into_body)
    drive = sign * (volts[gate] - volts[low]) - device.all_shift - shear
    per_room = 1 / (stores.highest_level - level)
    share = sign * (volts[high] - volts[low]) * per_room
    gate_piece, into_gate = locate(circuit, table.gate, drive)
    drain_piece, into_drain = locate(circuit, table.drain, share)
    start = table.channel + is_turned * table.orientation_stride + 4 * drain_piece
    start += gate_piece * table.gate_stride + body_piece * table.body_stride
    bodies = splines(pool, table.body, body_piece, into_body)
    gates = splines(pool, table.gate, gate_piece, into_gate)
    drains, drain_slopes = splines(pool, table.drain, drain_piece, into_drain)
    drains, drain_slopes = lanes.repeated(drains), lanes.repeated(drain_slopes)
    count, matrix = np.uintp(circuit.node_count), stores.jacobian
    body_row = nets[body].column
    for end in range(3):
        row = nets[high if end == 0 else low if end == 1 else gate].column
        if row >= count and body_row >= count:
            continue
        weights = np.uintp(index * WEIGHTS)
        four = planes(stores, table, pool, start + end * table.end_stride, weights)
        charge, by_gate, by_share, by_level = surface(
            between(four, bodies), gates, (drains, drain_slopes)
        )
        by_high = by_share * per_room
        by_level += by_high * share - by_gate * shear_slope
        # What the other three terminals take, the body gives.
        for own, scale in ((row, 1.0), (body_row, -1.0)):
            if own < count:
                matrix[own, RESIDUAL] += scale * sign * charge
                matrix[own, nets[high].column] += scale * by_high
                matrix[own, nets[low].column] += scale * (by_level - by_high - by_gate)
                matrix[own, nets[gate].column] += scale * by_gate
                matrix[own, body_row] -= scale * by_level


@lean
def find_charges(circuit: Record, stores: Record, tables: Record, pool: Floats) -> None:
    """At the voltages of the circuit's last currents."""
    count, matrix = np.uintp(circuit.node_count), stores.jacobian
    for row in range(count):
        matrix[row, RESIDUAL] = 0.0
        for column in range(count):
            matrix[row, column] = 0.0
    for index in range(stores.device_count):
        _add_device(circuit, stores, tables, pool, index)
    for index in range(np.uintp(stores.tap_ranges[0, 3])):
        tap = stores.taps[index]
        matrix[tap.row, RESIDUAL] += tap.weight * (
            circuit.volts[tap.own] - circuit.volts[tap.other]
        )
        matrix[tap.row, circuit.nets[tap.own].column] += tap.weight
        matrix[tap.row, circuit.nets[tap.other].column] -= tap.weight

"""Looking a device up in its table. Off the table the circuit is marked, and no answer stands."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels import lanes
from sramlife.cell.tables.kernels.lanes import filled, load, tiled, times, times_plus
from sramlife.cell.tables.kernels.layout import (
    LEAK_WEIGHTS,
    MOST_DEVICES,
    SOURCE,
    WEIGHTS,
    Record,
)
from sramlife.compiled import lean_inlined

__all__: list[str] = []

_FEW_TERMS = 3
# A current out of a net, and its slopes by that net, the channel's other end, gate and body.
Flow = tuple[float, float, float, float, float]


@lean_inlined
def locate(circuit: Record, axis: Record, volts: float) -> tuple[np.intp, float]:
    """The piece, and the distance into it."""
    if not axis.first <= volts <= axis.last:
        circuit.outside = 1
        volts = axis.last if volts > axis.last else axis.first
    # Unsigned indices spare numba its checks for negative ones.
    piece = np.uintp(axis.piece_at[np.uintp(np.intp((volts - axis.first) * axis.cells_per_volt))])
    while volts >= axis.starts[piece + np.uintp(1)]:
        piece += np.uintp(1)
    return np.intp(piece), volts - axis.starts[piece]


@lean_inlined
def splines(pool: Floats, axis: Record, piece: np.intp, distance: float) -> tuple[Record, Record]:
    """The piece's four B-splines and their slopes, tiled."""
    start, t = axis.basis + 16 * piece, filled(distance)
    cubic = tiled(pool, start + 12)
    value = times_plus(cubic, t, tiled(pool, start + 8))
    slope = times_plus(cubic, t, value)
    value = times_plus(value, t, tiled(pool, start + 4))
    return times_plus(value, t, tiled(pool, start)), times_plus(slope, t, value)


@lean_inlined
def _mixed(a: Record, b: Record, c: Record, d: Record, weights: Record) -> Record:
    pair = times_plus(a, lanes.all_a(weights), times(b, lanes.all_b(weights)))
    return times_plus(c, lanes.all_c(weights), times_plus(d, lanes.all_d(weights), pair))


@lean_inlined
def sheared(table: Record, piece: np.intp, distance: float) -> tuple[float, float]:
    """What the body adds to the threshold, and its slope."""
    shear, row = table.shear, np.uintp(piece)
    linear, square, cubic = shear[row, 1], shear[row, 2], shear[row, 3]
    value = shear[row, 0] + distance * (linear + distance * (square + distance * cubic))
    return value, linear + distance * (2 * square + 3 * distance * cubic)


@lean_inlined
def planes(circuit: Record, table: Record, pool: Floats, start: int, weights: np.uintp) -> Record:
    """The sample's bicubic patches in four body planes."""
    plane = table.body_stride
    a, b = load(pool, start), load(pool, start + plane)
    c, d = load(pool, start + 2 * plane), load(pool, start + 3 * plane)
    for term in range(1, table.terms):
        weight = filled(circuit.weights[weights + np.uintp(term)])
        start += table.term_stride
        a = times_plus(load(pool, start), weight, a)
        b = times_plus(load(pool, start + plane), weight, b)
        c = times_plus(load(pool, start + 2 * plane), weight, c)
        d = times_plus(load(pool, start + 3 * plane), weight, d)
    return a, b, c, d


@lean_inlined
def between(four: Record, bodies: Record) -> tuple[Record, Record]:
    """The patch at a body voltage, and its slope by that voltage."""
    a, b, c, d = four
    return _mixed(a, b, c, d, bodies[0]), _mixed(a, b, c, d, bodies[1])


@lean_inlined
def surface(patches: Record, gates: Record, drains: Record) -> tuple[float, float, float, float]:
    """The value, and its slopes by gate, drain and body. Each argument comes with its slope."""
    patch, both = patches[0], times(gates[0], drains[0])
    return lanes.totals(
        times(patch, both),
        times(patch, times(gates[1], drains[0])),
        times(patch, times(gates[0], drains[1])),
        times(patches[1], both),
    )


@lean_inlined
def place_channel(circuit: Record, tables: Record, tap: Record, lookup: Record) -> None:
    """Where in its table the tap's device is."""
    device = circuit.devices[tap.device]
    table, sign, volts = tables[np.uintp(device.table)], device.sign, circuit.volts
    own, other = sign * volts[tap.own], sign * volts[tap.other]
    is_low = own < other
    low = min(own, other)
    gate = sign * volts[tap.gate] - low - device.all_shift
    start = table.channel + is_low * table.end_stride
    start += (is_low != (tap.terminal == SOURCE)) * table.orientation_stride
    body_piece, into_body, shear_slope = table.tied_plane, 0.0, 0.0
    if is_low or not tap.tied:
        body_piece, into_body = locate(circuit, table.body, low - sign * volts[tap.body])
        shear, shear_slope = sheared(table, body_piece, into_body)
        gate -= shear
    gate_piece, lookup.into_gate = locate(circuit, table.gate, gate)
    drain_piece, lookup.into_drain = locate(circuit, table.drain, abs(own - other))
    start += gate_piece * table.gate_stride + body_piece * table.body_stride
    lookup.start, lookup.across, lookup.shear_slope = (
        start + 4 * drain_piece,
        own - other,
        shear_slope,
    )
    lookup.gate_piece, lookup.drain_piece = gate_piece, drain_piece
    lookup.body_piece, lookup.into_body = body_piece, into_body


@lean_inlined
def read_channel(
    circuit: Record, tables: Record, pool: Floats, tap: Record, lookup: Record
) -> float:
    """The logarithm of its conductance there. Its slopes are left in the lookup."""
    table = tables[np.uintp(circuit.devices[tap.device].table)]
    weights, start = np.uintp(tap.device * WEIGHTS), lookup.start
    # Newton's later iterations seldom leave a patch, and many terms are slow to sum again.
    is_costly, kept = table.terms > _FEW_TERMS, lookup.patches
    key = start * MOST_DEVICES + tap.device
    is_kept = is_costly and lookup.key == key and lookup.sample_number == circuit.sample_number
    if is_costly:
        lookup.key, lookup.sample_number = key, circuit.sample_number
    if lookup.body_piece == table.tied_plane:
        patch = load(kept, 0) if is_kept else load(pool, start)
        for term in range(1, 0 if is_kept else table.terms):
            weight = filled(circuit.weights[weights + np.uintp(term)])
            patch = times_plus(load(pool, start + term * table.term_stride), weight, patch)
        if is_costly:
            lanes.store(kept, 0, patch)
        patches = patch, filled(0.0)
    else:
        if is_kept:
            four = load(kept, 0), load(kept, 16), load(kept, 32), load(kept, 48)
        else:
            four = planes(circuit, table, pool, start, weights)
            if is_costly:
                lanes.store(kept, 0, four[0])
                lanes.store(kept, 16, four[1])
                lanes.store(kept, 32, four[2])
                lanes.store(kept, 48, four[3])
        patches = between(four, splines(pool, table.body, lookup.body_piece, lookup.into_body))
    gates = splines(pool, table.gate, lookup.gate_piece, lookup.into_gate)
    drains, drain_slopes = splines(pool, table.drain, lookup.drain_piece, lookup.into_drain)
    logarithm, lookup.by_gate, lookup.by_drain, lookup.by_body = surface(
        patches, gates, (lanes.repeated(drains), lanes.repeated(drain_slopes))
    )
    return logarithm


@lean_inlined
def channel_flow(circuit: Record, tap: Record, lookup: Record, conductance: float) -> Flow:
    by_gate, by_drain = lookup.by_gate, lookup.by_drain
    circuit.steepest = max(circuit.steepest, abs(by_gate))
    conductance *= tap.weight
    current = conductance * lookup.across
    by_body = lookup.by_body - by_gate * lookup.shear_slope
    by_high, by_low = current * by_drain, current * (by_body - by_gate - by_drain)
    by_own, by_other = (by_low, by_high) if lookup.across < 0 else (by_high, by_low)
    return (
        circuit.devices[tap.device].sign * current,
        by_own + conductance,
        by_other - conductance,
        current * by_gate,
        -current * by_body,
    )


@lean_inlined
def leak_flow(circuit: Record, tables: Record, pool: Floats, tap: Record) -> Flow:
    """Of a terminal, with both ends of the channel at the voltage of the net `own`."""
    device = circuit.devices[tap.device]
    table, sign, volts = tables[np.uintp(device.table)], device.sign, circuit.volts
    own = volts[tap.own]
    gate = sign * (volts[tap.gate] - own) - device.shift
    gate_piece, into_gate = locate(circuit, table.leak_gate, gate)
    level_piece, into_level = locate(circuit, table.leak_level, sign * (own - volts[tap.body]))
    start = table.leak + tap.terminal * table.terminal_stride
    start += gate_piece * table.leak_gate_stride + 4 * level_piece
    patch, weights = load(pool, start), np.uintp(tap.device * WEIGHTS + LEAK_WEIGHTS)
    for term in range(1, table.leak_terms):
        weight = filled(circuit.weights[weights + np.uintp(term)])
        patch = times_plus(load(pool, start + term * table.leak_term_stride), weight, patch)
    gates, gate_slopes = splines(pool, table.leak_gate, gate_piece, into_gate)
    levels, level_slopes = splines(pool, table.leak_level, level_piece, into_level)
    along = times(patch, lanes.repeated(levels))
    across = times(patch, times(gates, lanes.repeated(level_slopes)))
    current, by_gate, by_level, _ = lanes.totals(
        times(along, gates), times(along, gate_slopes), across, across
    )
    scale = tap.weight
    by_gate, by_level = scale * by_gate, scale * by_level
    return sign * scale * current, by_level - by_gate, 0.0, by_gate, -by_level

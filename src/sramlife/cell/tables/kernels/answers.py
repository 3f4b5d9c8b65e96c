"""A circuit's answer for each of many samples. NaN means: ask ngspice."""

import math

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.tables.kernels import layout
from sramlife.cell.tables.kernels.layout import LOBE, METER, RESIDUAL, RETENTION, WRITE, Record
from sramlife.cell.tables.kernels.lobes import find_lobe, middle_is_clear
from sramlife.cell.tables.kernels.nodes import add_currents, copy_point, move, settle
from sramlife.cell.tables.kernels.pulses import differential, shortest_pulse
from sramlife.cell.tables.kernels.scans import scan
from sramlife.cell.tables.kernels.stepping import Model
from sramlife.cell.tables.kernels.weights import take_sample
from sramlife.compiled import lean, lean_entry

__all__: list[str] = []

_LINE_TOLERANCE = 1e-5
_PRIMING_SHIFT = 0.01


@lean
def _search(
    circuit: Record, tables: Record, pool: Floats, known: float, scans: bool | np.bool_
) -> float:
    """The line's voltage at which the lobe has the target's size, or `known` if that is more."""
    now, low, high = circuit.now, circuit.lowest_line, circuit.highest_line
    low = known if known > low else low
    now.line = min(max(now.line, low), high)
    below, above, last_line, last_value = -math.inf, math.inf, 0.0, 0.0
    slope = 1.0  # no lobe grows faster than the supply, so retention does not overshoot
    for attempt in range(60):
        side = (
            scan(circuit, tables, pool) if scans else find_lobe(circuit, tables, pool, attempt > 0)
        )
        line, value = now.line, side - circuit.target
        if math.isnan(value):
            break
        exact = circuit.lobe_by_line > 0
        if exact:
            slope = circuit.lobe_by_line
        elif attempt:
            secant = (value - last_value) / (line - last_line)
            slope = secant if secant > 0 else slope / 4
        below, above = (line, above) if value < 0 else (below, line)
        if below >= high:
            return line if circuit.highest_is_answer else math.nan
        if above <= low:
            return line if circuit.lowest_is_answer or line == known else math.nan
        following = min(max(line - value / slope, low), high)
        # The step is taken too, which leaves far less error than its own size.
        near = abs(following - line) < (50 if exact else 20) * _LINE_TOLERANCE
        if near and (exact or attempt) and low < following < high:
            return min(max(following, below), above)
        if abs(following - line) < 1e-9 or not below < following < above:
            following = (max(below, low) + min(above, high)) / 2
        if above - below < _LINE_TOLERANCE:
            # A jump, which for a write may only mean that the climbs found different peaks.
            return math.nan if circuit.kind == WRITE and not scans else following
        last_line, last_value = line, value
        move(
            circuit,
            now.diagonal * (following / line if circuit.kind == RETENTION else 1),
            following,
        )
    return math.nan


@lean
def _metered(circuit: Record, tables: Record, pool: Floats) -> float:
    """The meter's current. NaN if the cell loses its state, which is left to ngspice."""
    if not settle(circuit, tables, pool, circuit.tolerance):
        return math.nan
    add_currents(circuit, tables, pool, np.intp(1))
    kept = circuit.now.nodes[0] - circuit.now.nodes[1] > circuit.least_diagonal
    return (
        circuit.jacobian[circuit.node_count, RESIDUAL] if kept and not circuit.outside else math.nan
    )


@lean
def _answer(circuit: Record, model: Model, known: float) -> float:
    """From the present point. Leaves the point of the answer in `peak`."""
    now, kind, tables, pool = circuit.now, circuit.kind, model[0], model[1]
    if kind == LOBE:
        value = find_lobe(circuit, tables, pool, np.bool_(False))
    elif kind in (WRITE, RETENTION):
        value = _search(circuit, tables, pool, known, np.bool_(False))
    elif kind == METER:
        value = _metered(circuit, tables, pool)
    elif kind == layout.PULSE:
        value = shortest_pulse(circuit, model)
    elif kind == layout.READ:
        value = differential(circuit, model)
        now.diagonal = math.nan  # it starts afresh, so there is nothing to predict
    elif not settle(circuit, tables, pool, circuit.tolerance):
        value = math.nan
    else:
        first = 0.0 if kind == layout.SECOND_NODE else now.nodes[0]
        second = 0.0 if kind == layout.FIRST_NODE else now.nodes[1]
        value = second if kind == layout.SECOND_NODE else first - second
    copy_point(circuit, now, circuit.peak)
    if kind == WRITE:
        is_far_out = now.diagonal > circuit.least_diagonal and not math.isnan(value)
        if not (is_far_out and middle_is_clear(circuit, tables, pool)):
            value = _search(circuit, tables, pool, known, np.bool_(True))
            copy_point(circuit, now, circuit.peak)
    return value


@lean
def _prime(circuit: Record, model: Model) -> None:
    """Solve the nominal cell, and find how its solution follows each device's threshold.

    Every sample starts from there, so that none depends on its neighbours.
    """
    now, nominal, peak = circuit.now, circuit.nominal, circuit.peak
    copy_point(circuit, circuit.cold, now)
    value = _answer(circuit, model, math.nan)
    solved = not math.isnan(value)
    copy_point(circuit, peak if solved else circuit.cold, nominal)
    for index in range(circuit.device_count if solved and not math.isnan(peak.diagonal) else 0):
        circuit.devices[index].all_shift = _PRIMING_SHIFT
        copy_point(circuit, nominal, now)
        if not math.isnan(_answer(circuit, model, math.nan) + peak.diagonal + nominal.diagonal):
            slopes = circuit.by_shift[index]
            slopes.diagonal = (peak.diagonal - nominal.diagonal) / _PRIMING_SHIFT
            slopes.line = (peak.line - nominal.line) / _PRIMING_SHIFT
            for node in range(circuit.node_count):
                slopes.nodes[node] = (peak.nodes[node] - nominal.nodes[node]) / _PRIMING_SHIFT
        circuit.devices[index].all_shift = 0.0
    circuit.primed, circuit.nominal_lobe = 1, value if circuit.kind == LOBE else circuit.target


@lean
def _predict(circuit: Record) -> None:
    now = circuit.now
    copy_point(circuit, circuit.nominal, now)
    for index in range(np.uintp(circuit.device_count)):
        slopes, shift = circuit.by_shift[index], circuit.devices[index].all_shift
        now.diagonal += shift * slopes.diagonal
        now.line += shift * slopes.line
        for node in range(np.uintp(circuit.node_count)):
            now.nodes[node] += shift * slopes.nodes[node]


@lean
def _rescale(circuit: Record, supply: float) -> None:
    """Start a retention search at another supply."""
    now = circuit.now
    if not now.line > 0.5 * circuit.nominal.line:
        copy_point(circuit, circuit.nominal, now)
    now.diagonal *= supply / now.line
    for node in range(circuit.node_count):
        now.nodes[node] *= supply / now.line
    now.line = supply


@lean_entry
def answer_all(
    circuits: Record,
    tables: Record,
    pool: Floats,
    charge_tables: Record,
    charge_pool: Floats,
    centre: Floats,
    samples: Floats,
    kept: Floats,
    out: Floats,
) -> None:
    """Fill `out`, which comes with NaN or the other lobe's answer. Where that answer is the worse,
    this one may be any that is no worse.

    A transient's second circuit is its stores. Without one, the charge tables are not read.
    `kept` has a row for each sample, as `take_sample` takes it.
    """
    circuit, stores = circuits[0], circuits[len(circuits) - 1]
    model = (tables, pool, stores, charge_tables, charge_pool)
    if not circuit.primed:
        _prime(circuit, model)
    for row in range(len(samples)):
        known = out[row] if circuit.kind == RETENTION else math.nan
        circuit.other_lobe = out[row] if circuit.kind == LOBE else math.nan
        out[row] = math.nan
        if take_sample(circuit, tables, pool, samples[row], centre, kept[row]) and (
            len(circuits) == 1
            or take_sample(stores, charge_tables, charge_pool, samples[row], centre, kept[row, :0])
        ):
            _predict(circuit)
            if circuit.kind == RETENTION:
                # Far under the nominal cell's supply, a cell with no gain can seem to retain.
                start = known if known > 0 else max(circuit.now.line, circuit.nominal.line)
                if math.isnan(circuit.nominal.diagonal):  # with no guide, come from well above
                    start = max(start, circuit.cold.line)
                _rescale(circuit, start)
            out[row] = _answer(circuit, model, known)

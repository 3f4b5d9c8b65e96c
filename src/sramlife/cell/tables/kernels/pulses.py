"""A read and a write pulse, as netlists/read.cir and write_pulse.cir have them.

NaN means: ask ngspice.
"""

import math

from sramlife.cell.tables.kernels.layout import Record
from sramlife.cell.tables.kernels.stepping import Model, advance, begin, hold
from sramlife.compiled import lean

__all__: list[str] = []

_EDGE = 0.1  # of a write pulse's width
_MOST_REFUSALS = 6
_WIDTH_TOLERANCE = 3e-4  # as a share; the step is then taken too


@lean
def differential(circuit: Record, model: Model) -> float:
    """The third node is the line that falls. The fourth is its partner, if the port has one."""
    if not hold(circuit, model):
        return math.nan
    begin(circuit, model)
    rest = circuit.sense_time - circuit.rise_time
    if not (
        advance(circuit, model, circuit.rise_time, 0.0, 1.0)
        and advance(circuit, model, rest, 1.0, 1.0)
    ):
        return math.nan
    nodes = circuit.now.nodes
    return float((nodes[3] if circuit.holding_taps > 3 else circuit.initial.nodes[2]) - nodes[2])


@lean
def _lean_after(circuit: Record, model: Model, width: float) -> float:
    """QB - Q after the pulse and as long again, stretched so that it is nearer a straight line."""
    begin(circuit, model)
    for start, end in ((0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)):
        if not advance(circuit, model, width * (1 - _EDGE if start == end else _EDGE), start, end):
            return math.nan
    share = (circuit.now.nodes[1] - circuit.now.nodes[0]) / (1.1 * circuit.supply)
    return math.atanh(min(max(share, -0.95), 0.95))


@lean
def _search(circuit: Record, model: Model, guess: float) -> float:
    """For the logarithm of the width over the shortest. Infinite if the longest does not write."""
    here, reach = min(max(guess, 0.0), circuit.highest_line), 0.04
    below, above, last, last_value = -math.inf, math.inf, math.nan, math.nan
    refused, refusals = -math.inf, 0
    for attempt in range(80):
        value = _lean_after(circuit, model, circuit.shortest_pulse * math.exp(here))
        if math.isnan(value):
            # The edges of too short a pulse can throw a node out of the tables.
            refused, refusals = here, refusals + 1
            if below > -math.inf or refusals > _MOST_REFUSALS:
                break
            here = min(here + 1, (here + above) / 2, circuit.highest_line)
            continue
        below, above = (here, above) if value < 0 else (below, here)
        if below >= circuit.highest_line:
            return math.inf
        if above <= 0 or above - below < _WIDTH_TOLERANCE / 10:
            return here
        secant = (value - last_value) / (here - last)
        step = -value / secant if secant > 0 else math.copysign(math.inf, -value)
        if abs(step) < _WIDTH_TOLERANCE and abs(value) < 0.3 and below <= here + step <= above:
            return here + step
        last, last_value = here, value
        if above - below == math.inf:
            here = min(max(here + min(max(step, -reach), reach), 0.0), circuit.highest_line)
            here = max(here, (refused + last) / 2)
            reach *= 2.5
        else:  # a long pulse's outcome is all but a step, and secants alone would crawl along it
            is_inside = below < here + step < above
            here = (
                here + step if is_inside and (attempt < 6 or attempt % 2) else (below + above) / 2
            )
    return math.nan


@lean
def shortest_pulse(circuit: Record, model: Model) -> float:
    """The circuit's `line` comes with a guess, and is left at the answer, in the search's terms."""
    guess = circuit.now.line
    found = _search(circuit, model, guess) if hold(circuit, model) else math.nan
    circuit.now.line, circuit.now.diagonal = found, 0.0 if found < math.inf else math.nan
    if not found < math.inf:
        circuit.now.line = guess
    return float(circuit.shortest_pulse * math.exp(found))

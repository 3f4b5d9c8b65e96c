"""The records that the compiled solver reads. Fixed sizes let it pass each by one pointer."""

from typing import Any

import numpy as np

__all__: list[str] = []

Record = Any  # one element of a structured array

MOST_DEVICES, MOST_NETS, MOST_NODES, MOST_VARIABLES = 32, 72, 32, 64
MOST_PIECES, AXIS_CELLS = 255, 1024
# A device's weights for one sample: the channel's terms, the leaks', and last its threshold shift.
# Term 0 needs no weight. Its place holds a variable's warp, and then marks the weights as made.
WARP_WEIGHT, LEAK_WEIGHTS, SHIFT_WEIGHT, WEIGHTS = 0, 32, 47, 48
NORMAL, UNIFORM, SIGN = range(3)
# What is asked of a circuit.
LOBE, WRITE, RETENTION, FIRST_NODE, SECOND_NODE, NODE_GAP, METER, READ, PULSE = range(9)
DRAIN, SOURCE, GATE = range(3)
# The Jacobian's columns after the nodes': the two drives, the residual, and one that is ignored.
BY_DIAGONAL, BY_LINE, RESIDUAL, UNUSED = range(MOST_NODES, MOST_NODES + 4)
MIDDLE_POINTS, SCAN_POINTS, SCAN_REFINEMENT = 3, 61, 8


def _record(*fields: tuple[Any, ...]) -> np.dtype[np.void]:
    return np.dtype(list(fields), align=True)


# Fields of whole numbers that are called `basis`, `channel`, `leak` or `mixtures` are offsets into
# the pool, the one float32 array that holds all tables.
AXIS = _record(
    ("first", "f8"),
    ("last", "f8"),
    ("cells_per_volt", "f8"),
    ("basis", "i8"),  # [piece, power, spline]
    ("piece_at", "u1", AXIS_CELLS + 8),
    ("starts", "f8", MOST_PIECES + 1),
)
TABLE = _record(
    ("channel", "i8"),  # [orientation, end, gate piece, body, term, drain, 4 gates]
    ("orientation_stride", "i8"),  # 0 for a symmetric channel
    ("end_stride", "i8"),
    ("gate_stride", "i8"),
    ("body_stride", "i8"),
    ("term_stride", "i8"),
    ("terms", "i8"),
    ("tied_plane", "i8"),  # a last plane holds the device with its source on its body
    ("leak", "i8"),  # [terminal, gate piece, term, level, 4 gates]
    ("terminal_stride", "i8"),
    ("leak_gate_stride", "i8"),
    ("leak_term_stride", "i8"),
    ("leak_terms", "i8"),
    ("mixtures", "i8"),  # [row of the Weighting, WEIGHTS]
    ("product_count", "i8"),
    ("variables", "i8"),
    ("gate", AXIS),
    ("drain", AXIS),
    ("body", AXIS),
    ("leak_gate", AXIS),
    ("leak_level", AXIS),
    ("shear", "f8", (MOST_PIECES, 4)),
    ("per_reach", "f8", MOST_VARIABLES),
    ("shapes", "u1", MOST_VARIABLES),
    ("piece_counts", "u1", MOST_VARIABLES),
    ("piece_starts", "f8", 34 * MOST_VARIABLES),
    ("products", "u1", (512, 3)),
)
DEVICE = _record(
    ("table", "i8"),
    ("sign", "f8"),
    ("shift_columns", "i2", 2),  # its own and its die's; -1 for none
    ("columns", "i2", MOST_VARIABLES),  # of its table's variables
    ("shift", "f8"),
    ("all_shift", "f8"),  # with that which stands for its other variables
    ("nets", "u1", 4),  # drain, gate, source and body, where its charges are wanted
)
# A current out of a net, which is added to a row of the equations.
TAP = _record(
    ("device", "u1"),
    ("terminal", "u1"),  # drain, source or gate
    ("row", "u1"),
    ("own", "u1"),
    ("other", "u1"),
    ("gate", "u1"),
    ("body", "u1"),
    ("tied", "u1"),  # whether `other` always has the body's voltage
    ("weight", "f8"),  # for a resistor, its conductance
)
# A channel's tap on its way through a table. `across` is in the device's own signs.
LOOKUP = _record(
    *((name, "i8") for name in ("start", "gate_piece", "drain_piece", "body_piece")),
    *((name, "f8") for name in ("into_gate", "into_drain", "into_body", "shear_slope", "across")),
    *((name, "f8") for name in ("by_gate", "by_drain", "by_body")),
    ("key", "i8"),  # the device and the place whose `patches` these are, in that sample
    ("sample_number", "i8"),
    ("patches", "f4", 64),
)
# A net's voltage is its level, plus a node's, plus its shares of the two drives.
NET = _record(("level", "f8"), ("by_diagonal", "f8"), ("by_line", "f8"), ("column", "u8"))
# `diagonal` is Q - QB along a butterfly. `line` is the voltage that a search moves.
POINT = _record(
    ("diagonal", "f8"),
    ("line", "f8"),
    ("curvature", "f8"),
    ("nodes", "f8", MOST_NODES),
)
# A node in time. Its `flow` is the current into it, and `known` its charge before a stage.
STATE = _record(*((name, "f8") for name in ("volts", "rate", "charge", "flow", "known", "middle")))
CIRCUIT = _record(
    ("kind", "i8"),
    ("device_count", "i8"),
    ("net_count", "i8"),
    ("node_count", "i8"),
    # Where the taps of channels, leaks and resistors begin and end: the nodes', then the meter's.
    ("tap_ranges", "i8", (2, 4)),
    ("supply", "f8"),
    ("supply_by_line", "f8"),
    ("lowest_level", "f8"),
    ("highest_level", "f8"),
    ("least_diagonal", "f8"),  # of a peak that needs no scan to confirm it
    ("lowest_line", "f8"),
    ("highest_line", "f8"),
    ("lowest_is_answer", "i8"),  # an end that the metric defines, and not the tables'
    ("highest_is_answer", "i8"),
    ("target", "f8"),  # the lobe that a search looks for
    ("holding_taps", "i8"),  # resistors after the others, which hold the first nodes at time 0
    ("bend", "f8"),  # that a time step aims at
    ("time_step", "f8"),
    ("shortest_pulse", "f8"),
    ("rise_time", "f8"),
    ("sense_time", "f8"),
    ("tolerance", "f8"),
    ("other_lobe", "f8"),  # if it is known, a lobe that is surely wider need not be found
    ("primed", "i8"),
    ("greatest_leak", "f8"),
    ("outside", "i8"),
    ("last_leak", "f8"),
    ("steepest", "f8"),  # the greatest slope of a log conductance by its gate, in this iteration
    ("nominal_lobe", "f8"),
    ("lobe_by_line", "f8"),
    ("devices", DEVICE, MOST_DEVICES),
    ("nets", NET, MOST_NETS),
    ("taps", TAP, 16 * MOST_DEVICES),
    ("lookups", LOOKUP, 4 * MOST_DEVICES),
    ("conductances", "f4", 4 * MOST_DEVICES),
    ("sample_number", "i8"),
    ("now", POINT),
    ("cold", POINT),  # a guess that needs no solution
    ("nominal", POINT),
    ("by_shift", POINT, MOST_DEVICES),
    ("middle", POINT, MIDDLE_POINTS),
    ("peak", POINT),
    ("initial", POINT),
    ("states", STATE, MOST_NODES),
    ("volts", "f8", MOST_NETS),
    ("jacobian", "f8", (MOST_NODES + 1, UNUSED + 1)),
    ("pull", "f8", MOST_NODES),
    ("radius", "f8", MOST_NODES),
    ("last_step", "f8", MOST_NODES),
    ("weights", "f4", MOST_DEVICES * WEIGHTS),
    ("powers", "f8", 4 * MOST_VARIABLES),
    ("scanned", POINT, SCAN_POINTS),
    ("scanned_gaps", "f8", (SCAN_POINTS, 2)),  # with their slopes
    ("gaps", "f8", SCAN_POINTS * SCAN_REFINEMENT),
)

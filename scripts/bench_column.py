"""The reduced column against a full column of varied 6T cells, for each operation.

Usage: python scripts/bench_column.py [ROWS]     (past 128 rows it needs scripts/get-ngspice)
"""

import os
import sys

import numpy as np
from benchmark import print_table, timed

import sramlife
from sramlife.cell.design import Cell, Variation
from sramlife.column.transients import OPERATIONS, Column
from sramlife.column.validation import reduction_errors
from sramlife.spice.installation import describe_library
from sramlife.spice.library import find_libraries

DRAWS = 3


def main() -> None:
    newest = max(map(describe_library, find_libraries()), key=lambda ngspice: ngspice.version)
    os.environ["NGSPICE_LIBRARY_PATH"] = newest.library  # for its KLU solver
    design = sramlife.load_design()
    settings, rng = design.settings, np.random.default_rng(0)
    cell = Cell.build(design.technology, settings.cell, settings.temperature)
    count = int(sys.argv[1]) if sys.argv[1:] else settings.array.rows
    column = Column(cell, count, settings.bitline, settings.clock)
    variation = Variation.build(cell, settings.variation)

    def compare(operation: str) -> tuple[str, ...]:
        with cell.technology.simulator(1800) as simulator:
            errors, seconds = timed(reduction_errors, column, simulator, variation, operation, rng)
        worst = max(errors, key=lambda name: abs(errors[name]))
        return operation, worst, f"{errors[worst]:+.2%}", f"{seconds:.0f}"

    print_table(
        (f"{count:,} rows", "Worst current", "Its error", "Seconds"),
        map(compare, OPERATIONS * DRAWS),
    )


if __name__ == "__main__":
    main()

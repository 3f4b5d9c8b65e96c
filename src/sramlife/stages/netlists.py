"""The decks that the other stages simulate, written out to run by hand with `ngspice -b`."""

import shutil
from typing import Any

from sramlife.cell import ngspice_engine as decks
from sramlife.cell.measures.write_time import write_pulse
from sramlife.column.transients import OPERATIONS, Column
from sramlife.spice.bench import DEVICES_FILE, OSDI_FILE, device_library
from sramlife.spice.technology import Transistor
from sramlife.stages.context import Context

_PULSE = 100e-12


def run(context: Context) -> dict[str, Any]:
    cell, settings = context.cell, context.settings
    engine = decks.NgspiceEngine(cell, cell.technology.simulator(), settings.read)
    column = Column(cell, settings.array.rows, settings.bitline, settings.clock)
    benches = {
        "butterfly": (engine.butterfly_bench, decks.butterfly_sweep(cell.vdd, decks.FOR_PLOTS)),
        "read_levels": (engine.levels_bench, decks.READ_LEVELS),
        "closed_cell": (engine.closed_bench, engine.closed_analysis),
        "read": (engine.read_bench, engine.read_analysis),
        "write": (cell.bench("write", fall_time=decks.WRITE_FALL_TIME), decks.WRITE),
    }
    benches["write_pulse"] = (engine.bench("write_pulse", width=_PULSE), write_pulse(_PULSE))
    for port, flip in cell.reads:
        if port:
            reader = engine.flipped() if flip else engine
            benches[f"read_port{port}"] = (reader.read_bench_of(port), engine.read_analysis)
    for operation in OPERATIONS:
        benches[f"column_{operation}"] = (
            column.reduced(operation, column.nominal()),
            column.analysis(operation),
        )
    transistors: dict[str, Transistor] = {}
    for name, (bench, analysis) in benches.items():
        (context.folder / f"{name}.cir").write_text(bench.standalone(analysis))
        transistors |= bench.transistors()
    (context.folder / DEVICES_FILE).write_text(device_library(transistors))
    if cell.technology.compiled:
        shutil.copyfile(cell.technology.compiled.path, context.folder / OSDI_FILE)
    return {"decks": [f"{name}.cir" for name in benches], "devices": DEVICES_FILE}

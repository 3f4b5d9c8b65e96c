"""The I-V tables, refined until ngspice agrees with them out to six deviations."""

from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.cell.metrics import METRICS
from sramlife.cell.tables.audit import Audit, audit_samples
from sramlife.cell.tables.build import Tables, build_tables, table_lengths
from sramlife.cell.tables.engine import TableEngine
from sramlife.randomness import stream
from sramlife.stages.context import Context
from sramlife.stages.engines import TABLES_FILE, note_audits

_REACH = 6
_FINEST_STEP = 0.01
# A fixed, wide spread, so that the tables outlive edits to the seed or to sigma_vth.
_PROBE_SIGMA = 0.03


def _attempt(context: Context, step: float, lengths: Floats) -> tuple[Tables, list[Audit]]:
    cell, settings = context.cell, context.settings.tables
    tables = build_tables(
        cell, context.simulator, lengths, step, context.progress(len(lengths), "gate lengths")
    )
    points = stream(0, "table probes").standard_normal((2 * settings.audit_samples, 7))
    points *= _REACH / np.linalg.norm(points, axis=1, keepdims=True)
    sigma = np.array([*[_PROBE_SIGMA] * 6, np.ptp(lengths) / 2 / _REACH])
    samples, engine = (
        Variation(cell.sample(), sigma).samples(points),
        TableEngine(tables, context.ngspice),
    )
    names = [name for name, metric in METRICS.items() if not metric.transient]
    return tables, [audit_samples(engine, name, samples, settings) for name in names]


def run(context: Context) -> dict[str, Any]:
    step, nominal = context.settings.tables.step, context.technology.length
    # The voltage step is settled at one gate length, which costs a tenth as much.
    tables, audits = _attempt(context, step, table_lengths(nominal, 0))
    while not all(audit.passed for audit in audits) and step / np.sqrt(2) > 0.99 * _FINEST_STEP:
        step /= np.sqrt(2)
        tables, audits = _attempt(context, step, table_lengths(nominal, 0))
    reach, can_pass = _REACH * context.values["length_sigma"], [audit.passed for audit in audits]
    for refinement in (1, 2) if reach else ():
        tables, audits = _attempt(context, step, table_lengths(nominal, reach, refinement))
        if all(audit.passed >= possible for audit, possible in zip(audits, can_pass, strict=True)):
            break
    np.savez(context.folder / TABLES_FILE, **vars(tables))
    note_audits(context, audits, "ngspice is used for it in every stage")
    return {
        "step": tables.step,
        "lengths": tables.lengths,
        "left_to_ngspice": [audit.metric for audit in audits if not audit.passed],
    }

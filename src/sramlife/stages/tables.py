"""The I-V tables, refined until ngspice agrees with them out to six deviations."""

from dataclasses import replace
from typing import Any

from sramlife.cell.metrics import METRICS
from sramlife.cell.tables.library import length_reach
from sramlife.cell.tables.refining import refined
from sramlife.stages.context import Context
from sramlife.stages.engines import TABLES_FILE, note_audits


def run(context: Context) -> dict[str, Any]:
    cell = replace(context.cell, card_variables=context.values.get("card_variables", False))
    nominal = cell.technology.length
    reach = length_reach(nominal, context.values["length_sigma"])
    advance = context.progress(len(METRICS), "metrics")
    library, audits = refined(context.ngspice.on(cell), reach, context.settings.tables, advance)
    library.store.save(context.folder / TABLES_FILE)
    note_audits(context, audits, "ngspice is used for it in every stage")
    return {
        "step": library.step,
        "lengths": sorted({nominal - reach, nominal, nominal + reach}),
        "length_reach": reach,
        "left_to_ngspice": [audit.metric for audit in audits if not audit.passed],
    }

"""The engine that a stage's config asks for."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from sramlife.cell.metrics import METRICS, Engine
from sramlife.cell.tables.audit import Audit, audited
from sramlife.cell.tables.build import Tables
from sramlife.cell.tables.engine import TableEngine
from sramlife.randomness import stream
from sramlife.stages.context import Context, unpacked

TABLES_FILE = "tables.npz"
Result = TypeVar("Result")


def table_engine(context: Context) -> TableEngine:
    with np.load(context.input("tables", TABLES_FILE)) as saved:
        tables = Tables(**unpacked(saved))
    distrusted = set(context.summary("tables")["left_to_ngspice"])
    return TableEngine(tables, context.ngspice, distrusted=distrusted)


def note_audits(context: Context, audits: list[Audit], consequence: str) -> None:
    context.audits += audits
    for audit in audits:
        if not audit.passed:
            context.warn(
                f"{METRICS[audit.metric].label} failed the tables' audit, so {consequence}."
            )


def with_engine(context: Context, work: Callable[[Engine], Result]) -> Result:
    """Do `work` on audited tables, or on ngspice alone where the config has none."""
    if not context.has("tables"):
        return work(context.ngspice)
    settings = context.settings
    result, audits = audited(
        table_engine(context), work, settings.tables, stream(settings.seed, "audit")
    )
    note_audits(context, audits, "ngspice was used for it instead")
    return result

"""The engine that a stage's config asks for."""

from collections.abc import Callable
from typing import TypeVar

from sramlife.cell.metrics import Engine, known_metrics
from sramlife.cell.tables.audit import Audit, audited
from sramlife.cell.tables.devices.store import Store
from sramlife.cell.tables.engine import TableEngine
from sramlife.cell.tables.library import Library
from sramlife.randomness import stream
from sramlife.stages.context import Context

TABLES_FILE = "tables.npz"
Result = TypeVar("Result")


def table_engine(context: Context) -> TableEngine:
    """On the tables that the `tables` stage settled. Those for other conditions follow suit."""
    made = context.summary("tables")
    reach = (made["lengths"][-1] - made["lengths"][0]) / 2
    store = Store(context.input("tables", TABLES_FILE))
    library = Library(made.get("length_reach", reach), made["step"], store)
    return TableEngine(library, context.ngspice, distrusted=set(made["left_to_ngspice"]))


def engine_of(context: Context) -> Engine:
    """Unaudited: for a search whose answer is then confirmed under `audited`."""
    return table_engine(context) if context.has("tables") else context.ngspice


def note_audits(context: Context, audits: list[Audit], consequence: str) -> None:
    context.audits += audits
    for audit in audits:
        if not audit.passed:
            context.warn(
                f"{known_metrics()[audit.metric].label} failed the tables' audit, so {consequence}."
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

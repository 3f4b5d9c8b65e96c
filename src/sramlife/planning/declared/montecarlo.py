from sramlife.cell.metrics import METRICS, known_metrics
from sramlife.failure.population import BLOCK
from sramlife.planning.declaration import KEY, Chunks, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import DC_CELL, WHOLE_CELL, cell_for
from sramlife.planning.declared._tables import audited_tables
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    sizes, drawn = r.settings.montecarlo, uses(KEY.variation, KEY.seed)
    # A metric beyond the usual ones is simulated only if it has a limit.
    added = [name for name in r.settings.limits.active() if name not in METRICS]
    simulated = Chunks(
        "montecarlo_chunk",
        WHOLE_CELL + drawn + (cell_for(added) + uses(added=added) if added else Needs()),
        sizes.samples,
        sizes.chunk_size,
        "montecarlo.chunk_size",
    )
    own = drawn + uses(
        KEY.limits,
        KEY.cell,
        KEY.hold,
        KEY.assist,
        KEY.temperature,
        stages=["technology"],
        chunks=[simulated],
    )
    if r.settings.engine != "tables" or not sizes.table_samples:
        return own
    limits = [
        getattr(KEY.limits, name)
        for name in type(r.settings.limits).model_fields
        if not known_metrics()[name].transient
    ]
    streamed = DC_CELL + drawn + uses(*limits, KEY.tables.audit_samples, stages=["tables"])
    size = -(-sizes.table_chunk_size // BLOCK) * BLOCK
    tabled = Chunks(
        "table_chunk", streamed, sizes.table_samples, size, "montecarlo.table_chunk_size"
    )
    return own + DC_CELL + audited_tables(r) + uses(chunks=[tabled])


STAGE = Stage(
    "montecarlo",
    "Gather both Monte Carlo populations, and audit the large one.",
    needs,
    title="Variation",
    position=60,
    chunks={
        "montecarlo_chunk": ("population_chunks", Cost(1, 0.04)),
        "table_chunk": ("population_chunks", Cost(1, 2.4e-5)),
    },
)

from sramlife.planning.declaration import KEY, Chunks, Cost, Needs, Stage, uses
from sramlife.planning.declared._wear import MIX, STRESS, WIRE, constants, mission
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    physics = uses(
        KEY.seed,
        stages=["mars"],
        length=r.technology.length,
        length_sigma=r.length_sigma,
        recovery=r.constants["black"]["recovery"],
    )
    one_array = WIRE + STRESS + mission(r) + physics + constants(r, "korhonen")
    chunks = Chunks(
        "em_chunk", one_array, r.settings.em.arrays, r.settings.em.chunk_size, "em.chunk_size"
    )
    gathering = uses(KEY.em.horizon, KEY.array, chunks=[chunks])
    return one_array + constants(r, "korhonen", "black") + MIX + gathering


STAGE = Stage(
    "em",
    "Gather the electromigration lifetimes.",
    needs,
    title="Electromigration",
    position=130,
    chunks={"em_chunk": ("em_chunks", Cost(6, 0.01))},
)

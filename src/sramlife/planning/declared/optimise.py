from pydantic import TypeAdapter

from sramlife.planning.declaration import KEY, Chunks, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import WHOLE_CELL, cell_for
from sramlife.planning.declared._sensing import sensing
from sramlife.planning.declared._wear import population
from sramlife.planning.preflight import Resolved
from sramlife.vmin.corners import Corners

_SIZE_KEY = "optimise.chunk_size"


def needs(r: Resolved) -> Needs | None:
    own = r.settings.optimise
    # A search is long, so a scenario repeats it only if it changes what is searched for.
    if not own.vary or (r.base and r.base.optimise == own):
        return None
    from sramlife.optimise.search import rounds
    from sramlife.optimise.space import Process, Space, load_processes

    corners = Corners.load(r.settings, r.technology, r.technology_at)
    space = Space(r.settings, load_processes(r.settings, Process(r.technology, corners)))
    judged = WHOLE_CELL + cell_for(list(r.settings.limits.active())) + population(r)
    judged += sensing(r, corners.sections) + uses(
        KEY.optimise.vary,
        KEY.optimise.minimise,
        KEY.optimise.require,
        KEY.optimise.area,
        KEY.optimise.evaluations,
        KEY.vmin.temperatures,
        KEY.vmin.guard_band,
        KEY.vmin.limit,
        KEY.vmin.ages,
        KEY.limits,
        KEY.variation,
        KEY.yield_,
        KEY.engine,
        KEY.tables,
        templates=["device_grid"],
        processes=TypeAdapter(list[Process]).dump_python(space.processes, mode="json"),
    )
    earlier = Needs()
    for count in rounds(own, len(space)):
        tried = judged + earlier + uses(count=count)
        earlier = uses(chunks=[Chunks("optimise_chunk", tried, count, own.chunk_size, _SIZE_KEY)])
    jobs = -(-own.batch // own.chunk_size)
    confirming = Chunks("confirm_chunk", judged + earlier + uses(count=jobs), jobs, 1, _SIZE_KEY)
    return judged + uses(chunks=[confirming])


STAGE = Stage(
    "optimise",
    "Search the sizes, assists and supply for the best designs, and confirm them.",
    needs,
    title="Optimiser",
    position=15,
    cost=Cost(120, megabytes=1500),
    chunks={
        "optimise_chunk": ("optimise", Cost(20, 5, megabytes=1500)),
        "confirm_chunk": ("optimise", Cost(200, megabytes=1500)),
    },
)

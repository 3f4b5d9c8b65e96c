from pydantic import TypeAdapter

from sramlife.planning.declaration import KEY, Needs, Stage, uses
from sramlife.planning.preflight import Resolved
from sramlife.spice.technology import Technology


def needs(r: Resolved) -> Needs:
    frozen = TypeAdapter(Technology).dump_python(r.technology, mode="json")
    return uses(KEY.cell, KEY.simulator, templates=["device"], technology=frozen)


STAGE = Stage(
    "technology",
    "Freeze the converted card and draw up its device sheet.",
    needs,
    title="Technology",
    position=70,
)

from sramlife.planning.code_hash import template_hash
from sramlife.planning.declaration import KEY, Needs, Stage, uses
from sramlife.planning.declared._cell import COLUMN, DC_TEMPLATES
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    templates = (*DC_TEMPLATES, "read", "write", "write_pulse", "column")
    comments = {name: template_hash(name, with_comments=True) for name in templates}
    return COLUMN + uses(
        KEY.cell, KEY.hold, KEY.temperature, KEY.read, stages=["technology"], comments=comments
    )


STAGE = Stage(
    "netlists",
    "Write the decks, ready for `ngspice -b`.",
    needs,
)

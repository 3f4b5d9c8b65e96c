"""Each stage's needs under one roof. The declarations themselves are in `declared`."""

from collections.abc import Callable

from sramlife.planning.declaration import Chunks as Chunks
from sramlife.planning.declaration import Needs as Needs
from sramlife.planning.declared import all_stages
from sramlife.planning.declared._cell import COLUMN as COLUMN
from sramlife.planning.declared._cell import DC_CELL as DC_CELL
from sramlife.planning.declared._cell import DC_TEMPLATES as DC_TEMPLATES
from sramlife.planning.declared._cell import SIMULATES as SIMULATES
from sramlife.planning.declared._cell import WHOLE_CELL as WHOLE_CELL
from sramlife.planning.declared._wear import WIRE as WIRE
from sramlife.planning.preflight import Resolved

STAGES: dict[str, Callable[[Resolved], Needs | None]] = {
    name: stage.needs for name, stage in all_stages().items()
}
technology = STAGES["technology"]
netlists = STAGES["netlists"]
cell = STAGES["cell"]
tables = STAGES["tables"]
montecarlo = STAGES["montecarlo"]
boundary = STAGES["boundary"]
read_margin = STAGES["read_margin"]
yield_ = STAGES["yield"]
activity = STAGES["activity"]
currents = STAGES["currents"]
mars = STAGES["mars"]
em = STAGES["em"]
field_ = STAGES["field"]
ageing = STAGES["ageing"]
wearout = STAGES["wearout"]
test_regions = STAGES["test_regions"]

from sramlife.cell.design import Variation
from sramlife.failure.plane import choose_axes
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import cell_for
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    settings, metric = r.settings.boundary, r.settings.boundary.metric
    variables = None
    if "variables" in settings.model_fields_set or not r.technology.netlist:
        variables = list(settings.variables)
        variation = Variation.build(r.cell, r.settings.variation)
        choose_axes(r.cell, variation, lambda samples: samples[:, 0], variables)  # checks the names
    keys = (KEY.boundary, KEY.variation, getattr(KEY.limits, metric))
    return cell_for([metric]) + uses(*keys, variables=variables)


STAGE = Stage(
    "boundary",
    "Trace a failure boundary by Euler-Newton.",
    needs,
    title="Failure boundary",
    position=110,
    cost=Cost(3, 0.004, lambda job: job.settings["boundary"]["grid"] ** 2),
)

from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import cell_for
from sramlife.planning.declared._tables import audited_tables
from sramlife.planning.declared._wear import mission
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs | None:
    if {"wearout", "test_regions"} <= set(r.settings.skip):
        return None
    exponents = [r.constants[kind]["time_exponent"] for kind in ("nbti", "pbti")]
    own = uses(KEY.limits, KEY.variation, exponents=exponents)
    metrics = list(r.settings.limits.active())
    if r.settings.sensing.on:
        metrics.append("bit_differential")
        own += uses(KEY.sensing, KEY.array, optional=["sensing"])
    return cell_for(metrics) + audited_tables(r) + mission(r) + own


STAGE = Stage("ageing", "Simulate how near an aged cell comes to each limit.", needs, cost=Cost(10))

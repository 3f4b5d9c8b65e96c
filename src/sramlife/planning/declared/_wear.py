"""What the wearout stages share."""

from sramlife.planning.declaration import KEY, Needs, uses
from sramlife.planning.preflight import Resolved
from sramlife.results import plain

WIRE = uses(
    KEY.clock,
    KEY.bitline.pitch,
    KEY.bitline.width,
    KEY.bitline.thickness,
    KEY.bitline.resistance,
    KEY.bitline.capacitance,
    KEY.bitline.lead,
)
MIX = uses(
    KEY.workload.read,
    KEY.workload.write,
    KEY.workload.idle,
    KEY.workload.duty_mean,
    KEY.workload.duty_sigma,
)


def constants(r: Resolved, *groups: str) -> Needs:
    return uses(constants=plain({group: r.constants.groups[group] for group in groups}))


def mission(r: Resolved) -> Needs:
    closed_form = any(phase["workload"] for phase in r.phases)
    keys = (KEY.array, KEY.seed, KEY.clock.write_cycles) if closed_form else ()
    return uses(*keys, stages=["activity"], phases=r.phases)


def wear(r: Resolved, *left_out: str) -> Needs:
    groups = [group for group in r.constants.groups if group not in left_out]
    own = uses(
        KEY.cell,
        KEY.array,
        stages=["technology", "ageing"],
        optional=["field"] if r.settings.field.log else [],
        layout=r.layout and r.layout.model_dump(mode="json"),
        length_sigma=r.length_sigma,
    )
    return own + mission(r) + constants(r, *groups) + WIRE

"""What the wearout stages share."""

from pathlib import Path

from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Needs, uses
from sramlife.planning.declared._cell import DC_CELL
from sramlife.planning.preflight import Resolved
from sramlife.results import plain
from sramlife.wearout.phases import mission_phases
from sramlife.wearout.process import constants_for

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
STRESS = uses(
    KEY.em.initial_stress,
    KEY.em.via,
    KEY.em.temperature_rise,
    KEY.em.width_sigma,
    KEY.em.capacitance_sigma,
    KEY.em.failure_rise,
)
PROTECTION = uses(KEY.yield_.protection, KEY.yield_.spare_rows, KEY.yield_.spare_columns)


def constants(r: Resolved, *groups: str) -> Needs:
    referred = constants_for(r.settings, r.technology)
    return uses(constants=plain({group: referred.groups[group] for group in groups}))


def mission(r: Resolved) -> Needs:
    return uses(stages=["activity"], phases=mission_phases(r.settings, r.technology.vdd))


def calibration(r: Resolved) -> Needs:
    """For stages.wear_model.constants_in_force."""
    is_fitted = r.settings.field.log or r.settings.calibration.tests()
    return uses(optional=["field"] if is_fitted else [])


def population(r: Resolved) -> Needs:
    """For wearout.population, which works from the settings alone."""
    trace = r.settings.workload.trace
    own = uses(
        KEY.mission,
        KEY.workload,
        KEY.temperature,
        KEY.array,
        KEY.clock.write_cycles,
        KEY.seed,
        KEY.wearout,
        trace=trace and file_hash(Path(trace)),
    )
    return own + calibration(r) + PROTECTION + constants(r, *r.constants.groups)


def wear(r: Resolved, *left_out: str) -> Needs:
    groups = [group for group in r.constants.groups if group not in left_out]
    own = calibration(r) + uses(
        KEY.array,
        KEY.variation,
        stages=["technology", "ageing"],
        layout=r.layout and r.layout.model_dump(mode="json"),
        length_sigma=r.length_sigma,
    )
    return own + mission(r) + constants(r, *groups) + DC_CELL + WIRE + STRESS + PROTECTION

"""What it takes to use the audited tables."""

from sramlife.planning.declaration import KEY, Needs, uses
from sramlife.planning.preflight import Resolved


def audited_tables(r: Resolved) -> Needs:
    if r.settings.engine != "tables":
        return Needs()
    own = KEY.tables
    audit = (own.voltage_tolerance, own.current_tolerance, own.time_tolerance, own.audit_samples)
    return uses(*audit, KEY.seed, stages=["tables"], templates=["device_grid", "device_charges"])

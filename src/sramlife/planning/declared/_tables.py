"""What it takes to use the audited tables."""

from sramlife.planning.declaration import KEY, Needs, uses
from sramlife.planning.preflight import Resolved


def audited_tables(r: Resolved) -> Needs:
    if r.settings.engine != "tables":
        return Needs()
    audit = (KEY.tables.voltage_tolerance, KEY.tables.current_tolerance, KEY.tables.audit_samples)
    return uses(*audit, KEY.seed, stages=["tables"], templates=["device_grid", "net_charges"])

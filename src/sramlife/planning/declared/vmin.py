from pathlib import Path

from pydantic import TypeAdapter

from sramlife.planning.code_hash import file_hash
from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import DC_CELL, WHOLE_CELL
from sramlife.planning.declared._sensing import sensing
from sramlife.planning.declared._tables import audited_tables
from sramlife.planning.declared._wear import population
from sramlife.planning.plan import Job
from sramlife.planning.preflight import Resolved
from sramlife.vmin.corners import Corners


def _measured(r: Resolved) -> list[str]:
    if not r.settings.vmin.measured:
        return []
    from sramlife.vmin.measured import read_fail_counts  # slow to import

    for measurement in r.settings.vmin.measured:
        read_fail_counts(measurement, r.settings.temperature)
    return [file_hash(Path(measurement.file)) for measurement in r.settings.vmin.measured]


def needs(r: Resolved) -> Needs:
    own, corners = r.settings.vmin, Corners.load(r.settings, r.technology, r.technology_at)
    needed = (
        DC_CELL
        + audited_tables(r)
        + uses(
            KEY.vmin,
            KEY.variation,
            KEY.yield_,
            KEY.array,
            KEY.seed,
            corners=TypeAdapter(Corners).dump_python(corners, mode="json"),
            files=_measured(r),
        )
    )
    if own.sense_supplies:
        needed += WHOLE_CELL + uses(KEY.limits.bit_differential) + sensing(r, corners.sections)
    if own.ages or (own.assist_strengths and any(value for _, value in r.settings.assist)):
        needed += population(r)
    return needed


def _conditions(job: Job) -> float:
    count = len(job.values["corners"]["by_name"]) * len(job.settings["vmin"]["temperatures"])
    return count * (1 if "tables" in job.inputs else 40)


STAGE = Stage(
    "vmin",
    "Vmin over corners, temperatures and age.",
    needs,
    title="Vmin",
    position=10,
    cost=Cost(5, 1, _conditions, megabytes=1500),
)

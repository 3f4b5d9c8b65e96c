from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import COLUMN, SIMULATES
from sramlife.planning.preflight import Resolved
from sramlife.wearout.phases import accessed_phases


def needs(r: Resolved) -> Needs:
    # No current flows in a phase that is never accessed, so none is simulated at a sleep supply.
    phases = accessed_phases(r.settings, r.technology.vdd)
    supplies = [phase["vdd"] for phase in phases] or [r.technology.vdd]
    temperatures = [-40, 125, *(phase["temperature"] for phase in phases)]
    ranges = r.current_ranges | {
        "temperature": [min(temperatures), max(temperatures)],
        "supply": [min(supplies), max(supplies)],
    }
    return SIMULATES + COLUMN + uses(KEY.currents, KEY.seed, ranges=ranges)


STAGE = Stage(
    "currents",
    "Simulate the reduced column.",
    needs,
    title="Bit-line currents",
    position=160,
    cost=Cost(2, 0.05, lambda job: job.settings["currents"]["samples"]),
)

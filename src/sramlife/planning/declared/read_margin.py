from sramlife.planning.declaration import KEY, Cost, Needs, Stage, uses
from sramlife.planning.declared._cell import SIMULATES
from sramlife.planning.preflight import Resolved


def needs(r: Resolved) -> Needs:
    deviations: list[object] = [KEY.variation.sigma_vth, KEY.variation.sigma_fin, KEY.variation.avt]
    if r.settings.variation.source == "card":
        deviations = [KEY.variation]
    return SIMULATES + uses(
        KEY.temperature, KEY.read_margin, *deviations, KEY.seed, templates=["read_levels", "device"]
    )


STAGE = Stage(
    "read_margin",
    "The analytic read-failure model.",
    needs,
    title="Read margin",
    position=120,
    cost=Cost(4, 0.003, lambda job: job.settings["read_margin"]["samples"]),
)

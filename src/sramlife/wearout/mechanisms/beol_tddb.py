"""Breakdown between metal tracks."""

from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.mechanisms._gaps import gap_hazard

MECHANISM = Mechanism(
    "beol_tddb",
    "Back-end TDDB",
    gap_hazard("beol", field_power=0.5),
    lambda array: ("Weibull, root-E model", ("beol_tddb",)),
    needs="layout",
    single_cells=False,  # it shorts a whole bit line to a rail
)

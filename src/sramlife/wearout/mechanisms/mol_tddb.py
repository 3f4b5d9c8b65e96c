"""Breakdown between gates and contacts."""

from sramlife.wearout.hazard import Mechanism
from sramlife.wearout.mechanisms._gaps import gap_hazard

MECHANISM = Mechanism(
    "mol_tddb",
    "Middle-of-line TDDB",
    gap_hazard("mol", field_power=1),
    lambda array: ("Weibull, E model", ("mol_tddb",)),
    needs="layout",
)

"""The wearout constants referred to a process other than the 0.8 V FinFET that they were set for.

The rule is that a process wears at its own rated supply as that FinFET does at 0.8 V. It gives
lives of a sensible order and no more, so every constant that it touches is marked as assumed.
"""

from dataclasses import replace

from sramlife.cell.design import cell_roles
from sramlife.config.quantities import parse_quantity
from sramlife.config.settings import Settings
from sramlife.config.yaml_file import read_yaml
from sramlife.locations import MODELS
from sramlife.spice.bench import Role
from sramlife.spice.technology import Technology
from sramlife.wearout.constants import Constants, Stated
from sramlife.wearout.mechanisms import default_constants

__all__: list[str] = []

_SUPPLY, _OXIDE = 0.8, 0.9e-9  # of the process that models/wearout.yaml describes
_THICKEST_HIGH_K = 2e-9
_USUAL_FIELD = 4e8  # V/m across an oxide, for a card that gives no thickness
_SILICA = 3.9
# Each model's name for the electrical thickness, and the defaults of BSIM4 and BSIM3 by level.
_THICKNESS_NAMES = ("eot", "toxe", "toxo", "tox")
_THICKNESS_BY_LEVEL = {14: 3e-9, 54: 3e-9, 8: 15e-9, 49: 15e-9}


def oxide_thickness(technology: Technology, role: Role) -> float:
    """The thickness of silicon dioxide with this gate's capacitance."""
    parts = technology.build(role).parts
    given = next(part.model.parameters for part in parts if part.model and part.name[0] in "mn")
    for name in _THICKNESS_NAMES:
        if given.get(name):
            return given[name] * _SILICA / given.get("epsrox", given.get("epsroxo", _SILICA))
    return _THICKNESS_BY_LEVEL.get(round(given.get("level", 0)), technology.vdd / _USUAL_FIELD)


def rated_supply(settings: Settings, technology: Technology) -> float | None:
    """The supply that the constants are referred to; None where they stand as bundled."""
    return settings.wearout.rated_supply or (None if settings.technology.name else technology.vdd)


def card_voltage(settings: Settings, technology: Technology) -> float:
    """The highest voltage at which the card is not extrapolated.

    A bundled card was fitted to 0.1 V above its supply. Any other is taken to hold to 10% above.
    """
    if name := settings.technology.name:
        own = read_yaml(MODELS / "technologies" / f"{name.lower()}.yaml").data["vdd"]
        return round(parse_quantity(own) + 0.1, 9)
    return round(1.1 * (settings.wearout.rated_supply or technology.vdd), 9)


def constants_for(settings: Settings, technology: Technology) -> Constants:
    """The constants of a run: the bundled ones, referred to its process, then the config's."""
    constants = default_constants()
    if rated := rated_supply(settings, technology):
        oxide = oxide_thickness(technology, cell_roles(technology, settings.cell)["pd"])
        constants = referred(constants, rated, oxide)
        if "b" in settings.constants.get("gate_tddb", {}):  # a law of the user's own is in volts
            constants = constants.varied({("gate_tddb", "voltage_scale"): 1.0})
    return constants.with_values(settings.constants)


def referred(constants: Constants, rated: float, oxide: float) -> Constants:
    ratio, supply = rated / _SUPPLY, f"the rated supply, {rated:g} V"
    shift = f"the same share of {supply}, as on a 0.8 V FinFET"
    high_k = oxide < _THICKEST_HIGH_K
    changes = {
        ("nbti", "reference_voltage"): (ratio, supply),
        ("nbti", "reference_shift"): (ratio, shift),
        ("pbti", "reference_voltage"): (ratio, supply),
        ("pbti", "reference_shift"): (ratio, shift)
        if high_k
        else (ratio / 10, f"a tenth of {shift}: a {1e9 * oxide:.2g} nm oxide is not high-k"),
        ("pbti", "gamma"): (1 / ratio, f"a 0.8 V FinFET's voltage exponent, at {supply}"),
        ("gate_tddb", "reference_voltage"): (ratio, supply),
        ("gate_tddb", "voltage_scale"): (ratio, f"{supply}, over 0.8 V"),
        ("gate_tddb", "reference_area"): (
            (oxide / _OXIDE) ** 2,
            f"one fin's gate, scaled in both sides to a {1e9 * oxide:.2g} nm oxide",
        ),
    }
    groups = {
        group: {name: _borrowed(stated) for name, stated in own.items()}
        for group, own in constants.groups.items()
    }
    for (group, name), (factor, source) in changes.items():
        stated = groups[group][name]
        ends = stated.range and (factor * stated.range[0], factor * stated.range[1])
        groups[group][name] = replace(
            stated, value=factor * stated.value, source=source, range=ends
        )
    if not high_k:  # the voltage exponent falls from about 45 to about 20 as the oxide thickens
        slope = groups["gate_tddb"]["a"]
        groups["gate_tddb"]["a"] = replace(slope, range=(slope.value - 6, slope.value + 25))
    return Constants(groups)


def _borrowed(stated: Stated) -> Stated:
    if stated.status != "sourced":
        return stated
    return replace(stated, status="assumed", source=f"another process's: {stated.source}")

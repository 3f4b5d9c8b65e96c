"""Each kind of transistor in a cell: its figures, and what the card's variables do to them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sramlife.spice.frames import ROOM_TEMPERATURE
from sramlife.spice.netlist import Role
from sramlife.spice.probe import Probe
from sramlife.spice.sheet import _figures, _sweep
from sramlife.spice.simulator import Simulator
from sramlife.spice.technology import Technology

__all__: list[str] = []

_NAMES = {"pd": "pull-down", "pg": "pass gate", "pu": "pull-up"}
_JUNCTIONS = ("ad", "as", "pd", "ps", "nrd", "nrs")


@dataclass(frozen=True)
class Kind:
    """At 27 °C and the technology's supply."""

    kind: str
    instances: str
    device: str
    polarity: str
    size: float
    length: float
    multiplier: float
    on_current: float
    off_current: float
    threshold: float
    # Deviations of the threshold from the card's variables; None without any.
    mismatch: float | None
    die_to_die: float | None


@dataclass(frozen=True)
class Effect:
    """Of one variable, at one deviation, on one kind."""

    kind: str
    variable: str
    per_die: bool
    distribution: str
    sigma: float
    moves: str
    threshold_shift: float
    on_current_change: float  # as a share


def _identity(role: Role) -> tuple[object, ...]:
    others = tuple(pair for pair in role.parameters if pair[0] not in _JUNCTIONS)
    return role.polarity, role.device, role.size, role.length, others


def _grouped(technology: Technology, roles: Mapping[str, Role]) -> list[tuple[str, str, Role]]:
    """A name, the instances and one role for each kind that conducts."""
    instances = technology.netlist.transistors if technology.netlist else ()
    named = [(name, roles[key]) for key, name in _NAMES.items() if key in roles]
    kinds: dict[tuple[object, ...], tuple[list[str], Role]] = {}
    for name, role in named:
        kinds.setdefault(_identity(role), ([], role))[0].append(name)
    for instance in instances:
        if instance.conducts:
            kinds.setdefault(_identity(instance.role), ([f"as {instance.name}"], instance.role))
    return [
        (", ".join(names), " ".join(i.name for i in instances if _identity(i.role) == key), role)
        for key, (names, role) in kinds.items()
    ]


def _effects(name: str, probe: Probe, on_current: float) -> list[Effect]:
    gates, drains = _sweep(probe.technology)
    effects = []
    for variable in probe.technology.variables(probe.role):
        high, low = (
            _figures(probe, gates, probe.currents(gates, drains, draws={variable.name: z})[0])
            for z in (1.0, -1.0)
        )
        # A z of 1 takes a uniform variable to 1.18 of its deviation.
        span = 2 * (math.erf(0.5**0.5) * 3**0.5 if variable.distribution == "uniform" else 1)
        effects.append(
            Effect(
                name,
                variable.name,
                variable.per_die,
                variable.distribution,
                variable.sigma,
                " ".join(parameter for parameter, _ in variable.moves),
                (high.threshold - low.threshold) / span,
                (high.on_current - low.on_current) / span / on_current if on_current else math.nan,
            )
        )
    return effects


def _total(effects: list[Effect], per_die: bool) -> float | None:
    shifts = [effect.threshold_shift for effect in effects if effect.per_die == per_die]
    return float(np.linalg.norm(shifts)) if shifts else None


def device_kinds(
    technology: Technology, roles: Mapping[str, Role], simulator: Simulator
) -> tuple[list[Kind], list[Effect]]:
    gates, drains = _sweep(technology)
    kinds, effects = [], []
    for name, instances, role in _grouped(technology, roles):
        probe = Probe(technology, role, ROOM_TEMPERATURE, simulator)
        nominal = _figures(probe, gates, probe.currents(gates, drains)[0])
        own = _effects(name, probe, nominal.on_current)
        effects += own
        kinds.append(
            Kind(
                name,
                instances,
                role.device or technology.devices[role.polarity],
                role.polarity,
                role.size,
                technology.gate_length(role),
                dict(role.parameters).get("m", 1.0),
                nominal.on_current,
                nominal.off_current,
                nominal.threshold,
                mismatch=_total(own, per_die=False),
                die_to_die=_total(own, per_die=True),
            )
        )
    return kinds, effects

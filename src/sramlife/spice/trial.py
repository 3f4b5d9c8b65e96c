"""Trying each device in ngspice before any job starts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from sramlife.arrays import Floats
from sramlife.errors import UserError
from sramlife.spice.conversion import Change, Converted
from sramlife.spice.device import Part, Transistor
from sramlife.spice.elaborate import Primitive
from sramlife.spice.netlist import Role
from sramlife.spice.process import NgspiceProcess, SimulationError
from sramlife.spice.remembered import remembered
from sramlife.spice.simulator import Analysis, Simulator
from sramlife.spice.technology import _NOT_IN_NGSPICE, Technology

__all__: list[str] = []

TIMEOUT = 60.0
_FREQUENCY = 1e8
_METERS = ("vd#branch", "vg#branch")
_INSTANCE = "x1 d g s 0 fet\n"


def bias_deck(devices: str, temperature: float = 27.0, scale: float = 1.0) -> str:
    """`devices` holds one instance on the nodes d, g and s. See device.cir for the other."""
    return (
        f"bias points\n{devices}vs s 0 0\nvd d s dc 0 ac 0.5\nvg g s dc 0 ac 1\n"
        f"msramlife 0 0 0 0 sramlife_other l={1e-6 / scale:g} w={1e-6 / scale:g}\n"
        f".model sramlife_other nmos level=54 version=4.8\n.temp {temperature:g}\n"
        f".option scale={scale!r}\n"  # ngspice can keep the last deck's
        ".options gmin=1e-18 abstol=1e-15 reltol=1e-6 vntol=1e-8\n.end\n"
    )


def bias_points(
    process: NgspiceProcess, supply: float, altered: Mapping[str, float] | None = None
) -> Floats:
    """The loaded deck's drain and gate currents, from off to on, and then its capacitive ones.
    `supply` is negative for a PMOS."""
    levels = {"@vs[dc]": supply / 10, "@vd[dc]": supply / 2, "@vg[dc]": supply}
    drains = f"vd {supply / 10!r} {supply * 1.1!r} {supply * 0.9!r}"
    gates = f"vg 0 {supply * 1.1!r} {supply / 3!r}"
    values = levels | dict(altered or {})
    steady = process.request(TIMEOUT, "run", values, f"dc {drains} {gates}", _METERS)
    small = process.request(TIMEOUT, "run", {}, f"ac lin 1 {_FREQUENCY:g} {_FREQUENCY:g}", _METERS)
    return np.concatenate([*steady, *(current.imag for current in small)])


def own_deck(transistor: Transistor, temperature: float = 27.0) -> str:
    return bias_deck(transistor.subcircuit("fet") + _INSTANCE, temperature)


def signed_supply(technology: Technology, role: Role) -> float:
    return technology.vdd if role.polarity == "nmos" else -technology.vdd


def passive_value(simulator: Simulator, primitive: Primitive, origin: str) -> float:
    """A resistor's or capacitor's value, as ngspice works it out from its model."""
    letter, model = primitive.letter, primitive.model
    converted = Converted(model.kind, model.parameters, None, {}, []) if model else None
    part = Part(f"{letter}1", primitive.nodes, converted, primitive.parameters)
    deck = f"passive\n{Transistor((part,), 0).subcircuit('fet')}x1 d 0 0 0 fet\nvd d 0 ac 1\n.end\n"

    def measure() -> float:
        (current,) = simulator.run(deck, Analysis("ac lin 1 1 1", _METERS[:1], 1))[_METERS[0]]
        return float(f"{-1 / current.real if letter == 'r' else -current.imag / (2 * np.pi):.9g}")

    try:
        return remembered(simulator.library, deck, float, measure)
    except SimulationError as error:
        raise UserError(f"{origin}: ngspice rejects it: {error}. Mend the line.") from None


def trial_changes(
    technology: Technology, roles: Iterable[Role], process: NgspiceProcess
) -> tuple[Change, ...]:
    """Have ngspice load each device. Returns the changes made, by us and by it."""
    changes: list[Change] = []
    for role in roles:
        name, transistor = role.device or technology.devices[role.polarity], technology.build(role)
        deck = f"trial\n{transistor.subcircuit('fet')}x1 d 0 0 0 fet\nvd d 0 0\n.end\n"
        try:
            ignored = process.request(TIMEOUT, "load", deck)
            process.request(TIMEOUT, "run", {}, "op", ("d",))
        except SimulationError as error:
            key = "cell.netlist" if role.device else f"technology.{role.polarity}"
            raise UserError(
                f"{key}: ngspice rejects '{name}': {error}. Mend the card, or set the parameter "
                "in technology.overrides."
            ) from None
        if unknown := technology.overrides[role.polarity].keys() & set(ignored):
            raise UserError(
                f"technology.overrides: the model has no parameter '{min(unknown)}'. "
                "Check its spelling."
            )
        for model in (part.model for part in transistor.parts if part.model):
            changes += model.changes
            changes += [
                Change(name, parameter, value, None, _NOT_IN_NGSPICE)
                for parameter, value in model.parameters.items()
                if parameter in ignored
            ]
    return tuple(dict.fromkeys(changes))


def alters_faithfully(technology: Technology, role: Role, process: NgspiceProcess) -> bool:
    """Whether altering a device that has run gives what loading it with those values gives."""
    device = technology._device(role)
    if all(slot.parameter == "l" and slot.part[0] in "mn" for slot in device.slots):
        return True
    names = [variable.name for variable in technology.variables(role)]
    draws = dict(zip(names, np.resize([0.9, -0.7, 0.5], len(names)).tolist(), strict=True))
    inputs = technology._inputs(role, 1.01 * technology.length, draws)
    supply = signed_supply(technology, role)
    try:
        targets = [slot.target("fet", "x1") for slot in device.slots]
        process.request(TIMEOUT, "load", own_deck(device.at({})))
        bias_points(process, supply)
        values = dict(zip(targets, device.values(inputs), strict=True))
        altered = bias_points(process, supply, values)
        process.request(TIMEOUT, "load", own_deck(device.at(inputs)))
        fresh = bias_points(process, supply)
    except SimulationError:
        return False
    return bool(np.allclose(altered, fresh, rtol=1e-5, atol=1e-14))


def tried(technology: Technology, roles: list[Role]) -> Technology:
    """The technology with its changes listed, and with how its samples are set decided."""
    library = technology.ngspice.library

    def trial() -> tuple[tuple[Change, ...], bool]:
        osdi = technology.compiled.path if technology.compiled else None
        with NgspiceProcess(library, osdi) as process:
            changes = trial_changes(technology, roles, process)
            changed = replace(technology, changes=changes)
            return changes, all(alters_faithfully(changed, role, process) for role in roles)

    key = technology._key("trial", roles)
    changes, faithful = remembered(library, key, tuple[tuple[Change, ...], bool], trial)
    return replace(technology, changes=changes, reloads=not faithful)

"""A check that a card means to sramlife what it means to ngspice.

ngspice reads the card's own text, and a few currents of each device are compared with those of the
converted card. The outcome is remembered by the content of both decks.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sramlife.arrays import Floats
from sramlife.errors import UserError
from sramlife.spice.conversion import _HIGHEST_CELSIUS
from sramlife.spice.elaborate import _SCALED, _unit
from sramlife.spice.library_files import Library
from sramlife.spice.netlist import Role
from sramlife.spice.original import NotReadableError, original_text
from sramlife.spice.outline import needed
from sramlife.spice.process import NgspiceProcess, SimulationError
from sramlife.spice.remembered import remembered
from sramlife.spice.technology import Technology
from sramlife.spice.trial import TIMEOUT, bias_deck, bias_points, own_deck, signed_supply

__all__: list[str] = []

TEMPERATURE = 60.0  # away from any tnom, so that temperature coefficients count
TOLERANCE, FLOOR = 1e-3, 1e-12  # relative, and in amperes


@dataclass(frozen=True)
class _Case:
    name: str
    supply: float
    original: str
    ours: tuple[str, ...]  # as it is simulated, then in each other bin that ngspice may take


def _original_deck(
    technology: Technology, role: Role, library: Library, parameters: Mapping[str, float], z: float
) -> str:
    name = role.device or technology.devices[role.polarity]
    size = dict(role.parameters) | {
        "l": technology.gate_length(role),
        "nfin" if technology.sizing == "fins" else "w": role.size,
    }
    unit, parts = _unit(technology.scale), technology._device(role).parts
    values = " ".join(f"{k}={v / unit ** _SCALED.get(k, 0):.12g}" for k, v in size.items())
    letter = "x" if name in technology.card.subcircuits else parts[0].name[0]
    if not name.isascii() or not name.isprintable():
        raise NotReadableError("the device's name is not plain text")
    text = original_text(needed(library.text, [name]), parameters, z)
    text += "" if technology.tnom is None else f".option tnom={technology.tnom!r}\n"
    text += f"{letter}1 d g s 0 {name.replace('#', '_')} {values}\n"
    return bias_deck(text, TEMPERATURE, technology.scale)


def _own_decks(technology: Technology, role: Role, z: float) -> Iterator[str]:
    device = technology._device(role, TEMPERATURE)
    calls = device.elaboration.seen.calls
    inputs = {name: z for name, call in calls.items() if z and "gauss" in call.function}
    yield own_deck(device.at(inputs), TEMPERATURE)
    for model, (_, *others) in device.elaboration.bins.items():
        for other in others:
            in_other = technology._elaborated(role, TEMPERATURE, {model: other})
            yield own_deck(in_other.at(inputs), TEMPERATURE)


def _refuse_converted(technology: Technology, role: Role) -> None:
    for primitive in technology._device(role).elaboration.primitives:
        parameters = primitive.model.parameters if primitive.model else {}
        if parameters.get("level") == 72:
            raise NotReadableError("ngspice does not read level 72")
        if primitive.letter == "m" and parameters.get("tnom", 0) > _HIGHEST_CELSIUS:
            raise NotReadableError("its tnom is in kelvin")


def _currents(process: NgspiceProcess, deck: str, supply: float) -> Floats:
    process.request(TIMEOUT, "load", deck)
    return bias_points(process, supply)


def _check(case: _Case, process: NgspiceProcess) -> None:
    try:
        theirs = _currents(process, case.original, case.supply)
    except SimulationError as error:
        raise NotReadableError(f"ngspice fails on it ({str(error)[:120]})") from None
    readings = []
    for deck in case.ours:
        try:
            readings.append(_currents(process, deck, case.supply))
        except SimulationError as error:
            raise UserError(
                f"technology.files: '{case.name}' simulates as ngspice reads the card, but not as "
                f"sramlife does: {error}. Write its parameters out as plain numbers."
            ) from None
        if np.allclose(readings[-1], theirs, rtol=TOLERANCE, atol=FLOOR):
            return
    worst = np.argmax(abs(readings[0] - theirs) / (FLOOR + TOLERANCE * abs(theirs)))
    raise UserError(
        f"technology.files: sramlife and ngspice read '{case.name}' differently: at one bias it "
        f"passes {abs(readings[0][worst]):.4g} A here and {abs(theirs[worst]):.4g} A in ngspice. "
        "Usual causes are a .param within an .if, a sign before a power, and the suffixes x, mil "
        "and a in an expression. Write those out plainly, or set technology.compare to false to "
        "accept sramlife's reading."
    )


def _outcome(case: _Case, technology: Technology, processes: list[NgspiceProcess]) -> str:
    """Nothing if the two agree, or else why they could not be compared."""
    compiled = technology.compiled
    library = technology.ngspice.library

    def check() -> str:
        if not processes:
            processes.append(NgspiceProcess(library, compiled.path if compiled else None))
            processes[0].command("set ngbehavior=hsa")  # what the open PDKs ask for
        try:
            _check(case, processes[0])
        except NotReadableError as error:
            processes.pop().close()  # a failed load may have left it in any state
            if "no answer" in str(error):
                raise  # a busy machine, perhaps, so it is not remembered
            return str(error)
        return ""

    return remembered(library, [case, compiled and compiled.sha256], str, check)


def compare(
    technology: Technology,
    roles: list[Role],
    library: Library,
    parameters: Mapping[str, float],
    z: float = 0.0,
) -> str:
    """A sentence on how the devices compared. Raises UserError where they differ.

    Every normal variable of the card stands at `z`.
    """
    plain = replace(technology, overrides={"nmos": {}, "pmos": {}})
    skipped: dict[str, str] = {}
    processes: list[NgspiceProcess] = []
    try:
        for role in roles:
            name = role.device or plain.devices[role.polarity]
            try:
                _refuse_converted(plain, role)
                original = _original_deck(plain, role, library, parameters, z)
                ours = tuple(_own_decks(plain, role, z))
                case = _Case(name, signed_supply(plain, role), original, ours)
                reason = _outcome(case, plain, processes)
            except NotReadableError as error:
                reason = str(error)
            skipped |= {name: reason} if reason else {}
    finally:
        for process in processes:
            process.close()
    if skipped:
        return (
            f"Not compared with ngspice's own reading of the card: {', '.join(skipped)}, because "
            f"{next(iter(skipped.values()))}."
        )
    return (
        f"Each device's currents agree within {TOLERANCE:.1%} with those from ngspice "
        f"{technology.ngspice.version}'s own reading of the card."
    )

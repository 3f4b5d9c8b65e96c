"""A technology ready to simulate, and the transistors that it builds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

from sramlife.errors import UserError, suggest
from sramlife.spice.bins import NoBinError
from sramlife.spice.card import Scope
from sramlife.spice.conversion import Change, Converted, _for_instance, convert, is_cmg
from sramlife.spice.cuts import Cut, cut_off
from sramlife.spice.device import Device, Part, Transistor
from sramlife.spice.elaborate import Primitive, elaborate
from sramlife.spice.frames import ROOM_TEMPERATURE
from sramlife.spice.installation import Ngspice
from sramlife.spice.netlist import Netlist, Role
from sramlife.spice.osdi import CompiledModel
from sramlife.spice.remembered import adapter
from sramlife.spice.simulator import Simulator
from sramlife.spice.statistics import Variable, variables_of
from sramlife.spice.varying import LENGTH, Varying

__all__ = ["POLARITIES", "Part", "Polarity", "Sizing", "Technology", "Transistor"]

Polarity = Literal["nmos", "pmos"]
POLARITIES: tuple[Polarity, Polarity] = ("nmos", "pmos")
Sizing = Literal["fins", "width"]

_DEVICES_KEPT = 256
_MOST_COPIES = 256
_NOT_IN_NGSPICE = "not in ngspice's model"


@dataclass(frozen=True)
class Technology:
    name: str
    description: str
    vdd: float
    length: float  # with a netlist, the shortest drawn length that conducts
    sizing: Sizing
    default_widths: dict[str, float] | None
    card: Scope
    devices: dict[Polarity, str]
    scale: float
    tnom: float | None
    overrides: dict[Polarity, dict[str, float]]
    ngspice: Ngspice
    compiled: CompiledModel | None
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()
    netlist: Netlist | None = None
    models: tuple[str, ...] = ()  # the compact models that are simulated, with their versions
    has_statistics: bool = False  # whether any of the card's variables moves the cell
    unused_statistics: tuple[str, ...] = ()  # a sentence for each variable that cannot be used
    cautions: tuple[str, ...] = ()  # what may move the answers, for the first screen
    comparison: str = ""  # how the devices compared with ngspice's reading of the card
    reloads: bool = False  # ngspice cannot alter these devices, so each sample is loaded afresh
    cuts: tuple[Cut, ...] = ()  # of variables that, further out, give no device

    def simulator(self, timeout: float = 20.0) -> Simulator:
        osdi = self.compiled.path if self.compiled else None
        return Simulator(self.ngspice.library, osdi, timeout)

    def transistor(self, polarity: Polarity, size: float, length: float) -> Transistor:
        """The polarity's device with `size` fins, or that width."""
        return self.build(Role(polarity, size), length)

    def build(
        self,
        role: Role,
        length: float | None = None,
        draws: Mapping[str, float] | None = None,
        temperature: float = ROOM_TEMPERATURE,
    ) -> Transistor:
        """The role's device, in the bin of its drawn size.

        `length` is a sample's, which moves the role's by its difference from the technology's.
        `draws` gives a standard normal for any of the role's variables.
        """
        return self._device(role, temperature).at(self._inputs(role, length, draws))

    def variables(self, role: Role) -> tuple[Variable, ...]:
        """The card's random variables that move the role's device: its own, then the die's."""
        if role not in self._variables:
            self._variables[role] = variables_of(self._device(role))
        return self._variables[role]

    def gate_length(self, role: Role, length: float | None = None) -> float:
        """The role's drawn length, in a sample of this length."""
        drawn = role.length or self.length
        if length is None or drawn == self.length:
            return drawn if length is None else length
        # Only a dummy is shorter than the technology's length, and it must not reach zero.
        return drawn + (length - self.length) * min(drawn / self.length, 1.0)

    def gate_area(self, role: Role) -> float:
        """Of all its fingers and copies."""
        return self._device(role).gate_width * self.gate_length(role)

    def driver(self, polarity: Polarity, size: float, like: Role | None = None) -> Role:
        """A device of about `size` fins or metres, from sizes that the card covers.

        With a netlist it is copies of `like`, or of the cell's strongest device of that polarity,
        as a PDK's SRAM models hold for their own sizes alone. Otherwise it is one device, or the
        fewest equal ones that a bin covers, or else copies of `like`.
        """
        if self.netlist:
            own = [t.role for t in self.netlist.transistors if t.conducts]
            like = like or max(
                (role for role in own if role.polarity == polarity),
                key=lambda role: self._device(role).gate_width / self.gate_length(role),
            )
        else:
            for copies in range(1, _MOST_COPIES):
                role = Role(polarity, size / copies, copies=copies)
                whole = self.sizing != "fins" or copies == 1 or size % copies == 0
                if whole and self._covers(role):
                    return role
        if like is None:
            raise UserError(
                f"bitline.driver_size: no bin of the card covers a {polarity.upper()} driver of "
                f"size {size:g}, or any equal parts of it. Give another size."
            )
        each = like.size * dict(like.parameters).get("m", 1)
        return replace(like, copies=max(round(size / each), 1))

    def _covers(self, role: Role) -> bool:
        try:
            self._device(role)
        except NoBinError:
            return False
        return True

    def _inputs(
        self, role: Role, length: float | None, draws: Mapping[str, float] | None
    ) -> dict[str, float]:
        inputs = cut_off(self.cuts, dict(draws or {}))
        if inputs:
            known = {variable.name for variable in self.variables(role)}
            for name in inputs.keys() - known:
                raise UserError(f"The device has no variable '{name}'. {suggest(name, known)}")
        if length is not None and length != self.length:
            inputs[LENGTH] = self.gate_length(role, length)
        return inputs

    @cached_property
    def _devices(self) -> dict[tuple[Role, float], Device]:
        return {}

    @cached_property
    def _variables(self) -> dict[Role, tuple[Variable, ...]]:
        return {}

    def _key(self, *more: object) -> list[object]:
        """For `remembered`: all that the devices depend on."""
        return [adapter(Technology).dump_python(self, mode="json"), *more]

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _device(self, role: Role, temperature: float = ROOM_TEMPERATURE) -> Device:
        if temperature != ROOM_TEMPERATURE:
            at_room = self._device(role)
            if not at_room.elaboration.seen.uses_temperature:
                return at_room
        if (role, temperature) not in self._devices:
            if len(self._devices) > _DEVICES_KEPT:
                self._devices.clear()
            self._devices[role, temperature] = self._elaborated(role, temperature)
        return self._devices[role, temperature]

    def _elaborated(
        self, role: Role, temperature: float, bins: Mapping[str, str] | None = None
    ) -> Device:
        size = dict(role.parameters) | {
            "l": Varying.input(LENGTH, self.gate_length(role)),
            "nfin" if self.sizing == "fins" else "w": role.size,
        }
        name = role.device or self.devices[role.polarity]
        built = elaborate(self.card, name, size, self.scale, temperature, role.copies, bins)
        parts = tuple(
            self._part(primitive, index, role.polarity)
            for index, primitive in enumerate(built.primitives, start=1)
        )
        width = math.fsum(map(_gate_width, built.primitives, parts))
        return Device(parts, width, built)

    def _part(self, primitive: Primitive, index: int, polarity: Polarity) -> Part:
        letter, model, parameters = primitive.letter, primitive.model, primitive.parameters
        converted = None
        if model and letter == "m":
            converted = convert(model, self.overrides[polarity], self.compiled, self.tnom)
            forced = {
                name: value
                for name, value in converted.instance_defaults.items()
                if name in self.overrides[polarity]
            }
            parameters = converted.instance_defaults | parameters | forced
            if self.compiled and converted.kind == self.compiled.module:
                converted, parameters = _for_instance(model, converted, parameters, self.compiled)
                letter = "n"
        elif model:
            tnom = {} if self.tnom is None else {"tnom": self.tnom}
            converted = Converted(model.kind, tnom | model.parameters, None, {}, [])
        if converted:
            # ngspice passes over a parameter that it does not know, but will not alter it.
            unknown = {c.parameter for c in self.changes if c.reason == _NOT_IN_NGSPICE}
            fixed = {k: float(v) if k in unknown else v for k, v in converted.parameters.items()}
            converted = replace(converted, parameters=fixed)
        return Part(f"{letter}{index}", primitive.nodes, converted, parameters)


def _gate_width(primitive: Primitive, part: Part) -> float:
    if primitive.letter != "m":
        return 0.0
    assert part.model and primitive.model
    values = part.model.parameters | part.parameters
    if not is_cmg(primitive.model):
        return values.get("w", 0.0) * values.get("m", 1) * part.parameters.get("mult", 1)
    # The fallbacks are BSIM-CMG's defaults.
    per_fin = 2 * values.get("hfin", 30e-9) + values.get("tfin", 15e-9)
    return per_fin * values.get("nfin", 1) * values.get("nf", 1) * values.get("m", 1)

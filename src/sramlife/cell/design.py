"""A bitcell at its operating conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.cell.drawing import Drawing
from sramlife.cell.metrics import DEVICES
from sramlife.cell.naming import find_wiring, six_transistors
from sramlife.cell.operations import Operation, operating_levels, volts
from sramlife.cell.variables import Variable, gives_thresholds, sample_columns
from sramlife.cell.variation import Variation, threshold_sigmas
from sramlife.cell.wiring import SUPPLY, Device, Port, Wiring
from sramlife.config.circuit import (
    AssistSettings,
    CellSettings,
    Fins,
    HoldSettings,
    VariationSettings,
)
from sramlife.config.settings import Settings
from sramlife.errors import UserError, suggest
from sramlife.spice.bench import Bench, Role
from sramlife.spice.technology import Technology

__all__ = ["Cell", "Variation", "cell_roles", "threshold_sigmas"]


def cell_roles(technology: Technology, cell: CellSettings) -> dict[str, Role]:
    """Each kind of device in the cell: `pu`, `pg` and `pd` of Q's half, then any that differ."""
    if technology.netlist:
        wiring = find_wiring(technology.netlist, tuple(cell.ports.items()))
        roles = {key: wiring.with_role(f"{key}_l")[0].role for key in ("pu", "pg", "pd")}
        others = dict.fromkeys(d.role for d in wiring.devices if d.role not in roles.values())
        return roles | {f"fet{number}": role for number, role in enumerate(others, start=1)}
    if technology.sizing == "fins":
        sizes = (cell.fins or Fins()).model_dump()
    else:
        sizes = cell.width.model_dump() if cell.width else technology.default_widths or {}
    return {role: Role("pmos" if role == "pu" else "nmos", size) for role, size in sizes.items()}


@dataclass(frozen=True)
class Victim:
    """Cells that a write assist disturbs. Their margin is `metric` of `cell`."""

    name: str
    label: str
    operation: str
    metric: str
    cell: "Cell"


@dataclass(frozen=True)
class Cell:
    technology: Technology
    roles: dict[str, Role]
    vdd: float
    temperature: float
    hold: HoldSettings = field(default_factory=HoldSettings)
    assist: AssistSettings = field(default_factory=AssistSettings)
    port_hints: tuple[tuple[str, str], ...] = ()
    # Whether samples have columns for the card's variables, and for die-wide threshold shifts.
    card_variables: bool = False
    die_thresholds: bool = False
    is_flipped: bool = False
    in_written_column: bool = False
    read_port: int | None = None

    @classmethod
    def build(
        cls,
        technology: Technology,
        cell: CellSettings,
        temperature: float,
        variation: VariationSettings | None = None,
        hold: HoldSettings | None = None,
        assist: AssistSettings | None = None,
    ) -> Self:
        """Without `variation`, a sample is the threshold shifts and the gate length alone."""
        built = cls(
            technology,
            cell_roles(technology, cell),
            technology.vdd,
            temperature,
            hold or HoldSettings(),
            assist or AssistSettings(),
            tuple(cell.ports.items()),
        )
        for key, level in built.assist_volts.items():
            if abs(level) >= built.vdd:
                raise UserError(
                    f"assist.{key}: {level:g} V is as much as the {built.vdd:g} V supply. Give "
                    "what is added to the usual level, such as -100m or -10%."
                )
        if variation is None:
            return built
        source = variation.source or ("config" if gives_thresholds(variation) else "card")
        return replace(
            built,
            card_variables=source == "card",
            die_thresholds=bool(variation.global_vth.nmos or variation.global_vth.pmos),
        )

    @classmethod
    def from_settings(cls, technology: Technology, settings: Settings) -> Self:
        conditions = (settings.temperature, settings.variation, settings.hold, settings.assist)
        return cls.build(technology, settings.cell, *conditions)

    def at(
        self,
        vdd: float | None = None,
        temperature: float | None = None,
        assist: AssistSettings | None = None,
    ) -> Self:
        return replace(
            self,
            vdd=self.vdd if vdd is None else float(vdd),
            temperature=self.temperature if temperature is None else float(temperature),
            assist=assist or self.assist,
        )

    def flipped(self) -> Self:
        """This cell storing Q = 0, as one that stores Q = 1. It takes the same samples."""
        return replace(self, is_flipped=not self.is_flipped)

    def through(self, port: int) -> Self:
        """This cell with its read current and bit differential taken at one port."""
        return replace(self, read_port=port)

    @property
    def assist_volts(self) -> dict[str, float]:
        return {key: volts(level, self.vdd) for key, level in self.assist}

    def victims(self) -> tuple[Victim, ...]:
        """The unselected cells that a write treats worse than a plain read or hold does."""
        level, found = self.assist_volts, []
        if level["write_wordline"] > level["read_wordline"]:
            opened = self.assist.model_copy(update={"read_wordline": self.assist.write_wordline})
            row = self.at(assist=opened)
            found.append(Victim("half_select", "Half-select SNM", "write", "read_snm", row))
        if level["write_supply"] < 0 or level["write_bitline"] < 0:
            column = replace(self, in_written_column=True)
            found.append(Victim("column_hold", "Column hold SNM", "write", "hold_snm", column))
        return tuple(found)

    @cached_property
    def wiring(self) -> Wiring:
        netlist = self.technology.netlist or six_transistors(self.roles)
        wiring = find_wiring(netlist, self.port_hints)
        return wiring.opposite if self.is_flipped else wiring

    @cached_property
    def devices(self) -> tuple[Device, ...]:
        """In the order of their threshold shifts, which are a sample's first columns."""
        area = self.technology.gate_area
        return tuple(replace(device, gate_area=area(device.role)) for device in self.wiring.devices)

    @property
    def ports(self) -> tuple[Port, ...]:
        return self.wiring.ports

    @property
    def reads(self) -> tuple[tuple[int, bool], ...]:
        """Each port that is read, and whether it takes the flipped cell to make it conduct."""
        return tuple(
            (number, port.blb is None)
            for number, port in enumerate(self.ports)
            if (port.reads if self.read_port is None else number == self.read_port)
        )

    @property
    def is_six_transistor(self) -> bool:
        """Whether, dummies aside, it has one device in each of the six roles and no other."""
        live = [device for device in self.wiring.devices if device.function != "dummy"]
        return len(live) == len(DEVICES) and all(map(self.wiring.with_role, DEVICES))

    def levels(
        self, operation: Operation, port: int | None = None, supply: float | None = None
    ) -> dict[str, float]:
        """The volts on each driven net. A read with no `port` has every word line high."""
        if operation == "hold" and self.in_written_column:
            operation = "column"
        vdd = self.vdd if supply is None else supply
        return operating_levels(self.wiring, operation, port, vdd, self.hold, self.assist)

    def gate_stress(self, device: Device, operation: Operation = "hold") -> float:
        """The volts across its gate dielectric while it is on, as `device.on_when` says."""
        if device.on_when == "never":
            return 0.0
        levels = self.levels(operation, None if operation == "read" else 0)
        gate = device.lumped[1]
        if device.on_when != "wordline":
            return levels[SUPPLY]
        return levels[SUPPLY] - levels[gate] if gate in self.wiring.active_low else levels[gate]

    @cached_property
    def columns(self) -> tuple[Variable, ...]:
        return sample_columns(
            self.technology, self.wiring.devices, self.card_variables, self.die_thresholds
        )

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def length_column(self) -> int:
        return len(self.wiring.devices)

    @cached_property
    def mirror(self) -> list[int] | None:
        """The order of columns that gives the other stored state. None if the halves differ."""
        if (twins := self.wiring.mirror) is None:
            return None
        places = {(c.kind, c.device, c.card_name): n for n, c in enumerate(self.columns)}
        return [
            n if c.device is None else places[c.kind, twins[c.device], c.card_name]
            for n, c in enumerate(self.columns)
        ]

    def die_shift(self, nmos: float = 0.0, pmos: float = 0.0) -> Floats:
        """What to add to a sample to weaken every NMOS and every PMOS by these volts."""
        shift = np.zeros(len(self.columns))
        shift[: self.length_column] = np.where(self._is_nmos, nmos, pmos)
        return shift

    def shifts(self, samples: Floats) -> Floats:
        """Each device's whole threshold shift, its own and the die's, for one sample or rows."""
        own = samples[..., : self.length_column]
        if not self.die_thresholds:
            return own
        return own + np.where(self._is_nmos, samples[..., -2:-1], samples[..., -1:])

    @cached_property
    def _is_nmos(self) -> Bools:
        return np.array([device.polarity == "nmos" for device in self.wiring.devices])

    @cached_property
    def has_card_mismatch(self) -> bool:
        return any(column.kind == "card" and not column.shared for column in self.columns)

    def draws(self, sample: Floats) -> dict[str, dict[str, float]]:
        """A sample's card variables by subcircuit, as Bench.run takes them."""
        return {
            subcircuit: {name: float(sample[n]) for name, n in columns.items()}
            for subcircuit, columns in self._drawn_columns.items()
        }

    @cached_property
    def _drawn_columns(self) -> dict[str, dict[str, int]]:
        found = {(c.device, c.card_name): n for n, c in enumerate(self.columns) if c.kind == "card"}
        users: list[tuple[str, Role, int | None]] = [(*item, None) for item in self.roles.items()]
        users += [(d.label, d.role, index) for index, d in enumerate(self.wiring.devices)]
        return {
            subcircuit: {
                variable.name: found[key]
                for variable in self.technology.variables(role)
                if (key := (None if variable.per_die else device, variable.name)) in found
            }
            for subcircuit, role, device in (users if found else ())
        }

    def columns_named(self, name: str) -> list[int]:
        """The column with this name in any case, or those of the devices in a role like `pd_l`."""
        name = name.lower()
        if name in self.variables:
            return [self.variables.index(name)]
        if name in DEVICES:
            return [self.wiring.devices.index(device) for device in self.wiring.with_role(name)]
        known = {*self.variables, *DEVICES} - {"length"}
        raise UserError(f"There is no device '{name}'. {suggest(name, known)}")

    def sample(self, shifts: Mapping[str, float] | None = None) -> Floats:
        """One sample at the nominal length, with the named threshold shifts."""
        sample = np.zeros(len(self.columns))
        for name, shift in (shifts or {}).items():
            if self.length_column in (columns := self.columns_named(name)):
                raise UserError("There is no device 'length'. Set technology.length instead.")
            sample[columns] += shift
        sample[self.length_column] = self.technology.length
        return sample

    def _kind(self, device: Device) -> str:
        """The device's key in `roles`."""
        keys = (device.label[:2], *self.roles)
        return next(key for key in keys if self.roles.get(key) == device.role)

    def bench(self, template: str, dc_only: bool = False, **values: Any) -> Bench:
        kinds = {device.label: self._kind(device) for device in self.wiring.devices}
        # A card's variables are set on a subcircuit, so then each device needs its own.
        own = {label: label for label in kinds} if self.has_card_mismatch else kinds
        roles = self.roles | {device.label: device.role for device in self.wiring.devices}
        conditions = {
            "vdd": self.vdd,
            "rail": max(self.vdd, self.technology.vdd, self.hold.bitline or 0),
            "temperature": self.temperature,
            "cell": Drawing(self.wiring, own, kinds),
            "levels": self.levels,
        }
        return Bench(self.technology, roles, template, dc_only, **conditions, **values)

    def gate_areas(self) -> dict[str, float]:
        """By the keys of `roles`."""
        return {name: self.technology.gate_area(role) for name, role in self.roles.items()}

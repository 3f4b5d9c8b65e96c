"""A bitcell at its operating conditions, and how it varies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sramlife.arrays import Bools, Floats
from sramlife.cell.drawing import Drawing
from sramlife.cell.metrics import DEVICES, VARIABLES
from sramlife.cell.naming import find_wiring, six_transistors
from sramlife.cell.operations import Operation, operating_levels, volts
from sramlife.cell.variables import Variable, gives_thresholds, sample_columns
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


def cell_roles(technology: Technology, cell: CellSettings) -> dict[str, Role]:
    """Each kind of device in the cell: `pu`, `pg` and `pd` of Q's half, then any that differ."""
    if getattr(technology, "netlist", None):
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

    def victims(self) -> tuple[Victim, ...]:
        """The unselected cells that a write treats worse than a plain read or hold does."""
        level = {key: volts(value, self.vdd) for key, value in self.assist}
        found = []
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
        netlist = getattr(self.technology, "netlist", None) or six_transistors(self.roles)
        wiring = find_wiring(netlist, self.port_hints)
        return wiring.opposite if self.is_flipped else wiring

    @cached_property
    def devices(self) -> tuple[Device, ...]:
        """In the order of their threshold shifts, which are a sample's first columns."""
        areas = self.gate_areas()
        return tuple(replace(d, gate_area=areas[self._kind(d)]) for d in self.wiring.devices)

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
        conditions = {
            "vdd": self.vdd,
            "rail": max(self.vdd, self.technology.vdd, self.hold.bitline or 0),
            "temperature": self.temperature,
            "cell": Drawing(self.wiring, kinds, kinds),
            "levels": self.levels,
        }
        return Bench(self.technology, self.roles, template, dc_only, **conditions, **values)

    def gate_areas(self) -> dict[str, float]:
        """By the keys of `roles`."""
        length = self.technology.length
        return {
            name: self.technology.transistor(role.polarity, role.size, length).gate_width * length
            for name, role in self.roles.items()
        }


@dataclass(frozen=True)
class Variation:
    """Independent normal variables, in the order of a sample's columns."""

    mean: Floats
    sigma: Floats
    names: tuple[str, ...] = ()
    shared: Bools = field(default_factory=lambda: np.zeros(0, bool))  # True for a die's

    def __post_init__(self) -> None:
        count = len(self.mean)
        if not self.names:
            names = VARIABLES if count == len(VARIABLES) else tuple(f"x{n}" for n in range(count))
            object.__setattr__(self, "names", names)
        if not len(self.shared):
            object.__setattr__(self, "shared", np.array([n == "length" for n in self.names]))

    @classmethod
    def build(cls, cell: Cell, settings: VariationSettings) -> Self:
        die = settings.global_vth
        if ((die.nmos or die.pmos) and not cell.die_thresholds) or (
            settings.source == "card" and not cell.card_variables
        ):
            raise ValueError("the cell must be built with these same variation settings")
        length = cell.technology.length
        spread = volts(settings.sigma_length, length)
        if _from_card(cell) and "sigma_length" not in settings.model_fields_set:
            spread = 0.0
        if spread > 0.1 * length * (1 + 1e-9):
            raise UserError(
                f"variation.sigma_length: {spread:g} m is over 10% of the {length:g} m gate, so "
                "samples would near zero length. Give a smaller deviation."
            )
        rest = [
            1.0 if column.kind == "card" else getattr(die, column.name)
            for column in cell.columns[cell.length_column + 1 :]
        ]
        sigma = np.array([*threshold_sigmas(cell, settings), spread, *rest])
        return cls(cell.sample(), sigma, cell.variables, np.array([c.shared for c in cell.columns]))

    def samples(self, normal: Floats) -> Floats:
        """Samples from points in standard-normal space."""
        return self.mean + self.sigma * normal

    def on_die(self, length_sigmas: float) -> Self:
        """The variation within one die, whose gate length is that many deviations off."""
        is_length = np.array([name == "length" for name in self.names])
        return self.at_die(length_sigmas * is_length[self.shared])

    def at_die(self, sigmas: Floats) -> Self:
        """The same for a die that is these many deviations off in each shared variable."""
        mean = self.mean.copy()
        mean[self.shared] += sigmas * self.sigma[self.shared]
        return replace(self, mean=mean, sigma=np.where(self.shared, 0.0, self.sigma))


def _from_card(cell: Cell) -> bool:
    return any(column.kind == "card" for column in cell.columns)


def threshold_sigmas(cell: Cell, settings: VariationSettings) -> Floats:
    """The deviation of each device's threshold column, which the card's variables are not in."""
    if _from_card(cell) and not gives_thresholds(settings):
        return np.zeros(len(cell.wiring.devices))
    return np.array([_threshold_sigma(cell, device, settings) for device in cell.devices])


def _threshold_sigma(cell: Cell, device: Device, settings: VariationSettings) -> float:
    if settings.sigma_vth is not None:
        return settings.sigma_vth
    role = device.role
    if cell.technology.sizing == "fins":
        return float(getattr(settings.sigma_fin, role.polarity)) / math.sqrt(role.size)
    return settings.avt / math.sqrt(device.gate_area)

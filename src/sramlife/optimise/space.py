"""The designs that may be tried, each as the keys that it changes, and their area."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.cell.design import cell_roles
from sramlife.cell.operations import volts
from sramlife.config.circuit import Fins, Widths
from sramlife.config.optimise import Level, magnitude
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.spice.bins import NoBinError
from sramlife.spice.loading import load_technology
from sramlife.spice.netlist import Role
from sramlife.spice.technology import Technology
from sramlife.vmin.corners import Corners

__all__: list[str] = []

Changes = Mapping[str, Level]
LENGTH, SUPPLY = "technology.length", "technology.vdd"
ROLES = ("pu", "pg", "pd")
FIN_SPACING, PLANAR_SPACING = 4.0, 10.0  # fin pitches, and gate lengths


@dataclass(frozen=True)
class Process:
    """The card at one gate length, with its corners."""

    technology: Technology
    corners: Corners

    def at(self, vdd: float) -> Self:
        sections = {name: replace(one, vdd=vdd) for name, one in self.corners.sections.items()}
        corners = replace(self.corners, sections=sections)
        return replace(self, technology=replace(self.technology, vdd=vdd), corners=corners)

    def covers(self, role: str, size: float) -> bool:
        try:
            for technology in (self.technology, *self.corners.sections.values()):
                technology.gate_area(Role("pmos" if role == "pu" else "nmos", size))
        except NoBinError:
            return False
        return True


def load_processes(settings: Settings, own: Process) -> list[Process]:
    """`own`, and then one for each other length to be tried that the card's bins cover."""
    found = [own]
    lengths = () if own.technology.netlist else settings.optimise.vary.get(LENGTH, ())
    for length in (one for one in lengths if one != own.technology.length):
        card = settings.technology.model_copy(update={"length": length})
        try:
            technology = load_technology(card, settings.cell)
        except NoBinError:
            continue
        corners = Corners.load(settings.model_copy(update={"technology": card}), technology)
        found.append(Process(technology, corners))
    return found


@dataclass(frozen=True)
class Space:
    """A design is known by its row of `levels`. `processes` begin with the config's own."""

    settings: Settings
    processes: list[Process]

    def __post_init__(self) -> None:
        technology = self.processes[0].technology
        for key in self.choices:
            if technology.netlist and (key.startswith("cell.") or key == LENGTH):
                raise UserError(
                    f"optimise.vary: {key} sizes the built-in 6T, and a netlist has its own sizes. "
                    "Vary the assists and the supply, or compare netlists as scenarios."
                )
            if key.startswith("cell.") and not key.startswith(f"cell.{technology.sizing}."):
                raise UserError(
                    f"optimise.vary: {key} is not how this technology is sized. Vary "
                    f"cell.{technology.sizing} instead."
                )
        if not len(self._in_bins):
            raise UserError(
                "optimise.vary: no bin of the card covers these sizes, or the config's own widths "
                "at these lengths. Give others."
            )

    @property
    def choices(self) -> dict[str, tuple[Level, ...]]:
        return self.settings.optimise.vary

    @cached_property
    def base(self) -> dict[str, Level]:
        """The config's own value of every key that could be varied."""
        technology, sizes = self.processes[0].technology, {}
        if not technology.netlist:
            roles = cell_roles(technology, self.settings.cell)
            sizes = {self._size_key(role): roles[role].size for role in ROLES}
        assists = {f"assist.{name}": level for name, level in self.settings.assist}
        return {**sizes, LENGTH: technology.length, SUPPLY: technology.vdd, **assists}

    def _size_key(self, role: str) -> str:
        return f"cell.{self.processes[0].technology.sizing}.{role}"

    def _process(self, length: Level) -> Process | None:
        return next((p for p in self.processes if p.technology.length == length), None)

    def _column(self, key: str, levels: Ints) -> Floats:
        """The key's value in each design, an assist's in volts at the config's supply."""
        vdd, keys = float(self.base[SUPPLY]), list(self.choices)
        if key not in keys:
            return np.full(len(levels), volts(self.base[key], vdd))
        return np.array([volts(v, vdd) for v in self.choices[key]])[levels[:, keys.index(key)]]

    @cached_property
    def _in_bins(self) -> Ints:
        shape = [len(values) for values in self.choices.values()]
        levels = np.indices(shape).reshape(len(shape), -1).T
        if self.processes[0].technology.netlist:
            return levels
        kept, lengths = np.zeros(len(levels), bool), self._column(LENGTH, levels)
        for process in self.processes:
            own = lengths == process.technology.length
            for role in ROLES:
                sizes = self._column(self._size_key(role), levels)
                covered = [size for size in np.unique(sizes) if process.covers(role, float(size))]
                own &= np.isin(sizes, covered)
            kept |= own
        return levels[kept]

    @cached_property
    def levels(self) -> Ints:
        """By [design, key], the place of its value among the key's choices.

        Designs that are too large are left out, but never the smallest: it is the nearest miss.
        """
        areas, limit = self._areas(self._in_bins), self.settings.optimise.require.area
        return self._in_bins[areas <= max(limit or np.inf, areas.min()) * (1 + 1e-9)]

    @property
    def left_out(self) -> dict[str, int]:
        every = int(np.prod([len(values) for values in self.choices.values()]))
        return {"bins": every - len(self._in_bins), "area": len(self._in_bins) - len(self.levels)}

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def spacing(self) -> float:
        given, sizing = self.settings.optimise.area.spacing, self.processes[0].technology.sizing
        return given if given is not None else FIN_SPACING if sizing == "fins" else PLANAR_SPACING

    def _areas(self, levels: Ints) -> Floats:
        """A thin cell: across it lie two NMOS strips and two PMOS strips, under two gates."""
        model, technology = self.settings.optimise.area, self.processes[0].technology

        def area(value: Any) -> Any:
            assists = sum(value(key) != 0 for key in self.base if key.startswith("assist."))
            if technology.netlist:
                return 1 + model.per_assist * assists
            pu, pg, pd = (value(self._size_key(role)) for role in ROLES)
            unit = 1 if technology.sizing == "fins" else technology.length
            width = 2 * (np.maximum(pg, pd) + pu) + self.spacing * unit
            height = (model.gate_pitch - 1) * technology.length + value(LENGTH)
            return width * height * (1 + model.per_assist * assists)

        own = area(lambda key: magnitude(self.base[key]))
        return np.round(area(lambda key: self._column(key, levels)) / own, 9)

    @cached_property
    def areas(self) -> Floats:
        """As multiples of the config's own."""
        return self._areas(self.levels)

    @cached_property
    def points(self) -> Floats:
        """By [design, key that has a choice], from 0 to 1."""
        columns = np.transpose([self._column(key, self.levels) for key in self.choices])
        spans = np.ptp(columns, axis=0)
        return (columns - columns.min(axis=0))[:, spans > 0] / spans[spans > 0]

    @cached_property
    def efforts(self) -> Floats:
        """How far each design is from the config's own: each key's change, over its range."""
        total, vdd = np.zeros(len(self)), float(self.base[SUPPLY])
        for key in self.choices:
            column = self._column(key, self.levels)
            change = np.abs(column - volts(self.base[key], vdd))
            total += change / (np.ptp(column) or change.max() or 1)
        return np.round(total, 9)

    def changes(self, design: int | None) -> dict[str, Level]:
        """The value of each varied key. None is the config's own design."""
        if design is None:
            return {key: self.base[key] for key in self.choices}
        places = zip(self.choices.items(), self.levels[design], strict=True)
        return {key: values[place] for (key, values), place in places}

    def to_paste(self, design: int) -> dict[str, Level]:
        """What differs from the config. Sizes come as a set, as a config must give them."""
        values = self.base | self.changes(design)
        keys: Collection[str] = [key for key in values if values[key] != self.base[key]]
        resized = any(key.startswith("cell.") for key in keys)
        return {k: v for k, v in values.items() if k in keys or (resized and k.startswith("cell."))}

    def applied(self, design: int | None) -> tuple[Settings, Process]:
        values, settings = self.base | self.changes(design), self.settings
        process = self._process(values[LENGTH])
        assert process
        assists = {name: values[f"assist.{name}"] for name, _ in settings.assist}
        update: dict[str, Any] = {"assist": settings.assist.model_copy(update=assists)}
        if not process.technology.netlist:
            sizing = process.technology.sizing
            sizes = {role: values[self._size_key(role)] for role in ROLES}
            sized = (Fins if sizing == "fins" else Widths).model_validate(sizes)
            update["cell"] = settings.cell.model_copy(update={sizing: sized})
        return settings.model_copy(update=update), process.at(float(values[SUPPLY]))

"""A sense amplifier's netlist, read against the cell's card, with what each port is for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sramlife.cell.design import Cell
from sramlife.config.circuit import CellSettings
from sramlife.config.sensing import BUNDLED, PORT_ROLES, SensingSettings
from sramlife.config.settings import Settings
from sramlife.config.technology import TechnologySettings
from sramlife.errors import UserError, suggest
from sramlife.locations import MODELS
from sramlife.spice.card import Scope
from sramlife.spice.cuts import nearest
from sramlife.spice.loading import load_technology
from sramlife.spice.netlist import Netlist
from sramlife.spice.technology import Technology

__all__ = ["Amplifier", "load_amplifiers"]

_BAR = r"_?(b|n|bar)"
_ENABLE = r"(sa_?en?|s_?en?|en|enable|sense(_?en)?|clk|ck|fire|strobe)"
_NAMES = {
    "bl": r"bl|blt|bit|dl|d?in_?p?|vin_?p|ip",
    "blb": rf"(bl|bit|dl|d?in|vin){_BAR}|br|blc|inm",
    "enable": _ENABLE,
    "enable_bar": rf"{_ENABLE}{_BAR}|n{_ENABLE}",
    "output": rf"([dv]?out|sa_?out|sa?o|do|q)({_BAR}|_?p)?",
    "supply": r"vdd\w*|vcc\w*|vpwr|vpb|vnw",
    "ground": r"vss\w*|gnd\w*|vgnd|vnb|vpw|vsubs?",
}


@dataclass(frozen=True)
class Amplifier:
    technology: Technology  # whose netlist is the amplifier's
    ports: dict[str, str]  # the role of each

    @property
    def netlist(self) -> Netlist:
        assert self.technology.netlist
        return self.technology.netlist

    def nets(self) -> dict[str, str]:
        """Each net's name in a deck. Outputs are sa_out0 and up; a short joins its two nets."""
        fixed = {"bl": "bl", "blb": "blb", "ground": "0"}
        fixed |= {role: f"sa_{role}" for role in ("supply", "enable", "enable_bar")}
        names = {"0": "0"} | {p: fixed[role] for p, role in self.ports.items() if role in fixed}
        outputs = [port for port, role in self.ports.items() if role == "output"]
        names |= {port: f"sa_out{number}" for number, port in enumerate(outputs)}
        for part in self.netlist.transistors + self.netlist.passives:
            for net in part.nodes:
                names.setdefault(net, f"sa_n{len(names)}")
        for short in self.netlist.passives:
            if short.kind == "r" and not short.value:
                kept, lost = sorted(map(names.__getitem__, short.nodes), key=_precedence)
                names = {net: kept if name == lost else name for net, name in names.items()}
        return names

    def beside(self, cell: Technology) -> Technology:
        """The cell's technology, able to build the amplifier's devices too."""
        own = self.technology
        if own.compiled != cell.compiled:
            raise UserError(
                "sensing.amplifier: its devices need another compact model than the cell's. Use "
                "devices of one family, or give sensing.offset."
            )
        return replace(
            cell,
            card=_merged(cell.card, own.card),
            changes=tuple(dict.fromkeys(cell.changes + own.changes)),
            reloads=cell.reloads or own.reloads,
            cuts=nearest(cell.cuts + own.cuts),
        )


def _precedence(name: str) -> tuple[bool, str]:
    return name.startswith("sa_n"), name


def _merged(one: Scope, other: Scope) -> Scope:
    """Two parts of one card, each cut down to what its own devices use."""
    both = {
        name: _merged(inner, other.subcircuits[name])
        for name, inner in one.subcircuits.items()
        if name in other.subcircuits
    }
    return replace(
        one,
        parameters=other.parameters | one.parameters,
        functions=other.functions | one.functions,
        models=one.models | other.models | one.models,
        subcircuits=other.subcircuits | one.subcircuits | both,
    )


def port_roles(netlist: Netlist, given: Mapping[str, str]) -> dict[str, str]:
    """By name, since an amplifier's connections do not say which way its controls switch."""
    for port in given.keys() - set(netlist.ports):
        raise UserError(
            f"sensing.ports: '{netlist.name}' has no port '{port}'. {suggest(port, netlist.ports)}"
        )
    used = {net for part in netlist.transistors + netlist.passives for net in part.nodes}
    roles = {}
    for port in netlist.ports:
        named = [role for role, names in _NAMES.items() if re.fullmatch(names, port.rstrip("!"))]
        roles[port] = given.get(port) or ("unused" if port not in used else "".join(named[:1]))
    if unknown := [port for port, role in roles.items() if not role]:
        raise UserError(
            f"sensing.ports: the names do not say what {', '.join(unknown)} of '{netlist.name}' "
            f"is for. Write, for example, {{{unknown[0]}: enable}}. The roles are "
            f"{', '.join(PORT_ROLES)}."
        )
    found = set(roles.values())
    found |= {"enable"} if "enable_bar" in found else set()
    found |= {"ground"} if "0" in used else set()
    needed = ("bl", "blb", "enable", "output", "supply", "ground")
    if missing := [role for role in needed if role not in found]:
        raise UserError(
            f"sensing.ports: '{netlist.name}' has no port for {', '.join(missing)}, so it is not a "
            f"differential, clocked amplifier. Its ports are {', '.join(netlist.ports)}. Say what "
            "they are for, or give sensing.offset."
        )
    return roles


def load_amplifier(
    settings: SensingSettings, technology: TechnologySettings, sizing: str
) -> Amplifier | None:
    """None where the offset is given as numbers. `sizing` is that of the cell's technology."""
    if not (path := settings.amplifier):
        return None
    if path == BUNDLED:
        if not technology.name:
            raise UserError(
                f"sensing.amplifier: `{BUNDLED}` is sized for the bundled cards. Give the path of "
                "your own amplifier's netlist, or give sensing.offset."
            )
        path = str(MODELS / "sense_amps" / f"{BUNDLED}-{sizing}.sp")
    try:
        loaded = load_technology(
            technology, CellSettings(netlist=path, subcircuit=settings.subcircuit)
        )
    except UserError as error:
        raise UserError(_reworded(str(error))) from None
    assert loaded.netlist
    return Amplifier(loaded, port_roles(loaded.netlist, settings.ports))


def _check_column(settings: Settings, cell: Cell) -> None:
    columns, mux = settings.array.columns, settings.sensing.mux
    if columns % mux:
        raise UserError(
            f"sensing.mux: {columns} columns cannot be shared out {mux} to an amplifier. Give a "
            "number that divides array.columns."
        )
    if not all(cell.ports[port].bl and cell.ports[port].blb for port, _ in cell.reads):
        raise UserError(
            "sensing: this cell is read on a single line, and only differential sensing is "
            "modelled. Remove `sensing`, and set limits.bit_differential to the swing needed."
        )


def load_amplifiers(
    settings: Settings, cell: Cell, sections: Iterable[str] = ()
) -> dict[str, Amplifier]:
    """By card section, with the technology's own under "". Empty where there is no netlist.

    Raises UserError for an array or a cell that cannot be sensed so.
    """
    _check_column(settings, cell)
    found = {}
    for section in ("", *sections):
        card = settings.technology.model_copy(update={"section": section} if section else {})
        if amplifier := load_amplifier(settings.sensing, card, cell.technology.sizing):
            amplifier.beside(cell.technology)
            found[section] = amplifier
    return found


def _reworded(message: str) -> str:
    """The netlist reader speaks of a bitcell, and of the keys that name one."""
    for old, new in (
        ("cell.netlist", "sensing.amplifier"),
        ("cell.subcircuit", "sensing.subcircuit"),
        (" bitcell", " sense amplifier"),
        ("the cell", "the amplifier"),
    ):
        message = message.replace(old, new)
    return message if message.startswith("sensing.") else f"sensing.amplifier: {message}"

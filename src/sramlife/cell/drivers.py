"""Transistors for the cell's surroundings, built from sizes that the card covers."""

from contextlib import suppress

from sramlife.cell.design import Cell
from sramlife.errors import UserError
from sramlife.spice.bench import Role
from sramlife.spice.technology import Polarity

__all__: list[str] = []


def driver(cell: Cell, polarity: Polarity, pass_gates: float) -> tuple[Role, float]:
    """A device, and how many in parallel have the W/L of that many pass gates."""
    technology, passing = cell.technology, cell.roles["pg"]
    if not getattr(technology, "netlist", None):
        with suppress(UserError):  # no bin is that wide
            technology.transistor(polarity, pass_gates * passing.size, technology.length)
            return Role(polarity, pass_gates * passing.size), 1
    unit = "pg" if polarity == "nmos" else "pu"
    return cell.roles[unit], pass_gates * passing.size / cell.roles[unit].size

"""The level of every driven net in each operation, with the assists applied."""

from typing import Literal

from sramlife.cell.wiring import SUPPLY, Wiring
from sramlife.config.circuit import AssistSettings, HoldSettings

__all__: list[str] = []

# `column` is hold, in a column in which another cell is being written.
Operation = Literal["hold", "read", "write", "column"]


def volts(level: float | str, vdd: float) -> float:
    """An assist or a level, given in volts or as a percentage of the supply."""
    return vdd * float(level.removesuffix("%")) / 100 if isinstance(level, str) else float(level)


def operating_levels(
    wiring: Wiring,
    operation: Operation,
    port: int | None,
    vdd: float,
    hold: HoldSettings,
    assist: AssistSettings,
) -> dict[str, float]:
    levels = dict.fromkeys(wiring.driven, vdd)
    levels |= {line: 0.0 for line in wiring.wordlines if line not in wiring.active_low}
    opened: tuple[str, ...] = ()
    if operation == "hold":
        if hold.bitline is not None:
            levels |= dict.fromkeys(wiring.bitlines, volts(hold.bitline, vdd))
    elif operation == "read":
        levels[SUPPLY] += volts(assist.read_supply, vdd)
        opened = wiring.wordlines if port is None else wiring.ports[port].wordlines
    else:
        written = wiring.ports[port or 0]
        assert written.bl
        levels[SUPPLY] += volts(assist.write_supply, vdd)
        levels[written.bl] = volts(assist.write_bitline, vdd)
        opened = written.wordlines if operation == "write" else ()
    raised = vdd + volts(
        assist.read_wordline if operation == "read" else assist.write_wordline, vdd
    )
    levels[SUPPLY], raised = max(levels[SUPPLY], 0.0), max(raised, 0.0)  # where vdd is swept low
    return levels | {line: 0.0 if line in wiring.active_low else raised for line in opened}

"""What was found in a cell's netlist, as plain data, and what its reader should know."""

from typing import Any

from sramlife.cell.design import Cell
from sramlife.cell.wiring import Device, whole
from sramlife.config.quantities import engineering

__all__: list[str] = []


def _size(cell: Cell, device: Device) -> str:
    role = device.role
    times = f"{m:g} × " if (m := dict(role.parameters).get("m", 1)) != 1 else ""
    if cell.technology.sizing == "fins":
        return f"{times}{role.size:g} fin{'s' * (role.size != 1)}"
    return f"{times}{1e9 * role.size:.4g}/{1e9 * cell.technology.gate_length(role):.4g} nm"


def kind_of(cell: Cell) -> str:
    """Such as "dual-port 10T" or "8T with a read buffer"."""
    count = sum(device.function != "dummy" for device in cell.wiring.devices)
    writing = sum(port.writes for port in cell.ports)
    ports = {1: "", 2: "dual-port "}.get(writing, f"{writing}-port ")
    reading = len(cell.ports) - writing
    extra = {0: "", 1: " with a read port"}.get(reading, f" with {reading} read ports")
    return f"{ports}{count}T{extra}"


def describe(cell: Cell) -> dict[str, Any]:
    """`names` has, for each standard net, the netlist's names for it with its ports first."""
    wiring, netlist = cell.wiring, cell.technology.netlist
    names: dict[str, list[str]] = {}
    for theirs, ours in wiring.origins:
        if theirs != "0":
            names.setdefault(whole(ours), []).append(theirs)
    sources = {d.nodes[n] for d in netlist.transistors for n in (0, 2)} if netlist else set()
    names.get("0", []).sort(key=lambda name: name not in sources)  # the rail before the well
    return {
        "name": wiring.name,
        "built_in": netlist is None,
        "kind": kind_of(cell),
        "symmetric": cell.mirror is not None,
        "names": {"0": ["0"]} | names,
        "ports": [vars(port) for port in cell.ports],
        "devices": [
            {
                "name": device.name,
                "function": device.function,
                "side": device.side,
                "port": device.port,
                "polarity": device.polarity,
                "model": device.role.device or cell.technology.devices[device.polarity],
                "size": _size(cell, device),
                "nets": device.lumped,
            }
            for device in wiring.devices
        ],
        "resistors": sum(part.kind == "r" for part in wiring.passives),
        "capacitors": sum(part.kind == "c" for part in wiring.passives),
    }


def conditions(cell: Cell) -> list[str]:
    """The assists and levels that are not the usual ones, in words."""
    given = [
        f"{key.replace('_', ' ').replace('line', ' line')} {'+' * (level > 0)}"
        + engineering(level, "V")
        for key, level in cell.assist_volts.items()
        if level
    ]
    if cell.hold.bitline is not None:
        given.append(f"bit lines at {cell.hold.bitline:g} V in hold")
    return given


def lacks_junction_areas(cell: Cell) -> bool:
    """Whether, in a netlist, no conducting device has a junction area or perimeter."""
    if not cell.technology.netlist or cell.technology.sizing == "fins":
        return False
    roles = {device.role for device in cell.wiring.devices if device.function != "dummy"}
    parts = (part for role in roles for part in cell.technology.build(role).parts)
    return not any(part.parameters.get(key) for part in parts for key in ("ad", "as", "pd", "ps"))


def cell_notes(cell: Cell) -> list[str]:
    notes = []
    if lacks_junction_areas(cell):
        notes.append(
            "The netlist gives no junction areas or perimeters (ad, as, pd, ps), so junction "
            "leakage and capacitance are the model's defaults. That can move the retention "
            "voltage by tens of millivolts: use an extracted netlist for hold and leakage."
        )
    if len(cell.ports) > 1:
        notes.append(
            "Read SNM has every word line high. Read current and bit differential are those of "
            "the weakest port, read alone. Writes, and the column's currents, use the first port."
        )
    return notes

"""The gates of any cell, and the voltage on each in each operation, assists included."""

from sramlife.cell.design import Cell
from sramlife.cell.operations import volts
from sramlife.cell.wiring import Device
from sramlife.wearout.constants import ELECTRON
from sramlife.wearout.exposure import Bias, Gate
from sramlife.wearout.process import oxide_thickness

__all__: list[str] = []

_SILICA_PERMITTIVITY = 3.9 * 8.8541878128e-12


def gates_of(cell: Cell) -> tuple[Gate, ...]:
    """Those that are ever on, and so wear."""
    oxides = {role: oxide_thickness(cell.technology, role) for role in cell.roles.values()}
    return tuple(
        Gate(
            device.polarity,
            device.gate_area,
            device.on_when,
            _biases(cell, device),
            column,
            ELECTRON * oxides[device.role] / (_SILICA_PERMITTIVITY * device.gate_area),
        )
        for column, device in enumerate(cell.devices)
        if device.on_when != "never"
    )


def _biases(cell: Cell, device: Device) -> tuple[Bias, ...]:
    """Reads are shared evenly among the ports that read, and writes use the first port."""
    low, high = cell.at(vdd=1.0), cell.at(vdd=2.0)

    def bias(operation: str, share: float = 1.0, below_ground: bool = False) -> Bias:
        one, two = (
            at.gate_stress(device, operation)  # type: ignore[arg-type]
            - below_ground * min(volts(at.assist.write_bitline, at.vdd), 0)
            for at in (low, high)
        )
        return Bias(operation, share, two - one, 2 * one - two)

    if device.on_when != "wordline":
        return bias("hold"), bias("read"), bias("write")
    lines = [device.lumped[1] in port.wordlines for port in cell.ports]
    reading = [opens for opens, port in zip(lines, cell.ports, strict=True) if port.reads]
    biases = [bias("read", sum(reading) / len(reading))] if any(reading) else []
    if lines[0]:  # in half of the writes, a pass gate's channel is at the low bit line
        biases += [bias("write", 0.5), bias("write", 0.5, device.function == "pass")]
    return tuple(biases)

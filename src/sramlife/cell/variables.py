"""The columns of a cell's samples, and whose statistics fill them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sramlife.cell.wiring import Device
from sramlife.config.circuit import VariationSettings
from sramlife.spice.technology import POLARITIES, Technology

__all__: list[str] = []

_THRESHOLD_KEYS = {"sigma_vth", "sigma_fin", "avt"}


@dataclass(frozen=True)
class Variable:
    """One column: a device's threshold shift or a die's in volts, the gate length in metres, or
    one of the card's random variables in standard deviations."""

    name: str
    kind: Literal["threshold", "length", "card", "die_threshold"]
    shared: bool  # by the whole die
    device: int | None = None  # its place in Cell.devices
    card_name: str = ""


def gives_thresholds(settings: VariationSettings) -> bool:
    given = settings.model_fields_set & _THRESHOLD_KEYS
    return any(getattr(settings, key) is not None for key in given)


def sample_columns(
    technology: Technology, devices: Sequence[Device], from_card: bool, die_thresholds: bool
) -> tuple[Variable, ...]:
    columns = [
        Variable(device.name, "threshold", False, index) for index, device in enumerate(devices)
    ]
    columns.append(Variable("length", "length", True))
    if from_card:
        reaching = [(n, d, v) for n, d in enumerate(devices) for v in technology.variables(d.role)]
        columns += [
            Variable(f"{device.name}.{variable.name}", "card", False, index, variable.name)
            for index, device, variable in reaching
            if not variable.per_die
        ]
        of_die = sorted({variable.name for *_, variable in reaching if variable.per_die})
        columns += [Variable(name, "card", True, None, name) for name in of_die]
    if die_thresholds:
        columns += [Variable(polarity, "die_threshold", True) for polarity in POLARITIES]
    taken = {"length", *POLARITIES}
    for index, column in enumerate(columns):
        if column.kind in ("threshold", "card"):  # users' names, which may be any
            while columns[index].name in taken:
                columns[index] = replace(column, name=f"{columns[index].name}_")
            taken.add(columns[index].name)
    return tuple(columns)

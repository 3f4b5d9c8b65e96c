"""The device sheet: a technology's basic figures over temperature, and what is wrong with them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats
from sramlife.errors import UserError
from sramlife.spice.bench import Role
from sramlife.spice.probe import Probe
from sramlife.spice.process import SimulationError
from sramlife.spice.remembered import remembered
from sramlife.spice.simulator import Simulator
from sramlife.spice.technology import Technology

TEMPERATURES = (-40.0, 27.0, 85.0, 125.0)
LINEAR_DRAIN = 0.05
THRESHOLD_CURRENT = 1e-7  # times W / L


@dataclass(frozen=True)
class DeviceFigures:
    polarity: str
    temperature: float
    on_current: float
    off_current: float
    threshold: float  # at a constant current, with the drain at the supply
    swing: float  # V a decade, at its steepest
    dibl: float  # V/V


@dataclass(frozen=True)
class Sheet:
    figures: list[DeviceFigures]
    gates: Floats
    curves: dict[tuple[str, float], Floats]  # drain current by [gate, (linear, saturated)]
    warnings: list[str]


def _sweep(technology: Technology) -> tuple[Floats, Floats]:
    """Gate and drain voltages."""
    return technology.vdd * np.linspace(-0.25, 1, 126), np.array([LINEAR_DRAIN, technology.vdd])


def _crossing(gates: Floats, current: Floats, level: float) -> float:
    logarithm = np.maximum.accumulate(np.log(np.maximum(current, 1e-30)))
    return float(np.interp(np.log(level), logarithm, gates, left=np.nan, right=np.nan))


def _figures(probe: Probe, gates: Floats, curves: Floats) -> DeviceFigures:
    technology, role = probe.technology, probe.role
    level = THRESHOLD_CURRENT * technology._device(role).gate_width / technology.gate_length(role)
    linear, saturated = (_crossing(gates, current, level) for current in curves.T)
    decades = np.diff(np.log10(np.maximum(curves[:, 1], 1e-13))).max()
    return DeviceFigures(
        role.polarity,
        probe.temperature,
        on_current=float(curves[-1, 1]),
        off_current=float(np.interp(0, gates, curves[:, 1])),
        threshold=saturated,
        swing=float((gates[1] - gates[0]) / decades) if decades > 0 else np.inf,
        dibl=(linear - saturated) / (technology.vdd - LINEAR_DRAIN),
    )


def _doubts(by_temperature: Mapping[float, DeviceFigures], vdd: float) -> list[str]:
    cold, room, hot = (by_temperature[t] for t in (-40.0, 27.0, 125.0))
    name = room.polarity.upper()
    if not room.on_current > max(10 * abs(room.off_current), 1e-12):
        raise UserError(
            f"technology.{room.polarity}: the {name} does not switch: {room.on_current:.2g} A on "
            f"and {room.off_current:.2g} A off at {vdd:g} V. Check its polarity and port order "
            "(drain, gate, source, body), and technology.vdd, length and scale."
        )
    mend = "Check the card, or correct it with technology.overrides."
    switching = 0 < room.threshold < vdd
    doubts = {
        f"on current collapses with temperature, to {hot.on_current / room.on_current:.0%} at "
        "125 °C": hot.on_current < 0.4 * room.on_current,
        f"on current at -40 °C is {cold.on_current / room.on_current:.2g} times that at "
        "27 °C": switching
        and room.threshold < 0.7 * vdd
        and not 0.4 < cold.on_current / room.on_current < 2.5,
        "off current falls as temperature rises": hot.off_current < 0.5 * room.off_current,
        "threshold is not between 0 V and the supply": not switching,
        f"swing of {1e3 * room.swing:.0f} mV a decade is outside 58 to 150": not 0.058
        < room.swing
        < 0.15,
        f"DIBL of {1e3 * room.dibl:.0f} mV/V is outside 0 to 300": switching
        and not -0.005 < room.dibl < 0.3,
    }
    return [f"The {name}'s {doubt}. {mend}" for doubt, applies in doubts.items() if applies]


def device_sheet(technology: Technology, roles: Mapping[str, Role], simulator: Simulator) -> Sheet:
    """For the cell's pull-down and pull-up. Raises UserError for a device that cannot work."""
    gates, drains = _sweep(technology)
    sheet = Sheet([], gates, {}, [])
    for role in (roles["pd"], roles["pu"]):
        figures = {}
        for temperature in TEMPERATURES:
            probe = Probe(technology, role, temperature, simulator)
            try:
                curves = probe.currents(gates, drains)[0]
            except SimulationError as error:
                raise UserError(
                    f"technology.{role.polarity}: it cannot be simulated at {temperature:g} °C: "
                    f"{error}. Check the card, or correct it with technology.overrides."
                ) from None
            sheet.curves[role.polarity, temperature] = curves
            figures[temperature] = _figures(probe, gates, curves)
        sheet.figures.extend(figures.values())
        sheet.warnings.extend(_doubts(figures, technology.vdd))
    return sheet


def cached_warnings(technology: Technology, roles: Mapping[str, Role]) -> list[str]:
    """The device sheet's warnings. Devices that have been checked before are not simulated."""

    def warnings() -> list[str]:
        with technology.simulator() as simulator:
            return device_sheet(technology, roles, simulator).warnings

    key = technology._key("sheet", roles["pd"], roles["pu"])
    return remembered(technology.ngspice.library, key, list[str], warnings)

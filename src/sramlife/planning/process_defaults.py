"""Values for the keys that a config leaves unset, which follow the card and the cell.

The settings' own defaults are for a 0.8 V FinFET. The bundled cards keep them. For any other card
they are derived here, and each is listed with its reason, for the report to label as assumed.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

from sramlife.cell.design import Cell
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.variables import gives_thresholds
from sramlife.column.transients import Column
from sramlife.config.circuit import AssistSettings
from sramlife.config.quantities import engineering
from sramlife.config.reference import FOLLOWING, all_keys
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.spice.probe import Probe
from sramlife.spice.process import SimulationError
from sramlife.spice.technology import Technology

__all__: list[str] = []

_FINFET_SUPPLY = 0.8
# Margins grow more slowly than the supply, so planar processes are asked for smaller shares.
_PLANAR_SHARES = {
    "hold_snm": 0.15, "read_snm": 0.05, "write_margin": 0.05, "v_retention": 0.5,
    "bit_differential": 0.1,
}  # fmt: skip
_MOST_DIFFERENTIAL = 0.2  # V; a sense amplifier's offset does not grow with the supply
_SENSE_MARGIN = 2  # the nominal cell's differential at the sense time, in limits
_SENSE_TIMES_A_CYCLE = 5
_PITCH, _WIDTH, _ASPECT = 10, 1.2, 2  # the first two in gate lengths
_RESISTIVITY, _WIRE_CAPACITANCE = 3e-8, 0.2e-9  # ohm m, F/m
_OXIDE_PERMITTIVITY, _OXIDE_FIELD = 3.45e-11, 4.5e8  # F/m, V/m
_AVT_PER_OXIDE = 1.0  # V m for each metre of oxide: 1 mV µm a nanometre
_DERIVED_AT = 27.0


@dataclass(frozen=True)
class Assumed:
    value: Any
    reason: str


def _value(settings: Settings, key: str) -> Any:
    return reduce(getattr, key.split("."), settings)


def _is_given(settings: Settings, key: str) -> bool:
    section, name = key.split(".")
    return name in getattr(settings, section).model_fields_set


def _with(settings: Settings, key: str, value: Any) -> Settings:
    section, name = key.split(".")
    changed = getattr(settings, section).model_copy(update={name: value})
    return settings.model_copy(update={section: changed})


def _round(value: float, low: float, high: float) -> float:
    """Two digits, within the key's range, so that a small edit to the cell reruns little."""
    return min(max(float(f"{value:.2g}"), low), high)


class _Derivation:
    """Each rule sees the values that the rules before it gave."""

    def __init__(self, settings: Settings, technology: Technology) -> None:
        self.settings, self.technology = settings, technology
        self.cell = Cell.build(technology, settings.cell, _DERIVED_AT, assist=AssistSettings())
        self.simulator = technology.simulator(settings.simulator.timeout)

    def rule(self, key: str) -> Assumed:
        section, name = key.split(".")
        is_finfet = self.technology.sizing == "fins"
        if not self.settings.technology.files:
            return Assumed(_value(self.settings, key), "the bundled technology's example")
        if section == "limits":
            return self._limit(name, is_finfet)
        if (section == "bitline" and is_finfet) or name in ("sigma_fin", "sigma_length"):
            return Assumed(_value(self.settings, key), "that of a 14 nm FinFET process")
        assumed: Assumed = getattr(self, f"_{name}")()
        return assumed

    def _limit(self, name: str, is_finfet: bool) -> Assumed:
        example = getattr(self.settings.limits, name) / _FINFET_SUPPLY
        share = example if is_finfet else _PLANAR_SHARES[name]
        limit = round(share * self.technology.vdd, 4)
        if name == "bit_differential" and limit > _MOST_DIFFERENTIAL:
            return Assumed(_MOST_DIFFERENTIAL, "a generous sense-amplifier offset")
        least = 0.1 if name == "v_retention" else 0.0
        return Assumed(max(limit, least), f"{100 * share:.3g}% of the supply")

    def _capacitance_of(self, role: str, terminal: str, bias: tuple[float, float]) -> float:
        probe = Probe(self.technology, self.cell.roles[role], _DERIVED_AT, self.simulator)
        return abs(float(probe.capacitances(terminal, [bias])[0, int(terminal == "gate")]))

    def _avt(self) -> Assumed:
        gate = self._capacitance_of("pd", "gate", (self.technology.vdd, 0.0))
        oxide = self.technology.vdd / _OXIDE_FIELD  # for a card that models no gate charge
        if gate > 1e-19:
            oxide = _OXIDE_PERMITTIVITY * self.cell.gate_areas()["pd"] / gate
        avt = _round(_AVT_PER_OXIDE * oxide, self.settings.variation.avt, 5e-8)
        return Assumed(avt, "1 mV µm for each nanometre of gate oxide, and at least 1.3")

    def _pitch(self) -> Assumed:
        return Assumed(_round(_PITCH * self.technology.length, 1e-9, 1e-4), "10 gate lengths")

    def _width(self) -> Assumed:
        return Assumed(_round(_WIDTH * self.technology.length, 1e-9, 1e-4), "1.2 gate lengths")

    def _thickness(self) -> Assumed:
        return Assumed(_round(_ASPECT * self.settings.bitline.width, 1e-9, 1e-4), "twice its width")

    def _resistance(self) -> Assumed:
        wire = self.settings.bitline
        ohms = _RESISTIVITY * wire.pitch / (wire.width * wire.thickness)
        return Assumed(_round(ohms, 1e-3, 100), "that wire at 3 µΩ cm")

    def _capacitance(self) -> Assumed:
        drain = self._capacitance_of("pg", "drain", (0.0, self.technology.vdd))
        farads = _WIRE_CAPACITANCE * self.settings.bitline.pitch + drain
        return Assumed(_round(farads, 1e-18, 1e-14), "0.2 fF a micron, and the pass gate's drain")

    def _read_current(self) -> float:
        engine = NgspiceEngine(self.cell, self.simulator)
        current = float(engine.evaluate("i_read", self.cell.sample()[None])[0])
        if not current > 0:
            raise SimulationError("the nominal cell draws no read current")
        return current

    def _sense_time(self) -> Assumed:
        wanted = self.settings.limits.bit_differential or 0.1 * self.technology.vdd
        charge = _SENSE_MARGIN * wanted * self.settings.read.bitline_capacitance
        reason = "what the nominal cell needs for twice the bit differential's limit"
        return Assumed(_round(charge / self._read_current(), 5e-11, 1e-5), reason)

    def _frequency(self) -> Assumed:
        settings = self.settings
        column = Column(self.cell, settings.array.rows, settings.bitline, settings.clock)
        sensing = _SENSE_TIMES_A_CYCLE * settings.read.sense_time
        precharging = 2 * column.swing_time(self.simulator)
        reason = "a cycle of five sense times" if sensing > precharging else "two precharge times"
        return Assumed(_round(1 / max(sensing, precharging), 1e6, 1e10), reason)


def _with_statistics(settings: Settings, technology: Technology) -> tuple[Settings, set[str]]:
    """`variation.source` settled, and the keys that then play no part."""
    asked = settings.variation
    varied = Cell.build(
        technology, settings.cell, _DERIVED_AT, asked.model_copy(update={"source": "card"})
    )
    own = [column for column in varied.columns if column.kind == "card"]
    if asked.source == "card" and not own:
        raise UserError(
            "variation.source: none of the card's random variables reaches the cell. Choose a "
            "section with mismatch, switch it on in technology.parameters, or use `config`."
        )
    source = asked.source or ("card" if own and not gives_thresholds(asked) else "config")
    settings = _with(settings, "variation.source", source)
    if source == "card" and not _is_given(settings, "variation.sigma_length"):
        settings = _with(settings, "variation.sigma_length", 0.0)
    has_mismatch = source == "card" and not all(column.shared for column in own)
    if has_mismatch and not gives_thresholds(asked):
        settings = _with(settings, "variation.sigma_vth", 0.0)
    idle = {"variation.avt" if technology.sizing == "fins" else "variation.sigma_fin"}
    if settings.variation.sigma_vth is not None:
        idle = {"variation.avt", "variation.sigma_fin"}
    return settings, idle


def _own_line(settings: Settings) -> float:
    wire = settings.bitline
    return float(f"{wire.capacitance * wire.pitches(settings.array.rows):.6g}")


def with_process_defaults(
    settings: Settings, technology: Technology, inherited: dict[str, Assumed] | None = None
) -> tuple[Settings, dict[str, Assumed]]:
    """The settings with every value explicit, and those that were assumed.

    A scenario on the base config's card has its values `inherited`, or a sweep of the supply would
    move the limits with it.
    """
    settings, idle = _with_statistics(settings, technology)
    derivation, assumed = _Derivation(settings, technology), {}
    with derivation.simulator:
        for key in FOLLOWING:
            if key in idle or _is_given(settings, key):
                continue
            if key == "read.bitline_capacitance":
                value = _own_line(settings)
            else:
                try:
                    assumed[key] = (inherited or {}).get(key) or derivation.rule(key)
                except SimulationError as error:
                    raise UserError(
                        f"{key}: it cannot be derived, since {error}. Check the cell, or set it."
                    ) from None
                value = assumed[key].value
            derivation.settings = settings = _with(settings, key, value)
    return settings, assumed


def described(assumed: dict[str, Assumed]) -> dict[str, str]:
    """By key, the value with its unit and its reason."""
    units = {".".join(key.path): key.unit for key in all_keys()}

    def shown(key: str, value: Any) -> str:
        if key == "variation.sigma_fin":
            return f"{1e3 * value.nmos:g} mV NMOS and {1e3 * value.pmos:g} mV PMOS"
        if key == "variation.avt":
            return f"{1e9 * value:g} mV µm"
        is_number = isinstance(value, float) and math.isfinite(value)
        return engineering(value, units[key], 4) if is_number else str(value)

    return {key: f"{shown(key, own.value)}: {own.reason}" for key, own in assumed.items()}

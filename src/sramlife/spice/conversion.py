"""A card's transistor model in the form that ngspice loads, with every change listed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sramlife.errors import UserError, suggest
from sramlife.spice.elaborate import NumericModel
from sramlife.spice.osdi import CompiledModel

BUILT_IN_LEVELS = {
    1: "MOS1",
    2: "MOS2",
    3: "MOS3",
    8: "BSIM3",
    49: "BSIM3",
    14: "BSIM4",
    54: "BSIM4",
}
_BIN_EDGES = ("lmin", "lmax", "wmin", "wmax", "nfinmin", "nfinmax")
_HIGHEST_CELSIUS = 200


@dataclass(frozen=True)
class Change:
    """One difference between the card as written and as simulated. No `after` means dropped."""

    model: str
    parameter: str
    before: float | None
    after: float | None
    reason: str


@dataclass(frozen=True)
class Converted:
    kind: str
    parameters: dict[str, float]
    version: str | None
    instance_defaults: dict[str, float]
    changes: list[Change]


def is_cmg(model: NumericModel) -> bool:
    return model.parameters.get("level") == 72 or model.kind.startswith("bsimcmg")


def _is_psp(model: NumericModel) -> bool:
    return model.kind.startswith("psp")


def _compact_model(model: NumericModel) -> str:
    if is_cmg(model) or _is_psp(model):
        return "PSP" if _is_psp(model) else "BSIM-CMG"
    return BUILT_IN_LEVELS.get(int(model.parameters.get("level", 1)), "")


def polarity(model: NumericModel) -> str:
    if not model.kind.startswith(("bsimcmg", "psp")):
        return model.kind
    flag = model.parameters.get("type", model.parameters.get("devtype", 1))
    return "nmos" if flag == 1 else "pmos"


class _Edit:
    def __init__(self, model: NumericModel) -> None:
        self.name, self.values = model.name, dict(model.parameters)
        self.changes: dict[str, Change] = {}

    def set(self, parameter: str, after: float | None, reason: str) -> None:
        earlier = self.changes.get(parameter)
        before = earlier.before if earlier else self.values.get(parameter)
        before = None if before is None else float(before)
        self.values.pop(parameter, None)
        if after is not None:
            self.values[parameter] = after
        self.changes[parameter] = Change(self.name, parameter, before, after, reason)


def _adapt_cmg(edit: _Edit, model: NumericModel, compiled: CompiledModel) -> None:
    for selector in ("level", "type", "devtype"):
        edit.values.pop(selector, None)
    edit.values |= compiled.polarity(polarity(model))
    version = float(".".join((model.version or "0").split(".")[:2]).rstrip(".") or 0)
    if version:
        reason = "the compiled BSIM-CMG's equations are used, whatever the card's version"
        edit.changes["version"] = Change(edit.name, "version", version, None, reason)
    known = {*compiled.model_parameters, *compiled.instance_parameters}
    for name in sorted(edit.values.keys() - known):
        used = name in _BIN_EDGES
        edit.set(name, None, "only selects a bin" if used else "not in the compiled BSIM-CMG")
    if 0 < version < 106 and edit.values.get("utl", 0) < 0 and "type" in known:
        reason = (
            "under BSIM-CMG 111 this card's utl wipes out the mobility above about 55 °C; "
            "ASAP7's temperature law is assumed instead"
        )
        edit.set("utl", 0.0, reason)
        edit.set("ute", -0.7, reason)
    external = ("rdsmod", "rgeomod", "rshs", "rshd")
    if "type" in known and not any(edit.values.get(name) for name in external):
        reason = (
            "same currents without the model's 1 milliohm stand-in for a zero contact resistance, "
            "whose round-off swamps picoamperes and makes ngspice spin at low supply"
        )
        edit.set("rdsmod", 2.0, reason)


def _adapt_psp(edit: _Edit, model: NumericModel, compiled: CompiledModel) -> None:
    edit.values |= compiled.polarity(polarity(model))
    if "level" in edit.values and f" {edit.values['level']:g}" in compiled.name:
        del edit.values["level"]
    elif "level" in edit.values:
        edit.set("level", None, "the compiled PSP's equations are used, whatever the card's level")
    known = {*compiled.model_parameters, *compiled.instance_parameters}
    for name in sorted(edit.values.keys() - known):
        used = name in _BIN_EDGES
        edit.set(name, None, "only selects a bin" if used else "not in the compiled PSP")


def _for_instance(
    model: NumericModel, converted: Converted, given: dict[str, float], compiled: CompiledModel
) -> tuple[Converted, dict[str, float]]:
    """A compiled model and its instance's parameters, each where this version takes it."""
    own = {k: v for k, v in given.items() if k in compiled.instance_parameters or k == "m"}
    parameters, changes = dict(converted.parameters), list(converted.changes)
    for name in sorted(given.keys() - own.keys()):
        if name in compiled.model_parameters:
            parameters[name] = given[name]
        else:
            reason = f"not an instance parameter of the compiled {_compact_model(model)}"
            changes.append(Change(model.name, name, float(given[name]), None, reason))
    return replace(converted, parameters=parameters, changes=changes), own


def convert(
    model: NumericModel,
    overrides: Mapping[str, float],
    compiled: CompiledModel | None,
    default_tnom: float | None,
) -> Converted:
    edit = _Edit(model)
    if "tnom" not in edit.values and default_tnom is not None and not _is_psp(model):
        edit.set("tnom", default_tnom, "the card's .option tnom")
    if (tnom := edit.values.get("tnom", 0)) > _HIGHEST_CELSIUS:
        edit.set("tnom", round(tnom - 273.15, 9), "taken as kelvin; the model expects °C")
    compiled = compiled if is_cmg(model) or _is_psp(model) else None
    if compiled:
        (_adapt_psp if _is_psp(model) else _adapt_cmg)(edit, model, compiled)
    elif (level := edit.values.get("level", 1)) not in BUILT_IN_LEVELS:
        raise UserError(
            f"technology: model '{model.name}' is level {level:g}, which is not supported. Use a "
            "BSIM-CMG (72), BSIM4 (14, 54), BSIM3 (8, 49) or level 1 to 3 card, or PSP as the "
            "type psp103va."
        )
    for name, value in overrides.items():
        if compiled and name not in compiled.model_parameters + compiled.instance_parameters:
            known = suggest(name, compiled.model_parameters, most=5)
            raise UserError(
                f"technology.overrides: {_compact_model(model)} has no parameter '{name}'. {known}"
            )
        edit.set(name, value, "technology.overrides")
    changes = list(edit.changes.values())
    if not compiled:
        return Converted(model.kind, edit.values, model.version, {}, changes)
    defaults = {k: v for k, v in edit.values.items() if k in compiled.instance_parameters}
    parameters = {k: v for k, v in edit.values.items() if k not in defaults}
    return Converted(compiled.module, parameters, None, defaults, changes)

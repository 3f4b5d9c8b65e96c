"""From the `technology` settings to a checked Technology."""

import re
from dataclasses import replace
from pathlib import Path

from sramlife.config.circuit import CellSettings, TechnologySettings, Widths
from sramlife.config.yaml_file import read_yaml
from sramlife.errors import UserError, suggest
from sramlife.locations import MODELS
from sramlife.spice.card import Card, Scope, family, parse_card
from sramlife.spice.card_files import read_statements
from sramlife.spice.conversion import Change, is_cmg, polarity
from sramlife.spice.elaborate import Elaboration, elaborate
from sramlife.spice.installation import choose_ngspice
from sramlife.spice.osdi import find_model
from sramlife.spice.process import NgspiceProcess, SimulationError
from sramlife.spice.technology import POLARITIES, Polarity, Sizing, Technology

_PTM_MG_NOTE = (
    "This card was made for BSIM-CMG 105. Under version 111, PTM-MG's off current comes out "
    "3.5 to 5 times under the cards' stated targets, so leakage is optimistic."
)


def bundled_names() -> list[str]:
    return sorted(path.stem for path in (MODELS / "technologies").glob("*.yaml"))


def _bundled(settings: TechnologySettings) -> tuple[TechnologySettings, str, Widths | None]:
    """The settings that a bundled name stands for, its description and its default widths."""
    name = str(settings.name).lower()
    if name not in bundled_names():
        raise UserError(
            f"technology: there is no bundled '{settings.name}'. {suggest(name, bundled_names())} "
            "For a card of your own, use technology.files."
        )
    path = MODELS / "technologies" / f"{name}.yaml"
    data = read_yaml(path).data
    description, widths = data.pop("description"), data.pop("width", None)
    chosen = settings.model_dump(exclude={"name", "files"}, exclude_none=True)
    own = TechnologySettings.model_validate(data | chosen, context={"folder": path.parent})
    return own, description, widths and Widths.model_validate(widths)


def _device_name(card: Card, sections: set[str], settings: TechnologySettings, side: str) -> str:
    name = str(getattr(settings, side)).lower()
    known = {family(model) for model in card.top.models} | card.top.subcircuits.keys()
    if name in known or name in card.top.models:
        return name
    if sections and not settings.section:
        raise UserError(
            f"technology.section: '{name}' is not defined outside the card's .lib sections, so "
            f"name one. {suggest('', sections)}"
        )
    raise UserError(
        f"technology.{side}: {', '.join(settings.files)} has no model or subcircuit '{name}'. "
        + suggest(name, known)
    )


def _sizing(card: Card, name: str) -> Sizing:
    if wrapper := card.top.subcircuits.get(name):
        if "l" not in wrapper.parameters or not {"nfin", "w"} & wrapper.parameters.keys():
            raise UserError(
                f"{wrapper.origin}: subcircuit '{name}' must declare the parameters l and either "
                "nfin or w. Wrap it in one that does, in a further file in technology.files."
            )
        return "fins" if "nfin" in wrapper.parameters else "width"
    model = next(m for key, m in card.top.models.items() if name in (key, family(key)))
    is_finfet = model.parameters.get("level") == 72 or model.kind.startswith("bsimcmg")
    return "fins" if is_finfet else "width"


def _probe_size(sizing: Sizing, cell: CellSettings, defaults: Widths | None) -> dict[str, float]:
    """Each polarity's size in the cell, at which the card is checked."""
    if sizing == "fins":
        if cell.width:
            raise UserError("cell.width: this technology is sized in fins. Use cell.fins instead.")
        return {"nmos": cell.fins.pd, "pmos": cell.fins.pu} if cell.fins else {"nmos": 1, "pmos": 1}
    widths = cell.width or defaults
    if cell.fins or not widths:
        raise UserError(
            "cell.width: this card is planar, so it is sized by width and not in fins. Write, for "
            "example, cell: {width: {pu: 48n, pg: 48n, pd: 72n}}."
        )
    return {"nmos": widths.pd, "pmos": widths.pu}


def _check_polarity(built: Elaboration, side: Polarity, name: str) -> None:
    kinds = {polarity(p.model) for p in built.primitives if p.model and p.letter == "m"}
    if kinds != {side}:
        found = " and ".join(sorted(kinds)) or "no transistor"
        raise UserError(
            f"technology.{side}: '{name}' has the wrong polarity or type: it holds {found}. "
            f"Name the card's {side.upper()} device."
        )


def _pruned(scope: Scope, used: set[str]) -> Scope:
    """The card without the devices that are not used, so that editing those reruns nothing."""
    models = {k: m for k, m in scope.models.items() if k in used or family(k) in used}
    inner = {k: _pruned(s, used) for k, s in scope.subcircuits.items() if k in used}
    return replace(scope, models=models, subcircuits=inner)


def _trial_load(technology: Technology, sizes: dict[str, float]) -> list[Change]:
    """Have ngspice load both devices. Returns the changes made, by us and by it."""
    changes: list[Change] = []
    osdi = technology.compiled.path if technology.compiled else None
    with NgspiceProcess(technology.ngspice.library, osdi) as process:
        for side in POLARITIES:
            transistor = technology.transistor(side, sizes[side], technology.length)
            models = [part.model for part in transistor.parts if part.model]
            deck = f"trial\n{transistor.subcircuit('fet')}x1 d 0 0 0 fet\nvd d 0 0\n.end\n"
            try:
                ignored = process.request(60, "load", deck)
                process.request(60, "run", {}, "op", ("d",))
            except SimulationError as error:
                raise UserError(
                    f"technology.{side}: ngspice rejects '{technology.devices[side]}': {error}. "
                    "Mend the card, or set the parameter in technology.overrides."
                ) from None
            if unknown := technology.overrides[side].keys() & set(ignored):
                raise UserError(
                    f"technology.overrides: the model has no parameter '{min(unknown)}'. "
                    "Check its spelling."
                )
            for model in models:
                changes += model.changes
                changes += [
                    Change(technology.devices[side], name, value, None, "not in ngspice's model")
                    for name, value in model.parameters.items()
                    if name in ignored
                ]
    return list(dict.fromkeys(changes))


def _notes(card: Card, built: list[Elaboration], changes: list[Change]) -> tuple[str, ...]:
    notes = []
    if any(c.parameter == "version" and c.before and c.before < 106 for c in changes):
        notes.append(_PTM_MG_NOTE)
    if card.ignored:
        names = sorted({re.sub(r"[^\w. -]", "?", name) for name in card.ignored})
        notes.append(f"A card is read as data, so these were not used: {', '.join(names)}.")
    if random := sorted(set().union(*(device.random_functions for device in built))):
        notes.append(
            f"The card's {', '.join(random)} terms stand at their nominal values; variation "
            "comes from the `variation` settings."
        )
    return tuple(notes)


def load_technology(settings: TechnologySettings, cell: CellSettings | None = None) -> Technology:
    """Read, convert and trial-load the card. Raises UserError for anything that would not run."""
    name, widths = settings.name, None
    if name:
        settings, description, widths = _bundled(settings)
    else:
        name = settings.section or Path(settings.files[0]).name
        files = ", ".join(Path(file).name for file in settings.files)
        description = f"A card of your own: {settings.nmos} and {settings.pmos} from {files}."
    assert settings.vdd and settings.length
    statements, sections = read_statements([Path(f) for f in settings.files], settings.section)
    card = parse_card(statements)
    devices = {side: _device_name(card, sections, settings, side) for side in POLARITIES}
    sizing = _sizing(card, devices["nmos"])
    if sizing != _sizing(card, devices["pmos"]):
        raise UserError("technology.pmos: one device is sized in fins and the other by width.")
    sizes = _probe_size(sizing, cell or CellSettings(), widths)
    scale = settings.scale or card.options.get("scale", 1.0)
    built = []
    for side in POLARITIES:
        dimensions = {"l": settings.length, "nfin" if sizing == "fins" else "w": sizes[side]}
        built.append(elaborate(card.top, devices[side], dimensions, scale))
        _check_polarity(built[-1], side, devices[side])
    needs_osdi = any(p.model and is_cmg(p.model) for device in built for p in device.primitives)
    ngspice = choose_ngspice(needs_osdi)
    technology = Technology(
        name=name,
        description=description,
        vdd=settings.vdd,
        length=settings.length,
        sizing=sizing,
        default_widths=widths.model_dump() if widths else None,
        card=_pruned(card.top, built[0].used | built[1].used),
        devices=devices,
        scale=scale,
        tnom=card.options.get("tnom"),
        overrides={"nmos": settings.overrides.nmos, "pmos": settings.overrides.pmos},
        ngspice=ngspice,
        compiled=find_model(settings.compiled_model, ngspice.library) if needs_osdi else None,
    )
    changes = _trial_load(technology, sizes)
    return replace(technology, changes=tuple(changes), notes=_notes(card, built, changes))

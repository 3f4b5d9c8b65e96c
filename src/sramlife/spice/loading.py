"""From the `technology` and `cell` settings to a checked Technology."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from sramlife.config.circuit import CellSettings, Fins, Widths
from sramlife.config.technology import TechnologySettings
from sramlife.config.yaml_file import read_yaml
from sramlife.errors import UserError, suggest
from sramlife.locations import MODELS
from sramlife.spice.card import Card, family
from sramlife.spice.conversion import _compact_model, polarity
from sramlife.spice.edges import with_cuts
from sramlife.spice.elaborate import Elaboration, elaborate
from sramlife.spice.flatten import _is_finfet, flatten
from sramlife.spice.guard import compare
from sramlife.spice.installation import Ngspice, choose_ngspice
from sramlife.spice.library_files import Library, read_library
from sramlife.spice.netlist import Role
from sramlife.spice.osdi import CompiledModel, find_model
from sramlife.spice.pruning import pruned
from sramlife.spice.remarks import with_remarks
from sramlife.spice.simulator import Simulator
from sramlife.spice.technology import POLARITIES, Polarity, Sizing, Technology
from sramlife.spice.trial import passive_value, tried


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


def _device_name(library: Library, settings: TechnologySettings, side: str) -> str:
    name = str(getattr(settings, side)).lower()
    top, sections, known = library.card.top, library.sections, library.names
    if name in {*top.subcircuits, *top.models, *map(family, top.models)}:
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
    return "fins" if _is_finfet(card.top, name) else "width"


def _sizes(sizing: Sizing, cell: CellSettings, defaults: Widths | None) -> list[tuple[str, float]]:
    sizes: Fins | Widths | None = cell.fins or Fins()
    if sizing == "fins" and cell.width:
        raise UserError("cell.width: this technology is sized in fins. Use cell.fins instead.")
    if sizing == "width":
        sizes = None if cell.fins else cell.width or defaults
    if not sizes:
        raise UserError(
            "cell.width: this card is planar, so it is sized by width and not in fins. Write, for "
            "example, cell: {width: {pu: 48n, pg: 48n, pd: 72n}}."
        )
    return [("pd", sizes.pd), ("pu", sizes.pu), ("pg", sizes.pg)]


def _check_polarity(built: Elaboration, side: Polarity, name: str) -> None:
    kinds = {polarity(p.model) for p in built.primitives if p.model and p.letter == "m"}
    if kinds != {side}:
        found = " and ".join(sorted(kinds)) or "no transistor"
        raise UserError(
            f"technology.{side}: '{name}' has the wrong polarity or type: it holds {found}. "
            f"Name the card's {side.upper()} device."
        )


def _sized_cell(
    library: Library, settings: TechnologySettings, cell: CellSettings, widths: Widths | None
) -> tuple[dict[Polarity, str], Sizing, list[Role]]:
    """For a cell given by its sizes: the two devices, their sizing, and each role."""
    devices = {side: _device_name(library, settings, side) for side in POLARITIES}
    sizing = _sizing(library.card, devices["nmos"])
    if sizing != _sizing(library.card, devices["pmos"]):
        raise UserError("technology.pmos: one device is sized in fins and the other by width.")
    roles = [
        Role("pmos" if k == "pu" else "nmos", size) for k, size in _sizes(sizing, cell, widths)
    ]
    return devices, sizing, roles


def _simulator_for(
    built: list[Elaboration], own: str | None
) -> tuple[Ngspice, CompiledModel | None]:
    fets = [part.model for each in built for part in each.primitives if part.letter == "m"]
    families = {_compact_model(model) for model in fets if model} & {"BSIM-CMG", "PSP"}
    if len(families) > 1:
        raise UserError("technology: the cell mixes BSIM-CMG and PSP devices. Use one of them.")
    ngspice = choose_ngspice(needs_osdi=bool(families))
    return ngspice, find_model(own, ngspice.library, families.pop()) if families else None


def _description(settings: TechnologySettings, devices: list[str]) -> str:
    *others, last = dict.fromkeys(devices)
    files = ", ".join(Path(file).name for file in settings.files)
    return f"A card of your own: {', '.join(others)} and {last} from {files}."


def load_technology(settings: TechnologySettings, cell: CellSettings | None = None) -> Technology:
    """Read, convert and trial-load the card, and flatten any `cell.netlist` against it.

    Raises UserError for anything that would not run.
    """
    cell, given = cell or CellSettings(), settings
    settings, description, widths = _bundled(settings) if given.name else (settings, "", None)
    missing = [key for key in ("nmos", "pmos", "length") if getattr(settings, key) is None]
    if missing and not cell.netlist:
        raise UserError(
            f"technology: a card of your own also needs {', '.join(missing)}. Add them, or give "
            "the cell as cell.netlist."
        )
    library = read_library(settings, cell)
    options = (library.netlist.options if library.netlist else {}) | library.card.options
    scale, length = settings.scale or options.get("scale", 1.0), settings.length
    netlist = flat = None
    if cell.netlist:
        with Simulator(choose_ngspice().library) as simulator:
            netlist, flat = flatten(library, scale, length, partial(passive_value, simulator))
        roles = [instance.role for instance in netlist.transistors]
        conducting = [instance.role for instance in netlist.transistors if instance.conducts]
        length = min(role.length or 0 for role in conducting)
        devices = {role.polarity: str(role.device) for role in reversed(conducting)}
        sizing: Sizing = "fins" if flat.in_fins == {True} else "width"
        if given.length and abs(given.length / length - 1) > 1e-9:
            flat.note("The netlist's own lengths are used, in place of", "technology.length")
    else:
        devices, sizing, roles = _sized_cell(library, settings, cell, widths)
    assert settings.vdd and length
    roles, built = list(dict.fromkeys(roles)), []
    names = [role.device or devices[role.polarity] for role in roles]
    for role, name in zip(roles, names, strict=True):
        size = {"l": role.length or length, "nfin" if sizing == "fins" else "w": role.size}
        built.append(elaborate(library.card.top, name, dict(role.parameters) | size, scale))
        _check_polarity(built[-1], role.polarity, name)
    ngspice, compiled = _simulator_for(built, settings.compiled_model)
    technology = Technology(
        name=given.name or settings.section or Path(settings.files[0]).name,
        description=description or _description(settings, names),
        vdd=settings.vdd,
        length=length,
        sizing=sizing,
        default_widths=widths.model_dump() if widths else None,
        card=pruned(library.card.top, built),
        devices={side: devices[side] for side in POLARITIES},
        scale=scale,
        tnom=options.get("tnom"),
        overrides={"nmos": settings.overrides.nmos, "pmos": settings.overrides.pmos},
        ngspice=ngspice,
        compiled=compiled,
        netlist=netlist,
    )
    technology = with_remarks(with_cuts(tried(technology, roles), roles), roles, library, flat)
    if given.name:
        return technology
    if not settings.compare:
        return replace(technology, comparison="Not compared with ngspice's own reading, as asked.")
    return replace(technology, comparison=compare(technology, roles, library, settings.parameters))

"""What a user should know of how the card and the netlist were read."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from sramlife.errors import UserError
from sramlife.spice.conversion import _compact_model
from sramlife.spice.elaborate import _unit
from sramlife.spice.frames import names_in
from sramlife.spice.instances import Flat
from sramlife.spice.library_files import Library
from sramlife.spice.netlist import Role
from sramlife.spice.pruning import _values
from sramlife.spice.statistics import unusable
from sramlife.spice.technology import Technology

__all__: list[str] = []

_PTM_MG_NOTE = (
    "This card was made for BSIM-CMG 105. Under version 111, PTM-MG's off current comes out "
    "3.5 to 5 times under the cards' stated targets, so leakage is optimistic."
)
_SWITCH = re.compile(r"sw|stat|mis|flag|(?<![a-z])m[cm](?![a-z])")
_VARIATION_BLOCKS = {".variation", ".distribution", ".distrib", ".mcmod", ".correl", "statistics"}
_MOST_LISTED = 8
_FEW_DIES, _FEW_DEVICES = 1e-9, 1e-18


def _listed(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _models(technology: Technology, roles: list[Role]) -> tuple[str, ...]:
    names = []
    for role in roles:
        device = technology._device(role)
        for primitive, part in zip(device.elaboration.primitives, device.parts, strict=True):
            if part.name[0] == "n" and technology.compiled:
                names.append(technology.compiled.name)
            elif part.name[0] == "m" and primitive.model:
                names.append(f"{_compact_model(primitive.model)} {primitive.model.version or ''}")
    return tuple(dict.fromkeys(name.strip() for name in names))


def _switches(technology: Technology, roles: list[Role]) -> Iterator[str]:
    """The card's parameters that would turn more statistics on."""
    card = technology.card
    for name, value in card.parameters.items():
        if value == 0 and _SWITCH.search(name):
            on = replace(technology, card=replace(card, parameters=card.parameters | {name: 1.0}))
            try:
                if any(len(on.variables(r)) > len(technology.variables(r)) for r in roles):
                    yield name
            except UserError:
                continue


def _statistics_notes(technology: Technology, roles: list[Role]) -> Iterator[str]:
    if not any(technology._device(role).elaboration.random_functions for role in roles):
        return
    if switches := list(_switches(technology, roles)):
        which = "Some of the card's" if technology.has_statistics else "The card's"
        setting = ", ".join(f"{name}: 1" for name in switches)
        yield (
            f"{which} statistics are switched off. To use them, take a section that has them on, "
            f"or set technology.parameters: {{{setting}}}."
        )
    elif not technology.has_statistics:
        yield "The card's random terms are all zero for these devices."


def _redrawn(technology: Technology, roles: list[Role]) -> Iterator[str]:
    """ngspice and HSPICE draw a top-level parameter afresh wherever it is named."""
    direct = names_in(" ".join(map(str, _values(replace(technology.card, parameters={})))))
    shared = {v.name for role in roles for v in technology.variables(role) if v.per_die}
    if names := sorted(shared & direct):
        yield (
            f"Top-level random parameters are shared by the die: {_listed(names)}. The devices "
            "name them directly, for which ngspice draws them afresh at each use. If they are "
            "meant as mismatch, move them into the devices' subcircuits."
        )


def _unshared_mismatch(technology: Technology, roles: list[Role]) -> Iterator[str]:
    """Cards differ in whether m averages a device's mismatch."""
    for role in roles:
        others = tuple(pair for pair in role.parameters if pair[0] != "m")
        own = [variable for variable in technology.variables(role) if not variable.per_die]
        single = replace(role, parameters=others)
        if own and role != single and set(own) <= set(technology.variables(single)):
            yield (
                f"The card's mismatch for {role.device} does not fall with m, so its parallel "
                "copies vary as one, which overstates their spread. Write each copy on its own "
                "line, or set the card's own multiplier too (mult in sky130, par in gf180mcu)."
            )


def _cut_remarks(technology: Technology) -> tuple[list[str], list[str]]:
    """Notes, and cautions where the tail that is left out could show in an answer."""
    remarks: tuple[list[str], list[str]] = ([], [])
    for cut in technology.cuts:
        remarks[cut.share > (_FEW_DIES if cut.per_die else _FEW_DEVICES)].append(
            f"The card's {cut.variable} is cut off at {cut.edge:+.1f} sigma: a little further out, "
            f"ngspice refuses the device ({cut.reason}). That leaves out {cut.share:.0e} of "
            f"{'dies' if cut.per_die else 'devices'}, which the yield's intervals count as failing."
        )
    return remarks


def _bin_notes(technology: Technology, roles: list[Role]) -> Iterator[str]:
    for role in roles:
        for used, *others in technology._device(role).elaboration.bins.values():
            if others:
                yield (
                    f"A size lies on the edge of bins {_listed([used, *others])}. The first is "
                    "used; simulators and their versions differ in this."
                )


def _junctions(technology: Technology) -> tuple[list[str], list[str]]:
    """A note, or a caution, for devices that are simulated without junction areas."""
    bare, in_bsim3 = [], False
    planar = technology.netlist if technology.sizing == "width" else None
    for instance in planar.transistors if planar else ():
        parts = technology._device(instance.role).elaboration.primitives
        if not any(p.parameters.get(key) for p in parts for key in ("ad", "as", "pd", "ps")):
            bare.append(instance.name)
            in_bsim3 |= any(p.model and _compact_model(p.model) == "BSIM3" for p in parts)
    if planar and in_bsim3:
        return [], [
            f"The netlist gives no junction areas (ad, as, pd, ps) for {_listed(bare)}, so BSIM3 "
            "lets each junction leak 10 fA. That can be more than the channel leaks, and move the "
            "retention voltage by tens of mV. An extracted netlist has them."
        ]
    if planar and len(bare) == len(planar.transistors):
        return [
            "The netlist gives no junction areas (ad, as, pd, ps), so junction leakage and "
            "capacitance are the model's defaults. An extracted netlist has them."
        ], []
    return [], []


def _version_notes(technology: Technology) -> tuple[list[str], list[str]]:
    changes, compiled = technology.changes, technology.compiled
    if any(c.parameter == "version" and c.before and c.before < 106 for c in changes):
        return [_PTM_MG_NOTE], []
    lost = [c.parameter for c in changes if c.reason == "not in the compiled PSP" and c.before]
    if compiled and lost:
        return [], [
            f"The card is newer than the {compiled.name} that runs it, which lacks "
            f"{_listed(lost)}. Name the kit's own PSP in technology.compiled_model to use them."
        ]
    return [], []


def with_remarks(
    technology: Technology, roles: list[Role], library: Library, flat: Flat | None
) -> Technology:
    has_statistics = any(technology.variables(role) for role in roles)
    technology = replace(technology, has_statistics=has_statistics)
    devices = [technology._device(role) for role in roles]
    notes, cautions = _version_notes(technology)
    cards = [library.card, *filter(None, [library.netlist])]
    if ignored := sorted({re.sub(r"[^\w. -]", "?", n) for card in cards for n in card.ignored}):
        notes.append(f"A card is read as data, so these were not used: {', '.join(ignored)}.")
    if abs((shrink := technology.scale / _unit(technology.scale)) - 1) > 1e-9:
        notes.append(f"Sizes are as drawn. The card's scale shrinks them to {shrink:g} of that.")
    notes += [*_statistics_notes(technology, roles), *_bin_notes(technology, roles)]
    cautions += [*_redrawn(technology, roles), *_unshared_mismatch(technology, roles)]
    cautions += [
        f"Subcircuit '{name}' is defined twice, differently. The first is used, as in ngspice."
        for card in cards
        for name in card.repeated
    ]
    cautions += [doubt for device in devices for doubt in device.elaboration.seen.doubts]
    lost = {name: why for device in devices for name, why in unusable(device).items()}
    lost |= dict.fromkeys(_VARIATION_BLOCKS & set(ignored), "write it with agauss or its kin")
    if flat:
        notes += [f"{sentence}: {_listed(names)}." for sentence, names in flat.notes.items()]
        cautions += flat.seen.doubts
        lost |= flat.seen.unusable
    for more_notes, more_cautions in (_junctions(technology), _cut_remarks(technology)):
        notes += more_notes
        cautions += more_cautions
    return replace(
        technology,
        models=_models(technology, roles),
        notes=tuple(dict.fromkeys(notes)),
        cautions=tuple(dict.fromkeys(cautions)),
        unused_statistics=tuple(
            f"The card's statistic {name} is not used in full: {why}." for name, why in lost.items()
        ),
    )

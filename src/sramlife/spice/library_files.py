"""The card's files and the cell's netlist, read together, with only what the cell needs parsed."""

from dataclasses import dataclass, replace
from pathlib import Path

from sramlife.config.circuit import CellSettings
from sramlife.config.technology import TechnologySettings
from sramlife.errors import UserError, suggest
from sramlife.spice.card import Card, _parse_outline, family
from sramlife.spice.card_files import Statement, read_statements
from sramlife.spice.frames import Evaluation, Frame
from sramlife.spice.outline import Block, element_words, needed, outline

__all__: list[str] = []

# One device under two names, in two releases of a kit. Cells are published with either.
_RENAMED = {
    "nmos_3p3": "nfet_03v3",
    "pmos_3p3": "pfet_03v3",
    "nmos_6p0": "nfet_06v0",
    "pmos_6p0": "pfet_06v0",
    "sky130_fd_pr__special_pfet_pass": "sky130_fd_pr__special_pfet_latch",
}


@dataclass(frozen=True)
class Library:
    card: Card
    text: Block  # the statements that `card` was parsed from
    names: set[str]  # of all the card's models and subcircuits, parsed or not
    sections: set[str]
    netlist: Card | None
    cell: str | None  # the subcircuit of `netlist`
    renamed: dict[str, str]  # devices that the card has under another name


def _is_from(item: Statement | Block, path: Path) -> bool:
    statement = item if isinstance(item, Statement) else item.head
    return bool(statement and statement.origin.startswith(f"{path}, line "))


def _is_device(item: Statement | Block) -> bool:
    """A model, or a subcircuit with models of its own."""
    return isinstance(item, Statement) or any(s.keyword == ".model" for s in item.statements())


def _cell_name(top: Block, path: Path, wanted: str | None) -> str:
    blocks = {n: i for n, i in top.definitions() if isinstance(i, Block) and element_words(i)}
    if wanted:
        if wanted.lower() not in blocks:
            raise UserError(
                f"cell.subcircuit: {path} has no subcircuit '{wanted}' with devices in it. "
                + suggest(wanted, blocks)
            )
        return wanted.lower()
    blocks = {name: block for name, block in blocks.items() if _is_from(block, path)} or blocks
    inner = {word for name, block in blocks.items() for word in element_words(block) - {name}}
    outermost = [n for n, block in blocks.items() if n not in inner and not _is_device(block)]
    outermost = outermost or [name for name in blocks if name not in inner] or list(blocks)
    if not outermost:
        raise UserError(
            f"cell.netlist: {path} has no subcircuit with devices in it. Put the cell's lines "
            "between '.subckt NAME PORTS' and '.ends'."
        )
    if len(outermost) > 1:
        raise UserError(
            f"cell.netlist: {path} holds several subcircuits. Name the bitcell in "
            f"cell.subcircuit. {suggest('', blocks)}"
        )
    return outermost[0]


def _share_out(netlist: Block, card: Block, path: Path, cell: str) -> tuple[Block, Block]:
    """The netlist with its own hierarchy alone, and the card with any devices that only the
    netlist defines. Stubs of the card's devices, and copies that the netlist includes, go."""
    in_card = {name for name, _ in card.definitions()}
    moved, dropped = [], set()
    for name, item in netlist.definitions():
        own_circuit = _is_from(item, path) and element_words(item) and not _is_device(item)
        if name != cell and (name in in_card or _is_device(item)) and not own_circuit:
            dropped.add(id(item))
            moved += [item] if name not in in_card else []
    kept = [item for item in netlist.items if id(item) not in dropped]
    if moved:
        lines = [item for item in kept if isinstance(item, Statement)]
        moved = [line for line in lines if line.keyword in (".param", ".func")] + moved
    return Block(items=kept), Block(items=moved + card.items)


def _with_parameters(card: Card, values: dict[str, float]) -> Card:
    """The card with `technology.parameters` set, and each top-level `.if` decided."""
    before = replace(card.top, parameters=card.top.parameters | values)
    top = Frame(before, Evaluation(), given=values).scope
    declared = card.top.parameters.keys() | _in_branches(card)
    for name in sorted(values.keys() - declared):
        raise UserError(
            f"technology.parameters: the card has no top-level .param '{name}'. "
            + suggest(name, declared, most=8)
        )
    return replace(card, top=replace(top, parameters=top.parameters | values))


def _in_branches(card: Card) -> set[str]:
    scopes = [card.top]
    for scope in scopes:
        scopes += [side for branch in scope.branches for side in (branch.then, branch.otherwise)]
    return {name for scope in scopes for name in scope.parameters}


def read_library(settings: TechnologySettings, cell: CellSettings) -> Library:
    statements, sections = read_statements([Path(f) for f in settings.files], settings.section)
    text = outline(statements)
    wanted = {name.lower() for name in (settings.nmos, settings.pmos) if name}
    netlist, name = None, None
    if cell.netlist:
        path = Path(cell.netlist)
        if not path.is_file():
            raise UserError(f"cell.netlist: {path} is not a file. Check the path.")
        own = outline(read_statements([path], None)[0])
        name = _cell_name(own, path, cell.subcircuit)
        own, text = _share_out(needed(own, [name]), text, path, name)
        netlist = _parse_outline(own)
        wanted |= element_words(own) - {name}
    names = {family(name) for name, _ in text.definitions()}
    pairs = [*_RENAMED.items(), *((new, old) for old, new in _RENAMED.items())]
    renamed = {a: b for a, b in pairs if a in wanted - names and b in names}
    text = needed(text, wanted | set(renamed.values()))
    card = _with_parameters(_parse_outline(text), settings.parameters)
    return Library(card, text, names, sections, netlist, name, renamed)

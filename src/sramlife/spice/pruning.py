"""A card cut down to what its devices use, so that it is small and other edits rerun nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from sramlife.spice.card import Model, Scope, Value, family
from sramlife.spice.elaborate import Elaboration
from sramlife.spice.frames import names_in

__all__: list[str] = []

_LENGTH_MARGIN = 2e-9  # metres


def _values(scope: Scope) -> Iterator[Value]:
    yield from scope.parameters.values()
    yield from (body for _, body in scope.functions.values())
    for model in scope.models.values():
        yield from model.parameters.values()
    for element in scope.elements:
        yield from (*element.words, *element.parameters.values())
    for branch in scope.branches:
        yield branch.condition
        yield from (*_values(branch.then), *_values(branch.otherwise))
    for inner in scope.subcircuits.values():
        yield from _values(inner)


def reached(top: Scope, values: Iterable[Value]) -> set[str]:
    """The names in `values`, and in the top-level parameters and functions that they lead to."""
    names = names_in(" ".join(value for value in values if isinstance(value, str)))
    queue = list(names)
    for name in queue:
        written = (top.parameters.get(name), top.functions.get(name, (None, None))[1])
        new = names_in(" ".join(text for text in written if isinstance(text, str))) - names
        names |= new
        queue += new
    return names


def pruned(top: Scope, devices: Iterable[Elaboration]) -> Scope:
    """Bins of other widths stay, for drivers and for cells of other sizes."""
    primitives = [part for device in devices for part in device.primitives]
    lengths = {part.parameters["l"] for part in primitives if "l" in part.parameters}

    def may_be_used(name: str, model: Model) -> bool:
        low, high = model.parameters.get("lmin"), model.parameters.get("lmax")
        if name == family(name) or not (isinstance(low, float) and isinstance(high, float)):
            return True
        named = any(part.model and part.model.name == name for part in primitives)
        return named or any(low - _LENGTH_MARGIN <= x <= high + _LENGTH_MARGIN for x in lengths)

    def cut(scope: Scope) -> Scope:
        return replace(
            scope,
            models={name: m for name, m in scope.models.items() if may_be_used(name, m)},
            subcircuits={name: cut(inner) for name, inner in scope.subcircuits.items()},
        )

    kept = cut(top)
    names = reached(top, _values(replace(kept, parameters={}, functions={})))
    return replace(
        kept,
        parameters={name: value for name, value in top.parameters.items() if name in names},
        functions={name: value for name, value in top.functions.items() if name in names},
    )

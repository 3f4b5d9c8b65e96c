"""Which of a model's bins covers a size."""

import math
from collections.abc import Mapping

from sramlife.errors import UserError
from sramlife.spice.card import Model
from sramlife.spice.frames import Frame

__all__: list[str] = []

_ROUNDING = 1e-9  # relative
_NGSPICE_REACH = 1e-9  # metres: how far outside a bin ngspice still takes it

Ranges = dict[str, tuple[float, float]]


class NoBinError(UserError):
    """The card does not cover a size."""


def ranges(model: Model, frame: Frame) -> Ranges:
    edges = {key + end for key in ("l", "w", "nfin") for end in ("min", "max")}
    bounds = frame.numbers({k: v for k, v in model.parameters.items() if k in edges}, model.origin)
    return {
        key: (bounds.get(f"{key}min", 0.0), bounds.get(f"{key}max", math.inf))
        for key in ("l", "w", "nfin")
    }


def _holds(covered: Ranges, size: Mapping[str, float], reach: float = 0.0) -> bool:
    return all(
        covered[key][0] * (1 - _ROUNDING) - (key != "nfin") * reach
        <= value
        <= covered[key][1] * (1 + _ROUNDING) + (key != "nfin") * reach
        for key, value in size.items()
    )


def covering(
    name: str, bins: Mapping[str, Model], frame: Frame, instance: Mapping[str, float], origin: str
) -> list[str]:
    """The bin to use, and then any other that a simulator might take for this size."""
    size = {key: instance[key] for key in ("l", "w", "nfin") if key in instance}
    if "w" in size:
        size["w"] /= max(instance.get("nf", 1), 1)
    covered = {key: ranges(model, frame) for key, model in bins.items()}
    exact = [key for key in bins if _holds(covered[key], size)]
    near = [key for key in bins if key not in exact and _holds(covered[key], size, _NGSPICE_REACH)]
    if "nfin" in size:
        # Only HSPICE bins FinFETs, and there a size on an edge is in the upper bin.
        above = {key: value * (1 + 3 * _ROUNDING) for key, value in size.items()}
        exact = sorted(exact, key=lambda key: -sum(above[k] < covered[key][k][1] for k in size))
        exact, near = exact[:1], []
    if exact or near:
        return exact + near
    asked = ", ".join(f"{key} = {value:.4g}" for key, value in size.items())
    spans = " and ".join(
        f"{key} = {min(c[key][0] for c in covered.values()):.4g} to "
        f"{max(c[key][1] for c in covered.values()):.4g}"
        for key in size
    )
    raise NoBinError(
        f"{origin}: no bin of model '{name}' covers {asked}. Its bins lie within {spans}. Change "
        "the size, or set technology.scale if the card's sizes are not in metres."
    )

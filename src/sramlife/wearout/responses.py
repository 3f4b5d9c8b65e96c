"""The chance that a cell which worked when new has aged past a limit, over duties and dies."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.interpolate import CubicSpline, RBFInterpolator
from scipy.special import ndtri_exp

from sramlife.arrays import Floats, Ints
from sramlife.failure.union import union_index
from sramlife.wearout.traps import Traps

__all__: list[str] = []

LENGTHS = np.linspace(-6, 6, 25)  # gate lengths, in deviations
_LEAST_INDEX = -2.0  # of a new cell; below it hardly any is left to age
_DEAD_INDEX = 2.0
_TELLING_INDEX = 5.5  # about where arrays start to be lost


@dataclass(frozen=True)
class Responses:
    """Arrays are by failure region, over all operating points, unless they say otherwise."""

    points: Ints  # the region's operating point
    ways: Any  # its way's name
    labels: Any
    normals: Floats
    nodes: Floats  # [region, node, gate], volts
    slopes: Floats  # [region, node, gate], deviations a volt
    on_dies: Floats  # [region, die]: the new cell's index
    on_lengths: Floats  # [region, LENGTHS]: the same, where dies differ in gate length alone
    die_weights: Floats
    die_lengths: Floats  # [die], in deviations
    bad_by_point: Floats  # [operating point, die]: the chance that a new cell fails there
    bad: Floats  # [die]: that it fails anywhere

    def only(self, regions: Ints) -> Self:
        own = [field.name for field in fields(self)][:8]
        return replace(self, **{name: getattr(self, name)[regions] for name in own})

    @cached_property
    def _interpolators(self) -> list[RBFInterpolator]:
        pairs = zip(self.nodes, self.slopes, strict=True)
        return [RBFInterpolator(nodes, slopes, kernel="cubic") for nodes, slopes in pairs]

    def slopes_at(self, region: int, shifts: Floats) -> Floats:
        """For shifts by [..., gate]. Past the nodes, each keeps the value that it had there."""
        reach = np.maximum(shifts.max(axis=-1, keepdims=True) / self.nodes.max(), 1)
        inside = (shifts / reach).reshape(-1, shifts.shape[-1])
        return self._interpolators[region](inside).reshape(shifts.shape)

    def with_lengths(self, deviations: Floats) -> Floats:
        """The new cell's indices by [region, die], on dies that are otherwise typical."""
        return np.array([np.interp(deviations, LENGTHS, own) for own in self.on_lengths])

    def _all_slopes(self, shifts: Floats) -> Floats:
        return np.array([self.slopes_at(region, own) for region, own in enumerate(shifts)])

    def aged(self, new: Floats, traps: Traps, shares: Floats, rough: bool = False) -> Floats:
        """Indices of having failed since new, by [region, die, age], from `new` by [region, die].

        The traps' means are by [age, duty class, gate], and `shares` by duty class.
        """
        new = np.maximum(new, _LEAST_INDEX)
        low, span = new.min(axis=1), np.ptp(new, axis=1)
        # A region that is remote on every die does not ask for more nodes.
        widest = span[low <= low.min() + 3].max()
        count = min(2 + round(widest / (4 if rough else 1.2)), 9) if span.max() > 1e-6 else 1
        places = np.linspace(0, 1, count)
        slopes = self._all_slopes(np.broadcast_to(traps.mean, (len(new), *traps.mean.shape)))
        if not rough:  # the cells that fail have more traps than the rest: take the slopes for them
            telling = np.clip(_TELLING_INDEX, low, low + span)[:, None, None]
            slopes = self._all_slopes(traps.likeliest(telling, slopes))
        nodes = low[:, None] + span[:, None] * places
        logs = traps.log_tail(nodes[..., None, None], slopes[:, None], of_good=True)
        index = -ndtri_exp(np.minimum(np.logaddexp.reduce(logs + np.log(shares), axis=-1), -1e-9))
        if count == 1:
            return np.repeat(index, new.shape[1], axis=1)
        weights = CubicSpline(places, np.eye(count))
        return weights((new - low[:, None]) / np.maximum(span, 1e-9)[:, None]) @ index

    def in_any(self, indices: Floats, way: str | None = None) -> Floats:
        """From [region, ...]. A cell past two limits, or past one in two phases, counts once."""
        chosen = np.flatnonzero([way in (None, own) for own in self.ways])
        flat = indices[chosen].reshape(len(chosen), -1)
        index = flat.min(axis=0)
        # Overlaps are costly where failure is common, and on such a die every chip is lost anyway.
        alive = index > (_DEAD_INDEX if indices.shape[1] > 1 else -np.inf)
        index[alive] = union_index(flat[:, alive], self.normals[chosen])
        return index.reshape(indices.shape[1:])

"""The share of chips lost, by sampling, with an interval.

The second-order model says which dies the loss comes from. Each line is then sampled on a die of
its own, drawn from those, in the true cell. Weighted by how much the loss depends on each die,
the lines give without bias the factor by which the model's cell failure is off. What remains is
of second order in the model's error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats, Vectorised
from sramlife.cell.design import Variation
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate, scaled_index
from sramlife.failure.design_point import REACH, Counted
from sramlife.failure.lines import (
    NEAR,
    allowance,
    cell_on_line,
    crossings,
    draw_offsets,
    own_part,
    summed,
)
from sramlife.failure.modes import parts_of
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection
from sramlife.failure.tracking import Region

__all__: list[str] = []

_Key = tuple[str, int, int]  # a slack's way, state and part
_DIES = 2048
_FIRST_LINES, _MORE_LINES, _FEWEST_LINES = 60, 20, 12
_NEGLIGIBLE = 0.003  # share of a loss below which a region keeps its second-order value
_HOPELESS = 0.999


@dataclass(frozen=True)
class Loss:
    loss: float
    low: float  # the 95% interval
    high: float


@dataclass(frozen=True)
class SampledLoss:
    losses: list[Loss]  # one for each protection
    by_way: dict[str, Loss]  # each way alone
    failure: CellFailure  # scaled to the samples, for the first protection
    factors: tuple[float, float]  # the 95% interval of failure.factor
    evaluations: int
    converged: bool
    warnings: tuple[str, ...]

    def index(self, dies: Floats, bound: str = "probability") -> Floats:
        """By die; `bound` is probability, or low or high for the ends of its interval."""
        factor = {"low": self.factors[0], "high": self.factors[1]}.get(bound, self.failure.factor)
        return replace(self.failure, factor=factor).index(dies)


@dataclass
class _Stratum:
    """One region's lines: the die of each, and its probability counted in two ways."""

    region: Region
    copies: int  # 2 where the other state is its mirror image
    model: Floats  # the region's second-order probability, by die
    chance: Floats = field(default_factory=lambda: np.zeros(0))  # of drawing each die
    dies: list[int] = field(default_factory=list)
    among_all: list[float] = field(default_factory=list)
    within_way: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class _Target:
    """A loss to be found: of one way alone or, with no name, of all."""

    way: str | None
    protection: Protection
    index: Floats  # second order, by die
    dies: Dies

    def loss(self, factor: float) -> float:
        bad = ndtr(-scaled_index(self.index, factor))
        return min(float(self.dies.weights @ self.protection.loss(bad)), 1.0)

    def influence(self, factor: float = 1.0) -> Floats:
        """By die, how the loss moves with the cell's probability. It is 1 on the model's own."""
        bad = ndtr(-scaled_index(self.index, factor))
        lost = self.protection.loss(bad)
        # Once every chip is lost, all that is left to get right is the cell's mean probability.
        hopeless = self.dies.weights @ lost > _HOPELESS
        rise = bad if hopeless else lost - self.protection.loss(0.99 * bad)
        if not (total := self.dies.weights @ rise) > 1e-200:
            return np.zeros(len(bad))
        return self.dies.weights * rise / total / np.maximum(ndtr(-self.index), 1e-100)

    def terms(self, strata: Sequence[_Stratum], factor: float) -> tuple[list[Floats], float]:
        """Each stratum's estimates of its part of the factor, and the part left unsampled.

        The model is a control variate, so it matters little which dies the lines fell on.
        """
        influence, terms, left = self.influence(factor), [], 0.0
        own = [stratum for stratum in strata if self.way in (None, stratum.region.way)]
        if not (own and influence.any()):
            return [], 1.0
        once = ndtr(-self.index) / np.maximum(sum(s.copies * s.model for s in own), 1e-300)
        for stratum in own:
            found = np.array(stratum.within_way if self.way else stratum.among_all)
            model = np.minimum(factor * once * stratum.model, 1)
            weights = influence[stratum.dies] / stratum.chance[stratum.dies]
            excess = weights * (found - model[stratum.dies])
            terms.append(stratum.copies * (excess + influence @ model))
            left += stratum.copies * float(influence @ (once * stratum.model)) * (not len(found))
        return terms, left

    def factor(self, strata: Sequence[_Stratum]) -> tuple[float, float, float, float]:
        """With its relative deviation and interval. The dies that matter move with it."""
        result = (1.0, 0.0, 1.0, 1.0)
        for _ in range(3):
            terms, left = self.terms(strata, result[0])
            if not any(map(len, terms)):
                break
            found, deviation, *ends = summed([t for t in terms if len(t)])
            if math.isnan(found):
                return 1.0, math.inf, 1e-30, 1e30
            found, low, high = (min(max(value + left, 1e-30), 1e30) for value in (found, *ends))
            result, settled = (found, deviation, low, high), abs(found / result[0] - 1) < 0.1
            if settled:
                break
        return result

    def result(self, strata: Sequence[_Stratum]) -> Loss:
        found, _, low, high = self.factor(strata)
        return Loss(self.loss(found), self.loss(low), self.loss(high))


class _Sampler:
    def __init__(
        self, ways: Sequence[Way], failure: CellFailure, dies: Dies, rng: np.random.Generator
    ) -> None:
        self.failure, self.dies, self.rng = failure, dies, rng
        self.slacks = {
            (way.name, state, part): Counted(slack)
            for way in ways
            for state in (0, 1)
            for part, slack in enumerate(parts_of(way.states[state]))
        }

    @property
    def evaluations(self) -> int:
        return sum(slack.calls for slack in self.slacks.values())

    def _regions(self, key: _Key) -> list[Region]:
        return [r for r in self.failure.regions if (r.way, r.state, r.part) == key and r.surface]

    def add_lines(self, stratum: _Stratum, count: int) -> None:
        region, space = stratum.region, self.failure.space
        assert region.surface
        key = (region.way, region.state, region.part)
        chosen = self.rng.choice(len(stratum.chance), count, p=stratum.chance)
        dies = self.dies.points[chosen]
        index, direction = region.indices(dies), region.directions_on(dies)
        correction = region.index - region.first_order[0]
        usual = float(np.clip(stratum.chance @ region.indices(self.dies.points), -REACH, REACH))
        offsets, weights, further = draw_offsets(
            region.surface, usual - correction, count, self.rng
        )
        offsets = _turned(offsets, region.surface.direction, direction)
        others = [
            (r.directions_on(dies), r.indices(dies)) for r in self._regions(key) if r is not region
        ]
        slack: Vectorised = self.slacks[key]

        def slack_at(rows: Floats) -> Floats:
            line = rows[:, 0].astype(int)
            return slack(space.samples(dies[line], offsets[line] + rows[:, 1:] * direction[line]))

        guess = np.clip(index - correction + further, -REACH, 2 * REACH)
        start = own_part(offsets, direction, index, others)
        tail = ndtr(-crossings(slack_at, guess, start, float(region.steepnesses.mean())))
        depth = cell_on_line(tail, self.rng)
        failing = self._also_failing(key, dies, offsets + depth[:, None] * direction)
        same_way = sum(found for (way, *_), found in failing.items() if way == region.way)
        stratum.dies += list(chosen)
        stratum.among_all += list(weights * tail / (1 + sum(failing.values())))
        stratum.within_way += list(weights * tail / (1 + same_way))

    def _also_failing(self, own: _Key, dies: Floats, cells: Floats) -> dict[_Key, Floats]:
        """For each other way and state, 1 where the cell fails it too; NaN where unknown."""
        found = {}
        for key, slack in self.slacks.items():
            near = np.zeros(len(dies), dtype=bool)
            for region in self._regions(key) if key != own else ():
                along = (cells * region.directions_on(dies)).sum(axis=1)
                near |= (region.indices(dies) - along < NEAR) & (along < REACH)
            if near.any():
                values = slack(self.failure.space.samples(dies[near], cells[near]))
                found[key] = np.zeros(len(dies))
                found[key][near] = np.where(np.isnan(values), np.nan, values < 0)
        return found


def _turned(offsets: Floats, before: Floats, after: Floats) -> Floats:
    """Offsets across `before`, rotated as that direction is onto each row of `after`."""
    share = (offsets * after).sum(axis=1) / np.maximum(1 + after @ before, 1e-9)
    return offsets - share[:, None] * (after + before)


def _plan(stratum: _Stratum, targets: Sequence[_Target]) -> int:
    """Spread the stratum's dies over what each target needs, and say how many lines to start."""
    region, chance, lines = stratum.region, np.zeros(len(stratum.model)), 0
    for place, target in enumerate(targets):
        if target.way in (None, region.way):
            mass = target.influence() * stratum.model
            share = stratum.copies * float(mass.sum())
            if (
                share > _NEGLIGIBLE
                and mass @ region.indices(target.dies.points) < REACH * mass.sum()
            ):
                chance += mass / mass.sum() * min(share, 1) * (1 if place else 3)
                wanted = _FIRST_LINES * min(share, 1) / (2 if target.way else 1)
                lines = max(lines, round(wanted), _FEWEST_LINES)
    stratum.chance = chance / chance.sum() if lines else chance
    return lines if region.surface else 0


def sample_loss(
    ways: Sequence[Way],
    variation: Variation,
    protections: Sequence[Protection],
    rng: np.random.Generator,
    relative_deviation: float = 0.1,
    max_evaluations: int = 600,
    near: CellFailure | None = None,
) -> SampledLoss:
    """Sampling goes on until the first protection's loss is known to `relative_deviation`.

    The ways' names must differ. `max_evaluations` is for each of them.
    """
    return confirm(
        ways,
        approximate(ways, variation, near),
        protections,
        rng,
        relative_deviation,
        max_evaluations,
    )


def confirm(
    ways: Sequence[Way],
    failure: CellFailure,
    protections: Sequence[Protection],
    rng: np.random.Generator,
    relative_deviation: float = 0.1,
    max_evaluations: int = 600,
    alone_with: Protection | None = None,
) -> SampledLoss:
    """As `sample_loss`, from the second-order `failure` of those ways.

    Each way alone is judged with `alone_with`, by default the first protection.
    """
    failure = replace(failure, factor=1.0)
    dies = failure.dies(_DIES)
    index = failure.index(dies.points)
    if np.isnan(index).any():
        unknown = Loss(math.nan, 0.0, 1.0)
        problem = "A cell could not be simulated, so the loss is not known."
        by_way = {way.name: unknown for way in ways}
        return SampledLoss(
            [unknown] * len(protections), by_way, failure, (1, 1), 0, False, (problem,)
        )
    together = [_Target(None, protection, index, dies) for protection in protections]
    alone = [
        _Target(
            way.name, alone_with or protections[0], failure.only(way.name).index(dies.points), dies
        )
        for way in ways
    ]
    paired = 2 * sum(region.mirrored for region in failure.regions) == len(failure.regions)
    strata = [
        _Stratum(region, 1 + paired, ndtr(-region.indices(dies.points)))
        for region in failure.regions
        if not (paired and region.mirrored)
    ]
    sampler, main = _Sampler(ways, failure, dies, rng), together[0]
    for stratum in strata:
        if lines := _plan(stratum, together + alone):
            sampler.add_lines(stratum, lines)
    budget = len(ways) * allowance(max_evaluations, len(failure.space.mean))
    while True:
        factor, deviation, low, high = main.factor(strata)
        # With repair, the loss goes as a power of the cell's probability, and so does its error.
        power = math.log(max(main.loss(1.1 * factor), 1e-300) / max(main.loss(factor), 1e-300), 1.1)
        if deviation * max(power, 1) <= relative_deviation:
            break
        if sampler.evaluations + 4 * _MORE_LINES > budget:
            break
        terms = main.terms(strata, factor)[0]
        need = [np.var(np.nan_to_num(t)) / len(t) ** 2 if len(t) else -1 for t in terms]
        sampler.add_lines(strata[int(np.argmax(need))], _MORE_LINES)
    lost = sum(int(np.isnan(stratum.among_all).sum()) for stratum in strata)
    problems = {
        f"{failure.unsettled} searches for a most probable failure point did not settle.": (
            failure.unsettled
        ),
        f"Not converged: the loss has a relative deviation of {deviation * power:.0%} after "
        f"{sampler.evaluations} evaluations. Raise yield.max_evaluations.": (
            deviation * min(power, 1) > relative_deviation
        ),
        f"{lost} sampled lines gave no result; the interval is widened for them.": lost,
    }
    warnings = tuple(text for text, applies in problems.items() if applies)
    return SampledLoss(
        [target.result(strata) for target in together],
        {str(target.way): target.result(strata) for target in alone},
        replace(failure, factor=factor),
        (low, high),
        sampler.evaluations,
        not warnings,
        warnings,
    )

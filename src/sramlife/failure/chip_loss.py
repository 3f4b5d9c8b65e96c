"""The share of chips lost, by sampling, with an interval.

The second-order model says which dies the loss comes from. Each line is then sampled on a die of
its own, drawn from those, in the true cell. Weighted by how much the loss depends on each die,
the lines give without bias the factor by which the model's cell failure is off. What remains is
of second order in the model's error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.cell.design import Variation
from sramlife.failure.averaging import Dies
from sramlife.failure.cell_failure import CellFailure, approximate, scaled_index
from sramlife.failure.design_point import REACH
from sramlife.failure.die_lines import Sampler, Stratum
from sramlife.failure.lines import (
    allowance,
    summed,
)
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection

__all__: list[str] = []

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

    def terms(self, strata: Sequence[Stratum], factor: float) -> tuple[list[Floats], float]:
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

    def factor(self, strata: Sequence[Stratum]) -> tuple[float, float, float, float]:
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

    def result(self, strata: Sequence[Stratum]) -> Loss:
        found, _, low, high = self.factor(strata)
        return Loss(self.loss(found), self.loss(low), self.loss(high))


def _plan(stratum: Stratum, targets: Sequence[_Target]) -> int:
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
        Stratum(region, 1 + paired, ndtr(-region.indices(dies.points)))
        for region in failure.regions
        if not (paired and region.mirrored)
    ]
    sampler, main = Sampler(ways, failure, dies, rng), together[0]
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

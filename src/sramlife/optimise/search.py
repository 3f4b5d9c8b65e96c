"""Which designs to try next, by Bayesian optimisation, and which to confirm.

Each answer depends on the seed and the trials so far and on nothing else, so the jobs of a round
agree without talking, and a run that was killed carries on as it would have.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.config.optimise import OptimiseSettings
from sramlife.optimise.space import Space
from sramlife.optimise.trials import UNKNOWN, Trial, excesses, graded, latest, reported
from sramlife.randomness import stream

__all__: list[str] = []

MOST_CONFIRMED = 40
_ENUMERATED, _FEWEST, _MOST = 50, 30, 200
_SPREAD_OUT = 8  # designs that are tried before any model is fitted
_OPTIMISM = 2.0  # deviations of the model by which a design is hoped to beat its prediction
_FOR_THE_BEST = 3  # one design in this many serves the first objective alone
_MOST_CANDIDATES, _MOST_FITTED = 4000, 250
_NOISE = 1e-4  # as a share of a measure's variance


def budget(settings: OptimiseSettings, designs: int) -> int:
    usual = designs if designs <= _ENUMERATED else min(max(designs // 10, _FEWEST), _MOST)
    return min(settings.evaluations or usual, designs)


def rounds(settings: OptimiseSettings, designs: int) -> list[int]:
    """The designs in each. Enumeration learns nothing as it goes, so it takes one."""
    total, batch = budget(settings, designs), settings.batch
    if total == designs:
        return [total]
    return [min(batch, total - start) for start in range(0, total, batch)]


def propose(space: Space, trials: Sequence[Trial], count: int) -> list[int]:
    """`count` designs that have not been tried."""
    if budget(space.settings.optimise, len(space)) == len(space):
        return list(range(len(trials), len(trials) + count))
    rng = stream(space.settings.seed, "optimise", len(trials))
    tried = [trial.design or 0 for trial in trials]
    untried = np.setdiff1d(np.arange(len(space)), tried)
    candidates = rng.permutation(untried)[:_MOST_CANDIDATES]
    if len(trials) < _SPREAD_OUT:
        first = [] if trials else [int(np.argmin(space.efforts))]
        return [*first, *(int(d) for d in candidates if d not in first)][:count]
    for leader in reported(space, trials):
        steps = np.abs(space.levels[untried] - space.levels[leader.design]).sum(axis=1)
        candidates = np.append(candidates, np.setdiff1d(untried[steps == 1], candidates))
    return _most_promising(space, trials, candidates, count)


class _Model:
    """A Gaussian process of one measure, which learns how much each key matters to it."""

    def __init__(self, tried: Floats, values: Floats, candidates: Floats) -> None:
        from sklearn.exceptions import ConvergenceWarning  # slow to import
        from sklearn.gaussian_process import GaussianProcessRegressor
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern

        known = values < UNKNOWN / 2
        values = np.where(known, values, values[known].max() if known.any() else 1.0)
        self._centre, self._scale = values.mean(), values.std() or 1.0
        scaled = (values - self._centre) / self._scale
        shape = Matern(np.ones(tried.shape[1]), (0.2, 50), nu=2.5)
        process = GaussianProcessRegressor(ConstantKernel(1, (0.1, 100)) * shape, alpha=_NOISE)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            kernel = process.fit(tried[-_MOST_FITTED:], scaled[-_MOST_FITTED:]).kernel_
        self._process = GaussianProcessRegressor(kernel, alpha=_NOISE, optimizer=None)
        self._points, self._values, self._candidates = tried, scaled, candidates
        self._mean = np.zeros(len(candidates))

    def predict(self) -> tuple[Floats, Floats]:
        """The mean and the deviation at each candidate."""
        fitted = self._process.fit(self._points, self._values)
        self._mean, deviation = fitted.predict(self._candidates, return_std=True)
        return self._centre + self._scale * self._mean, self._scale * deviation

    def assume(self, candidate: int) -> None:
        """Take its prediction as found, so that the rest of the batch looks elsewhere."""
        self._points = np.vstack([self._points, self._candidates[candidate]])
        self._values = np.append(self._values, self._mean[candidate])


def _most_promising(
    space: Space, trials: Sequence[Trial], candidates: Ints, count: int
) -> list[int]:
    """Those whose confidence bounds reach furthest past the front, within the limits."""
    names = space.settings.optimise.minimise
    # Each row has the objectives, and then how far the design is past its worst limit.
    rows = np.array(
        [[*(graded(space, t, n) for n in names), max(excesses(space, t).values())] for t in trials]
    )
    tried, points = space.points[np.array([t.design for t in trials])], space.points[candidates]
    models = {
        column: _Model(tried, rows[:, column], points)
        for column, name in enumerate((*names, "limits"))
        if name != "area"
    }
    chosen: list[int] = []
    for turn in range(len(trials), len(trials) + count):
        expected = np.tile(np.log(space.areas[candidates])[:, None], rows.shape[1])
        hoped = expected.copy()
        for column, model in models.items():
            expected[:, column], deviation = model.predict()
            hoped[:, column] = expected[:, column] - _OPTIMISM * deviation
        promise = _promise(hoped, rows, first_only=turn % _FOR_THE_BEST == 0)
        promise[chosen] = -np.inf
        chosen.append(int(np.argmax(promise)))
        rows = np.vstack([rows, expected[chosen[-1]]])
        for model in models.values():
            model.assume(chosen[-1])
    return [int(design) for design in candidates[chosen]]


def _promise(hoped: Floats, found: Floats, first_only: bool) -> Floats:
    """The least by which each would beat any feasible design, or else its room in the limits."""
    feasible, room = found[found[:, -1] <= 0, :-1], -hoped[:, -1]
    if not len(feasible):
        return room
    gains = feasible - hoped[:, None, :-1]
    # Where areas are equal, the other objectives decide.
    gains = np.where(np.abs(gains) < 1e-8, -1.0, gains)
    beaten = gains.max(axis=2).min(axis=1)
    if first_only:
        ahead = feasible[:, 0].min() - hoped[:, 0]
        beaten = np.where(np.abs(ahead) < 1e-8, beaten, ahead)
    return np.where(room >= 0, beaten, room - UNKNOWN)


def to_confirm(space: Space, trials: Sequence[Trial]) -> list[int]:
    """Those that would be reported on the screen's word alone. A long front is thinned evenly."""
    room = MOST_CONFIRMED - sum(trial.confirmed for trial in trials)
    doubtful = [t.design or 0 for t in reported(space, latest(trials)) if not t.confirmed]
    places = np.linspace(0, len(doubtful) - 1, max(min(room, len(doubtful)), 0))
    return [doubtful[round(place)] for place in places]

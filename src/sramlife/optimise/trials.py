"""What was found for a design, what it misses, and the Pareto front of those that miss nothing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sramlife.optimise.space import SUPPLY, Space

__all__ = ["Trial"]

AT_LEAST = ("life", "yield")  # every other measure has an upper limit
UNKNOWN = 100.0  # the grade of a value that does not exist or could not be simulated
VMIN_RESOLUTION, RELATIVE_RESOLUTION = 0.002, 0.005  # differences under these are ties


@dataclass(frozen=True)
class Trial:
    """A value is infinite where there is none, and NaN where it could not be simulated."""

    design: int | None  # None is the config's own
    values: dict[str, float]
    worst: dict[str, Any] = field(default_factory=dict)  # where and why Vmin is what it is
    confirmed: bool = False


def limits_of(space: Space, design: int | None) -> dict[str, float]:
    settings = space.settings
    given = settings.optimise.require.model_dump(by_alias=True, exclude_none=True)
    supply = float((space.base | space.changes(design))[SUPPLY])
    # A design must work at its own supply, whatever else is asked.
    own = min(given.get("vmin") or settings.vmin.limit or supply, supply)
    return given | {"vmin": own}


def measures_of(space: Space) -> set[str]:
    return {"area", *space.settings.optimise.minimise, *limits_of(space, None)}


def graded(space: Space, trial: Trial, name: str) -> float:
    """A finite number that rises as the measure gets worse: its logarithm, or that of a loss."""
    value = trial.values[name]
    if name == "vmin" and math.isinf(value):  # how far from working still says which way to go
        value = float(space.base[SUPPLY]) * (1.3 + 0.04 * trial.worst.get("shortfall", 5.0))
    return grade(name, value)


def grade(name: str, value: float) -> float:
    if math.isnan(value):
        return UNKNOWN
    if name == "yield":  # a decade of loss is about as hard to win as 2% of Vmin
        return 0.01 * math.log(max(1 - value, 1e-15))
    log = min(math.log(max(value, 1e-30)), UNKNOWN)
    return -0.02 * log if name == "life" else log


def excesses(space: Space, trial: Trial) -> dict[str, float]:
    """By limit, how far past it the design is. It meets those at or under zero."""
    found = {}
    for name, limit in limits_of(space, trial.design).items():
        value, excess = trial.values[name], graded(space, trial, name) - grade(name, limit)
        is_met = value >= limit if name in AT_LEAST else value <= limit * (1 + 1e-9)
        found[name] = min(excess, 0.0) if is_met else max(excess, 1e-9)
    return found


def missed(space: Space, trial: Trial) -> list[str]:
    """The limits that it misses, the furthest first."""
    found = excesses(space, trial)
    return sorted((name for name in found if found[name] > 0), key=lambda name: -found[name])


def _resolution(name: str, value: float) -> float:
    return VMIN_RESOLUTION if name == "vmin" else RELATIVE_RESOLUTION * value


def pareto_front(space: Space, trials: Iterable[Trial]) -> list[Trial]:
    """Of those that meet every limit, best in the first objective first.

    A design is not kept for an advantage too small to resolve. Of designs that tie in every
    objective, the one that changes least stands for all.
    """
    names = space.settings.optimise.minimise

    def gains(one: Trial, over: Trial) -> list[float]:
        """In resolutions, by objective."""
        pairs = ((name, one.values[name], over.values[name]) for name in names)
        return [(other - own) / _resolution(name, other) for name, own, other in pairs]

    def order(trial: Trial) -> tuple[float, ...]:
        return (*(trial.values[name] for name in names), trial.design or 0)

    usable = [t for t in trials if all(math.isfinite(t.values[name]) for name in names)]
    feasible = sorted((t for t in usable if not missed(space, t)), key=order)
    front: list[Trial] = []
    for trial in feasible:
        if not any(min(gains(kept, trial)) >= -1 for kept in front):
            front = [*(kept for kept in front if min(gains(trial, kept)) < -1), trial]

    def least_change(leader: Trial) -> Trial:
        ties = (trial for trial in feasible if min(gains(trial, leader)) >= -1)
        return min(ties, key=lambda trial: (space.efforts[trial.design], order(trial)))

    chosen = list({trial.design: trial for trial in map(least_change, front)}.values())
    beaten = [t for t in chosen for o in chosen if min(gains(o, t)) >= 0 < max(gains(o, t))]
    return sorted((trial for trial in chosen if trial not in beaten), key=order)


def nearest_miss(space: Space, trials: Sequence[Trial]) -> Trial:
    """The least far past its limits, all told. A tie goes to the design that changes least."""
    past = [sum(max(excess, 0) for excess in excesses(space, t).values()) for t in trials]
    nearest = min(past) + RELATIVE_RESOLUTION
    ties = [(space.efforts[t.design], far, t) for t, far in zip(trials, past, strict=True)]
    return min((tie for tie in ties if tie[1] <= nearest), key=lambda tie: tie[:2])[2]


def reported(space: Space, trials: Sequence[Trial]) -> list[Trial]:
    """The front or, if there is none, the nearest miss."""
    return pareto_front(space, trials) or [nearest_miss(space, trials)]


def latest(trials: Iterable[Trial]) -> list[Trial]:
    """One for each design of the space, a confirmed one in place of a screened one."""
    ranked = sorted(trials, key=lambda trial: trial.confirmed)
    return list({trial.design: trial for trial in ranked if trial.design is not None}.values())

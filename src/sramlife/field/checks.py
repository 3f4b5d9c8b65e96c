"""Likelihood-ratio tests of what a fit takes for granted."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, digamma

from sramlife.field.data import LifeData, group_codes, group_rows
from sramlife.field.fit import LifeFit, _Acceleration
from sramlife.field.likelihood import Distribution, Likelihood, Maximum, NoMaximumError
from sramlife.field.populations import bending

__all__: list[str] = []

MOST_LEVELS = 40
MOST_ROWS = 5000  # beyond this, the checks run on rows of like times merged
_LEAST_FOR_BENDING = 12
_BINS = 600
Test = dict[str, Any]


def merged(data: LifeData) -> LifeData:
    """Far fewer rows with all but the same likelihood: each bin's times at their mean logarithm."""
    if len(data.count) <= MOST_ROWS:
        return data
    times = {"lower": data.lower, "upper": data.upper, "entry": data.entry}
    with np.errstate(divide="ignore"):
        logs = {name: np.log(values) for name, values in times.items() if values is not None}
    width = max(float(np.ptp(np.log(data.last_seen))), 1e-9) / _BINS
    key = (data.lower == data.upper).astype(np.int64)
    for values in logs.values():
        bins = np.clip(np.floor(values / width), -(2**18), 2**18).astype(np.int64)
        key = key * 2**20 + bins
    labels = [*data.stresses.values(), *data.lots.values()]
    codes = group_codes([*labels, *([] if data.modes is None else [data.modes]), key], len(key))
    first = np.empty(codes.max() + 1, dtype=int)
    first[codes] = np.arange(len(codes))
    count = np.bincount(codes, data.count).astype(float)
    means: dict[str, Any] = {
        name: np.exp(np.bincount(codes, data.count * values) / count)
        for name, values in logs.items()
    }
    return replace(data.rows(first), count=count, **means)


def best(likelihood: Likelihood) -> Maximum | None:
    try:
        return Maximum.find(likelihood)
    except NoMaximumError:
        return None


def plain_fit(data: LifeData, distribution: Distribution) -> Maximum | None:
    """With no regard to stress."""
    return best(_Acceleration().likelihood(data, distribution)) if data.failures > 1 else None


def _test(deviance: float, freedom: int, correction: float = 1.0) -> Test:
    """`correction` is Bartlett's: the mean deviance for each degree of freedom."""
    deviance = max(deviance, 0.0)
    return {
        "deviance": deviance,
        "degrees_of_freedom": freedom,
        "p_value": float(chdtrc(freedom, deviance)),
        "p_value_corrected": float(chdtrc(freedom, deviance / correction)),
    }


def _few(failures: int, parameters: int, freedom: int) -> float:
    """Bartlett's correction for constants of location, as it is in normal regression."""
    return failures / max(failures - parameters + freedom / 2 - 1, 0.5)


def _dummies(codes: np.ndarray) -> np.ndarray:
    return (codes[:, None] == np.unique(codes)[1:]).astype(float)


def common_shape(data: LifeData, distribution: Distribution) -> Test | None:
    """Each level with a shape of its own, against each with its own life but one shape."""
    codes = data.level_codes()
    if not 0 < codes.max() < MOST_LEVELS:
        return None
    own = [(rows, plain_fit(data.rows(rows), distribution)) for rows in group_rows(codes)]
    fitted = [(rows, maximum) for rows, maximum in own if maximum]
    if len(fitted) < 2:
        return None
    rows = np.concatenate([rows for rows, _ in fitted])
    shared = best(Likelihood(data.rows(rows), _dummies(codes[rows]), distribution))
    if not shared:
        return None
    counts = np.array([data.rows(rows).failures for rows, _ in fitted])
    correction = np.mean(counts * (np.log(counts / 2) - digamma((counts - 1) / 2)) - 1)
    deviance = 2 * (sum(maximum.value for _, maximum in fitted) - shared.value)
    return _test(deviance, len(fitted) - 1, float(correction))


def law_fit(fit: LifeFit, data: LifeData) -> Test | None:
    """Each level with a life of its own, against the stress laws."""
    codes = data.level_codes()
    failing = np.unique(codes[data.failed])
    freedom = len(failing) - 1 - len(fit.acceleration.spans)
    if freedom < 1 or codes.max() >= MOST_LEVELS:
        return None
    rows = np.isin(codes, failing)  # a level with no failures is best served by an endless life
    free = best(Likelihood(data.rows(rows), _dummies(codes[rows]), fit.distribution))
    lawful = best(fit.acceleration.likelihood(data, fit.distribution))
    if not free or not lawful:
        return None
    correction = _few(data.failures, len(failing), freedom)
    return _test(2 * (free.value - lawful.value), freedom, correction)


def lot_effect(fit: LifeFit, data: LifeData, name: str) -> Test | None:
    """Each lot with a factor on life of its own, against one life for all."""
    codes, model = group_codes([data.lots[name]], len(data.count)), fit.acceleration
    if not 0 < codes.max() < MOST_LEVELS:
        return None
    rows = np.isin(codes, codes[data.failed])
    kept, dummies = data.rows(rows), _dummies(codes[rows])
    design = np.column_stack([np.ones(rows.sum()), model.covariates(kept.stresses, rows.sum())])
    basis = np.linalg.qr(design)[0]
    axes, sizes, _ = np.linalg.svd(dummies - basis @ (basis.T @ dummies), full_matrices=False)
    own = axes[:, sizes > 1e-6]  # what the stresses do not already tell
    freedom = own.shape[1] + len(np.unique(codes[~rows]))
    apart = best(model.likelihood(kept, fit.distribution, own))
    pooled = best(model.likelihood(data, fit.distribution))
    if not (freedom and apart and pooled):
        return None
    correction = _few(data.failures, design.shape[1] + own.shape[1], freedom)
    return _test(2 * (apart.value - pooled.value), freedom, correction)


def straightness(fit: LifeFit, data: LifeData) -> Test | None:
    """A line that may bend on the probability plot, against a straight one."""
    if data.failures < _LEAST_FOR_BENDING:
        return None
    moved = data.scaled(fit.acceleration_factor(data.stresses), data.unit)
    moved = merged(replace(moved, stresses={}, lots={}, modes=None))
    if not (straight := plain_fit(moved, fit.distribution)):
        return None
    deviance, freedom = bending(moved, fit.distribution, straight)
    return _test(deviance, freedom, 1 + 4 / data.failures) if freedom else None

"""How little is known: the range of life that the constants' own ranges allow."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.config.ageing import Constant
from sramlife.wearout.constants import Constants, Stated
from sramlife.wearout.lifetime import LONGEST, SHORTEST

__all__ = ["calibrated_interval", "life_range"]

Life = Callable[[Constants], float]
# By group of constants, what was fitted: constants, names, logged, covariance, quantile.
Calibration = Mapping[str, Mapping[str, Any]]

_END = float(ndtri(0.95))  # a range holds the true value nine times in ten
_DRAWS = 128
_SMALL_STEP = 0.1  # standard errors


def with_calibration(constants: Constants, calibration: Calibration) -> Constants:
    """A fitted value loses its assumed range, for the fit's covariance takes that place."""
    return constants.with_values(
        {
            group: {name: Constant(**value) for name, value in fit["constants"].items()}
            for group, fit in calibration.items()
        }
    )


def _at_score(stated: Stated, score: float) -> float:
    """The value that many deviations along its range, which it does not leave."""
    assert stated.range
    end, share = stated.range[int(score > 0)], min(abs(score) / _END, 1)
    if min(stated.range) > 0:
        return float(stated.value * (end / stated.value) ** share)
    return stated.value + share * (end - stated.value)


def _fit_moved(
    constants: Constants, group: str, fit: Mapping[str, Any], scores: Floats
) -> dict[tuple[str, str], float]:
    """Along the covariance's own axes: fitted constants can be correlated to 0.999."""
    covariance = np.array(fit["covariance"], dtype=float).reshape(len(scores), len(scores))
    errors = np.maximum(np.sqrt(np.diag(covariance)), 1e-300)
    variances, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
    moves = errors * (axes @ (np.sqrt(variances.clip(0)) * scores))
    values = {}
    for name, move in zip(fit["names"], moves, strict=True):
        value = constants.groups[group][name].value
        logged = name in fit["logged"]
        values[group, name] = value * math.exp(min(move, 200)) if logged else value + move
        if name == "time_exponent":  # a loose fit's tail can reach zero, where there is no law
            values[group, name] = max(values[group, name], 0.02)
    return values


def _log_life(life: Life, constants: Constants) -> float:
    return math.log(min(max(life(constants), SHORTEST), LONGEST))


def _years(log_life: float) -> float:
    """Beyond the times that are worked out, 0 or infinite."""
    if log_life >= math.log(LONGEST) - 1e-9:
        return math.inf
    return math.exp(log_life) if log_life > math.log(SHORTEST) + 1e-9 else 0.0


def _fit_error(life: Life, constants: Constants, group: str, fit: Mapping[str, Any]) -> float:
    """Half the 95% interval of ln(life) from one fit, by the delta method."""

    def at(scores: Floats) -> float:
        return _log_life(life, constants.varied(_fit_moved(constants, group, fit, scores)))

    steps = _SMALL_STEP * np.eye(len(fit["names"]))
    slopes = [(at(step) - at(-step)) / (2 * _SMALL_STEP) for step in steps]
    return float(fit["quantile"] * np.linalg.norm(slopes))


def calibrated_interval(
    life: Life, constants: Constants, calibration: Calibration
) -> tuple[float, float]:
    """The 95% interval of life from the fits' covariance alone. `constants` hold their values."""
    error = math.hypot(*(_fit_error(life, constants, *fit) for fit in calibration.items()))
    middle = _log_life(life, constants)
    return _years(middle - error), _years(middle + error)


def _draws(
    constants: Constants, ranged: Mapping[tuple[str, str], Stated], calibration: Calibration
) -> Iterator[Constants]:
    from scipy.stats import qmc  # slow to import

    sizes = [len(ranged), *(len(fit["names"]) for fit in calibration.values())]
    for row in ndtri(qmc.Sobol(max(sum(sizes), 1), seed=0).random(_DRAWS)):
        own, *fitted = np.split(row, np.cumsum(sizes))
        values = {key: _at_score(ranged[key], z) for key, z in zip(ranged, own, strict=True)}
        for (group, fit), scores in zip(calibration.items(), fitted, strict=False):
            values |= _fit_moved(constants, group, fit, scores * fit["quantile"] / 1.96)
        yield constants.varied(values)


def life_range(
    life: Life, constants: Constants, groups: Collection[str], calibration: Calibration
) -> dict[str, Any]:
    """The 5th and 95th percentiles of life with all the groups' constants drawn at once, and
    under `constants` the lives at the ends of each one's range, the widest first."""
    calibration = {group: fit for group, fit in calibration.items() if group in groups}
    middle, rows, ranged = _log_life(life, constants), [], {}
    for group in sorted(groups):
        for name, stated in constants.groups[group].items():
            if stated.range:
                ranged[group, name] = stated
                ends = [_log_life(life, constants.varied({(group, name): v})) for v in stated.range]
                rows.append(_row(f"{group}.{name}", stated, ends))
    for group, fit in calibration.items():
        error = _fit_error(life, constants, group, fit) * _END / 1.96
        stated = Stated(math.nan, "", "calibrated", "", None, "more units or longer in its test")
        rows.append(_row(f"{group} (fitted)", stated, [middle - error, middle + error]))
    rows.sort(key=lambda row: -row["decades"])
    # The sequence is most even in its first coordinates, so those go to what matters most.
    order = [row["constant"] for row in rows]
    ranged = dict(sorted(ranged.items(), key=lambda item: order.index(".".join(item[0]))))
    lives = [_log_life(life, drawn) for drawn in _draws(constants, ranged, calibration)]
    low, high = np.quantile(lives, [0.05, 0.95])
    fitted = calibrated_interval(life, constants, calibration) if calibration else None
    return {
        "life": _years(middle),
        "low": _years(min(low, middle)),
        "high": _years(max(high, middle)),
        "calibrated": fitted and dict(zip(("low", "high"), fitted, strict=True)),
        "constants": rows,
    }


def _row(name: str, stated: Stated, logs: list[float]) -> dict[str, Any]:
    low, high = stated.range or (math.nan, math.nan)
    return {
        "constant": name,
        "status": stated.status,
        "value": stated.value,
        "unit": stated.unit,
        "lowest": low,
        "highest": high,
        "life_at_lowest": _years(logs[0]),
        "life_at_highest": _years(logs[1]),
        "decades": abs(logs[1] - logs[0]) / math.log(10),
        "test": stated.test or "a stress test of this mechanism",
    }

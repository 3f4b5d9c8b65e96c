"""Line sampling: each random line gives the exact normal tail beyond its crossing into failure."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, stdtrit

from sramlife.arrays import Floats, Vectorised
from sramlife.config.failure import YieldSettings
from sramlife.failure.design_point import REACH
from sramlife.failure.surface import Surface

__all__: list[str] = []

_DEFAULT_ALLOWANCE = YieldSettings().max_evaluations
NEAR = 2.5  # deviations from another slack's plane within which that slack is simulated too
_POOL, _LEAST_CHANCE = 64, 0.05
_ROUNDING = 0.002  # what the crossings' tolerance can leave in a probability
_WIDENING = 0.15  # a proposal a little wider than the target keeps the weights bounded
_CONCAVE_WIDENING = 0.35
# In deviations. The step taken after the first leaves a few percent of it; a secant leaves less.
_FIRST_TOLERANCE, _SECANT_TOLERANCE = 0.01, 0.08


def allowance(max_evaluations: int, variables: int) -> int:
    """The default allowance grows with the variables, as gradients do. Any other is as given."""
    return max_evaluations + 5 * max(variables - 20, 0) * (max_evaluations == _DEFAULT_ALLOWANCE)


def draw_offsets(
    surface: Surface, index: float, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Lines drawn where the curvature puts the failures: offsets, weights, and expected extra
    distance to the boundary."""
    precision = surface.precisions(index)
    # Widening every one of many axes would itself scatter the weights.
    shares = np.abs(1 - 1 / precision).clip(0.05, 0.5) ** 2
    widening = _WIDENING * np.sqrt(shares * min(len(shares), 6) / max(shares.sum(), 1e-300))
    # Where the boundary bends towards the origin, it may bend more further out than was measured.
    flattest = np.argsort(precision)[:2]
    widening[flattest] += _CONCAVE_WIDENING * np.clip(2.5 * (1 - precision[flattest]) - 0.5, 0, 1)
    variance = (1 + widening) / precision
    z = rng.standard_normal((count, len(variance))) * np.sqrt(variance)
    weights = np.exp((z**2 * (1 / variance - 1) + np.log(variance)).sum(axis=1) / 2)
    typical = float(variance @ surface.curvatures) / 2
    further = np.clip(z**2 @ surface.curvatures / 2, typical - 3, typical + 3)
    return z @ surface.axes, weights, further


def draw_within_part(
    surface: Surface,
    index: float,
    others: Sequence[tuple[Floats, float]],
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """As `draw_offsets`, but seldom a line whose failures are mostly in the `others`' parts.

    Each is picked from a pool of its own, so the lines stay independent.
    """
    if not others:
        return draw_offsets(surface, index, count, rng)
    offsets, weights, further = draw_offsets(surface, index, count * _POOL, rng)
    start = own_part(offsets, surface.direction, index, others)
    kept = np.exp(np.minimum(log_ndtr(-start) - log_ndtr(-index - further), 0))
    chances = (kept + _LEAST_CHANCE).reshape(count, _POOL)
    chances /= chances.sum(axis=1, keepdims=True)
    picked = (chances.cumsum(axis=1)[:, :-1] < rng.random((count, 1))).sum(axis=1)
    picked += _POOL * np.arange(count)
    return offsets[picked], weights[picked] / (_POOL * chances.ravel()[picked]), further[picked]


def own_part(
    offsets: Floats,
    direction: Floats,
    index: Floats | float,
    others: Sequence[tuple[Floats, Floats | float]],
) -> Floats:
    """Where each line comes nearer its own region's plane than the `others`' (normal, index)."""
    start = np.full(len(offsets), -REACH)
    for normal, distance in others:
        meeting = (offsets * normal).sum(axis=-1) - distance + index
        apart = np.maximum(1 - (normal * direction).sum(axis=-1), 1e-9)
        start = np.maximum(start, np.minimum(meeting / apart, 3 * REACH))
    return start


def crossings(slack_at: Vectorised, guess: Floats, start: Floats, steepness: float) -> Floats:
    """Where each line enters failure, no earlier than `start`; NaN where that was not found.

    `slack_at` takes rows of (line, distance).
    """
    end = np.maximum(guess, start) + 8
    x, slope = np.maximum(guess, start), np.full(len(guess), steepness)
    safe, failed = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x, last_value = np.full(len(x), np.nan), np.full(len(x), np.nan)
    found = np.where(start > guess + 6, start, np.nan)  # nothing of such a line is left to count
    for attempt in range(16):
        active = np.flatnonzero(np.isnan(found) & ~np.isnan(x))
        if not len(active):
            break
        values = slack_at(np.column_stack([active, x[active]]))
        for line, value in zip(active, values, strict=True):
            if np.isnan(value):
                x[line] = np.nan
                continue
            (safe if value > 0 else failed)[line] = x[line]
            moved = x[line] - last_x[line]
            secant = (last_value[line] - value) / moved
            # A slope that has hardly changed over a long step can be trusted for a short one.
            bent = abs(secant / slope[line] - 1) if secant > 0 and attempt else 1.0
            tolerance = _SECANT_TOLERANCE if bent < 0.15 else _FIRST_TOLERANCE
            slope[line] = secant if secant > 0 else slope[line] / (3 if attempt else 1)
            last_x[line], last_value[line] = x[line], value
            following = min(max(x[line] + value / slope[line], start[line]), end[line])
            if abs(following - x[line]) < tolerance or failed[line] - safe[line] < _FIRST_TOLERANCE:
                found[line] = min(max(following, safe[line]), failed[line])
            inside = safe[line] < following < failed[line]
            x[line] = following if inside else (safe[line] + failed[line]) / 2
    return found


def cell_on_line(tail: Floats, rng: np.random.Generator) -> Floats:
    """How far along each line a random one of its failing cells lies.

    If that cell fails n slacks, the line counts 1/n (Karp and Luby), and so the cell once in all.
    """
    return np.clip(-ndtri(tail * (1 - rng.random(len(tail)))), -REACH, 2 * REACH)


def summed(strata: Sequence[Floats]) -> tuple[float, float, float, float]:
    """The sum of the strata's means, its relative deviation, and its 95% interval.

    The interval is Student's on the logarithm. Terms are skewed, and a small sample that has missed
    the large ones is both low and sure of itself, so the skewed side is widened by the first
    Edgeworth term. A NaN term may have been nothing, or as much as the largest.
    """
    resolved = [terms[~np.isnan(terms)] for terms in strata]
    if any(len(terms) < 2 for terms in resolved):
        return math.nan, math.inf, 0.0, math.inf
    total = sum(float(terms.mean()) for terms in resolved)
    if not total > 0:
        return 0.0, 0.0, 0.0, 0.0
    sizes = np.array([len(terms) for terms in resolved])
    deviations = [(terms - terms.mean()) / total for terms in resolved]
    variances = np.array([d @ d for d in deviations]) / (sizes * (sizes - 1))
    deviation = math.sqrt(variances.sum())
    lost = 1 - sizes / [len(terms) for terms in strata]
    least = total - float(lost @ [terms.mean() for terms in resolved])
    most = least + float(lost @ [terms.max() for terms in resolved])
    least, most = least * (1 - _ROUNDING), most * (1 + _ROUNDING)
    if deviation < 1e-12:
        return total, 0.0, least, most
    # Satterthwaite's degrees of freedom, which are fewer where the tails are heavy.
    excess = np.array([len(d) * (d**4).sum() / max((d @ d) ** 2, 1e-300) - 3 for d in deviations])
    doubt = 1 / (sizes - 1) + excess.clip(0) / (2 * sizes)
    t = stdtrit(1 / ((variances / deviation**2) ** 2 @ doubt), 0.975)
    skew = sum(((d / (len(d) * deviation)) ** 3).sum() for d in deviations)
    lean = skew * (2 * t**2 + 1) / 6
    below, above = (min((t + max(side * lean, 0)) * deviation, 50) for side in (-1, 1))
    return total, deviation, least / math.exp(below), most * math.exp(above)

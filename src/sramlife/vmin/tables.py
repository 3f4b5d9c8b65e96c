"""A survey's curves as rows for the result files."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from sramlife.arrays import Floats
from sramlife.config.vmin import MODES
from sramlife.failure.design_point import REMOTE
from sramlife.vmin.corners import Condition
from sramlife.vmin.curve import COMMON, Curve
from sramlife.vmin.survey import Survey

__all__: list[str] = []

Row = dict[str, Any]
STEP = 2e-3  # volts


def rows_of(constants: Mapping[str, Any], columns: Mapping[str, Floats]) -> list[Row]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [{**constants, **dict(zip(columns, row, strict=True))} for row in rows]


def fine_supplies(curve: Curve) -> Floats:
    """Whole steps within the supplies simulated, and their ends."""
    if not len(known := curve.supplies):
        return known
    steps = np.arange(math.ceil(known[0] / STEP), math.floor(known[-1] / STEP) + 1)
    return np.unique(np.round([known[0], *(STEP * steps), known[-1]], 6))


def failure_rows(survey: Survey) -> Iterator[Row]:
    """From just over one cell in three to just past remote, where the range searched has them."""
    for mode in MODES:
        for condition, curves in survey.curves.items():
            curve = curves[mode]
            if not len(supplies := fine_supplies(curve)):
                continue
            sigma = curve.averaged(curve.at(supplies))
            first = np.argmax(sigma > COMMON)
            last = len(sigma) - np.argmax(sigma[::-1] < REMOTE)
            kept = slice(max(first - 1, 0), last + 1)
            columns = {"vdd": supplies[kept], "probability": ndtr(-sigma[kept])}
            yield from rows_of({"mode": mode, **condition._asdict()}, columns)


def corner_rows(survey: Survey, years: float) -> Iterator[Row]:
    for condition in survey.curves:
        found = survey.locate(only=condition)
        yield {
            "years": years,
            **condition._asdict(),
            "vmin": found.vmin,
            "status": found.status,
            "limited_by": found.mode,
            **{mode: survey.locate(modes=[mode], only=condition).vmin for mode in MODES},
        }


def over_dies(survey: Survey, condition: Condition, vmin: float) -> dict[str, Floats]:
    """The share of dies whose Vmin is at or under each supply: those that work from there up."""
    curves = list(survey.curves[condition].values())
    lowest, top = max(curve.supplies[0] for curve in curves), survey.span.highest
    supplies = STEP * np.arange(math.ceil(lowest / STEP), math.floor(top / STEP) + 1)
    lost = survey.goal().lost(curves, supplies)
    # Past the best supply, loss that rises again belongs to the top of the working range.
    above = np.flatnonzero(supplies >= min(vmin, supplies[-1]))
    best = above[np.argmin(lost[above])]
    share = 1 - np.maximum.accumulate(lost[best::-1])[::-1]
    shown = (share > 1e-4) & (1 - share > 0.03 * survey.goal().allowed)
    shown |= np.roll(shown, 1) | np.roll(shown, -1)
    return {"vdd": np.round(supplies[: best + 1][shown], 6), "share": share[shown]}

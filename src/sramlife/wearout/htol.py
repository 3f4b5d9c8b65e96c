"""A high-temperature operating life test, as a qualification lab runs and reads it."""

import math
from collections.abc import Sequence
from typing import Any

from scipy.special import bdtr, gammaincinv

from sramlife.config.ageing import HtolSettings
from sramlife.wearout.constants import HOURS_PER_YEAR
from sramlife.wearout.lifetime import Reliability, time_to

__all__: list[str] = []


def demonstrated_fit(test: HtolSettings, acceleration: float) -> float:
    """The chi-squared bound on a constant failure rate in use, if the test just passes."""
    failures = gammaincinv(test.failures_allowed + 1, test.confidence)
    return float(1e9 * failures / (test.lots * test.units * test.hours * acceleration))


def _outcome(
    test: HtolSettings, in_test: Reliability, in_use: Reliability, names: Sequence[str] | None
) -> dict[str, float]:
    """Acceleration is the ratio of the times in use and in the test to the same share failed."""
    failed = in_test.failed(names).clip(0, 1)
    share, used = min(float(failed[-1]), 0.5), in_use.failed(names)
    if 0 < used[-1] < share:  # in use, only some chips can fail this way at all
        share = float(used[-1]) / 2
    # A mechanism that can act in use and not in the test is not covered at all.
    acceleration = 0.0 if used[-1] > 0 and not share else math.nan
    if share > 0 and (taken := time_to(in_test.years, failed, share)):
        acceleration = time_to(in_use.years, used, share) / taken
    return {
        "failure_probability": float(failed[-1]),
        "pass_probability": float(bdtr(test.failures_allowed, test.lots * test.units, failed[-1])),
        "acceleration_factor": acceleration,
        "years_covered": acceleration * test.hours / HOURS_PER_YEAR,
        "fit_demonstrated": demonstrated_fit(test, acceleration) if acceleration > 0 else math.nan,
        "fails_in_use": bool(used[-1] > 0),
    }


def evaluate_htol(test: HtolSettings, in_test: Reliability, in_use: Reliability) -> dict[str, Any]:
    """`in_test` ends at the test's end. Its readouts are at the mission's own conditions."""
    mechanisms = {name: _outcome(test, in_test, in_use, [name]) for name in in_test.hazards}
    covered = {n: m["years_covered"] for n, m in mechanisms.items() if m["years_covered"] >= 0}
    whole = _outcome(test, in_test, in_use, None)
    return {
        **test.model_dump(),
        "chips": test.lots * test.units,
        "failure_probability": whole["failure_probability"],
        "pass_probability": whole["pass_probability"],
        "least_covered": min(covered, key=covered.__getitem__, default=None),
        "likeliest_failure": max(mechanisms, key=lambda n: mechanisms[n]["failure_probability"]),
        "mechanisms": mechanisms,
    }

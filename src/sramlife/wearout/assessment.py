"""A chip's lifetime over its mission: the figures, their range, and what they rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sramlife.config.settings import Settings
from sramlife.failure.operating import OperatingPoint
from sramlife.failure.protection import Protection, protections
from sramlife.wearout.bti_hazard import telling_regions
from sramlife.wearout.chip import Chip
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.exposure import ArrayModel
from sramlife.wearout.lifetime import (
    LONGEST,
    SHORTEST,
    Reliability,
    sensitivities,
    time_grid,
    time_to,
)
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.mission import distinct_points, is_sleep, phase_points
from sramlife.wearout.ranges import Calibration, Life, life_range
from sramlife.wearout.responses import Responses

__all__ = ["Lifetime"]

_ROUGH_YEARS = np.geomspace(SHORTEST, LONGEST, 73)
_NEGLIGIBLE = 0.01  # of BTI's hazard: a region under this at every age is left out of the ranges


@dataclass
class Lifetime:
    """`summary` and `tables` are those of the wearout stage."""

    chip: Chip
    reliability: Reliability
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def years(self) -> float:
        """Until the allowed share of chips has worn out; 0 if they do not work when new."""
        return float(self.summary["life"])

    @property
    def range(self) -> tuple[float, float]:
        """The 5th and 95th percentiles of that, over the constants' plausible ranges."""
        return self.summary["range"]["low"], self.summary["range"]["high"]


def _when_new(
    responses: Responses,
    protection: Protection,
    uses: Sequence[Use],
    settings: Settings,
    vdd: float,
) -> list[dict[str, Any]]:
    """Each phase's loss of new chips. At the top-level conditions the yield stage judges that."""
    points, weights, rows = phase_points(uses), responses.die_weights, []
    for use, point in zip(uses, points, strict=True):
        place = distinct_points(points).index(point)
        loss = min(float(weights @ protection.loss(responses.bad_by_point[place])), 1.0)
        own = np.flatnonzero(responses.points == place)
        nearest = min(own, key=lambda region: weights @ responses.on_dies[region], default=None)
        covered = point == OperatingPoint(vdd, settings.temperature)
        rows.append(
            {
                "share": use.share,
                **vars(point),
                "sleep": is_sleep(point, points),
                "loss_when_new": loss,
                "nearest_limit": None if nearest is None else str(responses.labels[nearest]),
                "fails_when_new": loss >= 0.5
                or (loss > 1 - settings.yield_.target and not covered),
            }
        )
    return rows


def _rough_chip(chip: Chip, uses: Sequence[Use], spread: float, constants: Constants) -> Chip:
    """The same chip in fewer parts, and with the surface, which follows every constant."""
    densities = [phase.densities for phase in chip.exposure.phases]
    array = replace(chip.array, em_life=None)
    rough = Chip.under(array, chip.protection, uses, spread, densities, rough=True)
    if "aged" in array.absent:
        return rough
    telling = telling_regions(array, rough.exposure, constants, _NEGLIGIBLE)
    return replace(rough, array=replace(array, responses=telling))


def _rough_life(
    rough: Chip, base: Reliability, exact: Reliability, constants: Constants, share: float
) -> Life:
    """Years to `share` failed for other constants. It works out only the mechanisms that change.

    Each rough hazard is scaled to the full one at the age where that mechanism alone ends the life.
    """
    groups = {m.name: m.model(rough.array)[1] for m in rough.mechanisms}
    scales = dict.fromkeys(groups, 1.0)
    for name in groups:
        age = min(time_to(exact.years, exact.failed([name]), share), LONGEST)
        full, own = (
            np.interp(
                np.log(max(age, SHORTEST)),
                np.log(r.years),
                np.log(r.die_weights @ r.hazards[name] + 1e-300),
            )
            for r in (exact, base)
        )
        scales[name] = float(np.exp(full - own)) if abs(full - own) < 2 else 1.0

    def life(other: Constants) -> float:
        hazards = dict(base.hazards)
        for m in rough.mechanisms:
            if any(other.groups[group] != constants.groups[group] for group in groups[m.name]):
                hazards[m.name] = rough.hazard(m, other, base.years)
        scaled = replace(base, hazards={name: scales[name] * h for name, h in hazards.items()})
        return time_to(base.years, scaled.failed(), share)

    return life


def _uncertainty(
    rough: Chip, exact: Reliability, constants: Constants, calibration: Calibration, share: float
) -> tuple[dict[str, Any], list[dict[str, object]]]:
    base = rough.reliability(constants, _ROUGH_YEARS)
    life = _rough_life(rough, base, exact, constants, share)
    own, full = life(constants), time_to(exact.years, exact.failed(), share)
    scale = full / own if 0 < own * full < np.inf else 1.0
    groups = {group for m in rough.mechanisms for group in m.model(rough.array)[1]}
    return (
        life_range(lambda other: scale * life(other), constants, groups, calibration),
        sensitivities(base, rough.mechanisms, rough.array, rough.exposure, constants, 0.01),
    )


def _by_mechanism(
    chip: Chip, schemes: Mapping[str, Reliability], target: float, life: float
) -> dict[str, dict[str, Any]]:
    plain, corrected, product = (schemes[name] for name in ("plain", "sec_ded", "product"))

    def age(own: Reliability, share: float) -> float:
        return max(time_to(own.years, own.failed(), share), SHORTEST)

    blame = product.shares_with_sec_ded if chip.protection.sec_ded else product.shares
    shares = {
        "share_by_target": plain.shares(target),
        "share_at_1_percent": plain.shares(age(plain, 0.01)),
        "share_at_50_percent": plain.shares(age(plain, 0.5)),
        "share_at_1_percent_sec_ded": corrected.shares_with_sec_ded(age(corrected, 0.01)),
        "share_at_life": blame(max(life, SHORTEST)),
    }
    return {
        m.name: {"label": m.label}
        | dict(zip(("model", "constant_groups"), m.model(chip.array), strict=True))
        | product.figures(target, [m.name])
        | {key: values[m.name] for key, values in shares.items()}
        for m in chip.mechanisms
    }


def left_out_warnings(what: str, reasons: dict[str, str]) -> list[str]:
    """From each mechanism's label and why it is left out, one warning for each reason."""
    return [
        f"{', '.join(label for label in reasons if reasons[label] == reason)}: "
        f"not in the {what}, since {reason}."
        for reason in dict.fromkeys(reasons.values())
    ]


def assess(
    array: ArrayModel,
    uses: Sequence[Use],
    constants: Constants,
    settings: Settings,
    vdd: float,
    length_spread: float,
    densities: Sequence[DensitySummary | None] = (),
    calibration: Calibration | None = None,
) -> Lifetime:
    """Judged on the product's protection, among the chips that work when new in every phase."""
    target, allowed = settings.wearout.target_life, settings.wearout.allowed_failures
    options, responses = protections(settings.array, settings.yield_), array.responses
    assert responses
    chip = Chip.under(array, options[settings.yield_.scheme], uses, length_spread, densities)
    product = chip.reliability(constants, time_grid(target))
    schemes = {name: product.protected(options[name]) for name in ("plain", "sec_ded")}
    schemes["product"] = product
    worn = time_to(product.years, product.failed(), allowed)
    figures = {name: own.figures(target) for name, own in schemes.items()}
    mechanisms = _by_mechanism(chip, schemes, target, worn)
    rough = _rough_chip(chip, uses, length_spread, constants)
    ranges, ranked = _uncertainty(rough, product, constants, calibration or {}, allowed)

    phases = _when_new(responses, chip.protection, uses, settings, vdd)
    lost = min(float(responses.die_weights @ chip.protection.loss(responses.bad)), 1.0)
    works = lost < 0.5 and not any(phase["fails_when_new"] for phase in phases)
    used = {group for own in mechanisms.values() for group in own["constant_groups"]}
    left_out = {
        m.name: {"label": m.label, "reason": array.absent[str(m.needs)]}
        for m in all_mechanisms()
        if m.name not in mechanisms
    }
    summary = {
        "life": worn if works else 0.0,
        "range": ranges,
        "target_life": target,
        "allowed_failures": allowed,
        "meets_target": works and figures["product"]["failure_probability"] <= allowed,
        "protection": settings.yield_.scheme,
        "arrays": settings.array.count,
        "phases": phases,
        "works_when_new": works,
        "time_zero_failures": lost,
        **figures,
        "limited_by": max(mechanisms, key=lambda name: mechanisms[name]["share_at_life"]),
        "weibull_summary": product.weibull_summary(),
        "mechanisms": mechanisms,
        "left_out": left_out,
        "sensitivity": ranked[:10],
        "constants": {group: own for group, own in constants.groups.items() if group in used},
    }
    curves = {
        "years": product.years,
        "all": schemes["plain"].failed(),
        "all_sec_ded": schemes["sec_ded"].failed(),
        "product": product.failed(),
    } | {name: product.failed([name]) for name in mechanisms}
    tables = {"failed_share": curves, "sensitivity": ranked, "ranges": ranges["constants"]}
    warnings = left_out_warnings("lifetime", {m["label"]: m["reason"] for m in left_out.values()})
    if lost >= 0.5:
        warnings.append(
            f"{lost:.0%} of arrays are past a limit before any ageing. Lifetimes are for the "
            "rest, and mean little."
        )
    return Lifetime(chip, product, summary, tables, warnings)

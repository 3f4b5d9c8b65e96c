"""The array's lifetime over its mission, under every mechanism."""

from dataclasses import replace
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.stages.bti_detail import describe_bti
from sramlife.stages.context import Context
from sramlife.stages.em_chunks import mars_bitlines, mission
from sramlife.stages.wear_model import array_model, constants_in_force, mission_exposure
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import Die
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.distribution import LifeDistribution
from sramlife.wearout.exposure import ArrayModel, Exposure
from sramlife.wearout.lifetime import Reliability, sensitivities, time_grid, usable
from sramlife.wearout.mechanisms import all_mechanisms
from sramlife.wearout.mechanisms.bti import hazard_by_limit

_DIES = np.linspace(-5, 5, 21)  # gate lengths, in deviations


def _model(context: Context, constants: Constants) -> tuple[ArrayModel, Exposure]:
    array, uses = array_model(context), mission(context)
    densities: list[DensitySummary | None] = [None] * len(uses)
    if context.has("em"):
        array = replace(array, em_life=LifeDistribution(**context.summary("em")["distribution"]))
    elif context.has("mars"):
        lines = mars_bitlines(context, constants["black"]["recovery"])
        dies = [Die(context.technology.length + z * context.values["length_sigma"]) for z in _DIES]
        densities = [
            DensitySummary.of([lines.density(use, die) for die in dies], lines.wire.pitch, 32)
            for use in uses
        ]
    else:
        array.absent["currents"] = "it needs the currents and mars stages"
    return array, mission_exposure(context, uses, _DIES, densities)


def _time_zero(array: ArrayModel, exposure: Exposure, constants: Constants) -> Floats:
    """By die: the hazard of being past a limit before any ageing."""
    by_limit = (
        {} if "aged" in array.absent else hazard_by_limit(array, exposure, constants, np.ones(1))
    )
    return sum((start for start, _ in by_limit.values()), np.zeros(len(_DIES)))


def _die_weights(context: Context, at_start: Floats) -> tuple[Floats, float]:
    """Weights of the dies that work at time zero, and the share that do not."""
    weights = np.exp(-(_DIES**2) / 2) / np.exp(-(_DIES**2) / 2).sum()
    lost = float(weights @ -np.expm1(-at_start))
    if lost > 0.5:
        context.warn(
            f"{lost:.0%} of arrays are past a limit before any ageing. Lifetimes are for the "
            "rest, and mean little."
        )
    surviving = weights * np.exp(at_start.min() - at_start)
    return surviving / surviving.sum(), lost


def _layout_table(context: Context, array: ArrayModel, exposure: Exposure) -> None:
    if array.gaps is None:
        return

    def stressed(nets: list[str]) -> float:
        by_class = sum(phase.share * phase.usage.differ(*nets) for phase in exposure.phases)
        return float(np.average(by_class, weights=exposure.cells))

    corners = ("left", "bottom", "right", "top")
    rows = [
        {
            "kind": shape["layer"],
            "nets": shape["net"],
            **dict(zip(corners, shape["box"], strict=True)),
        }
        for shape in context.values["layout"]["shapes"].values()
    ]
    for gap in array.gaps:
        nets = [str(shape.net) for shape in gap.shapes]
        geometry = {
            "spacing": gap.spacing,
            "length": gap.length,
            "stress_probability": stressed(nets),
        }
        rows.append(
            {
                "kind": gap.kind,
                "nets": " ".join(nets),
                **dict(zip(corners, gap.box, strict=True)),
                **geometry,
            }
        )
    context.table("layout", rows)


def run(context: Context) -> dict[str, Any]:
    settings, constants = context.settings, constants_in_force(context)
    target, allowed = settings.wearout.target_life, settings.wearout.allowed_failures
    array, exposure = _model(context, constants)
    mechanisms, years = usable(all_mechanisms(), array), time_grid(target)
    at_start = _time_zero(array, exposure, constants)
    weights, time_zero = _die_weights(context, at_start)
    reliability = Reliability(
        years,
        {m.name: m.hazard(array, exposure, constants, years) for m in mechanisms},
        weights,
        tuple(m.name for m in mechanisms if m.single_cells),
        settings.array.rows,
        settings.array.columns,
        at_start,
    )
    curves = {"all": reliability.failed(), "all_sec_ded": reliability.failed(sec_ded=True)}
    context.table(
        "failed_share",
        {"years": years, **curves, **{m.name: reliability.failed([m.name]) for m in mechanisms}},
    )
    _layout_table(context, array, exposure)
    ranked = sensitivities(reliability, mechanisms, array, exposure, constants, 0.01)
    context.table("sensitivity", ranked)

    plain, corrected = reliability.figures(target), reliability.figures(target, sec_ded=True)
    shares = {
        "share_by_target": reliability.shares(target),
        "share_at_1_percent": reliability.shares(max(plain["life_1_percent"], years[0])),
        "share_at_50_percent": reliability.shares(max(plain["life_50_percent"], years[0])),
        "share_at_1_percent_sec_ded": reliability.shares_with_sec_ded(
            max(corrected["life_1_percent"], years[0])
        ),
    }
    used = {group for m in mechanisms for group in m.model(array)[1]}
    left_out = {
        m.name: {"label": m.label, "reason": array.absent[str(m.needs)]}
        for m in all_mechanisms()
        if m not in mechanisms
    }
    for entry in left_out.values():
        context.warn(f"{entry['label']} is not in the lifetime: {entry['reason']}.")
    return {
        "target_life": target,
        "allowed_failures": allowed,
        "mission": context.values["phases"],
        "meets_target": plain["failure_probability"] <= allowed and time_zero < 0.5,
        "time_zero_failures": time_zero,
        "plain": plain,
        "sec_ded": corrected,
        "limited_by": max(
            shares["share_at_1_percent"], key=shares["share_at_1_percent"].__getitem__
        ),
        "weibull_summary": reliability.weibull_summary(),
        "mechanisms": {
            m.name: {
                "label": m.label,
                "model": m.model(array)[0],
                "constant_groups": m.model(array)[1],
            }
            | reliability.figures(target, [m.name])
            | {key: values[m.name] for key, values in shares.items()}
            for m in mechanisms
        },
        "left_out": left_out,
        "bti": None
        if "aged" in array.absent
        else describe_bti(context, array, exposure, constants, reliability),
        "sensitivity": ranked[:10],
        "constants": {group: values for group, values in constants.groups.items() if group in used},
    }

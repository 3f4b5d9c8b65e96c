"""Electromigration gathered: the array's lifetime, one line in detail, and the workload study."""

from functools import partial
from typing import Any

import numpy as np

from sramlife.stages.context import Context
from sramlife.stages.em_chunks import planned_constants, stress_model
from sramlife.stages.use import closed_form_activity, varied_mix
from sramlife.wearout.em.bitlines import Die
from sramlife.wearout.em.distribution import LifeDistribution, quantile_with_interval
from sramlife.wearout.em.studies import black_blech, elasticities, workload_study, worst_line

_BLACK_DIES = 40
_COLUMNS = ("length", "width", "capacitance", "life", "nucleation", "first_line", "immortal_lines")


def run(context: Context) -> dict[str, Any]:
    parts = [[chunk[name] for name in _COLUMNS] for chunk in context.chunks("em_chunk")]
    arrays = dict(zip(_COLUMNS, map(np.concatenate, zip(*parts, strict=True)), strict=True))
    model, horizon, lives = stress_model(context), context.settings.em.horizon, arrays["life"]
    status = np.select(
        [np.isinf(lives), lives > horizon], ["immortal", "outlives horizon"], "failed"
    )
    censored = np.where(status == "failed", lives, np.inf)
    context.table(
        "arrays",
        arrays
        | {
            "life": np.minimum(lives, horizon),
            "nucleation": np.where(arrays["nucleation"] <= horizon, arrays["nucleation"], np.nan),
            "status": status,
        },
    )
    uses, material = model.bitlines.uses, model.material
    dies = [Die(*values) for values in zip(*(arrays[name] for name in _COLUMNS[:3]), strict=True)]
    # The example is the median of the arrays that can fail, so that there is a void to show.
    mortal = np.argsort(lives)[: np.isfinite(lives).sum()]
    example = dies[mortal[len(mortal) // 2]] if len(mortal) else Die(context.values["length"])
    if model.lines(example).initial.max() >= material["critical_stress"]:
        context.warn(
            "The initial stress is already past the critical stress, so voids form with no "
            "current at all."
        )
    line = worst_line(model, example, context.table)
    if line["charge_imbalance"] > 0.03:
        context.warn(
            f"Bit-line charge balances only to {line['charge_imbalance']:.0%}: the lines do not "
            "settle in a step. Lower clock.frequency or raise bitline.driver_size."
        )
    gate = (context.values["length"], context.values["length_sigma"])
    black, activity_of = planned_constants(context)["black"], partial(closed_form_activity, context)
    return {
        "arrays": len(lives),
        "failed": int((status == "failed").sum()),
        "immortal": int((status == "immortal").sum()),
        "outlive_horizon": int((status == "outlives horizon").sum()),
        "horizon": horizon,
        "immortal_line_share": arrays["immortal_lines"].mean() / len(uses[0].activity.line_low),
        "life": {
            name: dict(
                zip(("value", "low", "high"), quantile_with_interval(censored, share), strict=True)
            )
            for name, share in (("1_percent", 0.01), ("10_percent", 0.1), ("50_percent", 0.5))
        },
        "distribution": LifeDistribution.fit(
            lives, elasticities(model, lives, context.settings.seed, *gate)
        ),
        "example": vars(example) | line,
        "black_blech": black_blech(model, dies[:_BLACK_DIES], black, context.table),
        "trends": workload_study(model, example, varied_mix(context), activity_of, context.table),
        "constants": context.values["constants"],
    }

"""The simulated distance to each limit as a varied cell ages, for wearout and test_regions."""

from functools import partial
from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import Engine, slack
from sramlife.errors import UserError
from sramlife.stages.context import Context
from sramlife.stages.engines import with_engine
from sramlife.stages.use import stored_activity
from sramlife.wearout.aged_cells import AMPLITUDES, Ageing, aged_indices

AGED_FILE = "aged_cells.npz"


def run(context: Context) -> dict[str, Any]:
    nbti, pbti = context.values["exponents"]
    ageing, vdd = Ageing(nbti, pbti, stored_activity(context).wordline), context.cell.vdd
    # Ageing raises thresholds, which only lowers leakage.
    limits = {
        name: limit for name, limit in context.settings.limits.active().items() if name != "leakage"
    }

    def work(name: str, limit: float, engine: Engine) -> tuple[Floats, int]:
        return aged_indices(slack(engine, name, limit), context.variation, ageing, vdd)

    advance, indices, unsettled = context.progress(len(limits), "limits"), {}, 0
    for name, limit in limits.items():
        indices[name], loose = with_engine(context, partial(work, name, limit))
        if np.isnan(indices[name]).any():
            raise UserError(
                f"the aged cell's {name} could not be simulated; the log has ngspice's messages."
            )
        unsettled += loose
        advance()
    if unsettled:
        context.warn(
            f"{unsettled} searches for an aged cell's failure point did not settle, so BTI "
            "lifetimes are approximate."
        )
    np.savez(context.folder / AGED_FILE, **indices)  # type: ignore[arg-type]
    return {
        "limits": limits,
        "vdd": vdd,
        "temperature": context.cell.temperature,
        "greatest_shift": AMPLITUDES[-1] * vdd,
        "ageing": ageing,
    }

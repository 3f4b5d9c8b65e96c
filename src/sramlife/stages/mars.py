"""A MARS model of each current, with its error on samples that it has not seen."""

from typing import Any

import numpy as np
import pandas as pd

from sramlife.column.transients import CURRENTS, FEATURES
from sramlife.errors import UserError
from sramlife.mars.fit import fit_mars
from sramlife.randomness import stream
from sramlife.results import json_text
from sramlife.stages.context import Context

_READ_TARGET = 0.01


def run(context: Context) -> dict[str, Any]:
    settings = context.settings.mars
    samples = pd.read_csv(context.input("currents", "samples.csv"))
    x = samples[list(FEATURES)].to_numpy()
    held = np.zeros(len(x), dtype=bool)
    held[
        stream(context.settings.seed, "holdout").permutation(len(x))[
            : round(settings.holdout * len(x))
        ]
    ] = True
    models, errors, rows = {}, {}, []
    for name in CURRENTS:
        y = samples[name].to_numpy()
        train, test = ~held & ~np.isnan(y), held & ~np.isnan(y)
        if train.sum() < 20 or not test.any():
            raise UserError(
                f"only {train.sum()} simulations of {name} succeeded; see the log of the currents "
                "stage."
            )
        # Relative error is what matters, short of where a current passes through zero.
        scale = np.maximum(np.abs(y), 0.01 * np.nanmax(np.abs(y)))
        models[name] = fit_mars(
            x[train], y[train], settings.max_terms, settings.degree, scale[train] ** -2.0, FEATURES
        )
        predicted = models[name].predict(x[test], warn=False)
        relative = np.abs(predicted / y[test] - 1)
        errors[name] = {
            "mean_error": relative.mean(),
            "greatest_error": relative.max(),
            "terms": len(models[name].terms),
        }
        rows += [
            {"current": name, "simulated": a, "predicted": b}
            for a, b in zip(y[test], predicted, strict=True)
        ]
    (context.folder / "models.json").write_text(json_text(models))
    context.table("holdout", rows)
    worst_read = max(
        error["mean_error"] for name, error in errors.items() if name.startswith("read")
    )
    if worst_read > _READ_TARGET:
        context.warn(
            f"A read current's mean hold-out error is {worst_read:.1%}. Raise currents.samples."
        )
    return {
        "training_samples": int((~held).sum()),
        "holdout_samples": int(held.sum()),
        "read_mean_error": worst_read,
        "currents": errors,
    }

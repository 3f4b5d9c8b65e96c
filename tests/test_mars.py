import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter
from support import ROOT, need

from sramlife.column.transients import FEATURES
from sramlife.mars.fit import fit_mars
from sramlife.mars.knots import best_knot
from sramlife.mars.model import ExtrapolationWarning, Mars
from sramlife.results import json_text


def friedman(x):
    return (
        10 * np.sin(np.pi * x[:, 0] * x[:, 1])
        + 20 * (x[:, 2] - 0.5) ** 2
        + 10 * x[:, 3]
        + 5 * x[:, 4]
    )


def test_the_fast_knot_search_matches_least_squares_at_every_knot():
    rng = np.random.default_rng(0)
    x, parent, y = rng.random(60), np.maximum(rng.normal(0.5, 1, 60), 0), rng.normal(size=60)
    model = np.linalg.qr(np.column_stack([np.ones(60), parent, rng.random(60)]))[0]
    residual = y - model @ (model.T @ y)

    def gain(knot):
        design = np.column_stack(
            [model, parent * np.maximum(x - knot, 0), parent * np.maximum(knot - x, 0)]
        )
        return residual @ residual - np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

    knots = np.sort(x[parent > 0])[3:-3]
    found = best_knot(x, np.argsort(-x), parent, np.ascontiguousarray(model), 3, residual, 1, 3)
    assert found == pytest.approx((max(map(gain, knots)), max(knots, key=gain)))


def test_an_interaction_is_found_and_noise_inputs_are_pruned():
    rng = np.random.default_rng(0)
    x = rng.random((600, 5))
    y = 3 + 8 * np.maximum(x[:, 0] - 0.4, 0) * np.maximum(0.7 - x[:, 1], 0)
    model = fit_mars(x, y + rng.normal(0, 0.02, 600))
    assert np.sqrt(np.mean((model.predict(x) - y) ** 2)) < 0.012
    assert len(model.terms) < 15
    assert np.sqrt(np.mean((fit_mars(x, y, degree=1).predict(x) - y) ** 2)) > 0.2


def test_pure_noise_and_constants_give_next_to_nothing():
    rng = np.random.default_rng(1)
    x = np.column_stack([rng.random((300, 3)), np.ones(300)])
    assert len(fit_mars(x, rng.normal(size=300)).terms) <= 4
    assert fit_mars(x, np.full(300, 7e-6)).coefficients == pytest.approx((7e-6,))


def test_json_round_trip_and_extrapolation_warning():
    x = np.random.default_rng(0).random((200, 5))
    model = fit_mars(x, friedman(x), features="abcde")
    restored = TypeAdapter(Mars).validate_json(json_text(model))
    assert (restored.predict(x) == model.predict(x)).all()
    with pytest.warns(ExtrapolationWarning, match="range in c"):
        restored.predict(np.array([[0.5, 0.5, 1.2, 0.5, 0.5]]))


def earth(folder, x, y, held, terms):
    need(
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(earth)"], capture_output=True).returncode,
        "R's earth is not installed",
    )
    np.savetxt(folder / "train.txt", np.column_stack([y, x]))
    np.savetxt(folder / "held.txt", held)
    subprocess.run(
        ["Rscript", ROOT / "scripts" / "earth.R", folder, str(terms)],
        check=True,
        capture_output=True,
    )
    return np.loadtxt(folder / "predicted.txt")


def test_friedmans_function_as_well_as_r_earth(tmp_path):
    ratios = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x, held = rng.random((1000, 10)), rng.random((3000, 10))
        y = friedman(x) + rng.normal(size=1000)
        ours, theirs = fit_mars(x, y).predict(held, warn=False), earth(tmp_path, x, y, held, 41)
        ratios.append(
            np.linalg.norm(ours - friedman(held)) / np.linalg.norm(theirs - friedman(held))
        )
    assert np.mean(ratios) < 1.05


def test_the_currents_as_well_as_r_earth(tmp_path, finished_run):
    samples = pd.read_csv(finished_run / "currents" / "samples.csv")
    x, y = samples[list(FEATURES[:5])].to_numpy(), 1e6 * samples.read0_upper.to_numpy()
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    ours, theirs = (
        fit_mars(x[:80], y[:80]).predict(x[80:], warn=False),
        earth(tmp_path, x[:80], y[:80], x[80:], 41),
    )
    assert np.linalg.norm(ours - y[80:]) < 1.05 * np.linalg.norm(theirs - y[80:])

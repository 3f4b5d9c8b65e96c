import math

import numpy as np
import pytest

from sramlife.wearout import regions
from sramlife.wearout.lifetime import Reliability, time_grid

YEARS = time_grid(10)


def reliability(hazards, rows=16, columns=8, correctable=("a", "b"), weights=(1.0,), at_start=0.0):
    by_die = {name: np.atleast_2d(values) for name, values in hazards.items()}
    return Reliability(
        YEARS,
        by_die,
        np.array(weights),
        correctable,
        rows,
        columns,
        np.full(len(weights), at_start),
    )


def test_competing_failures_against_a_direct_simulation():
    rng, arrays = np.random.default_rng(0), 20_000
    # Cells (with five check bits a word) fail by shapes 1 and 3; whole lines by a third mechanism.
    a, b = 3000 * rng.weibull(1, (arrays, 16, 13)), 120 * rng.weibull(3, (arrays, 16, 13))
    lines = 200 * rng.weibull(2, (arrays, 13))
    model = reliability(
        {"a": 128 * YEARS / 3000, "b": 128 * (YEARS / 120) ** 3, "line": 8 * (YEARS / 200) ** 2}
    )
    firsts = np.array(
        [a[:, :, :8].min(axis=(1, 2)), b[:, :, :8].min(axis=(1, 2)), lines[:, :8].min(axis=1)]
    )
    corrected = np.minimum(
        np.sort(np.minimum(a, b), axis=2)[:, :, 1].min(axis=1), lines.min(axis=1)
    )
    for lives, sec_ded in ((firsts.min(axis=0), False), (corrected, True)):
        figures = model.figures(10, sec_ded=sec_ded)
        assert figures["failure_probability"] == pytest.approx((lives < 10).mean(), abs=0.008)
        assert figures["life_50_percent"] == pytest.approx(np.median(lives), rel=0.02)
        assert figures["life_1_percent"] == pytest.approx(np.percentile(lives, 1), rel=0.15)
    assert list(model.shares(1e9).values()) == pytest.approx(
        np.bincount(firsts.argmin(axis=0)) / arrays, abs=0.01
    )


def test_nothing_underflows_and_fit_is_per_billion_hours():
    figures = reliability({"a": 1e-19 * YEARS}).figures(10)
    assert figures["failure_probability"] == pytest.approx(1e-18, rel=1e-9, abs=0)
    assert figures["fit"] == pytest.approx(1e-19 / 8766 * 1e9, rel=1e-9, abs=0)
    assert figures["life_1_percent"] == math.inf
    words = reliability({"a": 128e-11 * YEARS}).figures(10, sec_ded=True)["failure_probability"]
    assert words == pytest.approx(16 * 78 * 1e-20, rel=1e-6, abs=0)


def test_cells_that_start_bad_use_up_their_words_correction():
    found = reliability({"a": 128e-11 * YEARS}, at_start=128e-5).figures(10, sec_ded=True)
    assert found["failure_probability"] == pytest.approx(
        16 * 78 * 2 * 1e-5 * 1e-10, rel=1e-3, abs=0
    )


def test_dies_are_averaged_after_their_hazards_are_summed():
    model = reliability({"a": [0 * YEARS, 100 * YEARS]}, weights=(0.9, 0.1))
    assert model.figures(10)["failure_probability"] == pytest.approx(0.1)


def test_the_papers_single_weibull_is_optimistic_in_the_tail():
    model = reliability({"a": YEARS / 200, "b": 0.5 * (YEARS / 100) ** 3})
    summary = model.weibull_summary()
    assert (summary["eta"], summary["beta"]) == pytest.approx((100, 2), rel=0.01)
    assert (
        summary["eta"] * 0.001 ** (1 / summary["beta"]) > 10 * model.figures(10)["life_0.1_percent"]
    )


def test_selectivity_saturates_at_a_half_but_first_failures_do_not():
    times = regions.test_times(1)
    grid = regions.TestGrid(["a", "b"], np.array([[1e7 * times], [1e5 * times]]), cells=1000)
    assert grid.selectivity[:, 0] == pytest.approx([0.5, 0.5])
    assert grid.first_share[:, 0] == pytest.approx([100 / 101, 1 / 101])


def test_a_plan_worked_out_by_hand():
    conditions = np.array([[0.8, 25], [1.0, 25], [1.2, 50], [1.4, 100]])
    at_end = np.array([[1e-3, 0.8, 30, 500], [1e-6, 1e-3, 5, 400], [0, 0, 0, 1e-9]])
    grid = regions.TestGrid(["a", "b", "c"], at_end[..., None] * regions.test_times(1), 10**6)

    def plan(name):
        return regions.plan_test(grid, name, conditions, 0.96, 30, 0.04, (YEARS, 1e-5 * YEARS))

    best = plan("a")
    assert (best["voltage"], best["arrays_needed"]) == (1.0, math.ceil(30 / (1 - math.exp(-0.8))))
    assert best["acceleration_factor"] == pytest.approx(0.8 / 1e-5 / 0.04, rel=1e-6)
    assert grid.detectable[0].tolist() == [False, False, True, True]
    assert (plan("b")["isolated"], plan("b")["masked_by"]) == (False, "a")
    assert plan("c") == {"isolated": False, "masked_by": None}


def test_a_mechanism_that_only_some_arrays_can_fail_by_still_has_an_acceleration():
    def hazard(years):
        return -np.log1p(-0.4 * -np.expm1(-years / 50))

    tested = np.array([[hazard(1000 * regions.test_times(1)) * 2]] * 1)
    conditions, grid = np.array([[1.0, 25], [1.1, 50]]), np.repeat(tested, 2, axis=1)
    plan = regions.plan_test(
        regions.TestGrid(["a"], grid, 100), "a", conditions, 0.9, 30, 1, (YEARS, hazard(YEARS))
    )
    assert 2000 < plan["acceleration_factor"] < 3500

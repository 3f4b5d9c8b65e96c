"""Ranges, protection and the HTOL, on hazards that have closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sramlife.cell.design import Variation
from sramlife.config.ageing import Constant, HtolSettings
from sramlife.config.circuit import VariationSettings
from sramlife.failure.protection import Protection
from sramlife.wearout.constants import Constants, Stated
from sramlife.wearout.htol import demonstrated_fit, evaluate_htol
from sramlife.wearout.lifetime import Reliability, time_grid
from sramlife.wearout.mechanisms import default_constants
from sramlife.wearout.mechanisms.gate_tddb import acceleration
from sramlife.wearout.process import referred
from sramlife.wearout.qualification import condition_flags
from sramlife.wearout.ranges import calibrated_interval, life_range

YEARS = time_grid(10)


def chip(years, **hazards):
    by_die = {name: values[None] for name, values in hazards.items()}
    return Reliability(years, by_die, np.ones(1), (), 16, 8, np.zeros(1))


def test_a_pass_with_no_failures_shows_the_textbook_fit():
    assert demonstrated_fit(HtolSettings(), 77.645) == pytest.approx(51.09, rel=1e-3)
    two = HtolSettings(failures_allowed=2, confidence=0.9)
    assert demonstrated_fit(two, 1) == pytest.approx(stats.chi2.ppf(0.9, 6) / 2 / 231e3 * 1e9)


def test_an_htol_worked_out_by_hand():
    times = 1000 / 8766 * np.geomspace(1e-8, 1, 161)
    in_use = chip(YEARS, a=(YEARS / 400) ** 2, b=YEARS / 1e5, c=0 * YEARS)
    in_test = chip(times, a=(150 * times / 400) ** 2, b=20 * times / 1e5, c=0 * times)
    found = evaluate_htol(HtolSettings(), in_test, in_use)
    a, b, c = found["mechanisms"].values()
    assert (a["acceleration_factor"], b["acceleration_factor"]) == pytest.approx((150, 20))
    assert (b["years_covered"], found["least_covered"]) == (pytest.approx(20e3 / 8766), "b")
    assert math.isnan(c["acceleration_factor"])
    hazard = (150 * times[-1] / 400) ** 2 + 20 * times[-1] / 1e5
    assert found["pass_probability"] == pytest.approx(math.exp(-231 * hazard))


def test_a_test_is_flagged_where_new_cells_fail_or_the_card_is_extrapolated(cell, fast):
    variation = Variation.build(cell, VariationSettings())
    flags = condition_flags(fast, variation, Protection(1024, 32), 0.9)
    assert flags(0.88, 27) == []
    assert flags(0.95, 27) == ["the card is extrapolated above 0.9 V"]
    assert "new cells fail to read" in flags(0.3, 27)


def test_a_chip_with_ecc_and_defects_against_a_direct_simulation():
    rng, chips, bad = np.random.default_rng(0), 20_000, np.array([1e-4, 0.012])
    protection = Protection(8, 8, sec_ded=True, count=3)
    die = rng.integers(2, size=chips)
    lives = rng.exponential(4000, (chips, 24, 13))
    lives[rng.random(lives.shape) < bad[die, None, None]] = 0
    lost = np.sort(lives, axis=2)[:, :, 1].min(axis=1)
    hazards = {"cells": np.tile(64 * YEARS / 4000, (2, 1))}
    model = Reliability(
        YEARS, hazards, np.ones(2) / 2, ("cells",), 8, 8, -64 * np.log1p(-bad), np.ones(2) / 2
    )
    found = model.protected(protection).figures(10)["failure_probability"]
    assert found == pytest.approx((lost[lost > 0] < 10).mean(), rel=0.08)
    spared = model.protected(replace(protection, sec_ded=False, spare_rows=2))
    assert spared.figures(10)["failure_probability"] == pytest.approx(1 - math.exp(-192 / 400))


def test_the_range_of_a_product_of_constants_against_sampling():
    ranges = {"x": (1, 100), "y": (5, 40), "z": (9, 11)}
    stated = {n: Stated(10, "1", "assumed", "", ends, f"test {n}") for n, ends in ranges.items()}
    found = life_range(
        lambda c: c["g"]["x"] * c["g"]["y"] / c["g"]["z"], Constants({"g": stated}), ["g"], {}
    )
    scores = np.random.default_rng(0).standard_normal((3, 200_000)).clip(-1.645, 1.645)
    x, y, z = (
        np.exp(np.interp(own, [-1.645, 0, 1.645], np.log([low, 10, high])))
        for own, (low, high) in zip(scores, ranges.values(), strict=True)
    )
    assert [found["low"], found["high"]] == pytest.approx(
        np.quantile(x * y / z, [0.05, 0.95]), rel=0.15
    )
    assert [row["test"] for row in found["constants"]] == ["test x", "test y", "test z"]
    assert found["constants"][0]["life_at_lowest"] == pytest.approx(1)


def test_a_fits_correlation_is_kept():
    constants = Constants({"g": {n: Stated(10, "1", "calibrated", "") for n in "xy"}})
    covariance = [[4, -3.99], [-3.99, 4]]
    fit = {"g": {"names": "xy", "logged": "xy", "covariance": covariance, "quantile": 1.96}}

    def life(c):
        return c["g"]["x"] * c["g"]["y"]

    error = np.array([-1, 1]) * math.sqrt(0.02)
    assert calibrated_interval(life, constants, fit) == pytest.approx(100 * np.exp(1.96 * error))
    found = life_range(life, constants, ["g"], fit)
    assert [found["low"], found["high"]] == pytest.approx(100 * np.exp(1.645 * error), rel=0.02)


def test_every_range_holds_its_value_and_names_a_test():
    for group in default_constants().groups.values():
        assert any(stated.range for stated in group.values())
        for stated in (stated for stated in group.values() if stated.range):
            assert stated.range[0] <= stated.value <= stated.range[1]
            assert stated.test
    given = default_constants().with_values({"stochastic_bti": {"eta": Constant(value=0)}})
    assert given.groups["stochastic_bti"]["eta"].range is None


def test_a_referred_gate_wears_at_its_supply_as_the_bundled_one_does():
    bundled, own = default_constants(), referred(default_constants(), 5.0, 15e-9)
    for overdrive, kelvin in ((1, 300), (1.2, 420)):
        assert acceleration(5 * overdrive, kelvin, own["gate_tddb"]) == pytest.approx(
            acceleration(0.8 * overdrive, kelvin, bundled["gate_tddb"])
        )
    assert {c.status for group in own.groups.values() for c in group.values()} == {"assumed"}

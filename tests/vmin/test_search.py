"""The search over supply, on failure curves whose Vmin has a closed form."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from sramlife.failure.protection import Protection
from sramlife.vmin.curve import Curve, Range
from sramlife.vmin.search import Goal, locate

SPAN = Range.around(0.8)
CELLS = 1024 * 32
GOAL = Goal(Protection(1024, 32).loss, 0.99)
NEEDED = -ndtri(1 - 0.99 ** (1 / CELLS))


def curve(index, span=SPAN):
    return Curve(lambda vdd: np.array([index(vdd)]), np.ones(1), span).trace()


def line(vmin, slope=20):
    return lambda vdd: NEEDED + slope * (vdd - vmin)


def hump(low, high):
    return lambda vdd: NEEDED - 60 * (vdd - low) * (vdd - high)


def found(index, span=SPAN):
    return locate({"only": {"read": curve(index, span)}}, GOAL, span)


@pytest.mark.parametrize(
    ("index", "nominal"),
    [
        (line(0.55), 0.8),
        (line(0.93), 0.8),
        (line(0.6, slope=150), 5.0),
        (lambda v: 9 * math.tanh(4 * (v - 0.3)), 0.8),
        (lambda v: -ndtri(min(ndtr(-40 * (v - 0.4)) + ndtr(-3.5 - 9 * (v - 0.4)), 0.99)), 0.8),
        (lambda v: min(12, 4 * math.log(v / 0.2)), 1.8),
    ],
)
def test_vmin_and_the_whole_curve_are_within_2_mv(index, nominal):
    span = Range.around(nominal)
    traced = curve(index, span)
    answer = locate({"only": {"read": traced}}, GOAL, span)
    assert answer.status == "found"
    assert answer.vmin == pytest.approx(brentq(lambda v: index(v) - NEEDED, 0.05, 2), abs=1e-3)
    assert index(traced.supplies[0]) < -ndtri(1 / 3)
    assert len(traced.supplies) < 30
    for level in np.arange(0.5, 6.5, 0.25):
        true = brentq(lambda v, level=level: index(v) - level, 0.05, span.highest)
        assert traced.at(true - 2e-3)[0, 0] < level < traced.at(true + 2e-3)[0, 0]


def test_a_dip_below_the_supply_sets_vmin_though_lower_supplies_work():
    def index(vdd):
        return min(20 * (vdd - 0.1), 7 - 3 * math.exp(-(((vdd - 0.6) / 0.07) ** 2)))

    assert index(0.45) > NEEDED
    assert found(index).vmin == pytest.approx(
        brentq(lambda v: index(v) - NEEDED, 0.6, 0.8), abs=1e-3
    )


def test_a_top_to_the_working_range_is_given():
    answer = found(hump(0.5, 0.9))
    assert answer.status == "found"
    assert answer.works == pytest.approx((0.5, 0.9), abs=2e-3)


@pytest.mark.parametrize(
    ("index", "status"),
    [
        (hump(0.3, 0.5), "window"),
        (lambda v: 4 - 30 * (v - 0.7) ** 2, "none"),
        (lambda v: -12.0, "none"),
        (line(1.2), "above_range"),
        (lambda v: math.nan, "unknown"),
    ],
)
def test_no_number_is_given_where_there_is_no_vmin(index, status):
    answer = found(index)
    assert (answer.status, math.isnan(answer.vmin)) == (status, True)
    if status == "window":
        assert answer.works == pytest.approx((0.3, 0.5), abs=3e-3)


def test_an_array_that_works_at_the_lowest_supply_gets_a_bound():
    answer = found(lambda v: 7.0)
    assert (answer.status, answer.vmin) == ("below_range", SPAN.lowest)


def test_supplies_that_cannot_be_simulated_are_counted_and_never_taken_to_work():
    traced = curve(lambda v: line(0.4)(v) if v > 0.55 else math.nan)
    answer = locate({"only": {"read": traced}}, GOAL, SPAN)
    assert (answer.status, len(traced.failed)) == ("below_range", 2)
    assert answer.vmin > 0.55


def test_the_worst_place_and_mode_are_named_and_modes_add():
    places = {
        "cold": {"read": curve(line(0.5)), "write": curve(line(0.6))},
        "hot": {"read": curve(line(0.598)), "write": curve(line(0.595))},
    }
    answer = locate(places, GOAL, SPAN)

    def cell_works(vdd):
        return ndtr(line(0.598)(vdd)) * ndtr(line(0.595)(vdd))

    assert (answer.place, answer.mode) == ("hot", "read")
    assert answer.vmin == pytest.approx(
        brentq(lambda v: cell_works(v) ** CELLS - 0.99, 0.5, 0.7), abs=1e-4
    )


def test_corners_that_work_at_no_common_supply_have_no_vmin():
    places = {"a": {"read": curve(hump(0.3, 0.6))}, "b": {"write": curve(line(0.7))}}
    answer = locate(places, GOAL, SPAN)
    assert (answer.status, answer.place, answer.mode) == ("none", "a", "read")


def test_repair_is_applied_to_each_die_before_averaging():
    dies = np.linspace(-6, 6, 121)
    weights = np.exp(-(dies**2) / 2) / np.exp(-(dies**2) / 2).sum()
    traced = Curve(lambda v: 20 * (v - 0.3) + 0.5 * dies, weights, SPAN).trace()
    goal = Goal(Protection(1024, 32, spare_rows=4).loss, 0.99)
    vmin = locate({"only": {"read": traced}}, goal, SPAN).vmin

    rng = np.random.default_rng(1)
    bad_cell = ndtr(-20 * (vmin - 0.3) - 0.5 * rng.standard_normal(400_000))
    lost = rng.binomial(1028, 1 - (1 - bad_cell) ** 32) > 4
    assert lost.mean() == pytest.approx(0.01, rel=0.06)


def test_a_sampled_correction_moves_vmin_and_gives_its_interval():
    traced = curve(line(0.55))
    traced.correct(0.55, NEEDED + np.array([[-0.2], [-0.1], [-0.3]]))
    vmins = [
        locate({"only": {"read": traced}}, GOAL, SPAN, bound).vmin
        for bound in ("low", "probability", "high")
    ]
    assert vmins == pytest.approx([0.555, 0.56, 0.565], abs=1e-4)

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats
from support import shared, sramlife

from sramlife.field.data import LifeData
from sramlife.field.fit import fit_life
from sramlife.field.plotting_positions import plotting_positions
from sramlife.field.reader import read_life_data


def fitted(name):
    return fit_life(read_life_data(shared(f"life-data/{name}.csv")))


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("genfan", {"eta": 26296.8, "beta": 1.05845, "log_likelihood": -135.15272}),
        ("bearingcage", {"eta": 11792, "beta": 2.0353, "log_likelihood": -76.43690, "B10": 3903}),
        (
            "capacitor",
            {
                "activation_energy": 0.5357,
                "voltage_exponent": 1.6233,
                "beta": 2.8138,
                "log_likelihood": -243.62847,
            },
        ),
    ],
)
@pytest.mark.slow
def test_published_fits_to_four_digits(name, published):
    found = json.loads(sramlife("fit", shared(f"life-data/{name}.csv"), "--json").stdout)
    assert {key: found[key] for key in published} == pytest.approx(published, rel=5e-5)


def test_likelihood_ratio_bounds_against_published_and_brute_force():
    fit = fitted("bearingcage")
    b10, data = fit.parameters["B10"], fit.data
    assert (b10.low, b10.high) == pytest.approx((2093, 22144), rel=1e-3)

    def profile(life):
        def negative(beta):
            law = stats.weibull_min(beta, scale=life / (-math.log(0.9)) ** (1 / beta))
            return -data.count @ np.where(
                data.failed, law.logpdf(data.lower), law.logsf(data.lower)
            )

        return -optimize.minimize_scalar(negative, bounds=(0.3, 8)).fun

    assert [2 * (fit.maximum.value - profile(end)) for end in (b10.low, b10.high)] == pytest.approx(
        [3.8415] * 2, abs=1e-3
    )


def mixed_censoring(rng, count=300):
    times, kind = 50 * rng.weibull(1.7, count), rng.integers(3, size=count)
    lower = np.where(kind == 0, times, 20 * np.floor(times / 20))
    upper = np.where(kind == 0, times, lower + 20)
    survived = (kind == 2) & (times > 60)
    return LifeData(
        np.where(survived, 60, lower), np.where(survived, np.inf, upper), np.ones(count)
    )


@pytest.mark.parametrize(
    ("distribution", "law"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)]
)
def test_every_kind_of_censoring_against_scipy(distribution, law):
    data = mixed_censoring(np.random.default_rng(0))
    peer = stats.CensoredData.interval_censored(
        np.where(data.lower > 0, data.lower, -np.inf), data.upper
    )
    shape, _, scale = law.fit(peer, floc=0)
    found = list(fit_life(data, distribution).parameters.values())
    assert (found[0].value, found[1].value) == pytest.approx((scale, shape), rel=1e-4)


def test_counts_equal_repeated_rows():
    data = mixed_censoring(np.random.default_rng(1), 40)
    counts = np.arange(40) % 3 + 1
    grouped = LifeData(data.lower, data.upper, counts.astype(float))
    repeated = LifeData(
        np.repeat(data.lower, counts), np.repeat(data.upper, counts), np.ones(counts.sum())
    )
    assert vars(fit_life(grouped).parameters["eta"]) == pytest.approx(
        vars(fit_life(repeated).parameters["eta"]), rel=1e-5
    )


@pytest.mark.slow
def test_intervals_cover_with_100_failures_among_a_billion_cells():
    rng, truth = (
        np.random.default_rng(0),
        {"eta": 1e7, "beta": 1.12, "B10": 1e7 * (-math.log(0.9)) ** (1 / 1.12)},
    )
    covered = np.zeros((3, 2))
    for _ in range(300):
        times = 5.6 * rng.random(rng.poisson(1e9 * (5.6 / 1e7) ** 1.12)) ** (1 / 1.12)
        data = LifeData.of_failures(times, 1e9, 5.6)
        assert len(data.count) == len(times) + 1
        found = fit_life(data).parameters
        covered += [
            (found[n].low < v < found[n].high, found[n].fisher_low < v < found[n].fisher_high)
            for n, v in truth.items()
        ]
    assert covered / 300 == pytest.approx(0.95, abs=0.035)  # 2.8 standard errors


def test_no_failures_give_the_textbook_bound_and_no_estimate():
    summary = fit_life(LifeData.of_failures(np.zeros(0), 50, 1000), assumed_beta=2).summary()
    assert (summary["eta"], summary["beta"], summary["failures"]) == (None, None, 0)
    assert summary["bound"]["eta_at_least"] == pytest.approx(1000 * (50 / -math.log(0.05)) ** 0.5)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData.of_failures(np.array([5.0]), 20, 9), "one failure"),
        (LifeData.of_failures(np.array([5.0, 5.0, 5.0])), "do not spread"),
        (
            LifeData(np.array([0.0, 9.0]), np.array([9.0, np.inf]), np.array([30.0, 70.0])),
            "do not spread",
        ),
        (
            LifeData(
                np.arange(1.0, 9),
                np.arange(1.0, 9),
                np.ones(8),
                {"kelvin": np.tile([400.0, 450], 4), "volts": np.tile([1.0, 2], 4)},
            ),
            "told apart",
        ),
    ],
)
def test_data_that_cannot_give_a_fit_get_a_reason(data, reason):
    fit = fit_life(data)
    assert fit.parameters == {}
    assert reason in fit.warnings[0]


def test_one_stress_level_fits_no_acceleration():
    times = np.arange(1.0, 13)
    fit = fit_life(
        LifeData(times, times, np.ones(12), {"kelvin": np.full(12, 400.0)}),
        reference={"kelvin": 300},
    )
    assert "activation_energy" not in fit.parameters
    assert fit.reference == {"kelvin": 400}
    assert "one temperature" in fit.warnings[0]


def test_plotting_positions_against_kaplan_meier_and_a_life_table():
    times = np.array([1.0, 2, 3, 4, 5])
    data = LifeData(times, np.array([1, np.inf, 3, 4, np.inf]), np.ones(5))
    steps = stats.ecdf(stats.CensoredData.right_censored(times, ~data.failed)).cdf.evaluate(
        [0, 1, 3, 4]
    )
    assert plotting_positions(data)[1] == pytest.approx((steps[1:] + steps[:-1]) / 2)
    table = LifeData(np.array([0.0, 10, 20]), np.array([10, 20, np.inf]), np.array([5.0, 15, 80]))
    assert plotting_positions(table)[1] == pytest.approx([0.05, 0.2])


@pytest.mark.slow
def test_the_command_prints_how_it_read_the_file_and_plots(tmp_path):
    (tmp_path / "bare.txt").write_text("12\n31\n47\n58\n90\n")
    done = sramlife(
        "fit", "bare.txt", "--population", "1e4", "--observed", 100, "--plot", "p.png", cwd=tmp_path
    )
    assert "bare list" in done.stdout
    assert "5 failures among 10,000 units" in done.stdout
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "--population and --observed"
        in sramlife("fit", "bare.txt", "--population", 9, status=2, cwd=tmp_path).stderr
    )

"""Each likelihood against R's, and each check on data that should and should not trip it."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import shared, sramlife

from sramlife.config.life_data import FitOptions
from sramlife.errors import UserError
from sramlife.field import checks
from sramlife.field.analysis import analyse, fit_data
from sramlife.field.data import LifeData
from sramlife.field.fit import fit_life
from sramlife.field.plot_tables import plot_table
from sramlife.field.plotting_positions import plotting_positions
from sramlife.report.figures import save, styled
from sramlife.report.fit_plots import one_plot

TABLES, REFERENCE = (Path(__file__).with_name(name) for name in ("tables", "reference"))
USE = {"voltage": 1, "temperature": 85}


def by_r(case):
    with (REFERENCE / "results.csv").open() as stream:
        return {r["name"]: float(r["value"]) for r in csv.DictReader(stream) if r["case"] == case}


def summary(path, **options):
    return fit_data(path, **options).summary()


def matches(found, expected, tolerance=1e-5):
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=tolerance)


# By R's survreg, or optim on the likelihood.
LAB_TABLES = {
    "stress-voltage.csv": {"beta": 3.36699, "voltage_exponent": 39.2729},
    "field-log.csv": {"beta": 2.33410, "voltage_exponent": 22.0643},
    "readouts.csv": {"failures": 2, "units": 77, "eta": 354623, "beta": 0.701943},
    "counts.csv": {"units": 231, "eta": 4822.81, "beta": 2.21527},
    "tbd.csv": {"beta": 3.36728, "activation_energy": 0.647240},
    "modes.csv": {"eta": 915.626, "beta": 1.28710},
    "suspensions.csv": {"eta": 1565.89, "beta": 1.05464},
    "below-resolution.csv": {"eta": 39.0923, "beta": 0.371989},
    "late-entry.csv": {"eta": 809.655, "beta": 2.01689},
    "install-dates.csv": {"eta": 3614.44, "beta": 3.29295},
    "summary-rows.csv": {"eta": 516.833, "beta": 1.72611},
    "two-columns.txt": {"eta": 519.970, "beta": 1.75289},
    "measured-temperature.csv": {"eta": 515.966, "beta": 1.92397},
    "hot-oven.csv": {"beta": 3.67708, "activation_energy": 1.02463},
    "negative-voltage.csv": {"beta": 4.96525, "voltage_exponent": 39.1661},
    "minus-one.csv": {"eta": 7620.09, "beta": 0.971821},
    "lower-upper.csv": {"eta": 7620.09, "beta": 0.971821},
}


@pytest.mark.parametrize("name", LAB_TABLES)
def test_laboratory_tables_against_r(name):
    matches(summary(TABLES / name), LAB_TABLES[name])


@pytest.mark.slow
def test_the_public_sets():
    def public(name, **options):
        return summary(shared(f"life-data/{name}.csv"), **options)

    tantalum = {"activation_energy": 0.326102, "voltage_exponent": 20.0941, "beta": 0.428700}
    matches(public("tantalum"), tantalum)
    matches(
        public("icdevice2", distribution="lognormal"),
        {"activation_energy": 0.826531, "sigma": 0.516508},
    )
    mylar = public("mylarpoly", field_column="ratio")
    matches(mylar, {"field_exponent": 5.62793, "beta": 0.794964, "log_likelihood": -295.782})
    matches(mylar["laws"][1], {"gamma": 0.0291043, "beta": 0.957635, "log_likelihood": -288.181})
    assert any("rule out the power law" in warning for warning in mylar["warnings"])
    limited = {"defective_share": 0.0067444, "eta": 28.3672, "beta": 0.495976}
    matches(public("lfp1370")["defective"], limited | {"log_likelihood": -293.033})
    modes = public("deviceg")["modes"]
    matches(modes["Surge"], {"eta": 449.469, "beta": 0.670993})
    matches(modes["Wearout"], {"eta": 340.384, "beta": 4.33728})
    assert public("resistor").items() >= {"model": "drift", "units": 29, "failures": 0}.items()


@pytest.mark.parametrize("law", ["power", "exponential", "root-e", "inverse-e"])
def test_stress_laws_against_survreg(law):
    fit, expected = fit_data(REFERENCE / "breakdown.csv", law=law, **USE), by_r(law)
    constant = fit.parameters["voltage_exponent" if law == "power" else "gamma"]
    error = (constant.fisher_high - constant.value) / stats.norm.ppf(0.975)
    matches(fit.summary() | {"constant": constant.value, "error": error}, expected)
    for row in fit.findings["laws"]:
        matches(row, {key: by_r(row["law"])[key] for key in ("eta", "log_likelihood")})
    assert any("B1 lives that differ" in warning for warning in fit.warnings)


def test_checks_rates_and_assumed_constants_against_survreg():
    found = summary(REFERENCE / "breakdown.csv", confidence="90%", **USE)
    matches({name: found[name]["deviance"] for name in by_r("tests")}, by_r("tests"))
    matches(found["over_life"], by_r("rate"))
    assumed = summary(REFERENCE / "breakdown.csv", activation_energy=0.7, **USE)
    matches(assumed, by_r("assumed"))
    assert assumed["assumed"] == {"activation_energy": 0.7}


def test_area_scaling_and_blacks_law_against_r():
    found = summary(REFERENCE / "areas.csv", area=1)
    matches(found, by_r("areas"))
    matches(found["area_scaling"], by_r("free area"))
    black = summary(REFERENCE / "black.csv", distribution="lognormal", current=1, temperature=105)
    matches(black, by_r("black"))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_late_entry_with_readouts_and_stress_against_optim(distribution):
    fit = fit_data(REFERENCE / "late.csv", distribution)
    scale, shape = (interval.value for interval in list(fit.parameters.values())[:2])
    matches(fit.summary() | {"scale": scale, "shape": shape}, by_r(f"late {distribution}"))


def test_late_entry_bounds_against_a_brute_force_profile():
    fit = fit_data(TABLES / "late-entry.csv")
    data, beta, life = fit.data, fit.parameters["beta"], fit.parameters["B50"]

    def deviance(beta, eta):
        hazards = ((data.lower[:, None] / eta) ** beta, (data.entry[:, None] / eta) ** beta)
        densities = np.log(beta * hazards[0] / data.lower[:, None])[data.failed].sum(axis=0)
        return 2 * (fit.maximum.value - (densities - (hazards[0] - hazards[1]).sum(axis=0)).max())

    assert deviance(beta.high, np.geomspace(300, 3000, 9999)) == pytest.approx(3.8415, abs=1e-3)
    shapes = np.geomspace(0.01, 20, 9999)
    assert deviance(shapes, life.high / math.log(2) ** (1 / shapes)) == pytest.approx(
        3.8415, abs=1e-3
    )
    # So few units allow a shape near zero, and with it any short life.
    assert deviance(0.02, np.geomspace(1e-150, 1, 9999)) < 3.8415
    assert (beta.low, life.low) == (0, 0)


def test_a_defective_subpopulation_against_optim():
    fit = fit_data(REFERENCE / "burn-in.csv", model="defective", temperature=55)
    matches(fit.summary(), by_r("defective"))
    matches(vars(fit.parameters["defective_share"]), by_r("defective bound"), 1e-4)
    unasked = summary(TABLES / "few-defective.csv")
    matches(unasked["defective"], {"defective_share": 0.006, "eta": 9.945, "beta": 0.7735}, 1e-4)
    assert unasked["defective"]["B1"] == math.inf
    assert unasked["over_life"]["failed"] == pytest.approx(0.006, rel=1e-4)
    assert "single Weibull does not fit" in unasked["warnings"][0]
    with pytest.raises(UserError, match="no limit to the share"):
        fit_data([3, 5, 9], model="defective")


def test_drift_against_lm():
    fit = fit_data(REFERENCE / "bti.csv", voltage=0.8, temperature=85, criterion=30)
    exponent = fit.parameters["voltage_exponent"]
    matches(fit.summary() | {"reach": exponent.high - exponent.value}, by_r("drift"))
    assert fit.shift_at(fit.findings["time_to_criterion"]["value"]).value == pytest.approx(30)
    assert fit.warnings == ()
    matches(summary(TABLES / "drift.csv"), {"prefactor": 6.093, "time_exponent": 0.1707}, 1e-4)


def test_fit_with_no_failures_and_the_test_that_shows_a_target():
    use = {"temperature": 55, "activation_energy": 0.7, "target_fit": 10}
    found = summary(TABLES / "no-failures.csv", **use)
    matches(found["constant_rate"], {"acceleration_factor": 77.645, "fit_upper": 51.09}, 1e-4)
    plan = found["plan"]

    def shown(units, hours):
        test = {"population": units, "observed": hours, "time_unit": "hours"}
        own = fit_data([], test_temperature=125, **test, **use).findings
        assert own["plan"]["shown"] == (own["constant_rate"]["fit_upper"] <= 10)
        return own["plan"]["shown"]

    assert [shown(plan["units_needed"] - less, 1000) for less in (0, 1)] == [True, False]
    assert [shown(231, plan["hours_needed"] * by) for by in (1.001, 0.999)] == [True, False]
    unmoved = summary(TABLES / "no-failures.csv", temperature=55)
    assert "`activation_energy`" in unmoved["warnings"][-1]
    assert unmoved["constant_rate"]["acceleration_factor"] == 1


def test_a_plan_for_wearout_passes_a_product_at_the_target_as_rarely_as_it_says():
    test = {"population": 10, "observed": 20000, "time_unit": "hours", "confidence": 0.9}
    plan = summary([], assumed_beta=2, target_failed="1%", allowed_failures=1, **test)["plan"]
    failing = stats.weibull_min(2, scale=87660 / math.sqrt(-math.log(0.99))).cdf(20000)
    assert stats.binom.cdf(1, plan["units_needed"], failing) == pytest.approx(0.1, rel=2e-3)


def test_the_chi_squared_bound_with_failures():
    rate = summary(TABLES / "counts.csv", confidence=0.9)["constant_rate"]
    hours = 168 + 2 * 500 + 228 * 1000
    assert rate["fit_upper"] == pytest.approx(1e9 * stats.chi2.ppf(0.9, 16) / (2 * hours))


def lives(times, end=np.inf, **more):
    upper = np.where(times < end, times, np.inf)
    return LifeData(np.minimum(times, end), upper, np.ones(len(times)), unit="hours", **more)


def test_competing_modes_multiply():
    rng = np.random.default_rng(0)
    early, worn = 5000 * rng.weibull(0.6, 400), 900 * rng.weibull(5, 400)
    fit = analyse(lives(np.minimum(early, worn), modes=np.where(early < worn, "early", "worn")))
    median, modes = fit.findings["competing"]["B50"], fit.findings["modes"].values()
    assert sum((median / own["eta"]) ** own["beta"] for own in modes) == pytest.approx(math.log(2))
    peer = stats.CensoredData.right_censored(np.minimum(early, worn), early < worn)
    beta, _, eta = stats.weibull_min.fit(peer, floc=0)
    matches(fit.findings["modes"]["worn"], {"eta": eta, "beta": beta}, 1e-4)
    assert "plot bends" in fit.warnings[0]


def test_each_check_finds_its_fault():
    rng, level = np.random.default_rng(0), np.repeat([0, 1, 2], 40)
    plain, volts = rng.weibull(2, 120), {"volts": 1 + 0.2 * level}
    faults = {
        "do not share one shape": lives(plain ** (1 + level) / 9.0**level, stresses=volts),
        "do not follow the stress laws": lives(plain * np.array([90, 9, 6])[level], stresses=volts),
        "differ in life": lives(plain * (1 + level), lots={"Lot": level}),
        "weakest link": lives(plain, stresses={"area": 10.0**level}),
        "lognormal fits better": lives(rng.lognormal(0, 1, 120)),
        "grows with voltage": lives(plain * 5.0**level, stresses=volts),
    }
    for words, data in faults.items():
        assert words in " ".join(analyse(data).warnings)


@pytest.mark.slow
@pytest.mark.parametrize("units", [5, 25])
def test_the_checks_seldom_doubt_sound_data(units):
    rng, alarms = np.random.default_rng(units), np.zeros(4)
    volts = np.repeat([1.0, 1.1, 1.2], units)
    for _ in range(200):
        data = lives(volts**-9 * rng.weibull(1.5, len(volts)), 1.5, stresses={"volts": volts})
        fit = fit_life(data)
        tests = [
            checks.common_shape(data, "weibull"),
            checks.law_fit(fit, data),
            checks.straightness(fit, data),
            checks.lot_effect(fit, replace(data, lots={"lot": np.arange(len(volts)) % 3}), "lot"),
        ]
        alarms += [bool(test and test["p_value_corrected"] < 0.05) for test in tests]
    assert (alarms / 200 < 0.096).all()  # three standard errors over 5%


def test_merged_rows_give_the_same_fit():
    rng = np.random.default_rng(0)
    volts = rng.choice([1.0, 1.2], 30_000)
    data = lives(volts**-9 * rng.weibull(1.5, 30_000), 1, stresses={"volts": volts})
    few = checks.merged(data)
    assert len(few.count) < 1500
    matches(
        fit_life(few).summary(), {k: p.value for k, p in fit_life(data).parameters.items()}, 1e-4
    )


def test_plotting_positions_count_only_the_units_that_have_entered():
    data = lives(np.array([2.0, 4, 6, 8]), entry=np.array([0.0, 0, 3, 5]))
    assert plotting_positions(data)[1][:2] == pytest.approx([0.25, 0.625])


def test_the_plot_has_each_level_and_the_line_at_use():
    fit = analyse(fit_data(REFERENCE / "breakdown.csv").data, FitOptions(**USE))
    table = pd.DataFrame(plot_table(fit))
    paper = table[table.panel == "levels"]
    assert paper[paper.kind == "points"].groupby("series").size().sum() == fit.data.failures
    for name, volts, celsius in (("Fit at 85 °C, 1 V", 1, 85), ("150 °C, 2.4 V", 2.4, 150)):
        line, r = paper[(paper.series == name) & (paper.kind != "points")], by_r("power")
        cooling = (1 / (celsius + 273.15) - 1 / 358.15) / 8.617333262e-5
        eta = r["eta"] * volts ** -r["constant"] * math.exp(r["activation_energy"] * cooling)
        assert len(line) > 1
        assert line.x.values == pytest.approx(
            stats.weibull_min.ppf(line.y, r["beta"], 0, eta), 1e-5
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted({*TABLES.iterdir(), *REFERENCE.glob("[!r]*.csv")}), ids=lambda p: p.stem
)
def test_every_fit_is_plotted(path, tmp_path):
    fit = fit_data(path)
    with styled():
        plot = one_plot(pd.DataFrame(plot_table(fit)), fit.summary())
        save(plot, tmp_path / "plot.png")
    assert all(axes.lines for axes in plot.axes.figure.axes)


@pytest.mark.slow
def test_the_command_says_what_it_understood_first_and_names_flags():
    text = sramlife("fit", TABLES / "stress-voltage.csv", "--voltage", 1.2).stdout
    assert text.index("6 failures among 6 units, at 2 stress levels") < text.index("Weibull fit")
    assert "--stress-column" in sramlife("fit", shared("life-data/mylarpoly.csv"), status=2).stderr
    test = ("--population", 231, "--observed", 1000, "--test-temperature", 125)
    use = ("--temperature", 55, "--activation-energy", 0.7, "--json")
    rate = json.loads(sramlife("fit", *test, *use).stdout)["constant_rate"]
    assert rate["fit_upper"] == pytest.approx(51.09, abs=0.005)


def test_every_option_is_a_flag():
    from inspect import signature

    from sramlife.commands.fit_options import fit
    from sramlife.config.life_data import ReadingOptions

    flags = {name.rstrip("s") for name in signature(fit).parameters}
    keys = {name.rstrip("s") for name in (*ReadingOptions.model_fields, *FitOptions.model_fields)}
    assert flags - keys == {"file", "plot", "as_json", "sensor_log"}
    assert keys <= flags

import math

import numpy as np
import pytest

from sramlife.config.ageing import ReadingOptions
from sramlife.errors import UserError
from sramlife.field.budget import PAPER_STUDY, life_factors, tolerance
from sramlife.field.calibration import calibrated_constants
from sramlife.field.data import LifeData
from sramlife.field.device_map import cell_to_device, device_to_cell
from sramlife.field.fit import fit_life
from sramlife.field.sensors import corrected, read_sensor_log
from sramlife.wearout.constants import bundled_constants
from sramlife.wearout.mechanisms.gate_tddb import acceleration

GATE = bundled_constants()["gate_tddb"]


def test_fisher_errors_of_the_papers_case_and_their_monte_carlo_check():
    errors = [PAPER_STUDY.errors(years) for years in (0.019, 0.036, 0.111)]
    assert [row["paper_error"] for row in errors] == pytest.approx([0.38, 0.24, 0.105], abs=0.005)
    assert errors[0]["correlation"] == pytest.approx(-0.99, abs=0.005)
    simulated = PAPER_STUDY.simulated_errors(0.111, 400, np.random.default_rng(0))
    assert [simulated[key] for key in ("sd_log_eta", "sd_beta")] == pytest.approx(
        [errors[2]["sd_log_eta"], errors[2]["sd_beta"]], rel=0.1
    )


def test_with_every_cell_failed_the_variance_is_the_textbook_one():
    assert np.diag(PAPER_STUDY.covariance(1e4)) * 94_000 == pytest.approx(
        [1.1087 / 1.12**2, 0.6079 * 1.12**2], rel=1e-3
    )
    assert PAPER_STUDY.errors(PAPER_STUDY.years_for(0.1))["sd_log_eta"] == pytest.approx(0.1)
    assert PAPER_STUDY.years_for(1e-3) == math.inf


def test_the_cell_to_device_map_against_simulated_cells_and_fits():
    rng = np.random.default_rng(0)
    cells = (100 * rng.weibull(1.5, (200_000, 4)) / [0.3, 0.3, 0.7, 0.7]).min(axis=1)
    covariance = np.array([[1e-2, -1.4e-3], [-1.4e-3, 2e-4]])
    eta, _ = device_to_cell(100, 1.5, covariance, 0.3)
    assert np.quantile(cells, 1 - math.exp(-1)) == pytest.approx(eta, rel=0.005)
    device, carried = cell_to_device(eta, 1.5, covariance, 0.3)
    draws = rng.multivariate_normal([math.log(eta), 1.5], covariance, 4000)
    mapped = [(math.log(cell_to_device(math.exp(e), b, covariance, 0.3)[0]), b) for e, b in draws]
    assert device == pytest.approx(100)
    assert np.cov(np.transpose(mapped)) == pytest.approx(carried, rel=0.07)


def test_systematic_errors_and_the_sensor_accuracy_needed():
    factors = life_factors(PAPER_STUDY, 0.8, 300, GATE)
    changes = [
        factors["temperature"](-0.15),
        factors["voltage"](-0.05),
        factors["temperature"](0.15),
    ]
    assert np.array(changes) - 1 == pytest.approx([13.68, 14.71, -0.92], abs=0.01)
    assert tolerance(factors["voltage"], 0.1) == pytest.approx(1 - math.exp(-0.1 / 53.7), rel=1e-3)


def test_a_sensor_log_corrects_the_time_base(tmp_path):
    (tmp_path / "s.csv").write_text(
        "Time (days);VDD (mV);Temp (°C)\n0;800;27\n1;840;27\n2;800;27\n"
    )
    log = read_sensor_log(tmp_path / "s.csv", ReadingOptions())
    data = LifeData.of_failures(np.array([12.0, 36.0]), 10, 60).scaled(1, "hours")
    faster = 1.05 ** (78 - 0.081 * 300.15)
    assert corrected(data, log, 0.8, 300.15, GATE).lower == pytest.approx(
        [12, 24 + 12 * faster, 36 + 24 * faster]
    )
    with pytest.raises(UserError, match="whole time"):
        corrected(data.scaled(2, "hours"), log, 0.8, 300.15, GATE)


def test_calibrated_constants_reproduce_the_fitted_acceleration():
    rng = np.random.default_rng(0)
    volts, kelvin = rng.choice([1.2, 1.3], 400), rng.choice([350.0, 400.0], 400)
    times = rng.weibull(1.3, 400) * volts**-30 * np.exp(0.6 / 8.617e-5 / kelvin)
    fit = fit_life(
        LifeData(times, times, np.ones(400), {"volts": volts, "kelvin": kelvin}),
        reference={"volts": 0.8, "kelvin": 300},
    )
    changes = calibrated_constants(fit, 1.0, fit.reference, GATE)
    gate = bundled_constants().with_values({"gate_tddb": changes})["gate_tddb"]
    exponent, energy = (fit.parameters[name] for name in ("voltage_exponent", "activation_energy"))
    assert exponent.low < 30 < exponent.high
    assert energy.low < 0.6 < energy.high
    expected = 1.5**exponent.value * math.exp(energy.value / 8.617333e-5 * (1 / 300 - 1 / 400))
    assert acceleration(1.2, 400, gate) == pytest.approx(expected, rel=1e-4)

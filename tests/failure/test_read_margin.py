import math

import numpy as np
import pytest
from support import make_cell, own_card, widths

from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.failure.power_law import PowerLaw, ReadModel, fit_read_model
from sramlife.failure.read_density import mean_percentage_error, read_density, taylor_moments
from sramlife.failure.shapes import shift_distribution

TABLE = ((0, 0), (1, 3), (4, 0))


@pytest.fixture(scope="module")
def planar():
    cell = make_cell("planar32", widths(48e-9, 48e-9, 48e-9))
    with cell.technology.simulator() as simulator:
        yield fit_read_model(cell, simulator), NgspiceEngine(cell, simulator)


def test_levels_of_square_law_devices_have_closed_forms():
    passing, pull_down = (PowerLaw(gain, 2, 0.3, 0, 0) for gain in (1.0, 2.0))
    model = ReadModel(
        1.0, PowerLaw(2.0, 2, 0.3, 0, 0, knee=1), passing, pull_down, passing, passing
    )
    trip, read = model.levels(np.zeros((1, 6)))
    assert (trip[0], read[0]) == pytest.approx((0.5, 0.7 * (1 - math.sqrt(2 / 3))), abs=1e-9)


def test_the_fit_recovers_a_square_law_card(tmp_path):
    cell = make_cell(own_card(tmp_path), widths())
    with cell.technology.simulator() as simulator:
        law = fit_read_model(cell, simulator).pd_high
    assert (law.gain * 1e4, law.exponent, law.threshold, law.knee, law.dibl) == pytest.approx(
        (2, 2, 0.3, 1, 0), abs=0.02
    )


@pytest.mark.parametrize("name", ["normal", "uniform", "lognormal", "tabulated"])
def test_the_jacobian_density_against_sampling_the_same_model(planar, name):
    model, shape = planar[0], shift_distribution(name, 0.04, 0.4, TABLE)
    shifts = shape.ppf(np.random.default_rng(0).random((100_000, 6)))
    assert (shifts.mean(), shifts.std()) == pytest.approx((0, 0.04), abs=3e-4)
    trip, read = model.levels(shifts)
    density = read_density(model, dict.fromkeys(("pd", "pu", "pg"), shape))
    for level, values, pdf in (
        ("v_trip", trip, density.trip_pdf),
        ("v_read", read, density.read_pdf),
    ):
        found = density.statistics(level)
        assert (found["mean"], found["deviation"]) == pytest.approx(
            (values.mean(), values.std()), abs=3e-4
        )
        assert np.trapezoid(pdf * density.voltages, density.voltages) == pytest.approx(
            values.mean(), rel=3e-3
        )
    assert mean_percentage_error(density.failure_probability, trip - read) < 2
    assert taylor_moments(model, np.full(6, 0.04)) == pytest.approx(
        ((trip - read).mean(), (trip - read).std()), abs=1e-3
    )


def test_the_model_follows_ngspice_and_the_papers_mean_vread(planar):
    model, engine = planar
    samples = engine.cell.sample() + np.random.default_rng(0).standard_normal((200, 7)) * (
        [0.03] * 6 + [0]
    )
    simulated = engine.read_levels(samples)
    assert np.abs(np.transpose(model.levels(samples)) - simulated).mean() < 1.5e-3
    assert model.levels(np.zeros((1, 6)))[1][0] == pytest.approx(0.1872, abs=2e-3)

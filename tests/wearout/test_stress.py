from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sramlife.column.activity import expected_activity
from sramlife.config.ageing import EmSettings
from sramlife.config.circuit import BitlineSettings, ClockSettings, Mix
from sramlife.wearout.constants import bundled_constants
from sramlife.wearout.em.bitlines import BitLines, Die, StressModel, Use, drive_per_density, kappa
from sramlife.wearout.em.distribution import LifeDistribution, quantile_with_interval
from sramlife.wearout.em.ftcs import solve_explicit
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.em.problem import Lines, Voids

EMSPICE = bundled_constants()["korhonen"]
VOIDS = Voids(5e8, 1e11, 28e-9, 28e-9)
SOLVERS = {
    "explicit": solve_explicit,
    "implicit": lambda lines, end, times=None: solve_implicit(lines, times),
}
both_solvers = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def even_line(length, diffusion, drive, segments=200, initial=0.0, voids=VOIDS):
    drive = np.broadcast_to(drive, (segments, np.shape(drive)[-1] if np.ndim(drive) else 1))
    return Lines(
        np.full(segments, length / segments),
        np.full(segments, diffusion),
        drive.astype(float),
        np.full(segments + 1, initial),
        voids,
    )


@both_solvers
def test_korhonens_series_for_a_blocked_line(solve):
    times = np.array([0.001, 0.01, 0.05, 0.1, 0.5])
    stress = solve(even_line(1, 1, 1), 0.5, times).stress[:, :, 0]
    assert stress[:, 0] == pytest.approx(
        [0.035682, 0.112838, 0.252044, 0.348941, 0.497085], rel=5e-3
    )
    assert stress[:, 50] == pytest.approx(
        [0, 0.004377, 0.075419, 0.143194, 0.247939], rel=5e-3, abs=1e-6
    )


@both_solvers
@pytest.mark.parametrize(("kelvin", "seconds"), [(321, 2.289e7), (373, 3.857e5)])
def test_nucleation_with_the_emspice_constants(solve, kelvin, seconds):
    line = even_line(
        250e-6, kappa(kelvin, EMSPICE), 2e10 * drive_per_density(EMSPICE), segments=1500
    )
    outcome = solve(line, 1.1 * seconds)
    assert (outcome.nucleation[0], outcome.void_node[0]) == (pytest.approx(seconds, rel=5e-3), 0)


@both_solvers
def test_five_segments(solve):
    counts = [80, 100, 60, 40, 120]
    drive = 304.983e10 * np.repeat([-2, 1, 1.5, -1, 0.5], counts)[:, None]
    stress = solve(even_line(100e-6, 3.83175e-21, drive, 400), 1e11, np.array([1e11])).stress[
        0, :, 0
    ]
    assert stress[np.cumsum([0, *counts])] / 1e6 == pytest.approx(
        [-65.02, 61.99, 8.39, -41.42, 0.53, -28.74], rel=5e-3, abs=0.02
    )


@both_solvers
def test_mass_is_conserved_and_a_void_saturates_as_it_should(solve):
    line = even_line(
        20e-6, 1e-18, 6e13, 40, initial=1e8, voids=VOIDS._replace(failing=1, failing_at_end=1)
    )
    times = 4e8 * np.array([0.01, 0.3, 1, 4])
    outcome = solve(line, times[-1], times)
    gained = (outcome.stress[:, :, 0] - 1e8) @ line.volumes / 1e11
    assert outcome.void_size[0, 0] == 0 < outcome.void_size[1, 0]
    assert outcome.void_size[:, 0] == pytest.approx(-gained, rel=1e-8, abs=1e-18)
    assert outcome.void_size[-1, 0] == pytest.approx(
        (1e8 * 20e-6 + 6e13 * 20e-6**2 / 2) / 1e11, rel=5e-3
    )
    assert np.isinf(outcome.failure[0])


@pytest.mark.parametrize(("initial", "segments"), [(0.0, 120), (4e8, 400)])
def test_the_solvers_agree_on_lifetime_with_voids_at_ends_and_inside(initial, segments):
    x = np.linspace(0, 1, segments)[:, None]
    drive = -4e13 * (1 - np.linspace(0.3, 1.5, 7) * x)
    lines = even_line(2e-4, 1e-18, drive, segments, initial)
    fast, reference = solve_implicit(lines), solve_explicit(lines, 4e10)
    assert np.isfinite(reference.failure).all()
    assert fast.failure == pytest.approx(reference.failure, rel=0.01)
    assert fast.void_node == pytest.approx(reference.void_node, abs=2)
    assert initial or 0 < fast.void_node[-1] < fast.void_node[0] == segments


def test_a_line_is_immortal_just_under_the_blech_product():
    critical = 2 * (5e8 - 2e8) / 50e-6
    lines = even_line(50e-6, 1e-18, critical * np.array([0.99, 1.01]), initial=2e8)
    assert np.isfinite(solve_implicit(lines).nucleation).tolist() == [False, True]
    assert lines.steady_peak() == pytest.approx([4.97e8, 5.03e8])


def idle_model(**settings):
    """Lines that carry no current."""
    activity = expected_activity(Mix(read=0, write=0, idle=1), np.zeros((100, 1)), 10)

    class Ones(dict):
        def __missing__(self, name):
            return np.ones(100)

    bitlines = BitLines(
        lambda conditions: Ones(),
        [Use(1, 0.8, 47.85, activity)],
        BitlineSettings(),
        ClockSettings(),
        0.8,
    )
    return StressModel(bitlines, EMSPICE, EmSettings(**settings))


def test_thermal_stress_and_the_temperature_gradient():
    assert idle_model(initial_stress="thermal").lines(Die(1)).initial == pytest.approx(
        1e11 * 1.6e-5 * (623.15 - 321)
    )
    lines = idle_model(temperature_rise=20).lines(Die(1))
    stress = solve_implicit(lines, np.array([1e12])).stress[0, :, 0]
    assert stress[-1] - stress[0] == pytest.approx(
        0.21 * 1.602e-19 / 1.182e-29 * np.log(341 / 321), rel=2e-3
    )


def test_resistance_holds_until_the_void_spans_and_a_via_above_fails_sooner():
    per_metre = 2e-6 / (2.5e-9 * 140e-9) - 3e-8 / (28e-9 * 56e-9)
    assert idle_model().resistance_rise(Die(1), np.array([27e-9, 40e-9])) == pytest.approx(
        [0, 40e-9 * per_metre]
    )
    stressed = even_line(2e-4, 1e-18, 4e13, segments=1000)
    below, above = (
        solve_implicit(replace(stressed, voids=idle_model(via=via).lines(Die(1)).voids))
        for via in ("below", "above")
    )
    assert above.nucleation == below.nucleation < above.failure < below.failure


def test_a_mission_averages_the_diffusion_of_its_phases():
    model = idle_model()
    (use,) = model.bitlines.uses
    uses = [replace(use, share=0.9), replace(use, share=0.1, temperature=99.85)]
    mixed = replace(model, bitlines=replace(model.bitlines, uses=uses)).lines(Die(1))
    assert mixed.kappa == pytest.approx(
        0.9 * kappa(321, EMSPICE) + 0.1 * kappa(373, EMSPICE), rel=1e-9, abs=0
    )


def test_quantile_intervals_cover_and_respect_censoring():
    rng = np.random.default_rng(0)
    intervals = [quantile_with_interval(rng.lognormal(size=200), 0.1) for _ in range(400)]
    assert (
        0.93
        < np.mean([low <= stats.lognorm(1).ppf(0.1) <= high for _, low, high in intervals])
        < 0.99
    )
    assert quantile_with_interval(np.array([1.0] * 10 + [np.inf] * 90), 0.5) == (np.inf,) * 3


def test_the_fitted_distribution_leaves_immortal_arrays_alive():
    lives = np.append(np.random.default_rng(0).lognormal(3, 0.4, 20_000), [np.inf] * 20_000)
    hazard = LifeDistribution.fit(lives, {}).hazard(np.array([np.exp(3 - 0.8), 1e9]), {})
    assert -np.expm1(-hazard) == pytest.approx([0.5 * 0.02275, 0.5], rel=0.1)

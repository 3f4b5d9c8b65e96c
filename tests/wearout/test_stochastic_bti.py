from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from sramlife.cell.design import Variation
from sramlife.config.circuit import VariationSettings
from sramlife.config.settings import Settings
from sramlife.failure.operating import OperatingPoint, fails, ways_to_fail
from sramlife.wearout.chip import array_of, exposure_of
from sramlife.wearout.following import measure_responses
from sramlife.wearout.gates import gates_of
from sramlife.wearout.mechanisms import bti, default_constants
from sramlife.wearout.mission import uses_for
from sramlife.wearout.population import ageing_at
from sramlife.wearout.shifts import gate_shifts, traps_at
from sramlife.wearout.traps import Traps

SLOPES = np.array([-12.0, 12, -2, 33, -4, -17])
PATTERN = np.array([0.3, 0.9, 0.1, 0.4, 0.7, 0.1])
HOT = Settings(temperature=125, array={"rows": 16, "columns": 4})
POINT = OperatingPoint(0.8, 27)


def constants(eta):
    return default_constants().varied({("stochastic_bti", "eta"): eta})


def test_one_fin_has_the_charge_sheet_step_and_the_published_widening(cell):
    steps = [gate.trap_step for gate in gates_of(cell)]
    assert steps == pytest.approx([4.1e-3] * 6, rel=0.02)
    shifts = Traps(np.array([0.03]), np.array(steps[:1])).sample(np.random.default_rng(0), 200_000)
    assert shifts.mean() == pytest.approx(0.03, rel=0.01)
    assert np.hypot(0.024, shifts.std()) / 0.024 == pytest.approx(1.2, abs=0.01)


@pytest.mark.parametrize(("mean", "step"), [(1e-3, 4e-3), (0.03, 4e-3), (0.03, 8e-3), (0.03, 1e-3)])
@pytest.mark.parametrize("index", [1.0, 3.5])
def test_the_tail_against_sampled_traps(mean, step, index):
    traps = Traps(mean * PATTERN, np.full(6, step))
    failing = ndtr(traps.sample(np.random.default_rng(1), 100_000) @ SLOPES - index)
    newly = np.maximum(failing - ndtr(-index), 0).mean() / ndtr(index)
    found = [np.exp(traps.log_tail(np.array(index), SLOPES, good)) for good in (False, True)]
    assert found == pytest.approx([failing.mean(), newly], rel=0.06)


def test_a_wider_normal_understates_the_tail_and_no_step_gives_the_mean_shift():
    traps, moved = Traps(0.01 * PATTERN, np.full(6, 6e-3)), 0.01 * PATTERN @ SLOPES
    normal = ndtr((moved - 6) / np.sqrt(1 + traps.variance @ SLOPES**2))
    assert np.exp(traps.log_tail(np.array(6.0), SLOPES)) > 3 * normal
    for step in (0, 2e-5, 1e-4):
        fixed = replace(traps, step=np.full(6, step)).log_tail(np.array(6.0), SLOPES)
        assert np.exp(fixed) == pytest.approx(ndtr(moved - 6), rel=0.08 if step else 1e-9, abs=0)


@pytest.mark.parametrize(
    ("eta", "years"),
    [(1, 0.01), *(pytest.param(*case, marks=pytest.mark.slow) for case in ((0, 300.0), (2, 10.0)))],
)
def test_the_aged_cell_against_brute_force_over_thresholds_and_traps(cell, fast, eta, years):
    variation = Variation.build(cell, VariationSettings(sigma_length=0))
    limits, gates = {"read_snm": 0.12, "write_margin": 0.16}, gates_of(cell)
    responses, unsettled = measure_responses(fast, variation, gates, [POINT], limits)
    exposure = replace(exposure_of(uses_for(HOT, 0.8), np.zeros(1), 0), on_dies=True)
    array, ages = array_of(cell, None, responses), np.array([years])
    hazard = bti.MECHANISM.hazard(array, exposure, constants(eta), ages)[0, 0] / 64

    rng, count = np.random.default_rng(2), 64 * 800
    traps = traps_at(gates, gate_shifts(gates, exposure, constants(eta))[0], constants(eta), ages)
    by_cell = np.repeat(traps.mean[0], exposure.cells.astype(int), axis=0)
    new = variation.samples(rng.standard_normal((count, 7)))
    aged = new.copy()
    aged[:, :6] += replace(traps, mean=by_cell).sample(rng, 800).reshape(count, 6)
    ways = ways_to_fail(fast, POINT, limits)
    failed = fails(ways, aged)
    newly = (~fails(ways, new[failed])).sum()
    assert (unsettled, newly > 200) == (0, True)
    assert -np.expm1(-hazard) * count == pytest.approx(newly, abs=3 * np.sqrt(newly) + 0.04 * newly)

    population = ageing_at(cell, HOT, years, constants(eta)).failure(ways, variation)
    assert population.probability()[0] == pytest.approx(failed.mean(), rel=0.12)


def test_a_test_grid_gives_what_each_condition_gives_alone(cell, fast, wide):
    responses, _ = measure_responses(fast, wide, gates_of(cell), [POINT], {"read_snm": 0.02})
    array, years = array_of(cell, None, responses), np.array([1e-4, 0.04])
    volts, kelvin = np.array([0.8, 1.0, 1.3, 1.1]), np.array([300.0, 400, 350, 470])

    def hazard(cases):
        exposure = exposure_of(uses_for(HOT, 0.8), np.zeros(len(volts[cases])), 0)
        phase = replace(exposure.phases[0], vdd=volts[cases], kelvin=kelvin[cases])
        return bti.MECHANISM.hazard(array, replace(exposure, phases=(phase,)), constants(1), years)

    alone = np.vstack([hazard([case]) for case in range(4)])
    assert hazard(slice(None)) == pytest.approx(alone, rel=0.05, abs=0)


def test_cells_that_do_not_vary_fail_when_the_nominal_cell_does(cell, fast):
    alike = Variation.build(cell, VariationSettings(sigma_vth=0, sigma_length=0))
    limits, gates = {"read_snm": 0.11}, gates_of(cell)
    responses, _ = measure_responses(fast, alike, gates, [POINT], limits)
    frozen = Settings(temperature=125, workload={"duty_mean": 1, "duty_sigma": 0})
    exposure, years = exposure_of(uses_for(frozen, 0.8), np.zeros(1), 0), np.geomspace(1, 1e6, 400)
    hazard = bti.MECHANISM.hazard(array_of(cell, None, responses), exposure, constants(0), years)
    shifts = gate_shifts(gates, exposure, constants(0))[0]
    cells = np.tile(alike.mean, (len(years), 1))
    cells[:, :6] += traps_at(gates, shifts, constants(0), years).mean[:, 0]
    crossing = years[np.argmax(fails(ways_to_fail(fast, POINT, limits), cells))]
    assert crossing > 10
    assert years[np.argmax(hazard[0] > np.log(2) * exposure.cells.sum())] == pytest.approx(
        crossing, rel=0.15
    )

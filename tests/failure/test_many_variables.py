import runpy

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import k0
from support import ROOT

from sramlife.failure.rare import estimate_probability

CASES = runpy.run_path(str(ROOT / "scripts" / "closed_forms.py"))["CASES"]


def estimates(case, size, seeds):
    zero, ones = np.zeros(size), np.ones(size)
    return [
        estimate_probability(case.slack, zero, ones, np.random.default_rng(seed), case.mirror)
        for seed in seeds
    ]


@pytest.mark.parametrize(("size", "budget"), [(20, 300), (100, 1000)])
@pytest.mark.parametrize("name", CASES)
def test_closed_forms_within_budget(name, size, budget):
    for sigma in (4, 7):
        case = CASES[name](size, sigma)
        runs = estimates(case, size, range(4))
        errors = np.array([run.probability for run in runs]) / case.exact - 1
        assert np.sqrt(np.mean(errors**2)) < 0.1
        assert all(run.converged and run.evaluations <= budget for run in runs)


@pytest.mark.slow
def test_at_least_940_of_1000_intervals_cover():
    covered = []
    for place, make in enumerate(CASES.values()):
        case = make(20, 5.5)
        runs = estimates(case, 20, range(place, 1000, len(CASES)))
        covered += [run.low <= case.exact <= run.high for run in runs]
    assert len(covered) == 1000
    assert sum(covered) >= 940


@pytest.mark.parametrize("size", [4, 20])
def test_a_slack_that_is_level_at_the_origin_is_not_taken_for_safe(size):
    found = estimate_probability(
        lambda u: 12 - u[:, 0] * u[:, 1], np.zeros(size), np.ones(size), np.random.default_rng(0)
    )
    assert found.probability == pytest.approx(quad(k0, 12, 70, epsabs=0)[0] / np.pi, rel=0.15)

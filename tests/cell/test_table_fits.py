"""The fits inside the tables, on functions that are known."""

import numpy as np
import pytest

from sramlife.cell.tables.anchors import Anchors
from sramlife.cell.tables.devices.joint import POWERS, joint_effects
from sramlife.cell.tables.devices.splines import evened, resampled


def test_a_step_beside_a_long_piece_does_not_swing_the_spline():
    candidates = np.linspace(-9, 1, 1001)
    chosen = np.array([0, 830, 875, 890, 900, 920, 1000])

    def swing(knots):
        step = (candidates[knots] > -0.5) * 1.0
        return np.abs(resampled(step, 0, candidates[knots], candidates[:800])).max()

    assert swing(chosen) > 30
    assert swing(evened(candidates, chosen)) < 3


def test_joint_effects_are_found_among_weak_variables_and_in_threes():
    shapes = np.random.default_rng(1).standard_normal((3, 50))

    def rest(x):
        return (
            np.array([400 * x[5] * x[6], 900 * x[1] * x[2] * x[3], 300 * x[0] ** 2 * x[4]]) @ shapes
        )

    sizes = [9000, 8000, 5000, 4000, 2000, 1500, 1000, 0]
    found = joint_effects(lambda z: (z / 6, rest(z / 6)), sizes, np.ones(50), 4)
    for x in np.random.default_rng(2).uniform(-0.5, 0.5, (20, 8)):
        products = (x[found.factors // POWERS] ** (found.factors % POWERS)).prod(axis=1)
        assert products @ found.changes == pytest.approx(rest(x), abs=1)


def test_anchors_correct_a_cluster_with_one_simulation_and_trust_no_large_error():
    def truth(points):
        return points[:, 0] + 1e-4 * points[:, 1] + 0.1 * (points[:, 2] > 5)

    def corrected(centre):
        points = np.array(centre) + np.vstack([np.zeros(3), 0.1 * np.eye(3)])
        values = points[:, 0].copy()
        tabled = anchors.correct(points, values, lambda row: truth(points)[row])
        assert values == pytest.approx(truth(points), abs=2e-5)
        return int((~tabled).sum())

    anchors = Anchors(5e-4, is_relative=False)
    assert [corrected(centre) for centre in ([0, 9, 0], [0.1, 9, 0], [3, 9, 0])] == [1, 0, 1]
    assert corrected([0, 0, 9]) == 4

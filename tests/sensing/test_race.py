"""The statistics of cells that share an offset, against closed forms and plain counting."""

import numpy as np
import pytest
from scipy.special import ndtr

from sramlife.cell.design import Variation
from sramlife.failure.operating import Way
from sramlife.failure.protection import Protection
from sramlife.sensing.bench import switching_point
from sramlife.sensing.offset import Offset
from sramlife.sensing.reads import ReadAccess
from sramlife.sensing.signal import Race, Signal, trace_tail, weak_dies

# Two devices, one for each stored value, and a variable that the die shares.
VARIATION = Variation(np.zeros(3), np.ones(3), ("a", "b", "die"), np.array([False, False, True]))


def normal_signal(mean, sigma, die=0.0):
    return lambda x, state: mean - sigma * x[..., state] - die * x[..., 2]


def race_of(signal, offset, chip, mux=1):
    def way_at(level):
        states = tuple(lambda x, s=state: signal(x, s) - level for state in (0, 1))
        return Way("bit_differential", "read", "bit_differential", level, states)

    tail = trace_tail(way_at, VARIATION, signal(np.zeros(3), 0))
    direction = weak_dies([tail])
    return Race([Signal.of(tail, direction)], offset, chip, mux), direction


def wrong_bits(signal, mean, sigma, shape, mux, chips):
    """By [chip, row, column], with every die, amplifier and cell drawn."""
    rng, (rows, columns) = np.random.default_rng(1), shape
    cells = rng.standard_normal((chips, rows, columns, 3))
    cells[..., 2] = rng.standard_normal((chips, 1, 1))
    offsets = np.repeat(mean + sigma * rng.standard_normal((chips, 1, columns // mux)), mux, axis=2)
    return (signal(cells, 0) < offsets) | (signal(cells, 1) < -offsets)


def test_one_cell_and_one_amplifier_fail_as_their_difference_does():
    race, _ = race_of(normal_signal(0.1, 0.01), Offset.normal(0.01, 0.012), Protection(64, 4))
    for state, margin in ((0, 0.09), (1, 0.11)):
        expected = ndtr(-margin / np.hypot(0.01, 0.012))
        assert race.pair_probability(0, state) == pytest.approx(expected, rel=0.005)


def test_an_offset_that_does_not_vary_is_a_fixed_limit_on_one_value():
    race, _ = race_of(normal_signal(0.1, 0.01), Offset.normal(0.05, 0), Protection(1024, 32))
    assert race.loss() == pytest.approx(1 - (1 - ndtr(-5)) ** 32768, rel=0.005)
    assert race.fixed_limit_loss(0.05) == pytest.approx(1 - (1 - ndtr(-5)) ** 65536, rel=0.005)
    assert race.weakest_signal(1 - race.fixed_limit_loss(0.05)) == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize("rows", [16, 4096])
def test_alike_cells_lose_a_chip_once_for_each_amplifier_however_many_they_are(rows):
    race, _ = race_of(normal_signal(0.1, 1e-5), Offset.normal(0, 0.024), Protection(rows, 32), 4)
    assert race.loss() == pytest.approx(8 * 2 * ndtr(-0.1 / 0.024), rel=0.05)


@pytest.mark.parametrize("mux", [1, 4])
def test_the_loss_matches_counting_chips_whose_signal_is_lognormal(mux):
    def signal(x, state):
        return 0.1 * np.exp(-0.2 * x[..., state] - 0.1 * x[..., 2])

    race, _ = race_of(signal, Offset.normal(-0.008, 0.02), Protection(32, 8), mux)
    lost = wrong_bits(signal, -0.008, 0.02, (32, 8), mux, 12_000).any(axis=(1, 2))
    assert 0.01 < lost.mean() < 0.3
    assert race.loss() == pytest.approx(lost.mean(), abs=3 * lost.std() / np.sqrt(len(lost)))
    assert race.scaled(race.scale_for(0.999)).loss() == pytest.approx(1e-3, rel=0.01)


def test_each_repair_is_credited_with_no_more_than_counting_gives_it(tmp_path):
    signal, plain = normal_signal(0.1, 0.012, 0.006), Protection(16, 8)
    race, direction = race_of(signal, Offset.normal(0, 0.033), plain)
    ReadAccess.of(1.0, 1, {1.0: (direction, [race.wrong_reads()] * 3)}).save(tmp_path / "r.npz")
    access = ReadAccess.load(tmp_path / "r.npz")
    coded = Protection(16, 8, sec_ded=True)
    bits = wrong_bits(signal, 0, 0.033, (16, coded.word), 1, 20_000)

    assert access.added_loss(Protection(16, 8, spare_rows=4), 1.0) == pytest.approx(race.loss())
    counted = (bits[..., :9].any(axis=1).sum(axis=1) > 1).mean()
    assert access.added_loss(Protection(16, 8, spare_columns=1), 1.0) == pytest.approx(
        counted, rel=0.15
    )
    counted = (bits.sum(axis=2) > 1).any(axis=1).mean()
    assert counted < access.added_loss(coded, 1.0) < min(4 * counted, race.loss() / 2)
    assert access.added_loss(plain, 0.9) == pytest.approx(1)


def test_chips_that_other_failures_lose_are_not_lost_twice():
    chip = Protection(16, 8)
    race, direction = race_of(normal_signal(0.1, 0.002, 0.02), Offset.normal(0, 0.01), chip)
    access = ReadAccess.of(1.0, 1, {1.0: (direction, [race.wrong_reads()] * 3)})
    alone = access.added_loss(chip, 1.0)
    assert access.added_loss(chip, 1.0, lambda dies: 1.0 * (dies[:, 0] > 1)) < 0.01 * alone
    assert access.added_loss(chip, 1.0, lambda dies: 1.0 * (dies[:, 0] < -1)) > 0.99 * alone


@pytest.mark.parametrize(("root", "found"), [(0.0371, 0.0371), (-0.4, -0.4), (7, 1), (-7, -1)])
def test_bisection_finds_the_switching_point_or_the_end_of_its_range(root, found):
    assert switching_point(lambda x: x > root, 0.01, 1e-4, -1, 1) == pytest.approx(found, abs=1e-4)

"""Small chips, simulated cell by cell."""

from dataclasses import replace

import numpy as np

from sramlife.failure.chip_loss import sample_loss
from sramlife.failure.operating import fails
from sramlife.failure.population import binomial_interval
from sramlife.failure.protection import Protection


def chips_lost(bad, protection):
    """From bad cells by [chip, array, row, column], with room for any spares and check bits."""
    rows, columns = protection.rows + protection.spare_rows, protection.word
    bad = bad[:, : protection.count, :rows, : columns + protection.spare_columns]
    if protection.spare_columns:
        return (bad.any(axis=2).sum(axis=2) > protection.spare_columns).any(axis=1)
    return ((bad.sum(axis=3) > protection.sec_ded).sum(axis=2) > protection.spare_rows).any(axis=1)


SMALL = Protection(6, 4, count=2)
REPAIRS = [
    SMALL,
    replace(SMALL, spare_rows=1),
    replace(SMALL, spare_columns=1),
    replace(SMALL, sec_ded=True),
    replace(SMALL, sec_ded=True, spare_rows=1),
]


def assert_matches_nested_brute_force(ways, variation, chips):
    rng, cells = np.random.default_rng(1), 2 * 7 * 8
    normal = rng.standard_normal((chips, cells, len(variation.mean)))
    normal[:, :, variation.shared] = normal[:, :1, variation.shared]
    bad = fails(ways, variation.samples(normal.reshape(chips * cells, -1))).reshape(chips, 2, 7, 8)
    sampled = sample_loss(ways, variation, REPAIRS, rng, 0.01, 3000)
    for protection, found in zip(REPAIRS, sampled.losses, strict=True):
        lost = int(chips_lost(bad, protection).sum())
        low, high = binomial_interval(lost, chips)
        print(f"{protection}: {lost / chips:.4f} against {found}")
        assert lost > 30
        assert found.low < high
        assert low < found.high
    return bad.mean(), sampled

"""The paper's explicit scheme, forward in time and centred in space: the reference solver."""

import numpy as np

from sramlife.arrays import Floats
from sramlife.wearout.em.problem import Lines, Outcome


def solve_explicit(lines: Lines, end: float, times: Floats | None = None) -> Outcome:
    """Step until `end` seconds, or until every line has failed."""
    times = np.zeros(0) if times is None else times
    voids, count = lines.voids, lines.drive.shape[1]
    volumes, lengths, kappa = (a[:, None] for a in (lines.volumes, lines.lengths, lines.kappa))
    conductance, push = kappa / lengths, kappa * lines.drive
    stable = 0.45 * float((lengths**2 / kappa).min())
    stress = np.tile(lines.initial[:, None], count).astype(float)
    flux = np.zeros((len(stress) + 1, count))
    nucleation, failure = np.full((2, count), np.inf)
    node, size, voided = np.full(count, -1), np.zeros(count), np.zeros(0, dtype=int)
    stresses, sizes = (
        np.full((len(times), *stress.shape), np.nan),
        np.full((len(times), count), np.nan),
    )
    now, taken = 0.0, 0
    while now < end and np.isinf(failure).any():
        step = min(stable, times[taken] - now) if taken < len(times) else stable
        flux[1:-1] = conductance * (stress[1:] - stress[:-1]) + push
        stress += (flux[1:] - flux[:-1]) * (step / volumes)
        now += step
        if (fresh := (stress.max(axis=0) >= voids.critical_stress) & (node < 0)).any():
            node[fresh], nucleation[fresh] = stress[:, fresh].argmax(axis=0), now
            voided = np.flatnonzero(node >= 0)
        if len(voided):
            places = node[voided]
            size[voided] += stress[places, voided] * volumes[places, 0] / voids.modulus
            stress[places, voided] = 0
            failing = np.where(node % (len(stress) - 1), voids.failing, voids.failing_at_end)
            failure[(size >= failing) & np.isinf(failure)] = now
        if taken < len(times) and now >= times[taken] * (1 - 1e-12):
            alive = np.isinf(failure)
            stresses[taken][:, alive], sizes[taken][alive] = stress[:, alive], size[alive]
            taken += 1
    return Outcome(nucleation, failure, node.astype(float), stresses, sizes)

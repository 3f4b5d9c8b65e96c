"""The fast solver: second-order backward differences on growing steps, across lines at once.

Each line has its own clock, so that it can land on its own nucleation and restart there. At the
void the unknown is no longer the stress but the stress that the atoms lost would have made, which
keeps mass exactly.
"""

import numpy as np

from sramlife.arrays import Floats
from sramlife.compiled import compiled, kernel
from sramlife.wearout.em.problem import Lines, Outcome, Voids

_GROWTH = 1.1
_FIRST_STEP = 3e-3  # as a share of the time before anything can happen, or of the time so far
_OVERSHOOT = 5e-4  # of the rise to the critical stress, accepted at nucleation
_SETTLED = 2.0  # in L²/kappa: the slowest mode of a line with a void has fallen under 1%
_LANES = 32


@kernel
def _advance(
    geometry: tuple[Floats, Floats, Floats],
    solid: Floats,
    history: tuple[Floats, Floats, Floats],
    step: Floats,
    ratio: Floats,
    work: Floats,
    peak: Floats,
) -> None:
    """One tridiagonal solve for every line; `ratio` is the step over the last, 0 to restart."""
    volumes, conductance, source = geometry
    previous, current, new = history
    nodes, lanes = current.shape
    scaled = step * (1 + ratio) / (1 + 2 * ratio)
    memory = ratio * ratio / (1 + 2 * ratio)
    for node in range(nodes):
        before, after = max(node - 1, 0), min(node + 1, nodes - 1)
        left, right, volume = conductance[node], conductance[node + 1], volumes[node]
        solid_before, solid_here, solid_after = solid[before], solid[node], solid[after]
        work_before, new_before = work[node], new[node]  # both are stored one row down
        work_here, new_here = work[node + 1], new[node + 1]
        now, earlier, pushed = current[node], previous[node], source[node]
        for lane in range(lanes):
            lower = scaled[lane] * left * solid_before[lane]
            diagonal = volume + scaled[lane] * (left + right) * solid_here[lane]
            inverse = 1 / (diagonal - lower * work_before[lane])
            known = volume * (now[lane] + memory[lane] * (now[lane] - earlier[lane]))
            work_here[lane] = scaled[lane] * right * solid_after[lane] * inverse
            new_here[lane] = (
                known + scaled[lane] * pushed[lane] + lower * new_before[lane]
            ) * inverse
    peak[:] = -np.inf
    for node in range(nodes, 0, -1):
        new_here, new_after, work_here, solid_here = (
            new[node],
            new[node + 1],
            work[node],
            solid[node - 1],
        )
        for lane in range(lanes):
            value = new_here[lane] + work_here[lane] * new_after[lane]
            new_here[lane] = value
            value *= solid_here[lane]
            peak[lane] = value if value > peak[lane] else peak[lane]


@compiled
def _solve(
    geometry: tuple[Floats, Floats, Floats],
    initial: Floats,
    voids: Voids,
    step: Floats,
    spans: tuple[float, float],
    times: Floats,
    results: tuple[Floats, Floats, Floats],
) -> None:
    (events, stresses, sizes), volumes, (settling, growing) = results, geometry[0], spans
    nodes, lanes = len(initial), len(step)
    previous, current, solid = (
        np.zeros((nodes, lanes)),
        np.zeros((nodes, lanes)),
        np.ones((nodes, lanes)),
    )
    padded, work = np.zeros((nodes + 2, lanes)), np.zeros((nodes + 2, lanes))
    new = padded[1:-1]
    for node in range(nodes):
        current[node] = initial[node]
    now, ratio, peak, keep = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    last_peak, taken = np.full(lanes, initial.max()), np.zeros(lanes, np.int64)
    critical = voids.critical_stress
    allowed = critical + _OVERSHOOT * max(critical - initial.max(), 1e-6 * critical)
    while step.max() > 0:
        _advance(geometry, solid, (previous, current, padded), step, ratio, work, peak)
        keep[:] = 0
        for lane in range(lanes):
            void = int(events[2, lane])
            if step[lane] == 0:
                continue
            if void < 0 and peak[lane] > allowed and last_peak[lane] < critical:
                shorter = ((critical + allowed) / 2 - last_peak[lane]) / (
                    peak[lane] - last_peak[lane]
                )
                step[lane] *= shorter
                ratio[lane] *= shorter
                continue
            keep[lane], last_peak[lane] = 1, peak[lane]
            to_size = volumes[void] / voids.modulus * (void >= 0)
            size, grown = (
                current[void, lane] * to_size,
                (new[void, lane] - current[void, lane]) * to_size,
            )
            failing = voids.failing if void % (nodes - 1) else voids.failing_at_end
            if void >= 0 and size + grown >= failing:
                share = (failing - size) / grown if size < failing else 0.0
                events[1, lane] = now[lane] + share * step[lane]
            until = min(now[lane] + step[lane], events[1, lane])
            while taken[lane] < len(times) and times[taken[lane]] <= until:
                share = (times[taken[lane]] - now[lane]) / step[lane]
                for node in range(nodes):
                    value = current[node, lane] + share * (new[node, lane] - current[node, lane])
                    stresses[taken[lane], node, lane] = value * solid[node, lane]
                sizes[taken[lane], lane] = size + share * grown
                taken[lane] += 1
            now[lane] += step[lane]
            step[lane], ratio[lane] = _GROWTH * step[lane], _GROWTH
            settled = now[lane] > settling + (events[0, lane] if void >= 0 else 0)
            if void < 0 and peak[lane] >= critical:
                void = int(np.argmax(new[:, lane]))
                events[0, lane], events[2, lane], solid[void, lane] = now[lane], void, 0
                step[lane], ratio[lane] = min(_FIRST_STEP * now[lane], growing), 0
            elif events[1, lane] < np.inf or (settled and taken[lane] == len(times)):
                step[lane] = 0
        for node in range(nodes):
            earlier, here, later = previous[node], current[node], new[node]
            for lane in range(lanes):
                earlier[lane] += keep[lane] * (here[lane] - earlier[lane])
                here[lane] += keep[lane] * (later[lane] - here[lane])


def solve_implicit(lines: Lines, times: Floats | None = None) -> Outcome:
    """Run every line until it fails or has settled, and past the last of `times` (seconds)."""
    times = np.zeros(0) if times is None else np.asarray(times, dtype=float)
    count, nodes = lines.drive.shape[1], len(lines.initial)
    conductance = np.pad(lines.kappa / lines.lengths, 1)
    source = np.diff(np.pad(lines.kappa[:, None] * lines.drive, ((1, 1), (0, 0))), axis=0)
    settling = _SETTLED * float(lines.lengths.sum() ** 2 / lines.kappa.min())
    # No line nucleates sooner than a half-infinite one under its strongest drive.
    rise = max(lines.voids.critical_stress - lines.initial.max(), 0)
    strongest = np.maximum(np.abs(lines.drive).max(axis=0), 1e-30)
    soonest = np.minimum(np.pi / 4 * (rise / strongest) ** 2 / lines.kappa.max(), 0.01 * settling)
    finest = float((lines.lengths**2 / lines.kappa).min())
    steps = _FIRST_STEP * np.minimum(
        np.maximum(soonest, finest), times[0] if len(times) else np.inf
    )
    # A void that relaxes the critical stress grows as the root of time; start well inside that.
    relaxed = lines.voids.failing_at_end * lines.voids.modulus / lines.voids.critical_stress
    growing = 0.01 * float(relaxed**2 / lines.kappa.max())
    events = np.array([np.inf, np.inf, -1.0])[:, None].repeat(count, axis=1)
    results = (
        events,
        np.full((len(times), nodes, count), np.nan),
        np.full((len(times), count), np.nan),
    )
    initial = lines.initial.astype(float)
    # Narrow batches keep the working arrays in the processor's cache.
    for start in range(0, count, _LANES):
        batch = np.s_[..., start : start + _LANES]
        own = (results[0][batch].copy(), results[1][batch].copy(), results[2][batch].copy())
        geometry = (lines.volumes, conductance, source[batch].copy())
        _solve(geometry, initial, lines.voids, steps[batch].copy(), (settling, growing), times, own)
        for whole, part in zip(results, own, strict=True):
            whole[batch] = part
    return Outcome(events[0], events[1], events[2], results[1], results[2])

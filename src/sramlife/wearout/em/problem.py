"""Lines under Korhonen's equation, d(stress)/dt = d/dx [kappa (d(stress)/dx + drive)].

Both ends are blocked. The first node to reach the critical stress becomes the line's void: its
stress is zero from then on, and the atoms that leave it make the void's volume. A line has one
void, because on a level stress profile the spacing of further ones would be set by the grid.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sramlife.arrays import Floats


class Voids(NamedTuple):
    """Sizes are lengths of wire: a void's volume over the wire's cross-section."""

    critical_stress: float
    modulus: float
    failing: float  # size at which a void fails the line
    failing_at_end: float  # the same at either end, where it may sit under a via


@dataclass(frozen=True)
class Lines:
    """Lines of one geometry. Arrays are by segment, by node, or by [segment, line]."""

    lengths: Floats
    kappa: Floats
    drive: Floats  # Pa/m; positive where electrons flow towards higher x
    initial: Floats
    voids: Voids

    @property
    def volumes(self) -> Floats:
        return np.convolve(self.lengths, [0.5, 0.5])

    def graded(self, most: int = 64) -> Self:
        """The same lines in fewer segments, shortest at the ends, where voids mostly form.

        Each keeps its mean drive, so the steady stress at the nodes that remain is unchanged.
        """
        places = (1 - np.cos(np.linspace(0, np.pi, most + 1))) / 2
        nodes = np.unique(np.round(len(self.lengths) * places).astype(int))
        lengths = np.add.reduceat(self.lengths, nodes[:-1])
        kappa = lengths / np.add.reduceat(self.lengths / self.kappa, nodes[:-1])
        drive = np.add.reduceat(self.drive * self.lengths[:, None], nodes[:-1]) / lengths[:, None]
        return type(self)(lengths, kappa, drive, self.initial[nodes], self.voids)

    def steady_peak(self) -> Floats:
        """The greatest stress that each line would settle at if no void formed."""
        shape = np.vstack(
            [0 * self.drive[0], -np.cumsum(self.drive * self.lengths[:, None], axis=0)]
        )
        weights = self.volumes / self.volumes.sum()
        return shape.max(axis=0) - weights @ shape + weights @ self.initial


@dataclass(frozen=True)
class Outcome:
    """Times in seconds, by line: infinite for what never happens."""

    nucleation: Floats
    failure: Floats
    void_node: Floats  # node index; -1 for none
    # At the times asked for; NaN once a line has failed.
    stress: Floats  # [time, node, line]
    void_size: Floats  # [time, line]

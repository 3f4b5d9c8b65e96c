"""An array's bit lines as a stress problem: Zhang et al.'s Algorithm 1."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sramlife.arrays import Floats
from sramlife.column.activity import Activity
from sramlife.column.density import LineCurrents, line_currents
from sramlife.config.ageing import EmSettings
from sramlife.config.circuit import BitlineSettings, ClockSettings
from sramlife.randomness import stream
from sramlife.wearout.constants import BOLTZMANN_EV, ELECTRON, SECONDS_PER_YEAR, ZERO_CELSIUS
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.em.problem import Lines, Outcome, Voids

Material = Mapping[str, float]  # the `korhonen` constants
# From rows of column conditions to each current, such as MARS models give.
CurrentModel = Callable[[Floats], Mapping[str, Floats]]
_CONTENDER = 1.1  # lines this near the first on the graded grid are solved in full


def kappa(kelvin: Floats | float, material: Material) -> Floats:
    energy = BOLTZMANN_EV * np.asarray(kelvin)
    diffusivity = material["diffusivity"] * np.exp(-material["activation_energy"] / energy)
    return diffusivity * material["bulk_modulus"] * material["atomic_volume"] / (energy * ELECTRON)


def drive_per_density(material: Material) -> float:
    """G / j, in Pa/m per A/m²."""
    force = ELECTRON * material["effective_charge"] * material["resistivity"]
    return force / material["atomic_volume"]


@dataclass(frozen=True)
class Use:
    """One phase of use."""

    share: float
    vdd: float
    temperature: float
    activity: Activity

    @property
    def accessed(self) -> bool:
        return self.activity.wordline > 0


@dataclass(frozen=True)
class Die:
    """Gate length in metres; wire width and capacitance as multiples of nominal."""

    length: float
    width: float = 1.0
    capacitance: float = 1.0


@dataclass(frozen=True)
class BitLines:
    model: CurrentModel
    uses: Sequence[Use]
    wire: BitlineSettings
    clock: ClockSettings
    recovery: float

    def with_activity(self, activity: Activity) -> Self:
        """In every phase that is accessed. One that sleeps goes on sleeping."""
        uses = [replace(use, activity=activity) if use.accessed else use for use in self.uses]
        return replace(self, uses=uses)

    def currents(self, use: Use, die: Die) -> LineCurrents:
        wire = self.wire
        if not use.accessed:  # no current flows, and none was simulated at a sleep supply
            rows, lines = use.activity.pulls.shape
            none = np.zeros((wire.pitches(rows), lines))
            return LineCurrents(none, none, 0.0)
        fixed = (wire.resistance / die.width, wire.capacitance * die.capacitance)
        conditions = np.tile(
            [0, use.temperature, die.length, *fixed, use.vdd], (len(use.activity.duty), 1)
        )
        conditions[:, 0] = np.linspace(0, 1, len(conditions))
        return line_currents(self.model(conditions), use.activity, self.clock, wire.lead)

    def density(self, use: Use, die: Die) -> Floats:
        """A/m² by [segment, line], positive from the precharge towards the write drivers."""
        area = self.wire.width * die.width * self.wire.thickness
        return self.currents(use, die).effective(self.recovery) / area


@dataclass(frozen=True)
class StressModel:
    bitlines: BitLines
    material: Material
    settings: EmSettings

    def resistance_per_void(self, die: Die) -> float:
        """Ohms per metre of spanning void, where only the liner's floor and walls conduct."""
        wire, material = self.bitlines.wire, self.material
        width = wire.width * die.width
        liner = material["liner_thickness"] * (width + 2 * wire.thickness)
        return material["liner_resistivity"] / liner - material["resistivity"] / (
            width * wire.thickness
        )

    def resistance_rise(self, die: Die, void_size: Floats) -> Floats:
        """A void first deepens, which changes nothing; once it spans the wire it lengthens."""
        return (
            (void_size >= self.material["void_length"]) * void_size * self.resistance_per_void(die)
        )

    def line_resistance(self, die: Die) -> float:
        wire, rows = self.bitlines.wire, len(self.bitlines.uses[0].activity.duty)
        return wire.resistance / die.width * wire.pitches(rows)

    def _voids(self, die: Die) -> Voids:
        material, spanning = self.material, self.material["void_length"]
        by_resistance = (
            self.settings.failure_rise * self.line_resistance(die) / self.resistance_per_void(die)
        )
        failing = max(spanning, by_resistance) if by_resistance > 0 else np.inf
        slit = spanning * material["slit_depth"] / self.bitlines.wire.thickness
        at_end = min(slit, failing) if self.settings.via == "above" else failing
        return Voids(material["critical_stress"], material["bulk_modulus"], failing, at_end)

    def lines(self, die: Die) -> Lines:
        return self.carrying([self.bitlines.density(use, die) for use in self.bitlines.uses], die)

    def carrying(self, densities: Sequence[Floats], die: Die) -> Lines:
        """The lines under one current density a phase.

        Phases alternate far faster than stress moves, so their atom fluxes are averaged.
        """
        material, pitch = self.material, self.bitlines.wire.pitch
        kappas, pushes, kelvins = [], [], []
        for use, density in zip(self.bitlines.uses, densities, strict=True):
            count, rise = len(density), self.settings.temperature_rise
            kelvin = use.temperature + ZERO_CELSIUS + rise * (np.arange(count) + 0.5) / count
            heat = material["heat_of_transport"] * ELECTRON / material["atomic_volume"]
            # Electrons flow against the current, and atoms leave the hot end.
            kappas.append(use.share * kappa(kelvin, material))
            pushes.append((-drive_per_density(material) * kappas[-1])[:, None] * density)
            if rise:
                pushes[-1] -= (kappas[-1] * heat * rise / (count * pitch) / kelvin)[:, None]
            kelvins.append(kappas[-1] * kelvin)
        total = np.sum(kappas, axis=0)
        initial = np.full(count + 1, material["residual_stress"])
        if self.settings.initial_stress == "thermal":
            at_nodes = np.convolve(
                np.pad(np.sum(kelvins, axis=0) / total, 1, "edge"), [0.5, 0.5], "valid"
            )
            cooling = material["stress_free_temperature"] - at_nodes
            initial = material["bulk_modulus"] * material["expansion_mismatch"] * cooling
        drive = sum(pushes[1:], pushes[0]) / total[:, None]
        return Lines(np.full(count, pitch), total, drive, initial, self._voids(die))

    def draw(self, seed: int, index: int, length: float, length_sigma: float) -> tuple[Die, Floats]:
        """The seed's array number `index`: its die, and each line's diffusivity factor."""
        rng = stream(seed, "arrays", index)
        gate, width, capacitance = rng.standard_normal(3)
        die = Die(
            length + length_sigma * gate,
            1 + self.settings.width_sigma * width,
            1 + self.settings.capacitance_sigma * capacitance,
        )
        lines = len(self.bitlines.uses[0].activity.line_low)
        return die, np.exp(self.material["diffusivity_sigma"] * rng.standard_normal(lines))

    def simulate(self, die: Die, speeds: Floats) -> dict[str, float]:
        """The array's lifetime is its first line's. A faster diffusivity only rescales time."""
        outcome = _first_events(self.lines(die), speeds)
        lives = outcome.failure / speeds / SECONDS_PER_YEAR
        first = int(np.argmin(lives))
        return {
            "life": float(lives[first]),
            "nucleation": float((outcome.nucleation / speeds).min() / SECONDS_PER_YEAR),
            "first_line": first if np.isfinite(lives[first]) else -1,
            "immortal_lines": int(np.isinf(lives).sum()),
        }


def _first_events(lines: Lines, speeds: Floats) -> Outcome:
    """All lines on a graded grid, then in full those that may void or fail first."""
    graded = lines.graded()
    outcome = solve_implicit(graded)
    times = np.array([outcome.nucleation, outcome.failure]) / speeds
    first = times.min(axis=1, keepdims=True)
    if first.min() * lines.kappa.min() < graded.lengths.max() ** 2:
        return solve_implicit(lines)  # over before stress has crossed one graded segment
    leading = (np.isfinite(times) & (times <= _CONTENDER * first)).any(axis=0)
    # A peak between the graded nodes can decide whether a line voids at all.
    doubtful = np.abs(graded.steady_peak() / lines.voids.critical_stress - 1) < 2e-3
    if len(chosen := np.flatnonzero(leading | doubtful)):
        full = solve_implicit(replace(lines, drive=lines.drive[:, chosen]))
        outcome.nucleation[chosen], outcome.failure[chosen] = full.nucleation, full.failure
    return outcome

"""Read-access yield: the amplifier's offset, the cells' signal, and the chips that the two lose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from scipy.special import ndtri

from sramlife.arrays import Floats
from sramlife.cell.design import Cell, Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.failure.cell_failure import approximate
from sramlife.failure.chip_loss import confirm
from sramlife.failure.design_point import REACH, within_reach
from sramlife.failure.dies import HIGHEST_SUPPLY, LOWEST_SUPPLY
from sramlife.failure.operating import OperatingPoint, Way, ways_to_fail
from sramlife.failure.protection import protections
from sramlife.randomness import stream
from sramlife.sensing.amplifier import Amplifier
from sramlife.sensing.bench import Decider, Sensor, UndecidedError
from sramlife.sensing.column import read_settings
from sramlife.sensing.joint import WholeRead
from sramlife.sensing.offset import FEW_NODES, NODES, Offset, measure_offset, sample_offsets
from sramlife.sensing.reads import ReadAccess
from sramlife.sensing.result import SensingStudy
from sramlife.sensing.signal import DIE_WEIGHTS, Race, Signal, Tail, telling, trace_tail, weak_dies
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Simulator

__all__ = ["study_sensing"]

_HARDLY_LOST, _SURELY_LOST = 1e-12, 0.999
_SUPPLY_STEP = 0.075  # as a share of the supply
_AGREEMENT = 0.15, 0.03  # of the model with whole reads: deviations, and a share of the index


@dataclass(frozen=True)
class Reading:
    """The race at one supply."""

    race: Race
    tails: list[Tail]
    direction: Floats
    differential: float  # of the nominal cell, at its weakest port


def _way(engine: NgspiceEngine, level: float) -> Way:
    point = OperatingPoint(engine.cell.vdd, engine.cell.temperature, ("read",))
    return ways_to_fail(engine, point, {"bit_differential": level})[0]


class Reads:
    """A cell and its amplifiers, at any supply."""

    def __init__(
        self, settings: Settings, cell: Cell, amplifier: Amplifier | None, simulator: Simulator
    ) -> None:
        self.settings, self.cell = settings, cell
        self.variation = Variation.build(cell, settings.variation)
        self.engine = NgspiceEngine(cell, simulator, read_settings(settings))
        self.sensor = amplifier and Sensor.build(amplifier, cell, settings, simulator)
        self.schemes = protections(settings.array, settings.yield_)

    def port(self, number: int, vdd: float | None = None) -> NgspiceEngine:
        return self.engine.on(self.cell.at(vdd).through(self.cell.reads[number][0]))

    def offset(self, vdd: float, near: Offset | None = None) -> Offset | None:
        """None where the amplifier cannot decide, or cannot be simulated."""
        if given := self.settings.sensing.offset:
            return Offset.normal(given.mean, given.sigma)
        assert self.sensor
        try:
            decider = self.sensor.at(self.cell.at(vdd)).timed(self.variation.mean)
        except (UndecidedError, SimulationError):
            return None
        return measure_offset(decider, self.variation.mean, FEW_NODES, near)

    def at(self, vdd: float, offset: Offset | None, near: Reading | None = None) -> Reading | None:
        if not offset:
            return None
        tails, nominal = [], []
        for number in range(len(self.cell.reads)):
            engine = self.port(number, vdd)
            nominal.append(engine.evaluate("bit_differential", self.variation.mean[None])[0])
            if math.isnan(nominal[-1]):
                return None
            tail = trace_tail(
                lambda level, engine=engine: _way(engine, level),  # type: ignore[misc]
                self.variation,
                nominal[-1],
                next(iter(near.tails[number].values())) if near else None,
            )
            if not tail:
                return None
            tails.append(tail)
        direction = weak_dies(tails)
        signals = [Signal.of(tail, direction) for tail in tails]
        race = Race(signals, offset, self.schemes["plain"], self.settings.sensing.mux)
        return Reading(race, tails, direction, float(min(nominal)))

    def sampled(self, reading: Reading) -> tuple[tuple[float, ...], tuple[str, ...]]:
        """What sampling makes of the cell's tail where most is lost, as factors for BOUNDS."""
        port, _, _, level = reading.race.likeliest()
        ways, own = [_way(self.port(port), level)], self.settings.yield_
        failure = approximate(ways, self.variation, telling(reading.tails[port]))
        rng, accuracy = stream(self.settings.seed, "sensing"), own.relative_deviation
        found = confirm(ways, failure, [reading.race.chip], rng, accuracy, own.max_evaluations)
        return (found.failure.factor, *found.factors), found.warnings

    def sweep(self, nominal: Reading, advance: Callable[[], None]) -> dict[float, Reading]:
        """Up until hardly a chip is lost, and down until no repair saves any."""
        vdd, found = self.cell.vdd, {self.cell.vdd: nominal}
        for sense in (1, -1):
            last: Reading | None = nominal
            for steps in count(1):
                assert last
                wrong, share = last.race.wrong_reads(), 1 + sense * steps * _SUPPLY_STEP
                losses = [DIE_WEIGHTS @ wrong.loss(p, last.race.mux) for p in self.schemes.values()]
                done = max(losses) < _HARDLY_LOST if sense > 0 else min(losses) > _SURELY_LOST
                if done or not LOWEST_SUPPLY - 1e-9 < share < HIGHEST_SUPPLY + 1e-9:
                    break
                supply = round(share * vdd, 9)
                if not (last := self.at(supply, self.offset(supply, last.race.offset), last)):
                    break
                found[supply] = last
                advance()
        return found

    def check(self, decider: Decider, reading: Reading) -> dict[str, Any] | None:
        """The model's chance of a wrong read, beside that from whole transients."""
        race, lines = reading.race, self.settings.sensing.check_lines
        port, state, deviations, level = race.likeliest(cells=1)
        model = race.pair_probability(port, state)
        if not (lines and 0 < -ndtri(model) < REACH):
            return None
        weak = approximate([_way(self.port(port), level)], self.variation).only(state=state)
        region = min(weak.regions, key=lambda region: region.index)
        cell = within_reach(region.first_order[0], region.direction)
        toward = np.append(cell, deviations * race.offset.direction)
        assert self.engine.read
        read = WholeRead(decider, self.engine.read.leaking_cells, self.cell.reads[port][0], state)
        rng = stream(self.settings.seed, "whole reads")
        found, low, high = read.probability(self.variation, toward, lines, rng)
        index, nearest = -ndtri(model), -ndtri(np.clip(model, low, high))
        return {
            "stored": 1 - state,
            "model": model,
            "transients": found,
            "low": low,
            "high": high,
            "model_sigma": index,
            "transients_sigma": -ndtri(found),
            "agrees": bool(abs(index - nearest) <= max(_AGREEMENT[0], _AGREEMENT[1] * index)),
        }


def timed(sensor: Sensor, die: Floats) -> Decider:
    try:
        return sensor.timed(die)
    except UndecidedError:
        roles = ", ".join(f"{port} as {role}" for port, role in sensor.amplifier.ports.items())
        raise UserError(
            f"sensing.amplifier: at {sensor.cell.vdd:g} V its output does not follow a large "
            f"input. It was wired with {roles}. Check the netlist and sensing.ports."
        ) from None


def _from_netlist(reads: Reads, decider: Decider) -> tuple[Offset | None, dict[str, Any], Floats]:
    """The offset at the bit lines, what else there is to say of it, and its random samples."""
    sensor, die, settings = decider.sensor, reads.variation.mean, reads.settings
    if not (offset := measure_offset(decider, die, NODES)):
        return None, {}, np.zeros(0)
    static = measure_offset(timed(replace(sensor, input="static"), die), die, NODES[2:5], offset)
    rng = stream(settings.seed, "offsets")
    offset, samples = sample_offsets(
        decider, offset, reads.variation, settings.sensing.samples, rng
    )
    shares: dict[str, float] = {}
    for owner, part in zip(sensor.owners, offset.direction, strict=True):
        shares[owner] = shares.get(owner, 0.0) + float(part**2)
    details = {
        "name": sensor.amplifier.netlist.name,
        "ports": sensor.amplifier.ports,
        "enable_rise": sensor.rise_share * sensor.sense_time,
        "static": static and {"mean": static.mean, "sigma": static.sigma},
        "importance": dict(sorted(shares.items(), key=lambda item: -item[1])),
        "samples": int(np.isfinite(samples).sum()),
    }
    return offset, details, samples


def study_sensing(
    settings: Settings,
    cell: Cell,
    amplifier: Amplifier | None,
    simulator: Simulator,
    sweep: bool = True,
    advance: Callable[[], None] = lambda: None,
) -> SensingStudy:
    """At the cell's supply and temperature and, with `sweep`, at the supplies around it."""
    reads, warnings = Reads(settings, cell, amplifier, simulator), []
    decider = reads.sensor and timed(reads.sensor, reads.variation.mean)
    offset, details, samples = (
        _from_netlist(reads, decider) if decider else (reads.offset(cell.vdd), {}, np.zeros(0))
    )
    if not (nominal := reads.at(cell.vdd, offset)):
        raise UserError(
            f"sensing: the {'cell' if offset else 'amplifier'} could not be simulated, so the "
            "read-access yield is not known. The log has ngspice's reasons."
        )
    if lost := int(np.isnan(samples).sum()):
        warnings.append(f"{lost} of {len(samples)} random amplifiers could not be simulated.")
    if reads.sensor and not reads.sensor.variables:
        warnings.append(
            "No mismatch reaches the amplifier's devices, so its offset does not vary. Use a "
            "section with mismatch, or give sensing.offset."
        )
    factors, problems = reads.sampled(nominal)
    nominal = replace(nominal, race=nominal.race.with_factor(factors[0]))
    check = reads.check(decider, nominal) if decider else None
    if check and not check["agrees"]:
        warnings.append(
            f"A wrong read is {check['model_sigma']:.2f} sigma away in the model, but "
            f"{check['transients_sigma']:.2f} in transients of cell and amplifier together. "
            "Treat the read-access yield as rough."
        )
    advance()
    readings = reads.sweep(nominal, advance) if sweep else {cell.vdd: nominal}
    access = ReadAccess.of(
        cell.vdd,
        settings.sensing.mux,
        {
            vdd: (one.direction, [one.race.with_factor(f).wrong_reads() for f in factors])
            for vdd, one in readings.items()
        },
    )
    by_supply = {vdd: (one.differential, one.race.offset) for vdd, one in sorted(readings.items())}
    found = (nominal.race, access, by_supply, details or None, samples, check)
    return SensingStudy(settings, cell, *found, [*warnings, *problems])


def quick_access(
    settings: Settings, cell: Cell, amplifier: Amplifier | None, simulator: Simulator, sample: bool
) -> ReadAccess | None:
    """At the cell's own supply, with no random amplifiers and no check: for trying many designs."""
    reads = Reads(settings, cell, amplifier, simulator)
    if not (found := reads.at(cell.vdd, reads.offset(cell.vdd))):
        return None
    wrong = found.race.with_factor(reads.sampled(found)[0][0] if sample else 1.0).wrong_reads()
    return ReadAccess.of(cell.vdd, settings.sensing.mux, {cell.vdd: (found.direction, [wrong] * 3)})

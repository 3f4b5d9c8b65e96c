"""The lifetime of a design in one call, with no workflow and no files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine
from sramlife.column.transients import Column, simulated_model
from sramlife.config.settings import Settings
from sramlife.spice.simulator import Simulator
from sramlife.wearout.assessment import Lifetime, assess
from sramlife.wearout.bti_detail import describe_bti
from sramlife.wearout.chip import array_of, uses_black
from sramlife.wearout.constants import Constants
from sramlife.wearout.em.bitlines import BitLines, Die, StressModel, Use
from sramlife.wearout.em.black import DensitySummary
from sramlife.wearout.em.surface import StressSurface, load_spread
from sramlife.wearout.exposure import ArrayModel
from sramlife.wearout.following import measure_responses, unsettled_warning
from sramlife.wearout.gates import gates_of
from sramlife.wearout.layout import load_layout
from sramlife.wearout.mission import distinct_points, phase_points, uses_for
from sramlife.wearout.phases import mission_phases
from sramlife.wearout.process import constants_for, rated_supply
from sramlife.wearout.ranges import Calibration, with_calibration

__all__ = ["array_lifetime"]

_LENGTHS = np.linspace(-4, 4, 5)  # deviations at which Black's equation is given its currents


def simulated_wires(
    cell: Cell, settings: Settings, constants: Constants, simulator: Simulator, uses: Sequence[Use]
) -> StressModel:
    """Bit lines whose currents come straight from ngspice, at any conditions."""
    wire, clock = settings.bitline, settings.clock
    currents = simulated_model(Column(cell, settings.array.rows, wire, clock), simulator)
    lines = BitLines(currents, uses, wire, clock, constants["black"]["recovery"])
    return StressModel(lines, constants["korhonen"], settings.em)


def with_stress_model(
    array: ArrayModel, wires: StressModel, length: float, length_sigma: float
) -> ArrayModel:
    spread = load_spread(wires, length, length_sigma)
    return replace(array, stress=StressSurface.of(wires, Die(length), spread))


def black_densities(
    array: ArrayModel, lines: BitLines, length: float, length_sigma: float
) -> list[DensitySummary]:
    """By phase, for each of the array's dies."""
    assert array.responses
    places = np.array([np.interp(array.responses.die_lengths, _LENGTHS, w) for w in np.eye(5)]).T
    dies, found = [Die(length + z * length_sigma) for z in _LENGTHS], []
    for use in lines.uses:
        own = DensitySummary.of([lines.density(use, die) for die in dies], lines.wire.pitch, 12)
        found.append(
            replace(own, density=np.tensordot(places, own.density, 1), blech=places @ own.blech)
        )
    return found


def array_lifetime(
    engine: Engine,
    variation: Variation,
    settings: Settings,
    simulator: Simulator,
    calibration: Calibration | None = None,
) -> Lifetime:
    """As the wearout stage gives it, with electromigration from the stress model's surface."""
    cell, technology = engine.cell, engine.cell.technology
    constants = with_calibration(constants_for(settings, technology), calibration or {})
    uses = uses_for(settings, technology.vdd, emulated=True)
    points = distinct_points(phase_points(uses))
    limits = settings.limits.active()
    responses, unsettled = measure_responses(engine, variation, gates_of(cell), points, limits)
    array = array_of(cell, load_layout(settings), responses, settings.array.count)
    wires = simulated_wires(cell, settings, constants, simulator, uses)
    die, densities = (technology.length, float(variation.sigma[cell.length_column])), []
    if uses_black(constants):
        densities = black_densities(array, wires.bitlines, *die)
    else:
        array = with_stress_model(array, wires, *die)
    life = assess(
        array, uses, constants, settings, technology.vdd, die[1] / die[0], densities, calibration
    )
    life.summary |= {
        "mission": mission_phases(settings, technology.vdd),
        "rated_supply": rated_supply(settings, technology),
        "bti": None if "aged" in array.absent else describe_bti(life, engine, constants),
    }
    life.warnings += [unsettled_warning(unsettled)] * bool(unsettled)
    return life

"""The shortcuts through the stress model, against solving every line in full."""

from dataclasses import replace

import numpy as np
import pytest

from sramlife.column.activity import steady_activity
from sramlife.column.transients import CURRENTS, step_time
from sramlife.config.ageing import EmSettings
from sramlife.config.circuit import ArraySettings, BitlineSettings, ClockSettings, Mix
from sramlife.mars.fit import fit_mars
from sramlife.mars.profiles import along_first_feature
from sramlife.wearout.constants import SECONDS_PER_YEAR, bundled_constants
from sramlife.wearout.em.bitlines import BitLines, Die, StressModel, Use
from sramlife.wearout.em.implicit import solve_implicit
from sramlife.wearout.em.surface import StressSurface, load_spread

CLOCK, ROWS = ClockSettings(), 256
WIRE = BitlineSettings(pitch=768e-9, resistance=5.86, capacitance=2e-16, lead=4)


def ideal(conditions):
    """A read takes 15 fC a volt, and a full swing is the line's capacitance."""
    place, swing, read = conditions[:, 0], 260 * conditions[:, 4] * conditions[:, 5], 15e-15
    read = read * conditions[:, 5] / 0.8
    charges = {"upper": read * place, "lower": read * (1 - place), "flip_low": 0 * place}
    charges["flip_high"] = charges["flip_low"]
    return {n: charges.get(n.split("_", 1)[1], swing) / step_time(CLOCK, n) for n in CURRENTS}


def model(vdd=0.8, celsius=27, **settings):
    activity = steady_activity(Mix(), ArraySettings(rows=ROWS, columns=8), 10, 1)
    lines = BitLines(ideal, [Use(1, vdd, celsius, activity)], WIRE, CLOCK, 0.8)
    return StressModel(lines, bundled_constants()["korhonen"], EmSettings(**settings))


@pytest.mark.parametrize("settings", [{}, {"vdd": 1.5, "via": "above"}, {"temperature_rise": 30}])
def test_screening_finds_the_line_that_a_full_solve_does(settings):
    own, mortal = model(**settings), 0
    for index in range(20):
        die, speeds = own.draw(1, index, 18e-9, 0)
        lives = solve_implicit(own.lines(die)).failure / speeds / SECONDS_PER_YEAR
        found, mortal = own.simulate(die, speeds), mortal + np.isfinite(lives.min())
        assert found["life"] == pytest.approx(lives.min(), rel=1e-6)
        assert found["immortal_lines"] == np.isinf(lives).sum()
    assert mortal > 2


@pytest.mark.parametrize(
    "settings", [{}, pytest.param({"initial_stress": "thermal"}, marks=pytest.mark.slow)]
)
def test_the_surface_gives_the_monte_carlos_lives_at_another_condition(settings):
    fitted, tested = model(1.2, 100, **settings), model(1.0, 150, **settings)
    surface = StressSurface.of(fitted, Die(18e-9), load_spread(fitted, 18e-9, 0))
    lives = [tested.simulate(*tested.draw(1, index, 18e-9, 0))["life"] for index in range(300)]
    times, load = np.quantile(lives, [0.1, 0.5, 0.9]), np.log([1.0 / 1.2])
    hazard = surface.hazard(fitted.material, np.array([[423.15]]), load, times)[0]
    assert -np.expm1(-hazard) == pytest.approx([0.1, 0.5, 0.9], abs=0.07)


def test_a_phase_with_no_accesses_asks_for_no_currents():
    own = model().bitlines
    idle = steady_activity(Mix(read=0, write=0, idle=1), ArraySettings(rows=ROWS), 10, 1)
    assert not replace(own, model=None).density(Use(1, 0.3, 27, idle), Die(1)).any()


def test_profiles_are_the_models_own_predictions():
    x = np.random.default_rng(0).random((200, 3))
    targets = {"a": np.sin(3 * x[:, 0]) * x[:, 1], "b": x[:, 1] * x[:, 2] + x[:, 0]}
    models = {name: fit_mars(x, y, 15, 2) for name, y in targets.items()}
    rows = np.column_stack([np.linspace(0.1, 0.9, 9), np.tile([0.3, 0.7], (9, 1))])
    for name, found in along_first_feature(models)(rows).items():
        assert found == pytest.approx(models[name].predict(rows))

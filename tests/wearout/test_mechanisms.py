import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from sramlife.cell.metrics import MIRROR, slack
from sramlife.config.ageing import Constant
from sramlife.config.settings import Settings
from sramlife.errors import UserError
from sramlife.failure.rare import estimate_probability
from sramlife.wearout import mechanisms
from sramlife.wearout.aged_cells import AgedCells, Ageing, aged_indices
from sramlife.wearout.em.black import DensitySummary, black_hazard
from sramlife.wearout.exposure import ArrayModel, Exposure, Stress, Usage
from sramlife.wearout.layout import load_layout
from sramlife.wearout.mechanisms.bti import hazard_by_limit, stress_history

CONSTANTS = mechanisms.default_constants()
BY_NAME = {mechanism.name: mechanism for mechanism in mechanisms.all_mechanisms()}
LAYOUT = load_layout(Settings())
ARRAY = ArrayModel(
    dict.fromkeys(("pu", "pg", "pd"), 56e-9 * 18e-9),
    tuple(LAYOUT.measure(gap, {}) for gap in LAYOUT.gaps),
    tuple(LAYOUT.vias),
)
TEN_YEARS = np.array([10.0])
K = 8.617333262e-5


def phase(vdd=0.8, celsius=125, duty=0.5, share=1.0):
    usage = Usage(np.array([duty]), 0.0, np.array([0.7]), np.array([0.3]))
    return Stress(share, np.array([vdd]), np.array([celsius + 273.15]), usage)


def one_cell(*phases, die=0.0):
    return Exposure(phases, np.ones(1), np.array([die]), np.ones(1))


def hazard(name, *phases, years=TEN_YEARS, **changes):
    return BY_NAME[name].hazard(ARRAY, replace(one_cell(*phases), **changes), CONSTANTS, years)[
        0, -1
    ]


def close(value, share=2e-3):
    return pytest.approx(value, rel=share, abs=0)


def test_the_layout_has_the_papers_features_on_freepdk15_rules():
    spacings = sorted((gap.kind, round(gap.spacing * 1e9)) for gap in ARRAY.gaps)
    assert spacings == [("beol", 36)] * 4 + [("mol", 8)] * 12 + [("mol", 36)]
    assert [(via.size(0), via.size(1)) for via in ARRAY.vias] == [(28, 28)] * 16
    assert LAYOUT.measure(LAYOUT.gaps[0], {"pd": 2}).length == close(68e-9)
    assert load_layout(Settings(technology="planar32")) is None


def test_a_bad_layout_names_its_line(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(
        "shapes:\n  a: {layer: metal, net: bl, box: [0, 0, 9, 9]}\ngaps:\n  - {between: [a, b]}\n"
    )
    with pytest.raises(UserError, match=r"mine.yaml, line 4: gaps.0: there is no shape 'b'"):
        load_layout(Settings(layout=str(path)))


def test_gate_tddb_by_hand_and_against_hsu_et_al():
    assert hazard("gate_tddb", phase(duty=0.3)) == close(1e-9 * 2 * (0.3**1.12 + 0.7**1.12))
    nominal = hazard("gate_tddb", phase(celsius=26.85))
    lives = [
        (nominal / hazard("gate_tddb", p)) ** (1 / 1.12) - 1
        for p in (phase(celsius=-18.15), phase(0.76, 26.85))
    ]
    assert lives == close([13.68, 14.71])


def test_middle_of_line_by_hand():
    # Eight latch gaps: four always stressed (gate against the opposite node), four at duty d or
    # 1 - d against a rail. Four pass-gate gaps, with the word line low. One wide Q-QB gap.
    narrow = 4 + 2 * 0.3 + 2 * 0.7 + (0.3 + 0.7) + (0.3 + 0.7)
    assert hazard("mol_tddb", phase(duty=0.3)) == close(
        1e-9 * (narrow + math.exp(3 * (0.8 / 3.6 - 1)))
    )
    hot = hazard("mol_tddb", phase(1.2, 150)) / hazard("mol_tddb", phase())
    assert hot == close(math.exp(3 * 0.5 + 0.6 / K * (1 / 398.15 - 1 / 423.15)), 0.01)
    wide = hazard("mol_tddb", phase(), gate_scale=np.array([1.1]), wire_scale=1.1) / hazard(
        "mol_tddb", phase()
    )
    assert wide == close(math.exp(3 * (8 / 5.6 - 1)), 0.01)


def test_back_end_by_hand():
    assert hazard("beol_tddb", phase()) == close(1e-9 * 2 * (0.3**1.5 + 0.7**1.5))
    faster = math.exp(15 * (math.sqrt(1.6 / 3.6) - math.sqrt(0.8 / 3.6)))
    assert hazard("beol_tddb", phase(1.6)) / hazard("beol_tddb", phase()) == close(faster**1.5)


def test_stress_migration_is_worst_near_190_and_stops_at_270():
    assert hazard("stress_migration", phase()) == close(16e-9)
    assert max(
        range(100, 270), key=lambda celsius: hazard("stress_migration", phase(celsius=celsius))
    ) == pytest.approx(190, abs=2)
    assert (
        hazard("stress_migration", phase(celsius=270))
        == hazard("stress_migration", phase(celsius=280))
        == 0
    )


def test_phases_add_as_damage():
    cool, hot = (hazard("gate_tddb", phase(celsius=celsius)) ** (1 / 1.12) for celsius in (55, 125))
    mixed = hazard("gate_tddb", phase(celsius=55, share=0.75), phase(share=0.25))
    assert mixed == close((0.75 * cool + 0.25 * hot) ** 1.12)


def test_black_by_hand_with_the_blech_filter_and_its_grouping():
    black, years = CONSTANTS["black"], np.array([3.0])

    def total(density, pitch):
        return black_hazard(
            [(1.0, np.array([378.15]), DensitySummary.of([density], pitch, 32))], black, years
        )[0, 0]

    def exact(density):
        return -stats.lognorm(0.35, scale=30 * (np.abs(density) / 1e10) ** -1.1).logsf(3).sum()

    even = np.full((100, 2), 2e10)
    assert total(even, 0.19e-6) == close(exact(even))  # 3,800 A/cm
    assert total(even, 0.18e-6) == 0
    sloped = -np.linspace(1e10, 2e10, 500)[:, None] * np.linspace(0.7, 1, 16)
    assert total(sloped, 1e-6) == close(exact(sloped), 0.05)


def test_bti_shifts_by_hand():
    nbti, pbti, _ = stress_history(one_cell(phase()), CONSTANTS, np.array([10, 1]))
    assert (*nbti[0], *pbti[0]) == close((0.03, 0.03 * 0.1**0.206, 0.012, 0.012 * 0.1**0.146))
    nbti, pbti, _ = stress_history(one_cell(phase(1.0, 27)), CONSTANTS, TEN_YEARS)
    cooler = math.exp(0.062 / K * (1 / 398.15 - 1 / 300.15))
    assert (nbti[0, 0], pbti[0, 0]) == close(
        (0.03 * 1.25**5.66 * cooler, 0.012 * math.exp(6.1 * 0.2) * cooler)
    )
    assert Ageing(0.2, 0.1, 0).shifts(np.array(3.0), np.array(1.0), np.array(1.0)).tolist() == [
        0,
        3,
        0,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(
    ("name", "limit"), [("read_snm", 0.03), ("hold_snm", 0.23), ("write_margin", 0.02)]
)
def test_the_aged_table_against_sampling_the_aged_cell(fast, wide, name, limit):
    ageing, function = Ageing(0.206, 0.146, 0.0), slack(fast, name, limit)
    table, unsettled = aged_indices(function, wide, ageing, 0.8)
    array = replace(ARRAY, aged=AgedCells({name: table}, 0.8))
    assert unsettled == 0
    for duty, years, die in ((0.3, 10.0, 0.0), (0.99, 300.0, -1.5)):
        exposure, on_die = one_cell(phase(duty=duty), die=die), wide.on_die(die)
        nbti, pbti, _ = stress_history(exposure, CONSTANTS, np.array([years]))
        shifts = ageing.shifts(nbti[0, 0], pbti[0, 0], np.array(duty))
        fresh, *aged = (
            estimate_probability(
                function,
                on_die.mean + moved,
                on_die.sigma,
                np.random.default_rng(0),
                None,
                0.02,
                4000,
            ).probability
            for moved in (0, shifts, shifts[MIRROR])
        )
        start, added = hazard_by_limit(array, exposure, CONSTANTS, np.array([years]))[name]
        assert start[0] == close(2 * fresh, 0.1)
        assert start[0] + added[0, 0] == close(sum(max(state, fresh) for state in aged), 0.2)


def test_bti_against_a_direct_simulation_of_crossing_times(cell, wide):
    weights = np.array([-1, 1, 0, 2, 0, 0, 0]) / np.sqrt(6) / 0.03
    ageing = Ageing(0.206, 0.146, 0.0)
    table, _ = aged_indices(lambda x: 2.5 - x @ weights, wide, ageing, 0.8)
    exposure, years = one_cell(phase(0.9, duty=0.9)), np.array([0.001, 0.1, 10])
    _, added = hazard_by_limit(
        replace(ARRAY, aged=AgedCells({"": table}, 0.8)), exposure, CONSTANTS, years
    )[""]
    cells = wide.samples(np.random.default_rng(0).standard_normal((400_000, 7)))
    nbti, pbti, _ = stress_history(exposure, CONSTANTS, years)

    def failing(shifts):
        return np.maximum((cells + shifts) @ weights, (cells + shifts)[:, MIRROR] @ weights) > 2.5

    good = ~failing(0)
    simulated = [
        failing(shifts)[good].mean() for shifts in ageing.shifts(nbti[0], pbti[0], np.array(0.9))
    ]
    assert 1 - good.mean() == close(2 * ndtr(-2.5), 0.05)
    assert -np.expm1(-added[0]) == close(simulated, 0.05)


def test_every_constant_has_a_unit_a_standing_and_a_source():
    for group in CONSTANTS.groups.values():
        for constant in group.values():
            assert constant.unit
            assert constant.source
            assert constant.status in ("sourced", "assumed")
    changed = CONSTANTS.with_values({"gate_tddb": {"a": Constant(value=-70)}}).groups["gate_tddb"][
        "a"
    ]
    assert (changed.value, changed.status) == (-70, "assumed")


@pytest.mark.parametrize(
    ("group", "name", "value", "expected"),
    [
        ("gate", "a", 1, "gate_tddb"),
        ("nbti", "expo", 1, "time_exponent"),
        ("nbti", "reference_shift", 30, "up to 1"),
        ("nbti", "reference_temperature", 398, "kelvin"),
        ("black", "sigma", -1, "above zero"),
    ],
)
def test_bad_constants_are_refused(group, name, value, expected):
    with pytest.raises(UserError, match=expected):
        CONSTANTS.with_values({group: {name: Constant(value=value)}})

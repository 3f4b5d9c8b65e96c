"""The lifetime across its stages, by the one call that the Python API makes."""

import math

import numpy as np
import pytest
from bitcells import CELLS, written
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from support import own_card, widths

from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.engine import open_engine
from sramlife.config.loading import load_config, merge
from sramlife.config.settings import Settings
from sramlife.failure.protection import protections
from sramlife.planning.preflight import resolve_cell
from sramlife.wearout.chip import Chip, array_of
from sramlife.wearout.following import measure_responses
from sramlife.wearout.gates import gates_of
from sramlife.wearout.mechanisms import default_constants
from sramlife.wearout.mission import distinct_points, phase_points, uses_for
from sramlife.wearout.population import ageing_at, breakdown_life
from sramlife.wearout.standalone import array_lifetime

IDLE = {"read": 0, "write": 0, "idle": 1}
READ_SNM_ONLY = dict.fromkeys(("hold_snm", "write_margin", "bit_differential", "v_retention"))
SMALL = {
    "array": {"rows": 32, "columns": 8},
    "variation": {"sigma_length": 0},
    "limits": READ_SNM_ONLY | {"read_snm": 0.08},
    "workload": {"operations": 20_000},
}
PAPERS = {"constants": {"stochastic_bti": {"eta": 0}}}


def lifetime(**changes):
    settings, technology, *_ = resolve_cell(load_config(None, changes))
    cell = Cell.from_settings(technology, settings)
    variation = Variation.build(cell, settings.variation)
    with technology.simulator() as simulator:
        engine = open_engine(cell, variation, settings, simulator)
        return array_lifetime(engine, variation, settings, simulator)


@pytest.fixture(scope="module")
def worn(cell):
    """The share lost when new, and the share worn out by each time, with no column or ranges."""
    simulator, constants = cell.technology.simulator(), default_constants()

    def curve(vdd=0.8, **changes):
        settings = Settings.model_validate(merge(SMALL, changes))
        own = cell.at(vdd, settings.temperature)
        variation, uses = Variation.build(own, settings.variation), uses_for(settings, vdd)
        engine = open_engine(own, variation, settings, simulator)
        points, limits = distinct_points(phase_points(uses)), settings.limits.active()
        responses, _ = measure_responses(engine, variation, gates_of(own), points, limits)
        array = array_of(own, None, responses)
        array.absent["currents"] = ""
        protection = protections(settings.array, settings.yield_)["plain"]
        chip = Chip.under(array, protection, uses, 0)
        failed = chip.reliability(constants, np.array([0.1, 10, 1000])).failed()
        return np.array([protection.loss(responses.bad)[0], *failed])

    yield curve
    simulator.close()


conditions = st.fixed_dictionaries(
    {
        "vdd": st.sampled_from([0.7, 0.8, 0.88]),
        "temperature": st.sampled_from([27, 125]),
        "workload": st.sampled_from([{}, IDLE, {"duty_mean": 0.8}, IDLE | {"read": 1, "idle": 0}]),
    }
)


@examples(max_examples=4)
@given(conditions)
def test_one_phase_equals_the_same_values_at_top_level(worn, phase):
    assert worn(mission=[{"share": 1, **phase}]) == pytest.approx(worn(**phase), rel=0.02, abs=0)


@examples(max_examples=4)
@given(conditions, conditions, st.floats(0.05, 0.95), st.floats(0.05, 0.95))
def test_splitting_and_reordering_phases_changes_nothing(worn, one, other, share, cut):
    whole = [{"share": share, **one}, {"share": 1 - share, **other}]
    split = [{"share": share * cut, **one}, whole[1], {"share": share * (1 - cut), **one}]
    assert worn(mission=split[::-1]) == pytest.approx(worn(mission=whole), rel=1e-6, abs=0)


def test_phases_that_hardly_differ_are_not_counted_twice(worn):
    halves = [{"share": 0.5}, {"share": 0.5, "vdd": 0.8001}]
    assert worn(mission=halves) == pytest.approx(worn(), rel=0.04, abs=0)


@examples(max_examples=6)
@given(st.floats(0.1, 0.5))
def test_no_sleep_supply_passes_below_what_retention_needs(worn, retention, supply):
    mission = [{"share": 0.1}, {"share": 0.9, "vdd": supply, "workload": IDLE}]
    lost = worn(mission=mission, limits={"read_snm": 0})[0]
    assert lost == pytest.approx(1 - (1 - (retention > supply).mean()) ** 256, abs=0.1)


@pytest.fixture(scope="module")
def retention(cell):
    """The retention voltages of a population."""
    settings = Settings.model_validate(SMALL)
    variation = Variation.build(cell, settings.variation)
    samples = variation.samples(np.random.default_rng(0).standard_normal((20_000, 7)))
    with cell.technology.simulator() as simulator:
        return open_engine(cell, variation, settings, simulator).evaluate("v_retention", samples)


def test_data_changes_only_where_some_phase_writes():
    def duties(*workloads):
        mission = [{"share": 1 / len(workloads), "workload": mix} for mix in workloads]
        return [use.activity.duty for use in uses_for(Settings(mission=mission), 0.8)]

    assert set(duties(IDLE)[0].ravel()) == {0, 1}
    asleep, busy = duties(IDLE, {"duty_mean": 0.6})
    assert (asleep == busy).all()


def test_a_boosted_or_lowered_gate_ages_as_its_voltage_says(cell):
    def pass_gate(**assist):
        settings = Settings(assist=assist, workload={"read": 0, "write": 1, "idle": 0})
        own = cell.at(assist=settings.assist)
        return ageing_at(own, settings, 10).traps.mean[0, 2], breakdown_life(own, settings)

    (plain, life), (boosted, shorter) = pass_gate(), pass_gate(write_wordline=0.2)
    assert boosted / plain == pytest.approx(math.exp(6.1 * 0.2))
    assert shorter < life / 2
    halves = (1 + math.exp(6.1 * 0.1 / 0.146)) / 2
    assert pass_gate(write_bitline=-0.1)[0] / plain == pytest.approx(halves**0.146)
    assert pass_gate(read_wordline=-0.1)[0] == pytest.approx(plain)


def test_a_read_buffer_is_stressed_by_reads_and_by_the_stored_value(tmp_path):
    cell = written(tmp_path, *CELLS["8t"])
    settings = Settings(workload={"read": 0, "write": 1, "idle": 0, "duty_mean": 0.5})
    aged = ageing_at(cell, settings, 10, default_constants())
    shifts = dict(zip(aged.columns, aged.shares @ aged.traps.mean, strict=True))
    ageless = [d for column, d in enumerate(cell.devices) if not shifts[column]]
    assert [(d.function, d.on_when) for d in ageless] == [("read", "wordline")]


@pytest.mark.slow
def test_a_phase_that_fails_when_new_misses_and_a_sleep_phase_is_not_read():
    mission = [{"share": 0.1}, {"share": 0.8, "vdd": 0.4, "workload": IDLE}]
    found = lifetime(**SMALL, mission=[*mission, {"share": 0.1, "vdd": 0.45}]).summary
    assert [p["fails_when_new"] for p in found["phases"]] == [False, False, True]
    assert [p["sleep"] for p in found["phases"]] == [False, True, False]
    assert (found["meets_target"], found["life"]) == (False, 0)


@pytest.mark.slow
def test_the_reference_lives_without_stochastic_bti():
    hot = lifetime(mission=[{"share": 1, "temperature": 125}], **PAPERS).summary
    assert hot["mechanisms"]["bti"]["life_1_percent"] == pytest.approx(21, rel=0.08)
    workload, mission = IDLE | {"operations": 100_000}, [{"share": 1, "workload": IDLE}]
    idle = lifetime(limits=READ_SNM_ONLY, workload=workload, mission=mission, **PAPERS).summary
    assert idle["mechanisms"]["bti"]["life_1_percent"] == pytest.approx(494, rel=0.05)
    marginal = {"limits": READ_SNM_ONLY | {"read_snm": 0.102}, "yield": {"protection": "sec_ded"}}
    corrected = lifetime(**marginal, **PAPERS).summary
    assert corrected["product"]["failure_probability"] == pytest.approx(0.07, rel=0.05)
    assert (corrected["works_when_new"], corrected["meets_target"]) == (True, False)


@pytest.mark.slow
def test_a_card_of_ones_own_gets_constants_referred_to_its_supply(tmp_path):
    vdd = 1.8
    card = "".join(
        f".model {kind} {kind}mos level=54 version=4.8 vth0={vth} toxe={vdd / 4.5e8}\n"
        for kind, vth in (("n", 0.5), ("p", -0.5))
    )
    technology = own_card(tmp_path, card, vdd=vdd, length=vdd * 1.1e-7)
    life = lifetime(
        technology=technology,
        cell=widths(*(vdd * w for w in (1.7e-7, 2.2e-7, 3.3e-7))),
        temperature=125,
        array=SMALL["array"],
        workload=SMALL["workload"],
    )
    assert life.summary["bti"]["nbti_shift"] == pytest.approx(0.0375 * vdd)
    assert life.summary["constants"]["nbti"]["reference_shift"].status == "assumed"
    assert life.range[0] < life.years < life.range[1]
    assert 10 < life.years < 1e6
    assert "`layout`" in life.summary["left_out"]["mol_tddb"]["reason"]

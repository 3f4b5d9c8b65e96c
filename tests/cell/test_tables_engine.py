"""The table engine on any cell, against the ngspice engine."""

from dataclasses import replace

import numpy as np
import pytest
from bitcells import CELLS, written
from plain_ngspice import kit_settings
from support import make_cell, own_card, widths

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import METRICS
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import audit_samples, audited
from sramlife.cell.tables.devices.store import Store
from sramlife.cell.tables.engine import TableEngine, open_engine
from sramlife.cell.tables.library import Library
from sramlife.cell.tables.refining import probes, refined
from sramlife.config.circuit import AssistSettings, HoldSettings, ReadSettings
from sramlife.config.failure import TableSettings
from sramlife.config.settings import Settings
from sramlife.failure.population import normal_points
from sramlife.spice.loading import load_technology

DC = [name for name, metric in METRICS.items() if not metric.transient]
FEW = TableSettings(audit_samples=4)
LEVEL_1 = """\
.model n nmos level=1 vto=0.5 kp=200u lambda=0.05
.model p pmos level=1 vto=-0.5 kp=80u lambda=0.05
"""
# A normal threshold, a uniform mobility with a clamp in it, and a die's two-point oxide.
STATISTICS = """\
.param oxide={limit(4n, 0.1n)}
.subckt n d g s b w=1u l=1u
.param vt={agauss(0.45, 0.06, 3)} mu={aunif(0.03, 0.006)}
m1 d g s b own w={w} l={l}
.model own nmos level=54 version=4.8 vth0={vt} u0={max(mu, 0.028)} toxe={oxide}
.ends
.subckt p d g s b w=1u l=1u
m1 d g s b own w={w} l={l}
.model own pmos level=54 version=4.8 vth0=-0.45 toxe={oxide}
.ends
"""


def assert_agrees(engine, samples, names=DC):
    for name in names:
        audit = audit_samples(engine, name, samples, FEW)
        assert audit.passed and audit.samples == len(samples), audit


@pytest.fixture(scope="module")
def library(cell):
    return Library(0.12 * cell.technology.length)


@pytest.fixture
def general(library, engine):
    return TableEngine(library, engine)


@pytest.mark.parametrize("supply", [0.8, 0.55])
def test_every_metric_agrees_with_ngspice_at_six_sigma(general, library, cell, supply):
    assert_agrees(general.at(supply), probes(cell, library.length_reach, 10))


@pytest.mark.parametrize("supply", [0.8, 0.5])
def test_the_bit_differential_agrees_with_ngspice_transients(general, library, cell, supply):
    samples = probes(cell, library.length_reach, 8)
    # The word line lifts Q, and this weak pull-up is slow to bring it back.
    samples[0] = cell.sample({"pu_l": 0.1, "pd_r": 0.1, "pg_r": -0.05})
    assert_agrees(general.at(supply), samples, ["bit_differential"])


def test_a_line_that_falls_to_ground_and_a_column_that_leaks(general, cell):
    long = general.on(cell, ReadSettings(bitline_capacitance=10e-15, sense_time=4e-10))
    assert_agrees(long, probes(cell, 0, 4), ["bit_differential"])
    assert not general.on(cell, ReadSettings(leaking_cells=255)).covers("bit_differential")


def test_assists_grounded_bit_lines_and_the_victims(general, cell):
    assist = AssistSettings(
        read_wordline="-10%", read_supply=0.05, write_bitline=-0.1, write_supply="-20%"
    )
    assisted = replace(cell, assist=assist, hold=HoldSettings(bitline=0))
    samples = probes(cell, 0, 4)
    assert_agrees(general.on(assisted), samples)
    for victim in assisted.victims():
        assert_agrees(general.on(victim.cell), samples, [victim.metric])


def test_closed_lobes_unwritable_cells_and_cells_with_one_state(general, cell):
    closed = [cell.sample({"pd_l": -s, "pu_l": s, "pd_r": s, "pg_r": -s}) for s in (0.12, 0.18)]
    stuck = [cell.sample({"pg_l": s, "pu_l": -s}) for s in (0.16, 0.2)]
    for name, samples in (("read_snm", np.array(closed)), ("write_margin", np.array(stuck))):
        assert (general.from_tables(name, samples) < 0).all()
        assert_agrees(general, samples, [name])
    # The nearest peak is 34 mV under the one that the definition picks.
    bumpy = cell.sample() + np.array([-2, -28, -129, 126, 56, 57, 0]) / 1e3
    cold = TableEngine(Library(), general.ngspice.on(cell.at(vdd=0.3, temperature=-40)))
    assert cold.from_tables("read_lobe", bumpy[None]) == pytest.approx(
        cold.ngspice.evaluate("read_lobe", bumpy[None]), abs=5e-4
    )


def test_a_sample_outside_the_tables_goes_to_ngspice(general, cell):
    samples = np.array([cell.sample(), cell.sample({"pd_r": -0.9}), cell.sample(), cell.sample()])
    samples[2, -1] *= 1.13
    samples[3, 0] = np.nan
    assert np.isnan(general.from_tables("v_read", samples)).tolist() == [False, True, True, True]
    simulated = general.ngspice.evaluate("v_read", samples[1:3])
    assert (general.evaluate("v_read", samples[:3])[1:] == simulated).all()
    assert general.outside["v_read"] == 2
    with pytest.raises(ValueError, match="columns"):
        general.evaluate("v_read", samples[:, :6])


def test_results_do_not_depend_on_threads_or_neighbours(general, wide):
    samples = wide.samples(normal_points(1, 0, 9000, 7))
    for name in ("read_snm", "v_retention"):
        values = general.evaluate(name, samples)
        assert (replace(general, threads=2).evaluate(name, samples[::-1])[::-1] == values).all()


def test_the_audit_judges_each_value_at_its_own_conditions_and_catches_bad_tables(cell, engine):
    samples, rng = probes(cell, 0, 6), np.random.default_rng(0)
    helped = cell.at(assist=AssistSettings(read_wordline=-0.1))

    def work(own):
        return [e.evaluate("v_trip", samples) for e in (own.at(0.7), own.on(helped).flipped())]

    good = TableEngine(Library(), engine)
    assert [(a.passed, a.samples) for a in audited(good, work, TableSettings(), rng)[1]] == [
        (True, 12)
    ]
    store = Store()
    name, table = next(iter(good.tables.store.tables.items()))
    store.tables[name] = replace(table, channel=table.channel + 0.1)  # 10% too strong
    values, audits = audited(TableEngine(Library(store=store), engine), work, FEW, rng)
    assert [audit.passed for audit in audits] == [False]
    assert np.array_equal(values, work(engine))
    assert audited(engine, work, FEW, rng)[1] == []


@pytest.mark.slow
def test_tables_are_shared_by_content_and_a_bad_cache_is_no_error(
    general, cell, tmp_path, monkeypatch
):
    def analyses(on, store=None):
        ngspice = general.ngspice.on(on)
        before = ngspice.simulator.tally.runs
        value = TableEngine(Library(store=store or Store()), ngspice).from_tables(
            "v_read", cell.sample()[None]
        )
        return ngspice.simulator.tally.runs - before, value[0]

    general.covers("v_read")
    analyses(cell, kept := Store())
    kept.save(tmp_path / "own.npz")
    monkeypatch.setenv("SRAMLIFE_CACHE", str(tmp_path / "cache"))
    assert analyses(cell, Store(tmp_path / "own.npz"))[0] == 0
    both, value = analyses(cell)
    assert both > 0 and analyses(cell) == (0, value)
    assert analyses(make_cell({"name": "finfet14", "vdd": 0.7}))[0] == 0
    next((tmp_path / "cache" / "tables").iterdir()).write_bytes(b"PK")
    assert analyses(cell) == (both / 2, value)
    monkeypatch.setenv("SRAMLIFE_CACHE", str(tmp_path / "own.npz" / "not a folder"))
    assert analyses(cell) == (both, value)


def opened(**keys):
    settings = Settings.model_validate(keys)
    cell = Cell.from_settings(load_technology(settings.technology, settings.cell), settings)
    variation = Variation.build(cell, settings.variation)
    return open_engine(cell, variation, settings, cell.technology.simulator()), variation


@pytest.mark.slow
def test_the_cards_variables_of_each_distribution_and_a_dies_thresholds(tmp_path):
    engine, variation = opened(
        technology=own_card(tmp_path, STATISTICS, vdd=1.8, length=2e-7),
        cell=widths(3e-7, 4e-7, 6e-7),
        variation={"global_vth": {"nmos": 0.02, "pmos": 0.03}},
    )
    assert len(variation.names) == 6 + 1 + 4 * 2 + 1 + 2
    with engine.ngspice.simulator:
        assert_agrees(
            engine, variation.samples(2 * normal_points(1, 0, 6, len(variation.names))), METRICS
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", CELLS)
def test_cells_of_every_kind_in_both_states(name, tmp_path):
    cell = written(tmp_path, *CELLS[name])
    with cell.technology.simulator() as simulator:
        engine = TableEngine(Library(), NgspiceEngine(cell, simulator, ReadSettings()))
        assert_agrees(engine, probes(cell, 0, 3), [*METRICS, "write_time"])
        assert_agrees(engine.flipped(), probes(cell, 0, 2), ["i_read", "write_margin", "v_trip"])


@pytest.mark.slow
def test_parasitic_resistors_dummies_and_unequal_junctions(tmp_path):
    body = """\
mpl q qbg vdd vdd pfet w=48n l=32n
mpr qb q vdd vdd pfet w=48n l=32n
mdl qn qbg low vss nfet w=96n l=32n ad=8f pd=400n
mdr qb q low vss nfet w=96n l=32n
mgl bli wli q vss nfet w=64n l=36n nrd=20 nrs=1
mgr blb wli qb vss nfet w=64n l=36n
mdummy q q q vdd pfet w=48n l=32n
r1 q qn 300
r2 low vss 200
r3 bl bli 500
r4 wl wli 1k
r5 qb qbg 100
"""
    path = tmp_path / "cell.sp"
    path.write_text(f".subckt cell bl blb wl vdd vss\n{body}.ends\n")
    engine, _ = opened(
        technology="planar32", cell={"netlist": str(path)}, variation={"sigma_length": 0}
    )
    with engine.ngspice.simulator:
        assert_agrees(engine, probes(engine.cell, 0, 4), [*METRICS, "write_time"])


@pytest.mark.slow
def test_level_1_gets_tables_that_pass(tmp_path):
    cell = make_cell(own_card(tmp_path, LEVEL_1, vdd=3.3, length=2e-7), widths(3e-7, 4e-7, 6e-7))
    with cell.technology.simulator() as simulator:
        _, audits = refined(NgspiceEngine(cell, simulator), 0, FEW)
    assert [(audit.metric, audit.passed) for audit in audits] == [(name, True) for name in DC]


@pytest.mark.slow
def test_retention_is_not_taken_from_a_low_supply_at_which_leaks_favour_the_state():
    """This cell holds Q = 1 at 0.45 V, where that is its only state, and loses it at 0.85 V."""
    card, netlist = kit_settings("sky130-dp", "tt_mm")
    engine, _ = opened(technology=card, cell=netlist)
    sample = engine.cell.sample()[None]
    sample[0, :10] = [0.25, 0.25, 0.52, 0.08, 0.08, 0.25, 0.25, 0.5, 0.08, 0.08]
    sample[0, 13:19] = [-0.63, -1.73, 0, 0, 1.71, -4.79]
    with engine.ngspice.simulator:
        low, lost = (engine.ngspice.at(v).evaluate("hold_lobe", sample)[0] for v in (0.45, 0.85))
        assert low > 0.025 and lost < 0
        for name in ("retention_lobe", "v_retention"):
            for evaluate in (engine.ngspice.evaluate, engine.from_tables):
                assert 0.85 < evaluate(name, sample)[0] < 1.1


@pytest.mark.slow
def test_sky130_matches_plain_ngspice_with_the_cards_own_mismatch():
    """4,000 cells in plain ngspice gave a mean of 274.7 mV and a deviation of 21.3 mV."""
    card, netlist = kit_settings("sky130", "tt_mm")
    engine, variation = opened(technology=card, cell=netlist)
    with engine.ngspice.simulator:
        snm = engine.evaluate("read_snm", variation.samples(normal_points(1, 0, 50_000, 19)))
        assert_agrees(engine, probes(engine.cell, 0, 6), METRICS)
        # Some of these have a second peak, near the middle of the butterfly.
        assert_agrees(engine, probes(engine.cell, 0, 32), ["write_margin"])
    assert (snm.mean(), snm.std()) == pytest.approx((0.2747, 0.0213), abs=1e-3)
    assert not engine.outside.total()

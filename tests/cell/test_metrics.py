import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import make_cell, own_card, shared, widths

from sramlife.cell.butterfly import lobes, rising_root
from sramlife.cell.design import Variation
from sramlife.cell.metrics import DEVICES, METRICS, MIRROR, worst_state
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.circuit import ReadSettings, VariationSettings
from sramlife.spice.simulator import Analysis

REFERENCE = pd.read_csv(
    Path(__file__).with_name("reference_metrics.csv"),
    comment="#",
    dtype=dict.fromkeys(("pu", "pg", "pd"), str),
)
LSTP = REFERENCE[REFERENCE.section == "ptm14lstp"]
PLANAR = REFERENCE[REFERENCE.file.str.startswith("ptm32")]


def check_row(row, technology, volts, share, root_volts):
    sizes = {
        "width" if row.pu.endswith("n") else "fins": {
            role: row[role] for role in ("pu", "pg", "pd")
        }
    }
    cell = make_cell(technology | {"length": row.length}, sizes, row.temperature)
    with cell.technology.simulator() as simulator:
        found = NgspiceEngine(cell, simulator, ReadSettings()).all_metrics(
            cell.sample({d: row[d] for d in DEVICES})
        )
    for name, expected in row[row.index.isin(METRICS)].dropna().items():
        tolerance = {
            "i_read": share * expected,
            "write_margin": root_volts,
            "v_retention": root_volts,
        }.get(name, volts)
        assert found[name] == pytest.approx(expected, abs=tolerance), name
    assert found["bit_differential"] == pytest.approx(row.bit_differential, rel=share)


@pytest.mark.parametrize(
    "index",
    [pytest.param(i, marks=[] if i in PLANAR.index else pytest.mark.cmg) for i in REFERENCE.index],
)
def test_published_cards_match_plain_ngspice_decks(index):
    row = REFERENCE.loc[index]
    technology = row[["nmos", "pmos", "vdd", "section"]].dropna().to_dict()
    check_row(row, technology | {"files": [str(shared(f"cards/{row.file}"))]}, 1e-3, 0.01, 2e-3)


@pytest.mark.parametrize("name", ["finfet14", pytest.param("finfet14-cmg", marks=pytest.mark.cmg)])
@pytest.mark.parametrize("index", LSTP.index)
def test_bundled_finfets_stand_in_for_ptm_mg(name, index):
    row = REFERENCE.loc[index]
    volts, share = (6e-3, 0.03) if (row.temperature, row.length) == (27, "18n") else (10e-3, 0.06)
    check_row(row, {"name": name}, volts, share, volts)


@pytest.mark.parametrize("index", PLANAR.index)
def test_planar32_stands_in_for_ptm(index):
    check_row(REFERENCE.loc[index], {"name": "planar32"}, 6e-3, 0.03, 6e-3)


def test_square_law_cell_against_closed_forms(tmp_path):
    cell = make_cell(own_card(tmp_path), widths(pu=2e-7))
    with cell.technology.simulator() as simulator:
        engine = NgspiceEngine(cell, simulator)
        found = {
            name: engine.evaluate(name, cell.sample()[None])[0]
            for name in ("v_read", "i_read", "hold_snm")
        }
    v_read = 0.7 * (1 - math.sqrt(2 / 3))  # a cell ratio of 2
    assert found["v_read"] == pytest.approx(v_read, abs=1e-5)
    assert found["i_read"] == pytest.approx(100e-6 * (0.7 - v_read) ** 2, rel=1e-4)
    assert found["hold_snm"] == pytest.approx((1.0 + 2 * 0.3) / 4, abs=3e-4)  # matched inverters


@pytest.mark.parametrize(
    "shifts", [{}, {"pg_l": 0.08, "pu_l": -0.05}, {"pg_l": -0.17, "pd_l": 0.03, "pu_l": 0.03}]
)
def test_write_margin_is_where_a_slow_ramp_flips_the_closed_cell(cell, engine, shifts):
    sample = cell.sample(shifts)
    ramp = engine.simulate(
        cell.bench("write", fall_time=1e-3), Analysis.transient(1e-3, 2000, "bl", "q", "qb"), sample
    )
    flipped_at = ramp["bl"][np.argmax(ramp["q"] < ramp["qb"])]
    assert engine.evaluate("write_margin", sample[None])[0] == pytest.approx(flipped_at, abs=1e-3)


def test_a_cell_that_cannot_be_written_is_below_zero(cell, engine):
    assert engine.evaluate("write_margin", cell.sample({"pg_l": 0.25, "pu_l": -0.15})[None])[0] < 0


def test_snm_passes_smoothly_through_zero_where_the_cell_starts_to_flip(cell, engine):
    skews = np.linspace(0.08, 0.13, 25)
    samples = np.array([cell.sample({"pd_l": -s, "pu_l": s, "pd_r": s, "pg_r": -s}) for s in skews])
    snm, current = engine.evaluate("read_snm", samples), engine.evaluate("i_read", samples)
    assert snm[0] > 0.02 > -0.02 > snm[-1]
    assert np.abs(np.diff(snm, 2)).max() < 3e-4
    assert ((current > 1e-6) == (snm > 0)).all()


def test_lobes_of_a_cubic_continue_through_their_merging():
    u = np.linspace(-1, 1, 61)
    for gain in (0.3, 1e-3):
        peak = 2 * (gain / 3) ** 1.5
        assert lobes(gain * u - u**3 + 0.05) == pytest.approx((0.05 + peak, peak - 0.05), abs=1e-5)
    assert lobes(-1e-3 * u - u**3 + 0.05) == pytest.approx((0.05, -0.05), abs=1e-5)


@pytest.mark.parametrize(("root", "expected"), [(0.7, 0.7), (3.0, 1.0), (-3.0, 0.0)])
def test_root_search_and_its_ends(root, expected):
    assert rising_root(
        lambda x: math.tanh(8 * (x - root)) + 0.01 * (x - root), 0, 1, 0.1, 1
    ) == pytest.approx(expected, abs=1e-4)


def test_a_positive_shift_weakens_both_polarities(cell, engine):
    nominal, weak_n, weak_p = engine.evaluate(
        "v_trip", np.array([cell.sample(s) for s in ({}, {"pd_l": 0.05}, {"pu_l": 0.05})])
    )
    assert weak_p < nominal - 0.003 < nominal + 0.003 < weak_n


def test_failure_looks_at_both_stored_states(cell, engine):
    samples = cell.sample({"pg_l": 0.1})[None]
    own = engine.evaluate("i_read", samples)
    assert (
        worst_state(engine, "i_read", samples, own)
        == engine.evaluate("i_read", samples[:, MIRROR])
        < 0.8 * own
    )


def test_leakage_of_picoamperes_is_not_gmin(tmp_path):
    cell = make_cell(own_card(tmp_path), widths())
    with cell.technology.simulator() as simulator:
        # Level 1 leaks only through its junctions, at 10 fA each.
        assert (
            1e-14
            < NgspiceEngine(cell, simulator).evaluate("leakage", cell.sample()[None])[0]
            < 1e-13
        )


def test_column_leakage_takes_its_charge_from_the_high_line(simulator, cell):
    hot = cell.at(temperature=125)
    engines = [
        NgspiceEngine(hot, simulator, ReadSettings(leaking_cells=count)) for count in (0, 20000)
    ]
    alone, crowded = (e.evaluate("bit_differential", hot.sample()[None])[0] for e in engines)
    state = engines[0]._closed(hot.sample(), wordline=False)
    lost = 20000 * (state["vbl#branch"] - state["vblb#branch"]) * 200e-12 / 50e-15
    assert alone - crowded == pytest.approx(lost, rel=0.03)


def test_threshold_deviation_follows_size_unless_given_plainly():
    cell = make_cell(sizes={"fins": {"pd": 4}})
    assert Variation.build(cell, VariationSettings()).sigma[:3] == pytest.approx(
        [0.0095, 0.024, 0.019]
    )
    assert Variation.build(
        cell, VariationSettings(sigma_vth=0.03, sigma_length="5%")
    ).sigma == pytest.approx([0.03] * 6 + [0.9e-9], rel=1e-9, abs=0)

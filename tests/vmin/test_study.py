"""The Vmin study on real cells, against brute force and against the yield study."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from bitcells import CELLS, subcircuit
from support import own_card, shared, widths

from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.engine import open_engine
from sramlife.config.circuit import Limits
from sramlife.config.loading import load_config, merge
from sramlife.errors import UserError
from sramlife.failure.operating import OperatingPoint, fails, functional_limits, ways_to_fail
from sramlife.failure.study import study_yield
from sramlife.planning.preflight import resolve_cell
from sramlife.vmin.corners import Corners
from sramlife.vmin.study import study_vmin, worst_vmin
from sramlife.wearout.population import ageing_at

ONE_PLACE = {"temperatures": [27], "corners": {"typical": {}}, "ages": 0, "sense_supplies": 0}
METRIC = {"hold": "hold_snm", "read": "read_snm", "write": "write_margin"}
# So few cells, and so many lost, that whole arrays can be counted.
TINY = {"array": {"rows": 8, "columns": 4}, "yield": {"target": 0.8, "spare_rows": 1}}
SKY130 = "cards/sky130/models/sky130.lib.spice"


def resolved(config):
    return resolve_cell(load_config(None, merge({"vmin": ONE_PLACE}, config)))[:2]


@cache
def studied(text):
    settings, technology = resolved(yaml.safe_load(text))
    return settings, technology, study_vmin(settings, technology)


def study(**config):
    return studied(yaml.safe_dump(config))


def failing(settings, technology, vdd, modes, make):
    """Which of the cells that `make` draws from the variation fail."""
    cell = Cell.from_settings(technology, settings)
    variation = Variation.build(cell, settings.variation)
    with technology.simulator() as simulator:
        engine = open_engine(cell, variation, settings, simulator)
        point = OperatingPoint(vdd, settings.temperature, modes)
        return fails(ways_to_fail(engine, point, functional_limits()), make(variation))


def arrays(count, cells):
    def make(variation):
        normal = np.random.default_rng(3).standard_normal((count, cells, len(variation.mean)))
        normal[:, :, variation.shared] = normal[:, :1, variation.shared]
        return variation.samples(normal).reshape(count * cells, -1)

    return make


def yield_loss(settings, technology, vdd, **limits):
    """Of the yield study at that supply, with these limits alone and other random numbers."""
    own = Limits(**dict.fromkeys(Limits.model_fields) | limits)
    settings = settings.model_copy(update={"limits": own, "seed": 77})
    cell = Cell.from_settings(replace(technology, vdd=vdd), settings)
    variation = Variation.build(cell, settings.variation)
    with technology.simulator() as simulator:
        engine = open_engine(cell, variation, settings, simulator)
        return study_yield(engine, variation, settings).summary()["array"]["plain"]["loss"]


@pytest.mark.parametrize("mode", METRIC)
def test_yield_at_a_modes_vmin_with_a_zero_limit_loses_the_targets_share(mode):
    settings, technology, found = study()
    own = found.modes[mode]
    assert own.low < own.vmin < own.high < own.low + 0.005
    assert yield_loss(settings, technology, own.vmin, **{METRIC[mode]: 0}) == pytest.approx(
        0.01, rel=0.2
    )
    assert any(audit.metric == METRIC[mode] and audit.passed for audit in found.audits)


def test_the_answer_is_the_worst_mode_and_repair_lowers_it():
    _, _, found = study()
    assert (found.limited_by, found.corner, found.temperature) == ("write", "typical", 27)
    assert found.vmin == pytest.approx(found.modes["write"].vmin, abs=1e-3)
    assert found.repair["both"].vmin < found.repair["sec_ded"].vmin < found.median < found.vmin
    assert (found.meets_target, found.margin) == (True, pytest.approx(0.8 - found.vmin))


@pytest.mark.parametrize(
    ("mode", "probability"), [("hold", 0.3), ("read", 0.3), ("read", 0.02), ("write", 0.02)]
)
def test_the_failure_table_agrees_with_counting_cells(mode, probability):
    settings, technology, found = study()
    rows = pd.DataFrame(found.tables["failure"]).query("mode == @mode")
    assert list(rows.columns) == ["mode", "corner", "temperature", "vdd", "probability"]
    assert rows.probability.iloc[-1] < 1e-14
    assert np.diff(rows.vdd).max() < 0.00201
    vdd = rows.vdd[rows.probability > probability].max()
    expected, count = rows.probability[rows.vdd == vdd].item(), 20_000
    counted = failing(settings, technology, vdd, (mode,), arrays(count, 1)).mean()
    assert counted == pytest.approx(expected, abs=0.04 * expected + 3 * (expected / count) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["skewed", "8t"])
def test_whole_arrays_of_a_netlist_cell_are_lost_at_vmin_as_often_as_allowed(name, tmp_path):
    (path := tmp_path / "cell.sp").write_text(subcircuit(*CELLS[name]))
    variation = {"sigma_vth": "45m", "global_vth": {"nmos": "15m", "pmos": "15m"}}
    settings, technology, found = study(
        technology="planar32", cell={"netlist": str(path)}, variation=variation, **TINY
    )
    failed = failing(settings, technology, found.vmin, tuple(METRIC), arrays(1500, 32))
    assert failed.reshape(1500, 32).any(axis=1).mean() == pytest.approx(0.2, abs=0.04)


@pytest.mark.slow
def test_aged_arrays_are_lost_as_often_as_allowed_and_spares_do_not_mend_them():
    settings, technology, found = study(
        cell={"fins": {"pu": 1, "pg": 2, "pd": 2}}, temperature=125,
        vmin={"ages": 2, "temperatures": [125]}, **TINY,
    )  # fmt: skip
    population = ageing_at(Cell.from_settings(technology, settings), settings, 10)

    def aged(make):
        def with_traps(variation):
            cells, rng = make(variation), np.random.default_rng(4)
            classes = rng.choice(len(population.shares), len(cells), p=population.shares)
            own = replace(population.traps, mean=population.traps.mean[classes])
            cells[:, population.columns] += own.sample(rng, 1)[0]
            return cells

        return with_traps

    def bad(vdd, make):
        return failing(settings, technology, vdd, tuple(METRIC), make).reshape(1500, -1, 4)

    assert found.aged.vmin > found.vmin + 0.02
    assert found.ageing["guard_band"] == pytest.approx(found.aged.vmin - found.vmin)
    lost = bad(found.aged.vmin, aged(arrays(1500, 32))).any(axis=(1, 2))
    assert lost.mean() == pytest.approx(0.2, abs=0.04)

    vdd, nine_rows = found.aged.repair["spare_rows"].vmin, arrays(1500, 36)
    at_test, later = bad(vdd, nine_rows).any(axis=2), bad(vdd, aged(nine_rows)).any(axis=2)
    in_use = ~at_test & (np.cumsum(~at_test, axis=1) <= 8)
    lost = (at_test.sum(axis=1) > 1) | (later & in_use).any(axis=1)
    assert lost.mean() == pytest.approx(0.2, abs=0.04)


@pytest.mark.slow
def test_yield_at_the_sense_time_found_loses_the_targets_share():
    settings, technology, found = study(vmin={"sense_supplies": 3})
    slowest, *_, fastest = found.tables["sense_time"]
    assert slowest["sense_time"] > found.speed["sense_time"] > fastest["sense_time"]
    for row in (slowest, fastest):
        read = settings.read.model_copy(update={"sense_time": row["sense_time"]})
        timed = settings.model_copy(update={"read": read})
        assert 0.006 < yield_loss(timed, technology, row["vdd"], bit_differential=0.08) < 0.015


def test_the_limit_is_judged_on_the_products_repair():
    plain = study()[2]
    found = study(**{"yield": {"protection": "sec_ded"}, "vmin": {"limit": plain.vmin - 0.01}})[2]
    assert (found.vmin, found.protection, found.meets_target) == (plain.vmin, "sec_ded", True)
    assert found.margin == pytest.approx(0.8 - plain.repair["sec_ded"].vmin)


def test_a_slow_nmos_and_fast_pmos_in_the_cold_set_the_write_vmin():
    corners = {"typical": {}, "sf": {"nmos": "30m", "pmos": "-30m"}}
    settings, technology = resolved({"vmin": {"corners": corners, "temperatures": [27, -40]}})
    found = worst_vmin(settings, technology)
    assert (found.limited_by, found.corner, found.temperature) == ("write", "sf", -40)
    assert found.vmin > study()[2].vmin + 0.06


def test_a_guard_band_and_a_larger_chip_raise_vmin():
    base = study()[2].vmin
    for config in ({"vmin": {"guard_band": "20m"}}, {"array": {"count": 256}}):
        assert worst_vmin(*resolved(config)).vmin > base + 0.02


@pytest.mark.slow
def test_a_cell_that_reads_only_at_low_supplies_has_a_window_and_no_vmin():
    settings, technology, found = study(cell={"fins": {"pu": 1, "pg": 8, "pd": 1}})
    assert (found.status, found.limited_by, found.meets_target) == ("window", "read", False)
    assert np.isnan(found.vmin)
    low, high = found.works
    losses = [yield_loss(settings, technology, v, read_snm=0) for v in (low, (low + high) / 2, 0.8)]
    assert losses[0] == pytest.approx(0.01, rel=0.3)
    assert losses[1] < 0.01 < losses[2]


@pytest.mark.slow
def test_too_much_assist_raises_vmin_through_its_victims_and_costs_life():
    _, _, found = study(assist={"write_wordline": "40m"}, vmin={"assist_strengths": [0, 3]})
    none, some, much = found.tables["assists"]
    assert none["vmin"] == pytest.approx(study()[2].vmin, abs=2e-3)
    assert some["vmin"] < none["vmin"] - 0.02
    assert much["cause"] == "half_select"
    assert not much["vmin"] < some["vmin"] + 0.02
    assert none["life"] > some["life"] > much["life"]


def test_a_card_of_ones_own_with_no_corners_is_judged_alone(tmp_path):
    settings, technology = resolve_cell(
        load_config(None, {"technology": own_card(tmp_path), "cell": widths()})
    )[:2]
    corners = Corners.load(settings, technology)
    assert (corners.origin, list(corners.by_name)) == ("none", ["typical"])


@pytest.mark.parametrize(
    ("vmin", "message"),
    [
        ({"corners": {"ss": {"section": "ss"}}}, "bundled card has none"),
        ({"measured": {"file": "a.csv", "corner": "typicl"}}, "Did you mean 'typical'"),
        ({"corners": ["tt", "ss"]}, "name each corner"),
        ({"temperatures": []}, "1 to 16 temperatures"),
    ],
)
def test_bad_settings_are_refused(vmin, message):
    with pytest.raises(UserError, match=message):
        Corners.load(*resolved({"vmin": vmin}))


def sky130(**config):
    cell = shared("cells/sky130/sky130_fd_bd_sram__openram_dp_cell.base.spice")
    card = {"files": [str(shared(SKY130))], "section": "tt_mm", "vdd": 1.8}
    return {"technology": card, "cell": {"netlist": str(cell)}, "temperature": 24, **config}


@pytest.mark.slow
def test_a_corner_that_loses_the_cards_mismatch_is_refused():
    with pytest.raises(UserError, match=r"vmin.corners.slow.section: 'ss' has no mismatch"):
        Corners.load(*resolved(sky130(vmin={"corners": {"slow": {"section": "ss"}}})))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bitline", "plain_ngspice"),
    [(0, {0.4: 0.0027, 0.36: 0.031, 0.33: 0.126, 0.3: 0.297}), (None, {0.3: 0.25})],
)
def test_sky130_retention_matches_plain_ngspice_and_lies_near_silicon(bitline, plain_ngspice):
    files = sorted(shared("silicon/sky130-retention").glob("*.csv"))
    vmin = {"temperatures": [24], "measured": [{"file": str(f), "bits": 2048} for f in files]}
    _, _, found = study(**sky130(hold={"bitline": bitline}, vmin=vmin))
    predicted = pd.DataFrame(found.tables["predicted"])
    hold = pd.DataFrame(found.tables["failure"]).query("mode == 'hold'")
    for vdd, share in plain_ngspice.items():  # of 3,000 cells
        noise = 3 * (share / 3000) ** 0.5
        assert np.interp(vdd, predicted.vdd, predicted.share) == pytest.approx(share, abs=noise)
        if share < 1 / 6:
            either = np.interp(vdd, hold.vdd, hold.probability)
            assert either == pytest.approx(2 * share, abs=2 * noise)
    assert len(found.measured) == 5
    assert all(-0.05 < die["offset"] < 0.025 for die in found.measured)
    assert any("junction areas" in note for note in found.notes)

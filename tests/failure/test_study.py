"""The yield of real cells, as the stage and the Python API find it."""

import numpy as np
import pytest
from bitcells import CELLS, written

from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.engine import open_engine
from sramlife.config.settings import Settings
from sramlife.failure.cell_failure import approximate
from sramlife.failure.operating import OperatingPoint, fails, functional_limits, ways_to_fail
from sramlife.failure.population import binomial_interval
from sramlife.failure.protection import Protection
from sramlife.failure.study import failure_probability, study_yield
from sramlife.failure.supply import SupplySweep
from sramlife.report.answers.yield_ import advice, answer

NO_LIMITS = dict.fromkeys(Settings().limits.active())


@pytest.fixture
def design(cell, simulator):
    def build(limits, **keys):
        settings = Settings.model_validate({"limits": NO_LIMITS | limits} | keys)
        own = Cell.from_settings(cell.technology, settings)
        variation = Variation.build(own, settings.variation)
        return open_engine(own, variation, settings, simulator), variation, settings

    return build


def test_only_limits_that_are_set_and_operations_that_are_performed_are_judged(design):
    engine, *_ = design({}, assist={"write_wordline": 0.05, "write_supply": "-20%"})

    def names(limits, *operations):
        return [w.name for w in ways_to_fail(engine, OperatingPoint(0.7, 27, operations), limits)]

    assert names(functional_limits(), "hold") == ["hold_snm"]
    assert names(functional_limits(), "write") == ["write_margin", "half_select", "column_hold"]
    assert names(functional_limits() | {"read_snm": None}, "read", "write") == [
        "write_margin",
        "column_hold",
    ]


def test_no_supply_below_what_retention_needs_is_enough(design):
    engine, variation, settings = design({"v_retention": 0.6}, variation={"sigma_vth": 0.05})
    summary = study_yield(engine, variation, settings).summary()
    needed = summary["v_retention"]["limit_for_target_yield"]
    assert needed == pytest.approx(0.437, abs=0.003)
    assert summary["array"]["plain"]["minimum_supply"] == pytest.approx(needed, abs=0.002)
    starved = study_yield(engine.at(0.38), variation, settings).summary()["array"]
    assert not starved["meets_target"]
    assert starved["plain"]["minimum_supply"] == pytest.approx(needed, abs=0.002)


def test_the_headline_follows_the_dies_the_chip_and_the_protection(design):
    def judged(**keys):
        summary = study_yield(*design({"read_snm": 0.07}, **keys)).summary()
        return summary, answer(summary, {})

    typical, (verdict, text, _) = judged()
    assert (verdict, "typical die" in text) == ("met", True)
    one = typical["array"]["plain"]["loss"]
    assert typical["read_snm"]["array_loss"] == pytest.approx(one)
    assert judged(array={"count": 8})[0]["array"]["plain"]["loss"] == pytest.approx(
        8 * one, rel=0.1
    )
    varied = {"variation": {"global_vth": {"nmos": 0.015, "pmos": 0.015}}, "array": {"count": 64}}
    summary, (verdict, text, _) = judged(**varied)
    assert (verdict, "typical die" in text) == ("missed", False)
    assert summary["array"]["dies"]["variables"]["nmos"]["on_lost_dies"] < -1
    assert "yield.protection: spare_rows" in advice(summary, {})[0]
    verdict, text, _ = judged(**varied, **{"yield": {"protection": "sec_ded"}})[1]
    assert (verdict, "with SEC-DED" in text) == ("met", True)


def test_the_curve_and_the_map_agree_with_studies_made_at_their_points(design, tmp_path):
    limits = {"read_snm": 0.07, "read_margin": 0.12, "write_margin": 0.08}
    engine, variation, settings = design(limits)
    study, array = study_yield(engine, variation, settings), Protection(1024, 32)
    lowest = study.summary()["array"]["plain"]["minimum_supply"]
    there = study_yield(engine.at(lowest), variation, settings).summary()["array"]["plain"]
    assert there["loss"] == pytest.approx(0.01, rel=0.15)

    np.savez(tmp_path / "sweep.npz", **study.sweep.arrays())
    with np.load(tmp_path / "sweep.npz") as saved:
        assert SupplySweep.from_arrays(saved, variation).minimum_supply(array, 0.99) == lowest

    ways, typical = [limit.way for limit in study.limits.values()], variation.on_die(0)
    for steps in np.array([[-2, 2], [2, -2], [-2, -2], [2, 2], [-3, 0]]):
        mean = typical.mean + engine.cell.die_shift(*study.shift_step * steps)
        direct = approximate(ways, Variation(mean, typical.sigma)).index()
        assert study.by_shift.index(steps[None]) == pytest.approx(direct, abs=0.15)


def test_with_no_limit_nothing_is_lost(design):
    study = study_yield(*design({}))
    assert study.summary()["array"]["plain"]["loss"] == 0
    assert answer(study.summary(), {})[0] == "info"
    assert not study.tables()["array_loss"]["plain"].any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "metric"),
    [("skewed", "read_snm"), ("skewed", "write_margin"), ("dual", "i_read"), ("8t", "i_read")],
)
def test_cells_without_a_mirror_or_with_two_ports_against_brute_force(name, metric, tmp_path):
    settings = Settings()
    cell = written(tmp_path, *CELLS[name])
    variation = Variation.build(cell, settings.variation)
    rng = np.random.default_rng(0)
    samples = variation.samples(rng.standard_normal((40_000, len(variation.mean))))
    with cell.technology.simulator() as simulator:
        engine, point = (
            open_engine(cell, variation, settings, simulator),
            OperatingPoint(cell.vdd, 27),
        )
        (at_zero,) = ways_to_fail(engine, point, {metric: 0.0})
        limit = np.quantile(np.minimum(*(state(samples[:2000]) for state in at_zero.states)), 0.02)
        ways = ways_to_fail(engine, point, {metric: limit})
        low, high = binomial_interval(int(fails(ways, samples).sum()), len(samples))
        found = failure_probability(engine, variation, metric, limit, settings)
        second_order = approximate(ways, variation).mean_probability()
    assert found.low < high
    assert low < found.high
    assert 0.9 * low < second_order < 1.1 * high

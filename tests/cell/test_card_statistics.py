import numpy as np
import pytest
from bitcells import CELLS, cell_of, written
from support import make_cell, shared

from sramlife.cell.design import Variation
from sramlife.cell.metrics import slack
from sramlife.cell.mismatch import equivalent_sigmas
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.circuit import ReadSettings, VariationSettings
from sramlife.errors import UserError
from sramlife.failure.plane import choose_axes

# Square-law devices with 20 mV of mismatch, on a die whose NMOS thresholds vary by 10 mV.
CARD = """\
.param lot='agauss(0, 0.03, 3)'
.subckt nfet d g s b w=1u l=1u
m1 d g s b own w=w l=l
.model own nmos level=1 kp=200u vto='0.3 + lot + agauss(0, 0.02, 1)'
.ends
.subckt pfet d g s b w=1u l=1u
m1 d g s b own w=w l=l
.model own pmos level=1 kp=100u vto='-0.3 - agauss(0, 0.02, 1)'
.ends
"""


def varied(folder, **variation):
    (folder / "card.lib").write_text(CARD)
    card = {"files": str(folder / "card.lib"), "vdd": 1}
    ports, body = CELLS["6t"]
    cell = written(folder, ports, body, technology=card, variation=variation)
    return cell, Variation.build(cell, VariationSettings(**variation))


def test_a_cards_variables_act_as_the_threshold_shifts_that_they_are(tmp_path):
    cell, variation = varied(tmp_path)
    assert variation.sigma.tolist() == [0] * 7 + [1] * 7
    assert np.array(variation.names)[variation.shared].tolist() == ["length", "lot"]
    drawn = variation.samples(np.random.default_rng(2).standard_normal((4, 14)))
    shifted = np.array([cell.sample() + cell.die_shift(nmos=0.01 * row[13]) for row in drawn])
    shifted[:, :6] += 0.02 * drawn[:, 7:13]
    with cell.technology.simulator() as simulator:
        engine = NgspiceEngine(cell, simulator, ReadSettings())
        for metric in ("read_lobe", "i_read", "bit_differential"):
            values = engine.evaluate(metric, drawn)
            assert values == pytest.approx(engine.evaluate(metric, shifted), rel=2e-4)
            assert engine.evaluate(metric, drawn[:, cell.mirror]) == pytest.approx(
                engine.flipped().evaluate(metric, drawn), rel=2e-4
            )
        sigmas = equivalent_sigmas(cell, VariationSettings(), simulator)
    assert sigmas == pytest.approx([0.02] * 6, rel=0.04)


@pytest.mark.parametrize(
    ("given", "threshold", "length", "columns"),
    [
        ({"sigma_vth": 0.03}, 0.03, 0.03, 7),
        ({"source": "config", "sigma_vth": 0.03, "sigma_length": 0}, 0.03, 0, 7),
        ({"source": "card", "sigma_vth": 0.01}, 0.01, 0, 14),
        ({"sigma_length": "2%"}, 0, 0.02, 14),
        ({"global_vth": {"pmos": 0.01}}, 0, 0, 16),
    ],
)
def test_our_own_deviations_are_off_beside_a_cards_unless_they_are_set(
    tmp_path, given, threshold, length, columns
):
    sigma = varied(tmp_path, **given)[1].sigma
    assert (sigma[0], sigma[6] / 32e-9, len(sigma)) == pytest.approx((threshold, length, columns))


def test_a_card_with_no_mismatch_keeps_our_threshold_deviation(tmp_path):
    (tmp_path / "card.lib").write_text(CARD.replace("agauss(0, 0.02, 1)", "0"))
    cell = written(
        tmp_path, *CELLS["6t"], technology={"files": str(tmp_path / "card.lib"), "vdd": 1}
    )
    sigma = Variation.build(cell, VariationSettings()).sigma
    assert sigma[[0, 6, 7]] == pytest.approx([1.3e-9 / np.sqrt(72e-9 * 32e-9), 0, 1])


def test_die_wide_thresholds_move_every_device_of_their_polarity(tmp_path):
    cell = written(tmp_path, *CELLS["8t"], variation={"global_vth": {"nmos": 0.02, "pmos": 0.01}})
    settings = VariationSettings(global_vth={"nmos": 0.02, "pmos": 0.01})
    die = Variation.build(cell, settings).at_die(np.array([0, 2, -3]))
    assert not die.sigma[die.shared].any()
    with cell.technology.simulator() as simulator:
        samples = np.array([die.mean, cell.sample() + cell.die_shift(0.04, -0.03), cell.sample()])
        varied, cornered, nominal = NgspiceEngine(cell, simulator).evaluate("v_trip", samples)
    assert varied == pytest.approx(cornered, abs=1e-6)
    assert varied > nominal + 0.02
    with pytest.raises(ValueError, match="same variation settings"):
        Variation.build(make_cell(), settings)


def test_a_boundarys_axes_by_name_by_role_or_by_their_effect(tmp_path):
    cell, variation = varied(tmp_path)
    with cell.technology.simulator() as simulator:
        distance = slack(NgspiceEngine(cell, simulator), "i_read", 1e-5)
        named, chosen = (
            [cell.variables[axis] for axis in choose_axes(cell, variation, distance, names)]
            for names in (["pg_r", "LOT"], None)
        )
        with pytest.raises(UserError, match="Did you mean 'lot'"):
            choose_axes(cell, variation, distance, ["lots", "m1"])
    assert named == ["m6.vto", "lot"]
    assert chosen == ["m3.vto", "m6.vto"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("netlist", "files", "card", "mean", "sigma"),
    [
        (
            "sky130/sky130_fd_bd_sram__sram_sp_cell_opt1.spice",
            ["sky130/models/sky130.lib.spice"],
            {"section": "tt_mm", "vdd": 1.8},
            0.2747,
            0.0213,
        ),
        (
            "gf180mcu/cell1rw.sp",
            ["gf180mcu/design.ngspice", "gf180mcu/sm141064.ngspice"],
            {
                "section": "typical",
                "vdd": 5,
                "parameters": {"sw_stat_mismatch": 1, "sw_stat_global": 0},
            },
            0.5817,
            0.0085,
        ),
    ],
)
def test_read_snm_under_a_foundrys_mismatch(netlist, files, card, mean, sigma):
    """The reference is 4,000 cells in plain ngspice. Each bound is three standard errors."""
    count, paths = 1500, [str(shared(f"cards/{name}")) for name in files]
    cell = cell_of(shared(f"cells/{netlist}"), card | {"files": paths})
    variation = Variation.build(cell, VariationSettings())
    normal = np.random.default_rng(1).standard_normal((count, len(variation.sigma)))
    with cell.technology.simulator() as simulator:
        snm = NgspiceEngine(cell, simulator).evaluate("read_snm", variation.samples(normal))
    error = sigma * np.sqrt(1 / count + 1 / 4000)
    print(f"mean {snm.mean():.5f}, sigma {snm.std():.5f}, 1% {np.percentile(snm, 1):.4f}")
    assert snm.mean() == pytest.approx(mean, abs=3 * error)
    assert snm.std() == pytest.approx(sigma, abs=3 * error / np.sqrt(2))

"""A card's random calls as variables that sramlife sets."""

import math
from dataclasses import replace

import numpy as np
import pytest
from plain_ngspice import load
from support import own_card, widths

from sramlife.errors import UserError
from sramlife.spice import trial
from sramlife.spice.bench import Role
from sramlife.spice.probe import Probe

CARD = """\
.param on=1 lot_draw=agauss(0, 0.06, 3) lot=lot_draw
.subckt n d g s b l=1u w=1u
.param gain=gauss(200u, 0.1, 2) dw=aunif(0, 10n)
m1 d g s b own l=l w='w + on*dw'
.model own nmos level=1 kp=gain vto='0.3 + lot + agauss(0, 4n, 1) / sqrt(w*l)'
.ends
.model p pmos level=1 kp=200u vto='-0.3 + lot + limit(0, 0.01) + 0*agauss(0, 1, 1)'
"""
N, P = Role("nmos", 4e-7), Role("pmos", 1e-7)


@pytest.fixture(scope="module")
def technology(tmp_path_factory):
    return load(own_card(tmp_path_factory.mktemp("card"), CARD), widths(pd=4e-7))


def test_each_call_that_moves_a_device_is_a_variable(technology):
    found = {
        (role.polarity, v.name): (v.per_die, v.distribution, pytest.approx(v.sigma), v.moves[0][0])
        for role in (N, P)
        for v in technology.variables(role)
    }
    assert found == {
        ("nmos", "dw"): (False, "uniform", 1e-8 / math.sqrt(3), "w"),
        ("nmos", "gain"): (False, "normal", 1e-5, "kp"),
        ("nmos", "vto"): (False, "normal", 0.02, "vto"),
        ("nmos", "lot_draw"): (True, "normal", 0.02, "vto"),
        ("pmos", "vto"): (False, "two-point", 0.01, "vto"),
        ("pmos", "lot_draw"): (True, "normal", 0.02, "vto"),
    }
    assert technology.has_statistics
    assert (technology.unused_statistics, technology.cautions) == ((), ())
    with pytest.raises(UserError, match="no variable 'vth'"):
        technology.build(N, draws={"vth": 1})


@pytest.mark.parametrize("reloads", [False, True])
def test_samples_follow_the_square_law_in_any_order(technology, reloads):
    assert not technology.reloads
    grid, rng = np.array([0.0, 1.0]), np.random.default_rng(0)
    with technology.simulator() as simulator:
        probe = Probe(replace(technology, reloads=reloads), N, 27, simulator)
        for z in (*rng.normal(0, 2, (3, 5)), np.zeros(5)):
            length = 1e-7 * (1 + 0.03 * z[4])
            draws = dict(zip(("dw", "gain", "vto", "lot_draw"), z, strict=False)) if z.any() else {}
            width = 4e-7 + 1e-8 * math.erf(z[0] / math.sqrt(2))
            threshold = 0.3 + 0.02 * z[3] + 4e-9 * z[2] / math.sqrt(4e-7 * length)
            expected = (2e-4 + 1e-5 * z[1]) / 2 * width / length * (1 - threshold) ** 2
            assert probe.currents(grid, grid, 0, length, draws)[0, 1, 1] == pytest.approx(expected)


@pytest.mark.slow
def test_a_device_that_ngspice_will_not_alter_is_loaded_afresh(tmp_path, monkeypatch):
    monkeypatch.setenv("SRAMLIFE_CACHE", str(tmp_path / "cache"))
    real = trial.bias_points
    monkeypatch.setattr(trial, "bias_points", lambda process, supply, *_: real(process, supply))
    assert load(own_card(tmp_path, CARD), widths()).reloads


def test_statistics_that_cannot_be_used_are_named(tmp_path):
    text = CARD.replace("kp=gain", "kp=gain strange='agauss(1, 1, 1)'").replace(
        "m1 d", ".if (lot_draw < 1)\nr1 d s 1g\n.endif\nm1 d"
    )
    text = text.replace("10n)", "10n, 4)").replace("kp=200u", "kp=200u dev/gauss=5%")
    text += ".variation\nnmos own vto=0.01\n.end_variation\n"
    technology = load(own_card(tmp_path, text, overrides={"nmos": {"kp": 1e-4}}), widths())
    reasons = {sentence.split()[3]: sentence for sentence in technology.unused_statistics}
    assert reasons.keys() == {"lot_draw", "dw", "gain", "strange", "DEV", ".variation"}
    assert "it moves kp, which is overridden" in reasons["gain"]
    assert [v.name for v in technology.variables(N)] == ["dw", "vto", "lot_draw"]
    assert "shared by the die: lot_draw" in technology.cautions[0]


@pytest.mark.slow
def test_mismatch_that_ignores_the_multiplier_is_pointed_out(tmp_path):
    (tmp_path / "cell.sp").write_text(
        ".subckt c a y vdd\nx1 y a 0 0 n w=1u l=1u m=2\nm2 y a vdd vdd p w=1u l=1u\n.ends"
    )
    technology = load(own_card(tmp_path, CARD, length=None), {"netlist": str(tmp_path / "cell.sp")})
    assert "mismatch for n does not fall with m" in technology.cautions[0]


@pytest.mark.slow
def test_a_switch_that_is_off_is_named(tmp_path):
    text = ".param mc_sw=0\n.model n nmos level=1 vto='0.3+mc_sw*agauss(0,0.01,1)'\n.model p pmos"
    technology = load(own_card(tmp_path, text), widths())
    assert not technology.has_statistics
    assert "technology.parameters: {mc_sw: 1}" in technology.notes[0]

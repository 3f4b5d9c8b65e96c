"""The open PDKs, unedited, against ngspice's own reading and published statistics."""

import math

import numpy as np
import pytest
from plain_ngspice import kit_settings, load, printed
from pydantic import TypeAdapter
from support import shared

from sramlife.cell.design import Cell, Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.circuit import VariationSettings
from sramlife.errors import UserError
from sramlife.spice.guard import compare
from sramlife.spice.kinds import device_kinds
from sramlife.spice.library_files import read_library
from sramlife.spice.technology import Technology

pytestmark = pytest.mark.slow
BOTH = {"sw_stat_mismatch": 1, "sw_stat_global": 1}


def psp(*values):
    return pytest.param(*values, marks=pytest.mark.psp)


@pytest.mark.parametrize(
    ("kit", "section", "parameters", "own"),
    [
        ("sky130", "tt_mm", {}, {"vth0", "tox"}),
        ("sky130-dp", "mc", {}, set()),
        ("gf180mcu", "statistical", BOTH, {"mis_vth", "mis_k"}),
        psp("ihp", "mos_tt_mismatch", {}, {"delvto", "factuo", "l", "w"}),
        psp("ihp-dp", "mos_tt_stat", {}, set()),
    ],
)
def test_devices_agree_with_ngspice_at_nominal_and_off_it(kit, section, parameters, own):
    settings, cell = kit_settings(kit, section, **parameters)
    technology = load(settings, cell)
    roles = list({instance.role for instance in technology.netlist.transistors})
    assert "agree" in technology.comparison
    # One of IHP's PMOS variables lacks a comma, which ngspice does not make up for.
    moved = [role for role in roles if section != "mos_tt_stat" or role.polarity == "nmos"]
    assert "agree" in compare(technology, moved, read_library(settings, cell), parameters, z=1.5)
    assert {v.name for role in roles for v in technology.variables(role) if not v.per_die} == own
    assert technology.has_statistics
    assert not (technology.reloads or technology.unused_statistics)
    assert len(TypeAdapter(Technology).dump_json(technology)) < 150_000


@pytest.mark.parametrize(
    ("netlist", "expected"),
    [("openram_dp_cell", "no pull-ups"), ("sram_sp_cell", "has no ports")],
)
def test_sky130s_broken_files_are_refused(netlist, expected):
    with pytest.raises(UserError, match=expected):
        load(*kit_settings("sky130", "tt", f"sky130/broken/sky130_fd_bd_sram__{netlist}.spice"))


@pytest.mark.parametrize(
    ("kit", "section", "parameters", "mean", "sigma"),
    [
        ("sky130", "tt_mm", {}, 274.7e-3, 21.3e-3),
        ("gf180mcu", "typical", {"sw_stat_mismatch": 1}, 581.7e-3, 8.5e-3),
    ],
)
def test_read_snm_has_the_spread_of_ngspices_own_monte_carlo(kit, section, parameters, mean, sigma):
    """The reference is 4,000 cells in plain ngspice. Each limit is three standard errors."""
    settings, sizes = kit_settings(kit, section, **parameters)
    given = VariationSettings(source="card", sigma_vth=0, sigma_length=0)
    cell = Cell.build(load(settings, sizes), sizes, 27, given)
    variation, count = Variation.build(cell, given), 1000
    samples = variation.samples(np.random.default_rng(1).normal(size=(count, len(variation.mean))))
    with cell.technology.simulator() as simulator:
        snm = NgspiceEngine(cell, simulator).evaluate("read_snm", samples)
    error = 3 * sigma * math.sqrt(1 / count + 1 / 4000)
    assert snm.mean() == pytest.approx(mean, abs=error)
    assert snm.std() == pytest.approx(sigma, abs=error / math.sqrt(2))


@pytest.mark.psp
@pytest.mark.parametrize(
    ("kit", "ports", "pull_down"), [("ihp", 1, "w=0.3u"), ("ihp-dp", 2, "w=0.6u ng=2")]
)
def test_ihps_cells_match_a_plain_deck(tmp_path, kit, ports, pull_down):
    settings, sizes = kit_settings(kit, "mos_tt")
    cell = Cell.build(load(settings, sizes), sizes, 85)
    assert cell.technology.models == ("PSP 103.6.0",)
    assert not (cell.technology.changes or cell.technology.cautions)
    (tmp_path / "kit").symlink_to(shared("cards/ihp-sg13g2"))
    passes = "".join(
        f"xa{i} bl in{i} out 0 sg13_lv_nmos w=0.3u l=0.13u\nv{i} in{i} 0 1.2\n"
        for i in range(ports)
    )
    half = (
        f".lib kit/cornerMOSlv.lib mos_tt\n.temp 85\n.options reltol=1e-6\n{passes}"
        f"xd out in 0 0 sg13_lv_nmos {pull_down} l=0.13u\n"
        "xu out in vdd vdd sg13_lv_pmos w=0.15u l=0.13u\nvdd vdd 0 1.2\nvbl bl 0 1.2\nvin in 0 1.2"
    )
    inputs = np.linspace(0, 1.2, 241)
    commands = "".join(f"alter vin {v}\nop\nprint out\n" for v in inputs)
    commands += "alter v1 0\n" * (ports - 1) + "op\nprint -i(vbl)"
    *outputs, current = printed(tmp_path, half, commands, cell.technology.compiled.path)
    # The largest square between the curve and its mirror image, along the diagonals.
    across, along = inputs - outputs, inputs + outputs
    snm = np.max(along - np.interp(-across, across, along)) / 2
    with cell.technology.simulator() as simulator:
        engine, sample = NgspiceEngine(cell, simulator), cell.sample()[None]
        assert engine.evaluate("read_snm", sample)[0] == pytest.approx(snm, abs=5e-4)
        assert engine.evaluate("i_read", sample)[0] == pytest.approx(current, rel=1e-3)


@pytest.mark.psp
def test_a_kinds_mismatch_is_the_cards_pelgrom_coefficient():
    technology = load(*kit_settings("ihp", "mos_tt_mismatch"))
    with technology.simulator() as simulator:
        kinds, effects = device_kinds(technology, {}, simulator)
    shifts = [effect.threshold_shift for effect in effects if effect.variable == "delvto"]
    coefficients = [s * math.sqrt(k.size * k.length) for s, k in zip(shifts, kinds, strict=True)]
    assert coefficients == pytest.approx([3.9e-9, 2.2e-9], rel=0.01)
    assert [kind.instances for kind in kinds] == ["mn0 mn1 mn3 mn2", "mp1 mp0"]

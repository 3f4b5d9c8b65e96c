"""Die-to-die variation from a card: its cut-off tails, and yield against nested brute force."""

from dataclasses import replace

import numpy as np
import pytest
from chips import assert_matches_nested_brute_force
from plain_ngspice import kit_settings
from scipy.special import ndtr
from support import own_card, widths

from sramlife import load_design
from sramlife.cell.design import Cell, Variation
from sramlife.cell.tables.audit import audit_samples, audited
from sramlife.cell.tables.engine import open_engine
from sramlife.cell.tables.refining import probes
from sramlife.config.circuit import CellSettings
from sramlife.config.settings import Settings
from sramlife.failure.operating import OperatingPoint, ways_to_fail
from sramlife.spice.cuts import Cut
from sramlife.spice.loading import load_technology

# The PMOS's mobility is gone at -4 sigma of a die.
CARD = """\
.param hole={agauss(0.01, 0.0025, 1)} mobility={hole}
.model n nmos level=49 version=3.3.0 vth0=0.45 tox=4n
.model p pmos level=49 version=3.3.0 vth0=-0.45 tox=4n u0={mobility}
"""


def test_a_cut_keeps_the_distribution_inside_it():
    cut, z = Cut("x", True, -3.0, ""), np.linspace(-40, 8, 4801)
    within = np.array([cut.within(value) for value in z])
    assert within.min() == pytest.approx(-3) and (np.diff(within) > -1e-12).all()
    assert (within[z >= 0] == z[z >= 0]).all()
    assert np.abs(ndtr(within) - ndtr(z)).max() == pytest.approx(cut.share)


def test_dies_that_the_card_cannot_describe_are_named_and_widen_the_intervals(tmp_path):
    keys = {
        "technology": own_card(tmp_path, CARD, vdd=1.8, length=2e-7),
        "cell": widths(3e-7, 4e-7, 6e-7),
        "engine": "ngspice",
    }
    with pytest.warns(UserWarning, match=r"hole is cut off at -3\.\d sigma.*u0"):
        design = load_design(**keys)
    with design:
        (cut,) = design.technology.cuts
        assert -4 < cut.edge < -3.5
        estimate = design.failure_probability("v_trip", 0.05)
    assert estimate.probability < 1e-12 and estimate.high == pytest.approx(cut.share, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kit", "section", "switches"),
    [
        ("sky130", "mc", {"mc_mm_switch": 1}),
        ("gf180mcu", "statistical", {"sw_stat_mismatch": 1, "sw_stat_global": 1}),
    ],
)
def test_a_kits_own_dies_against_nested_brute_force(kit, section, switches):
    card, netlist = kit_settings(kit, section, **switches)
    if kit == "gf180mcu":  # its own cell has six kinds of device, which take minutes to tabulate
        card = card.model_copy(update={"nmos": "nfet_06v0", "pmos": "pfet_06v0", "length": 6e-7})
        netlist = CellSettings(**widths(6e-7, 9.5e-7, 9.5e-7))
    settings = Settings(technology=card, cell=netlist)
    cell = Cell.from_settings(load_technology(card, netlist), settings)
    variation = Variation.build(cell, settings.variation)
    with cell.technology.simulator() as simulator:
        engine = open_engine(cell, variation, settings, simulator)
        far, rng = probes(cell, 0, 6), np.random.default_rng(0)
        for name in ("hold_snm", "read_snm", "bit_differential"):
            audit = audit_samples(engine, name, far, settings.tables)
            assert audit.passed and audit.samples == 6, audit
        # gf180mcu's tables are 0.7 mV off for one of these, so there the audit has to step in.
        margins, _ = audited(
            replace(engine, distrusted=set(), anchored={}),
            lambda own: own.evaluate("write_margin", far),
            settings.tables,
            rng,
        )
        assert margins == pytest.approx(engine.ngspice.evaluate("write_margin", far), abs=5e-4)
        if kit == "sky130":  # a pulse needs a second set of tables
            assert audit_samples(engine, "write_time", far, settings.tables).passed
        cells = variation.samples(
            np.random.default_rng(0).standard_normal((4000, len(cell.columns)))
        )
        limits = {
            n: np.percentile(engine.evaluate(n, cells), 1) for n in ("read_snm", "write_margin")
        }
        ways = ways_to_fail(engine, OperatingPoint(cell.vdd, 27), limits)
        assert_matches_nested_brute_force(ways, variation, chips=2500)
        assert not simulator.tally.failed

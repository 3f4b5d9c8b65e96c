"""BSIM-CMG, its set-up, and the device sheet on published cards."""

import os
import shutil
import zipfile

import pytest
from support import SQUARE_LAW, make_cell, need, own_card, shared, sramlife, widths

from sramlife.errors import UserError
from sramlife.spice import osdi
from sramlife.spice.installation import describe_library
from sramlife.spice.library import find_libraries
from sramlife.spice.sheet import device_sheet

NODES = {20: (0.9, 24e-9), 16: (0.85, 20e-9), 14: (0.8, 18e-9), 10: (0.75, 14e-9), 7: (0.7, 11e-9)}


def ptm_mg(node=14, flavour="lstp", **changes):
    vdd, length = NODES[node]
    files = [str(shared("cards/ptm-mg/models"))]
    return {
        "files": files,
        "section": f"ptm{node}{flavour}",
        "nmos": "nfet",
        "pmos": "pfet",
        "vdd": vdd,
        "length": length,
    } | changes


def sheet_of(cell):
    with cell.technology.simulator() as simulator:
        return device_sheet(cell.technology, cell.roles, simulator)


@pytest.mark.slow
@pytest.mark.cmg
@pytest.mark.parametrize("flavour", ["hp", "lstp"])
@pytest.mark.parametrize("node", NODES)
def test_every_ptm_mg_section_passes_the_device_sheet(node, flavour):
    assert sheet_of(make_cell(ptm_mg(node, flavour))).warnings == []


@pytest.mark.slow
@pytest.mark.cmg
@pytest.mark.parametrize(
    ("flavour", "published"), [("sram", 28.57), ("rvt", 37.85), ("lvt", 45.19), ("slvt", 50.79)]
)
def test_asap7_passes_and_is_2_to_8_percent_under_clark_et_al(flavour, published):
    files = [str(shared("cards/asap7/7nm_TT.pm"))]
    sheet = sheet_of(
        make_cell(
            {
                "files": files,
                "nmos": f"nmos_{flavour}",
                "pmos": f"pmos_{flavour}",
                "vdd": 0.7,
                "length": 21e-9,
            }
        )
    )
    assert sheet.warnings == []
    assert 0.91 < sheet.figures[1].on_current / (published * 1e-6) < 0.99


@pytest.mark.slow
@pytest.mark.cmg
def test_ptm_mg_changes_are_listed_and_undoing_them_is_caught():
    technology = make_cell(ptm_mg()).technology
    changes = {(c.parameter, c.before, c.after) for c in technology.changes if c.model == "nfet"}
    assert {
        ("tnom", 300.15, 27),
        ("utl", -0.0015, 0),
        ("ute", 0, -0.7),
        ("capmod", 0, None),
    } <= changes
    assert "off current" in technology.notes[0]
    warnings = sheet_of(make_cell(ptm_mg(overrides={"utl": -0.0015, "ute": 0}))).warnings
    assert any("NMOS's on current collapses" in warning for warning in warnings)


@pytest.mark.parametrize(
    "name", ["finfet14", "planar32", pytest.param("finfet14-cmg", marks=pytest.mark.cmg)]
)
def test_bundled_cards_pass_the_device_sheet(name):
    sheet = sheet_of(make_cell(name))
    assert sheet.warnings == []
    assert all(figures.on_current > 1e-5 for figures in sheet.figures)


def test_a_device_that_does_not_switch_is_an_error(tmp_path):
    with pytest.raises(UserError, match="NMOS does not switch"):
        sheet_of(make_cell(own_card(tmp_path, SQUARE_LAW.replace("vto=0.3", "vto=-3")), widths()))


@pytest.mark.slow
@pytest.mark.cmg
def test_a_users_own_osdi_or_verilog_a_works(tmp_path):
    usual = make_cell("finfet14-cmg")
    shutil.copy(usual.technology.compiled.path, tmp_path / "my model.osdi")
    source = shutil.copytree(osdi._unpacked(osdi.SOURCE), tmp_path / "my source") / "bsimcmg.va"
    for path in (tmp_path / "my model.osdi", source):
        own = make_cell({"name": "finfet14-cmg", "compiled_model": str(path)})
        assert sheet_of(own).figures == sheet_of(usual).figures
    (tmp_path / "bad.osdi").write_text("not a library")
    with pytest.raises(UserError, match="not a working BSIM-CMG"):
        make_cell({"name": "finfet14-cmg", "compiled_model": str(tmp_path / "bad.osdi")})


def test_a_download_with_another_hash_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "vajax.whl", "w") as wheel:
        wheel.writestr(osdi.SOURCE.folder + "bsimcmg.va", "altered")
    with pytest.raises(UserError, match="not the pinned one"):
        osdi.unpack_checked(tmp_path / "vajax.whl", osdi.SOURCE, tmp_path / "target")
    assert not (tmp_path / "target").exists()


@pytest.mark.slow
@pytest.mark.cmg
def test_what_is_missing_is_said_before_any_job(tmp_path):
    (tmp_path / "c.yaml").write_text("technology: finfet14-cmg")
    libraries = {describe_library(path).has_osdi: str(path) for path in find_libraries()}
    need(False in libraries, "no ngspice without OSDI is installed")
    for has_osdi, mend in ((False, "get-ngspice"), (True, "sramlife setup-cmg")):
        environment = os.environ | {
            "NGSPICE_LIBRARY_PATH": libraries[has_osdi],
            "SRAMLIFE_CACHE": str(tmp_path / "empty"),
        }
        assert mend in sramlife("run", "c.yaml", status=2, cwd=tmp_path, env=environment).stderr
    assert not (tmp_path / "results").exists()

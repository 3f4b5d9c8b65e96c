"""From an installed kit to a report."""

import shutil

import pytest
import yaml
from support import SQUARE_LAW, own_card, shared, sramlife, widths

from sramlife import load_design, load_results
from sramlife.commands.init import init
from sramlife.config.loading import load_config
from sramlife.errors import UserError
from sramlife.planning.preflight import resolve_all
from sramlife.report import headlines

FEW_SAMPLES = {
    "array": {"rows": 64, "columns": 8},
    "montecarlo": {"samples": 20, "table_samples": 10000},
    "boundary": {"grid": 0, "points": 8},
    "read_margin": {"samples": 200},
    "workload": {"operations": 20000},
    "currents": {"samples": 60},
    "em": {"arrays": 10},
    "test_regions": {"grid": 6},
    "field": {"repeats": 20},
}
# Where open_pdks, and each kit's repository, keep the folder that holds the entry file.
LAYOUTS = {
    "sky130": ("sky130/models", "sky130A/libs.tech/ngspice"),
    "gf180mcu": ("gf180mcu", "gf180mcuD/libs.tech/ngspice"),
    "ihp-sg13g2": ("ihp-sg13g2", "ihp-sg13g2/libs.tech/ngspice/models"),
    "freepdk45": ("freepdk45", "FreePDK45/ncsu_basekit/models/hspice/tran_models"),
    "asap7": ("asap7", "asap7_pdk_r1p7/models/hspice"),
}
MARKS = {"ihp-sg13g2": [pytest.mark.psp], "asap7": [pytest.mark.cmg]}


@pytest.mark.slow
@pytest.mark.parametrize("kit", [pytest.param(k, marks=MARKS.get(k, [])) for k in LAYOUTS])
def test_a_kit_with_no_bitcell_gets_a_plain_one_that_works(tmp_path, monkeypatch, kit):
    source, place = LAYOUTS[kit]
    (tmp_path / "pdk root" / place).parent.mkdir(parents=True)
    (tmp_path / "pdk root" / place).symlink_to(shared(f"cards/{source}"))
    monkeypatch.setenv("PDK_ROOT", str(tmp_path / "pdk root"))
    init(tmp_path / "c.yaml", False, kit, None, None)
    with load_design(tmp_path / "c.yaml") as design:
        values, limits = design.metrics(), design.settings.limits
    assert values["read_snm"] > limits.read_snm
    assert values["write_margin"] > limits.write_margin
    assert values["bit_differential"] == pytest.approx(2 * limits.bit_differential, rel=0.25)


@pytest.mark.parametrize(
    ("kit", "has_root", "expected"),
    [
        ("sky130", False, "PDK_ROOT is not set.*ciel"),
        ("ihp-sg13g2", True, "no cornerMOSlv.lib under .*IHP-Open-PDK"),
        ("sky13", True, "Did you mean 'sky130'"),
    ],
)
def test_a_missing_kit_says_where_to_get_it(tmp_path, monkeypatch, kit, has_root, expected):
    monkeypatch.delenv("PDK_ROOT", raising=False)
    with pytest.raises(UserError, match=expected):
        init(tmp_path / "c.yaml", False, kit, tmp_path if has_root else None, None)
    assert not list(tmp_path.iterdir())


def test_paths_may_name_a_variable(tmp_path, monkeypatch):
    own_card(tmp_path)
    changes = {"technology": own_card(tmp_path, files=["${KIT}/card.lib"])}
    monkeypatch.setenv("KIT", str(tmp_path))
    assert load_config(None, changes).settings.technology.files == (str(tmp_path / "card.lib"),)
    monkeypatch.delenv("KIT")
    with pytest.raises(UserError, match="variable KIT is not set"):
        load_config(None, changes)


def test_defaults_follow_the_card_but_not_a_sweep_or_what_is_set(tmp_path):
    config = {
        "technology": own_card(tmp_path, SQUARE_LAW, vdd=3, length=1e-6),
        "cell": widths(1e-6, 1e-6, 2e-6),
        "limits": {"hold_snm": 0.2, "write_margin": None},
        "bitline": {"pitch": 5e-6},
        "sweep": {"technology.vdd": [2]},
    }
    (_, base), (_, swept) = resolve_all(load_config(None, config))
    limits, wire = base.settings.limits, base.settings.bitline
    assert (limits.hold_snm, limits.write_margin, limits.read_snm) == (0.2, None, 0.15)
    assert wire.capacitance == pytest.approx(1e-15)  # a square-law device has none of its own
    assert {"limits.read_snm", "read.sense_time", "variation.avt"} <= base.assumed.keys()
    assert not {"limits.hold_snm", "bitline.pitch"} & base.assumed.keys()
    assert (swept.settings.limits, swept.settings.read) == (limits, base.settings.read)


def test_the_bit_differential_is_on_the_arrays_own_line_unless_one_is_given():
    with load_design(array={"rows": 4096}) as design:
        assert design.metrics()["bit_differential"] == pytest.approx(0.0304, abs=2e-4)
    with load_design(array={"rows": 4096}, read={"bitline_capacitance": "50f"}) as design:
        assert design.metrics()["bit_differential"] == pytest.approx(0.1217, abs=2e-4)


CELLS = {
    "sky130 6T": ("sky130", None, 0.296845),
    "sky130 dual-port": (
        "sky130",
        "sky130/sky130_fd_bd_sram__openram_dp_cell.base.spice",
        0.222998,
    ),
    "gf180mcu 6T": ("gf180mcu", None, 0.590775),
    "IHP 6T": ("ihp-sg13g2", None, None),
    "FreePDK45 10T": ("freepdk45", "freepdk45/cell_2rw.sp", 0.172719),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=MARKS.get(row[0], [])) for name, row in CELLS.items()]
)
def test_a_kits_own_bitcell_goes_to_a_report(tmp_path, check_page, name):
    kit, netlist, read_snm = CELLS[name]
    own = ["--cell", shared(f"cells/{netlist}")] if netlist else []
    sramlife(
        "init", "c.yaml", "--pdk", kit, "--pdk-root", shared("cells").parent, *own, cwd=tmp_path
    )
    config = yaml.safe_load((tmp_path / "c.yaml").read_text()) | FEW_SAMPLES
    corners = dict(list(config["vmin"]["corners"].items())[: 1 + (name == "sky130 6T")])
    config["vmin"] = {"corners": corners, "temperatures": [27], "ages": 1, "sense_supplies": 2}
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    sramlife("run", "c.yaml", cwd=tmp_path)
    results = load_results(tmp_path / "results").summary
    vdd, stages = results["technology"]["vdd"], headlines.stages_in(results)
    if read_snm:
        assert results["cell"]["read_snm"] == pytest.approx(read_snm, abs=1e-3)
    assert all(answer.verdict != "off" for answer in headlines.answers(results))
    assert 0.2 < results["vmin"]["vmin"] < vdd
    assert results["yield"]["array"]["plain"]["yield"] > 0.9
    assert (results["wearout"]["plain"]["life_1_percent"] or 1e9) > 1
    assert not any(own.get("ngspice", {}).get("failed") for own in stages.values())
    assert "limits.read_snm" in results["assumed"]
    if name == "sky130 6T":
        check_page(shutil.copy(tmp_path / "results" / "report.html", tmp_path))

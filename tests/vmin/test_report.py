"""What the Vmin stage writes, and what the report says of it."""

import copy

import pandas as pd
import pytest
from support import quick_config, sramlife

from sramlife.config.loading import load_config
from sramlife.planning.preflight import resolve_cell
from sramlife.report.answers import vmin as answers
from sramlife.report.figures import draw_all
from sramlife.report.sections import vmin as section
from sramlife.results import SUMMARY, json_text, read_json, write_table
from sramlife.vmin.study import study_vmin

ODD_NAMES = {"NA": {}, "-$1$": {"nmos": "20m"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vmin")
    (counts := folder / "lot.txt").write_text(
        "die,vdd,fails\n1,0.24,120\n1,0.2,530\n1,0.5,0\n2,0.26,120\n2,0.22,530\n"
    )
    vmin = {"temperatures": [27], "corners": ODD_NAMES, "ages": 1, "sense_supplies": 2}
    vmin["measured"] = {"file": str(counts), "bits": 20000, "mode": "read"}
    study = study_vmin(*resolve_cell(load_config(None, {"vmin": vmin}))[:2])
    for name, rows in study.tables.items():
        write_table(folder / f"{name}.csv", rows)
    (folder / SUMMARY).write_text(json_text(study.summary()))
    return folder


@pytest.fixture
def own(folder):
    return read_json(folder / SUMMARY)


def test_the_first_screen_gives_the_mode_the_place_and_the_margin(own):
    verdict, answer, detail = answers.answer(own, {})
    assert (verdict, answer) == ("met", f"{own['vmin']:.3f} V, set by write at -$1$, 27 °C")
    assert f"{1e3 * (0.8 - max(own['vmin'], own['aged']['vmin'])):.0f} mV under the 0.8 V" in detail
    assert "After 10 years at 0.8 V and 27 °C" in detail
    assert answers.advice(own, {}) == []


def test_a_measured_die_20_mv_worse_is_reported_so(own):
    first, second = (die["offset"] for die in own["measured"])
    # 0.6% and 2.65% of bits are what Monte Carlo loses at the first die's supplies.
    assert (first, second) == pytest.approx((0, 0.02), abs=3e-3)


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ("none", "no supply from 0.05 to 1.04 V works"),
        ("above_range", "above the 1.04 V searched"),
        ("window", "only 0.300 to 0.500 V works"),
        ("unknown", "could not be simulated"),
    ],
)
def test_having_no_vmin_is_said_in_words(own, status, words):
    own |= {"status": status, "works": [0.3, 0.5], "meets_target": False}
    own |= dict.fromkeys(("vmin", "low", "high", "margin"))
    verdict, _, detail = answers.answer(own, {})
    assert verdict == "missed"
    assert words in detail
    assert words in section.section(own, {}).finding


def test_a_card_with_no_corners_says_so(own):
    alone = copy.deepcopy(own)
    alone["conditions"]["corners_are"] = "none"
    assert "own section alone" in answers.answer(alone, {})[2]


@pytest.mark.slow
def test_every_picture_is_drawn_whatever_the_corners_are_called(folder, tmp_path):
    draw_all(section.draw, folder, tmp_path, "figures.json")
    drawn = {figure["file"] for figure in read_json(tmp_path / "figures.json")}
    names = ("failure", "corners", "shmoo", "dies", "ages", "measured_read_1_27")
    assert drawn == {f"{name}.png" for name in names}


@pytest.mark.slow
def test_check_holds_vmin_to_its_limit(tmp_path):
    skip = ["netlists", "cell", "montecarlo", "boundary", "read_margin", "yield", "activity"]
    skip += ["currents", "field"]
    for limit, status in ((0.7, 0), (0.5, 3)):
        config = quick_config(tmp_path / "c.yaml", skip=skip, vmin={"limit": limit})
        done = sramlife("run", config, "--out", tmp_path / "out", "--check", status=status)
    assert "the limit is 0.5 V" in " ".join(done.stdout.split())
    own = read_json(tmp_path / "out" / SUMMARY)["vmin"]
    for found in (own, *(own["modes"][mode] for mode in ("hold", "read", "write"))):
        assert {"vmin", "limited_by", "corner", "temperature"} <= set(found)
    table = pd.read_csv(tmp_path / "out" / "vmin" / "failure.csv")
    assert list(table.columns) == ["mode", "corner", "temperature", "vdd", "probability"]

"""Reading measured fail counts."""

import openpyxl
import pytest
from scipy.stats import binomtest
from support import shared

from sramlife.config.vmin import Measurement
from sramlife.errors import UserError
from sramlife.vmin.measured import read_fail_counts


def read(folder, text, **options):
    path = folder / "counts.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_fail_counts(Measurement(file=str(path), **options), 27)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("vdd,fails,bits\n0.4,3,2048\n0.35,120,2048\n", {}),
        ("vretention,badbits\n 400, 3\n 350, 120\n", {"bits": 2048}),
        ("Lot 7\n\nSupply [mV]\tFailed bits\tBits tested\n400\t3\t2048\n350\t120\t2048", {}),
        ("VDD (V);Fail count\r\n0,4;3\r\n0,35;120\r\n".encode("utf-16"), {"bits": 2048}),
        (
            "vdd,vcc,fails\n1.8,.4,3\n1.8,.35,120",
            {"bits": 2048, "reading": {"ignore_columns": ["VDD"]}},
        ),
    ],
)
def test_files_as_people_save_them_give_the_same_counts(tmp_path, text, options):
    counts = read(tmp_path, text, **options)
    assert list(counts.vdd) == pytest.approx([0.4, 0.35])
    assert (list(counts.fails), list(counts.bits)) == ([3, 120], [2048, 2048])
    assert list(counts.temperature) == [27, 27]


def test_a_workbook_with_dies_and_temperatures(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Die", "Temp (K)", "Vdd", "FBC"], ["A", 233.15, 0.4, 3], ["B", 398.2, 0.35, 0]):
        book.active.append(row)
    book.save(tmp_path / "counts.xlsx")
    counts = read_fail_counts(Measurement(file=str(tmp_path / "counts.xlsx"), bits=100), 27)
    assert (counts.die, list(counts.temperature)) == (("A", "B"), [-40, 125])
    low, high = counts.interval()
    for row, fails in enumerate((3, 0)):
        assert (low[row], high[row]) == pytest.approx(binomtest(fails, 100).proportion_ci())


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("vdd,fails\n0.4,3\n", {}, "bits tested is not given"),
        ("vdd,fails\n0.4,3\n0.3,200\n", {"bits": 100}, "line 3.*more than the bits"),
        ("vdd,fails\n0.4,0.02\n", {"bits": 100}, "line 2.*not a count"),
        ("vdd,fails (%)\n0.4,2\n", {"bits": 100}, "is a rate"),
        ("vdd,fails\n0.4,\n", {"bits": 100}, "line 2.*missing"),
        ("vdd,fails\n0.4,1\n350,2\n", {"bits": 100}, "line 3.*over 7.5 V"),
        ("vdd (mV),fails\n0.4,1\n", {"bits": 100}, "under 20 mV"),
        ("vdd (V),fails\n0.4,1\n", {"bits": 100, "supply_unit": "mV"}, "its own unit"),
        ("vdd,fails,bits\n0.4,1,64\n", {"bits": 100}, "not the 100"),
        ("vdd,fails,temp\n0.4,1,85\n", {"bits": 100, "temperature": 25}, "not `temperature`"),
        ("die,vdd,fails\nA,0.4,1\nTotal,0.4,1\n", {"bits": 100}, "line 3.*sums up other rows"),
        ("vdd,current\n0.4,1\n", {"bits": 100}, "no fail count column"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, text, options, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, text, **options)


def test_the_sky130_dies_pool_to_their_published_shares():
    files = sorted(shared("silicon/sky130-retention").glob("*.csv"))
    dies = [read_fail_counts(Measurement(file=str(path), bits=2048), 24) for path in files]
    fails = sum(die.fails[abs(die.vdd - 0.3) < 1e-6].item() for die in dies)
    assert fails / 10240 == pytest.approx(0.145, abs=5e-4)

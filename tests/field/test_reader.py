import codecs
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from sramlife.config.ageing import ReadingOptions
from sramlife.errors import UserError
from sramlife.field.reader import read_life_data

CLEAN = "hours,failed,count\n12.5,1,1\n300,1,2\n1500,0,7\n"
EXPECTED = [[12.5, 300, 1500], [12.5, 300, np.inf], [1, 2, 7]]


def read(tmp_path, text, **options):
    (tmp_path / "data.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_life_data(tmp_path / "data.csv", ReadingOptions(**options))


def columns(data):
    return [data.lower.tolist(), data.upper.tolist(), data.count.tolist()]


FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page and title": ("Prüfung, März 2024\n\n" + CLEAN).encode("cp1252"),
    "title that looks like a header": "Time to failure\n" + CLEAN,
    "decimal commas": "sep=;\nHours;Failed;Count\n12,5;1;1\n300;1;2\n1.500;0;7\n",
    "quoted thousands": CLEAN.replace("1500", '"1,500"'),
    "blank rows, spaces and case": "\n HOURS , Failed , COUNT ,\n,,,\n12.5, "
    "yes "
    ",1,\n\n"
    "300,YES,2,\n"
    "1500,no,7,\n\n",
    "aligned with spaces": "hours  failed count\n 12.5  1  1\n  300  1  2\n 1500  0  7\n",
    "Minitab": "Time (h),Censor,Frequency\n12.5,F,1\n300,F,2\n1500,C,7\n",
    "Minitab intervals": "Start,End,Frequency\n12.5,12.5,1\n300,300,2\n1500,*,7\n",
    "SAS": "lower,upper,weight\n12.5,12.5,1\n300,300,2\n1500,.,7\n",
    "censored is one": "time_hours,censored,qty\n12.5,0,1\n300,0,2\n1500,1,7\n",
    "R": '"","time","event","qty"\n"1",12.5,TRUE,1\n"2",300,TRUE,2\n"3",1500,FALSE,7\n',
    "Meeker": "Hours,Censoring Indicator,Count\n12.5,Failed,1\n300,Failed,2\n1500,Right,7\n",
    "Weibull++": "Number in State,State F or S,State End Time\n1,F,12.5\n2,F,300\n7,S,1500\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_a_file_as_saved_gives_the_clean_result(tmp_path, text):
    assert columns(read(tmp_path, text)) == EXPECTED


def test_left_and_interval_censoring(tmp_path):
    expected = [[0, 10, 20], [10, 20, np.inf], [1, 1, 1]]
    assert columns(read(tmp_path, "Start,End\n*,10\n10,20\n20,\n")) == expected
    assert (
        columns(read(tmp_path, "lower,upper,status\n0,10,Left\n10,20,Interval\n20,20,Right\n"))
        == expected
    )


def test_a_workbook_with_dates_and_several_sheets(tmp_path):
    book, start = openpyxl.Workbook(), datetime(2024, 3, 1)
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Fans"],
        [],
        ["Date", "Failed", "Count"],
        *(
            [start + timedelta(hours=h), f, c]
            for h, f, c in ((12.5, 1, 1), (300, 1, 2), (1500, 0, 7))
        ),
    ):
        sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(UserError, match="Data, Sheet"):
        read_life_data(tmp_path / "data.xlsx")
    assert (
        columns(
            read_life_data(tmp_path / "data.xlsx", ReadingOptions(sheet="Data", start="2024-03-01"))
        )
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "option", "settled", "times"),
    [
        ("time,status\n5,1\n9,0\n", "one_means", {"one_means": "censored"}, [np.inf, 9]),
        ("time,censor\n5,1\n9,0\n", "one_means", {"one_means": "failed"}, [5, np.inf]),
        ("date\n2024-03-02\n", "start", {"start": "2024-03-01"}, [24]),
        ("date\n01/02/2024\n", "start", {"start": "2024-01-01", "date_order": "month-first"}, [24]),
        ("time;n\n1.234;1\n", "decimal", {"decimal": "comma"}, [1234]),
        ("time\n1,234\n", "decimal", {"decimal": "comma"}, [1.234]),
        (
            "time,verdict\n5,F\n6,F\n9,S\n",
            "status_column",
            {"status_column": "Verdict"},
            [5, 6, np.inf],
        ),
        ("time,failed,lot\n5,1,2\n6,1,2\n", "ignore_columns", {"ignore_columns": ["lot"]}, [5, 6]),
        ("Laufzeit,failed\n5,1\n", "time_column", {"time_column": "laufzeit"}, [5]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(tmp_path, text, option, settled, times):
    with pytest.raises(UserError, match=f"`{option}`"):
        read(tmp_path, text)
    assert read(tmp_path, text, **settled).upper.tolist() == times


def test_day_and_month_are_not_guessed_unless_a_date_shows_the_order(tmp_path):
    with pytest.raises(UserError, match=r"line 2.*`date_order`"):
        read(tmp_path, "date\n01/02/2024\n", start="2024-01-01")
    data = read(tmp_path, "date\n02/01/2024 6:00 PM\n13/01/2024\n", start="2024-01-01")
    assert (data.upper.tolist(), data.unit) == ([42, 288], "hours")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("abc,1,1", "not a number"),
        (",1,1", "missing"),
        ("-4,1,1", "negative"),
        ("0,1,1", "time zero"),
        ("5,2,1", "not a status"),
        ("5,,1", "not a status"),
        ("5,1,1.5", "not a count"),
        ("5,5,1,1", "4 values under 3"),
        ("hours,failed,count", "not a status"),
        ("1e999,1,1", "too large"),
        ("Total,,10", "not a status"),
    ],
)
def test_a_bad_row_is_named_by_its_line_and_never_skipped(tmp_path, row, expected):
    with pytest.raises(UserError, match=f"data.csv, line 6: .*{expected}"):
        read(tmp_path, f"{CLEAN}\n{row}\n")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("", {}, "empty"),
        ("hours\n", {}, "no data"),
        (b"\xd0\xcf\x11\xe0\x00\x00old", {}, r"Save it as \.xlsx"),
        (b"PK\x03\x04broken", {}, "not a readable"),
        ("12,1\n30,0\n45,1\n", {}, "line 1.*may be two values"),
        ("Date\n45304\n45336\n", {"time_unit": "days"}, "line 2.*date saved as a number"),
        ("time\n45304\n45336\n", {"start": "2024-01-01"}, "line 2.*date saved as a number"),
        ("start,stop,event\n5,9,1\n4,12,0\n", {}, "entry time"),
        ("hours\n5\n50\n", {"population": 10, "observed": 20}, "after the `observed`"),
        ("hours\n5\n", {"time_unit": "days"}, "is in hours"),
        ("hours,temp\n5,398\n", {}, "kelvin or °C"),
    ],
)
def test_files_that_cannot_be_used(tmp_path, text, options, expected):
    with pytest.raises(UserError, match=expected):
        read(tmp_path, text, **options)


def test_units_in_headers(tmp_path):
    data = read(tmp_path, "Time [days],Temperature (°F),VDD (mV)\n5,212,800\n")
    assert (data.unit, data.stresses["kelvin"][0], data.stresses["volts"][0]) == (
        "days",
        pytest.approx(373.15),
        0.8,
    )


def test_a_header_alone_with_a_population_means_no_failures(tmp_path):
    assert columns(read(tmp_path, "hours\n", population=90, observed=5)) == [[5], [np.inf], [90]]

"""Tables as reliability laboratories keep them, each against the units that it stands for."""

import contextlib
import random
from collections import Counter

import numpy as np
import openpyxl
import pytest

from sramlife.config.life_data import ReadingOptions
from sramlife.errors import UserError
from sramlife.field.analysis import analyse
from sramlife.field.data import DriftData
from sramlife.field.plot_tables import plot_table
from sramlife.field.reader import read_life_data, read_table
from sramlife.field.reading.vocabulary import role_of
from sramlife.report.fit_text import described, understood
from sramlife.results import json_text, plain

INF = np.inf


def read(tmp_path, text, **options):
    """Rows are parted by a bar, to keep the tables short."""
    (tmp_path / "data.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return read_table(tmp_path / "data.csv", ReadingOptions(**options))


def units(data):
    """Counts by (lower, upper, stresses...), with temperatures in °C."""
    stresses = [v - 273.15 * (name == "kelvin") for name, v in data.stresses.items()]
    found = Counter()
    for count, *row in zip(data.count, data.lower, data.upper, *stresses, strict=True):
        found[tuple(round(float(value), 6) for value in row)] += int(count)
    return dict(found)


HEADERS = {
    "time": "Hours|Time, h|Stress Time (hrs)|t [s]|Elapsed_time_s|Readpoint|Read Point (h)|"
    "Test Duration (h)|Hours on test|Time at 125C (h)|Cycles|POH|StressHours|Life (kh)|"
    "Time to F or S|Time in field (days)|Stress hrs|Cumulative hours|Total test time (h)",
    "life": "TTF|Tbd (s)|t_BD [s]|TimeToFailure|Time-to-breakdown (sec)|Hours to fail|FAILTIME|"
    "Fail Time (h)|ttf_hr|Failed at (h)|Cycles to failure|t_fail|TBD_S",
    "kelvin": "T (C)|Temp|Tj (°C)|Oven Temp|Stress Temperature [degC]|T_stress (K)|temp_C|Ta|"
    "Chamber (°C)|Tstress_C|TEMP(C)|Tstress (C)|T/°C|Bake temp.|T_C|Junction Temperature",
    "volts": "Vg (V)|Vstress|Stress Voltage (V)|VDD|Vgs|V|Bias (mV)|V_stress [V]|Gate voltage|"
    "Stress (V)|Vcc_V|StressVoltage|Applied V|Vstr|U (V)|Stress V",
    "field": "Eox (MV/cm)|E (MV/cm)|Field|E-field|Electric field [kV/mm]|Eox_MV_cm|Stress (MV/cm)",
    "current": "J (MA/cm2)|Current density|j [A/cm²]|Jstress|I (mA)|Stress current|J_MA_cm2",
    "area": "Area (um2)|Gate area|Area_um2|A (µm²)|Line length (um)",
    "on_test": "Sample size|SS|S/S|On test|Units on test|Qty tested|# Tested|At risk|Qty In|"
    "N_tested|Lot size|SampleSize",
    "failures": "Failures|Rejects|# Fail|No. of failures|Qty failed|Rej|Fails|NumFailed|"
    "Cum. failures|No. failed|Failed units|n_fail",
    "count": "Devices|Qty|Number of units|Parts|Freq|No. of DUTs|Samples|# of devices",
    "shift": "dVth (mV)|ΔVth|Vth shift [mV]|Delta Vt (V)|DVT_mV|Idsat degradation (%)|deltaVth",
    "id": "DUT|Serial No.|S/N|Unit ID|Device #|Sample|DUT_ID",
    "unknown": "Vbd (V)|Vmin (V)|Leakage current (uA)|Qbd (C/cm2)|Delta T (C)|Frequency (MHz)",
    "derived": "ln(t)|Median rank|F(t)|Device hours|% failed|FIT",
}


@pytest.mark.parametrize("role", HEADERS)
def test_the_words_of_the_trade(role):
    headers = HEADERS[role].split("|")
    assert {header: role_of(header) for header in headers} == dict.fromkeys(headers, role)


READOUTS = {(168, 500): 1, (500, 1000): 2, (1000, INF): 74}
TWO_LOTS = {(0, 168): 1, (168, 500): 1, (500, 1000): 2, (1000, INF): 150}
THREE = {(120, 120): 1, (340, 340): 1, (1000, INF): 1}
FAILED = {(120, 120): 1, (340, 340): 1, (510, 510): 1}
STRESSED = {(52, 52, 125, 2.2): 1, (81, 81, 125, 2.2): 1, (16, 16, 150, 2.4): 1}
TABLES = {
    "on test": ("Hours,On test,Failed|168,77,0|500,77,1|1000,76,2", READOUTS),
    "with time zero": ("Read point (h),SS,Rej|0,77,0|168,77,0|500,77,1|1000,76,2", READOUTS),
    "unsorted readouts": ("Hours,Tested,Fails|1000,76,2|168,77,0|500,77,1", READOUTS),
    "cumulative": ("Hours,Sample size,Cum. fails|168,77,0|500,77,1|1000,77,3", READOUTS),
    "cumulative, unsaid": (
        "Hours,N,Fails|168,77,1|500,76,1|1000,76,3",
        {(0, 168): 1, (500, 1000): 2, (1000, INF): 74},
    ),
    "new and cumulative": (
        "Hours,Qty,New fails,Total fails,% failed|168,77,0,0,0|500,77,1,1,1.3|1000,76,2,3,3.9",
        READOUTS,
    ),
    "left after": ("Hours,Units,Failures|168,77,0|500,76,1|1000,74,2", READOUTS),
    "pass and fail": ("Hours,Pass,Fail|168,77,0|500,76,1|1000,74,2", READOUTS),
    "in, out and rejects": (
        "Hrs,Qty in,Qty out,Rej|168,77,77,0|500,77,76,1|1000,76,74,2",
        READOUTS,
    ),
    "survivors only": ("Hours,Surviving|0,77|168,77|500,76|1000,74", READOUTS),
    "ratios": ("Readout,Fail/SS|168 h,0/77|500 h,1/77|1000 h,2/76", READOUTS),
    "ratios, size first": ("Hours,Result|168,77/0|500,77/1|1000,76/2", READOUTS),
    "spans": ("Interval (h),At risk,Failures|0-168,77,0|168-500,77,1|500-1000,76,2", READOUTS),
    "from and to": ("From (h),To (h),Units,Failed|0,168,77,0|168,500,77,1|500,1000,76,2", READOUTS),
    "across": ("Hours,168,500,1000|On test,77,77,76|Failed,0,1,2", READOUTS),
    "a total": ("Hours,On test,Failed|168,77,0|500,77,1|1000,76,2|Total,,3", READOUTS),
    "with a verdict": (
        "Test,Hours,SS,Fails,Result|HTOL,168,77,0,PASS|HTOL,500,77,1,FAIL|HTOL,1000,76,2,FAIL",
        READOUTS,
    ),
    "withdrawals": (
        "Hours,On test,Failed|168,77,0|500,70,1|1000,69,2",
        {(168, INF): 7, (168, 500): 1, (500, 1000): 2, (1000, INF): 67},
    ),
    "a small sample": (
        "Hours,N,Failed|168,8,1|500,7,1|1000,6,0",
        {(0, 168): 1, (168, 500): 1, (1000, INF): 6},
    ),
    "a first readout in words": (
        "Time point,Qty in,Qty fail|T0,77,0|168 hrs,77,0|500 hrs,77,1|1000 hrs,76,2",
        READOUTS,
    ),
    "nothing fails": ("Hours,Qty,Failed|168,77,0|500,77,0|1000,77,0", {(1000, INF): 77}),
    "lots": (
        "Lot,Hours,SS,Fail|A,168,77,0|A,500,77,1|A,1000,76,2|B,168,77,1|B,500,76,0|B,1000,76,0",
        TWO_LOTS,
    ),
    "merged lot cells": (
        "Lot,Hours,Qty,Failed|A,168,77,0|,500,77,1|,1000,76,2|B,168,77,1|,500,76,0|,1000,76,0",
        TWO_LOTS,
    ),
    "wide": ("Lot,168 h,500 h,1000 h|A,0/77,1/77,2/76|B,1/77,0/76,0/76", TWO_LOTS),
    "wide counts": ("Lot,SS,168h,500h,1000h,Total fails|A,77,0,1,2,3|B,77,1,0,0,1", TWO_LOTS),
    "a row a lot": (
        "Lot,Hours,Qty,Failed|A,1000,77,0|B,1000,77,1|C,1000,77,0",
        {(0, 1000): 1, (1000, INF): 230},
    ),
    "a qualification summary": (
        "Lot #,Temp (C),Duration (hrs),Sample Size,Rejects,Device Hours|"
        "7A1,125,1000,77,0,77000|7B2,125,1000,80,0,80000|Total,,,157,0,157000",
        {(1000, INF, 125): 157},
    ),
    "each unit at each readout": (
        "DUT,Hours,Result|1,168,Pass|2,168,Pass|3,168,Fail|1,500,Pass|2,500,Fail|3,500,Fail",
        {(500, INF): 1, (168, 500): 1, (0, 168): 1},
    ),
    "each unit across": (
        "DUT,168h,500h|1,P,P|2,P,F|3,F,",
        {(500, INF): 1, (168, 500): 1, (0, 168): 1},
    ),
    "least and most hours": ("Hours min,Hours max|168,500|1000,", {(168, 500): 1, (1000, INF): 1}),
    "a rare remark": (
        "Hours,Tested,Rejected,Bemerkung|168,77,0,|500,77,1,Kurzschluss|1000,76,2,",
        READOUTS,
    ),
    "the end of observation": (
        "Installed,Failure date,End of observation|"
        "2024-01-01,2024-01-06,2024-02-11|2024-02-01,,2024-02-11",
        {(120, 120): 1, (240, INF): 1},
    ),
    "ovens under current": (
        "TTF,Temp,J (MA/cm2)|52,300,2|16,350,2",
        {(52, 52, 300, 2): 1, (16, 16, 350, 2): 1},
    ),
    "units by readout": (
        "Readout (h),Status,Qty|168,F,1|500,F,2|500,S,9",
        {(0, 168): 1, (168, 500): 2, (500, INF): 9},
    ),
    "a life table": (
        "Time (h),Failures,Suspensions|120,1,0|340,1,0|1000,0,1",
        THREE,
    ),
    "beyond the end": ("TTF (h)|120|340|>1000", THREE),
    "a plus": ("120|340|1000+", THREE),
    "below the resolution": ("<1|14|≤ 2", {(0, 1): 1, (14, 14): 1, (0, 2): 1}),
    "units in cells": ("Time|120 h|340hrs|> 1000 h", THREE),
    "units in a labelled row": (
        "DUT,Time,Result|A1,120 h,Fail|A2,340 h,Fail|A3,1000 h,Pass",
        THREE,
    ),
    "a units row": ("DUT,Time,Result|,(h),|1,120,Fail|2,340,Fail|3,1000,Pass", THREE),
    "a legend": ("Hours,Status (1=censored)|120,0|340,0|1000,1", THREE),
    "a question": ("Hours,Failed?|120,Y|340,Y|1000,N", THREE),
    "pass or fail": ("SN,Hours,P/F|a1,120,F|a2,340,F|a3,1000,P", THREE),
    "breakdown": ("Tbd (s),Breakdown|120,yes|340,yes|1000,no", THREE),
    "status in words": ("Hours,Result|120,Open|340,Hard breakdown|1000,Did not fail", THREE),
    "any header": ("Hours,Befund|120,failed|340,failed|1000,suspended", THREE),
    "modes": ("Hours,Failure mechanism|120,void|340,Vmin|1000,no failure", THREE),
    "modes that sound alive": (
        "Hours,Failure|120,pass gate leak|340,operating current|1000,none",
        THREE,
    ),
    "blank mode": ("Hours,Fail mode|120,void|340,Vmin|1000,", THREE),
    "either column": ("Failure time,Censor time|120,|340,|,1000", THREE),
    "two lists": ("Failures,Suspensions|120,1000|340,", THREE),
    "the test's length": ("DUT,Test duration (h),TTF (h)|1,1000,120|2,1000,340|3,1000,", THREE),
    "as long as the test": ("TTF,Duration|120,1000|340,1000|1000,1000", THREE),
    "dates": (
        "S/N,Ship date,Return date,Last seen|a,2024-01-01,2024-01-06,|b,2024-02-01,,2024-02-11",
        {(120, 120): 1, (240, INF): 1},
    ),
    "start and end stamps": (
        "Start,End,Status|2024-01-01 08:00,2024-01-06 08:00,F|2024-02-01 00:00,2024-02-11 00:00,S",
        {(120, 120): 1, (240, INF): 1},
    ),
    "dates beside hours": (
        "Start date,End date,Hours|2024-01-01,2024-01-06,120|2024-01-01,2024-01-15,340",
        {(120, 120): 1, (340, 340): 1},
    ),
    "a stopwatch": ("Elapsed|120:00:00|340:00:00|510:00:00", FAILED),
    "summaries": ("DUT,TTF|1,120|2,340|3,510|Mean,323|Min,120|Max,510|St. Dev.,195", FAILED),
    "a summary in the times": ("TTF,|120,|340,|510,|Average,323", FAILED),
    "a summary in a note": ("TTF,Comment|120,|340,|510,|323,average", FAILED),
    "worked columns": ("Rank,TTF,F(t),ln(t)|1,120,.2,4.8|2,340,.5,5.8|3,510,.8,6.2", FAILED),
    "labels": (
        "Lot,Wafer,Die X,Die Y,Tox (nm),TTF,Comment|"
        "Q1,3,4,5,2.1,120,|Q1,3,4,6,2.1,340,retested|Q1,4,4,5,2.1,510,",
        FAILED,
    ),
    "two units of time": ("TTF (h),TTF (days)|120,5|340,14.2|510,21.3", FAILED),
    "a comment": ("TTF|120|340|# oven 2 from here|510", FAILED),
    "aligned": ("Unit no.   Fail time (h)|1   120|2   340|3   510", FAILED),
    "spaces and a unit": ("DUT Tbd (s)|1 120|2 340|3 510", FAILED),
    "stresses": ("Vg (V),T (C),Tbd (s)|-2.2,125,52|-2.2,125,81|-2.4,150,16", STRESSED),
    "bare T": ("t,T,V|52,125,2.2|81,125,2.2|16,150,2.4", STRESSED),
    "a row of units": (
        "Time;Temp;Stress|s;K;mV|52;398,15;2200|81;398,15;2200|16;423,15;2400",
        STRESSED,
    ),
    "stresses in cells": ("TTF,Temp,Bias|52,125C,2.2V|81,125 °C,2.2 V|16,150C,2400mV", STRESSED),
    "conditions": ("Condition,TTF|125C/2.2V,52|125C/2.2V,81|150C/2.4V,16", STRESSED),
    "named legs": ("Leg,Temp,Vdd,TTF|A,125,2.2,52|A,125,2.2,81|B,150,2.4,16", STRESSED),
    "set and measured": (
        "Set temp,Measured temp,Vg,Eox (MV/cm),TTF|125,124.1,2.2,11,52|125,126,2.2,11,81|"
        "150,151,2.4,12,16",
        STRESSED,
    ),
    "scatter": ("Temp,V,TTF|124.2,2.199,52|126.1,2.202,81|150,2.4,16", STRESSED),
    "the junction": ("Ta (C),Tj (C),V,TTF|110,125,2.2,52|110,125,2.2,81|120,150,2.4,16", STRESSED),
    "a column a level": (
        "Tbd @ 2.2V (s),Tbd @ 2.4V (s)|52,16|81,",
        {(52, 52, 2.2): 1, (81, 81, 2.2): 1, (16, 16, 2.4): 1},
    ),
    "levels alone": (
        "125C,150C|52,16|>81,",
        {(52, 52, 125): 1, (81, INF, 125): 1, (16, 16, 150): 1},
    ),
    "a hot oven": ("TTF,Oven (C)|52,350|16,400", {(52, 52, 350): 1, (16, 16, 400): 1}),
}


@pytest.mark.parametrize(("text", "expected"), TABLES.values(), ids=TABLES)
def test_a_table_gives_its_units_with_no_help(tmp_path, text, expected):
    assert units(read(tmp_path, text)) == expected


DOUBTS = {
    "new or cumulative": (
        "Hours,SS,Fails|168,77,0|500,77,1|1000,77,3",
        {"failure_counts": "cumulative"},
        READOUTS,
    ),
    "samples that grow": (
        "Hours,SS,Fails|168,50,1|500,77,2",
        {"failure_counts": "separate"},
        {(0, 168): 1, (168, INF): 49, (0, 500): 2, (500, INF): 75},
    ),
    "no sample size": (
        "Hours,Failures|168,0|500,1|750,0|1000,2",
        {"population": 77},
        {(168, 500): 1, (750, 1000): 2, (1000, INF): 74},
    ),
    "sample or count": (
        "Hours,Qty,Failed|168,77,1|500,50,1|1000,30,0",
        {"count_column": "Qty"},
        {(168, 168): 77, (500, 500): 50, (1000, INF): 30},
    ),
    "ties at the end": (
        "Hours|120|1000|1000|1000",
        {"last_times": "censored"},
        {(120, 120): 1, (1000, INF): 3},
    ),
    "a round last time": (
        "Hours|123|1000|1000",
        {"last_times": "censored"},
        {(123, 123): 1, (1000, INF): 2},
    ),
    "a large last count": (
        "Hours,Qty|168,1|1000,76",
        {"last_times": "censored"},
        {(168, 168): 1, (1000, INF): 76},
    ),
    "counts or serials": (
        "Hours,Status,No.|168,F,1|500,F,2|1000,S,224",
        {"count_column": "No."},
        {(168, 168): 1, (500, 500): 2, (1000, INF): 224},
    ),
    "a mode or a state": (
        "Hours,Mode|120,Functional|340,Vmin|1000,pass",
        {"failed_values": "functional"},
        THREE,
    ),
    "units left": ("Hours,Units|0,77|168,77|500,76|1000,74", {"passed_column": "Units"}, READOUTS),
    "a share failed": (
        "Hours,Cum. % failed|120,1|340,2",
        {"population": 100, "observed": 400},
        {(120, 120): 1, (340, 340): 1, (400, INF): 98},
    ),
    "an oven's number": (
        "TTF,Oven|52,125|16,150",
        {"temperature_column": "Oven"},
        {(52, 52, 125): 1, (16, 16, 150): 1},
    ),
    "acceleration alone": ("TTF,AF|120,10|340,10|77,55|510,10", {"where": "AF=10"}, FAILED),
    "readings under a serial": (
        "Time,DUT1|120,6.1|340,9.2|510,13.5",
        {"ignore_columns": ["DUT1"]},
        FAILED,
    ),
    "words for a time": ("TTF|120|340|no fail", {"observed": 1000}, THREE),
    "a sample in the title": (
        "HTOL, sample size: 3|Hours|120|340",
        {"population": 3, "observed": 1000},
        THREE,
    ),
    "a sample beside failures": ("SS,TTF|3,120|3,340", {"observed": 1000}, THREE),
    "a telling note": (
        "Hours,Notes|120,open|340,short|1000,still running",
        {"mode_column": "Notes"},
        THREE,
    ),
    "an unknown status": ("Hours,Status|120,F|340,F|1000,Z", {"censored_values": ["z"]}, THREE),
    "an unknown mode at the end": (
        "Hours,Mode|120,open|1000,fertig|1000,fertig",
        {"censored_values": "fertig"},
        {(120, 120): 1, (1000, INF): 2},
    ),
    "an unknown stress": (
        "TTF,ratio|52,2.2|81,2.2|16,2.4",
        {"field_column": "ratio"},
        {(52, 52, 2.2): 1, (81, 81, 2.2): 1, (16, 16, 2.4): 1},
    ),
    "a measurement": (
        "TTF,Vmin (V)|120,0.61|340,0.63|510,0.7",
        {"ignore_columns": ["Vmin"]},
        FAILED,
    ),
    "two tests": (
        "Test,TTF|HTOL,120|HTOL,340|HTSL,77|HTOL,510",
        {"where": ["Test=htol"]},
        FAILED,
    ),
    "two polarities": ("V,TTF|2,120|-2,77", {"where": "V=2"}, {(120, 120, 2): 1}),
    "two temperatures": (
        "Temp 1,Temp 2,TTF|125,85,120|150,110,77",
        {"temperature_column": "Temp 1"},
        {(120, 120, 125): 1, (77, 77, 150): 1},
    ),
    "kelvin or Celsius": (
        "TTF,Temp|52,300|16,350",
        {"temperature_unit": "C"},
        {(52, 52, 300): 1, (16, 16, 350): 1},
    ),
    "a foreign summary": ("DUT,TTF|A1,120|A2,340|A3,510|Mittel,323", {"skip_lines": 5}, FAILED),
    "still in service": (
        "Installed,Failed on|2024-01-01,2024-01-06|2024-02-01,",
        {"end": "2024-02-11"},
        {(120, 120): 1, (240, INF): 1},
    ),
    "a shared clock": (
        "Start (h),Fail time (h)|10,130|60,400|0,510",
        {"install_column": "Start"},
        FAILED,
    ),
    "one unit twice": ("S/N,TTF|a1,120|a1,340|a2,510", {"ignore_columns": ["S/N"]}, FAILED),
}


@pytest.mark.parametrize(("text", "options", "expected"), DOUBTS.values(), ids=DOUBTS)
def test_a_doubt_is_refused_with_the_option_that_settles_it(tmp_path, text, options, expected):
    named = next(iter(options)).replace("where", "(where|ignore_columns)")
    with pytest.raises(UserError, match=f"`{named}`"):
        read(tmp_path, text)
    assert units(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize("name", ["labels", "worked columns", "dates beside hours", "named legs"])
def test_every_column_is_accounted_for(tmp_path, name):
    text = TABLES[name][0]
    notes = " ".join(read(tmp_path, text).notes)
    assert [header for header in text.split("|")[0].split(",") if f"'{header}'" not in notes] == []


def test_rows_that_are_left_out_are_named(tmp_path):
    assert "lines 5, 6, 7, 8" in " ".join(read(tmp_path, TABLES["summaries"][0]).notes)


def test_late_entry(tmp_path):
    data = read(tmp_path, "Age at entry (days),Age (h),Failed|1,120,1|0,340,1|10,1000,0")
    assert (units(data), data.entry.tolist()) == (THREE, [24, 0, 240])


DRIFTS = {
    "long": "Device,Stress time (s),ΔVth (mV)|a,1,5|a,10,8|b,1,6|b,10,9",
    "negative, from zero": "Time (s),dVt [mV]|0,0|1,-5|10,-8|0,0|1,-6|10,-9",
    "thresholds": "DUT,t (s),Vth (mV)|1,0,400|1,1,405|1,10,408|2,0,390|2,1,396|2,10,399",
    "a column a readout": "DUT,dVth (mV) 1s,dVth (mV) 10s|a,5,8|b,6,9",
    "a column a device": "Time (s),dVth DUT1 (mV),dVth DUT2 (mV)|1,5,6|10,8,9",
}


@pytest.mark.parametrize("text", DRIFTS.values(), ids=DRIFTS)
def test_drift_is_not_read_as_failures(tmp_path, text):
    data = read(tmp_path, text)
    assert isinstance(data, DriftData)
    assert (data.unit, data.shift_unit.name) == ("seconds", "mV")
    rows = zip(data.devices.tolist(), data.times.tolist(), data.shifts.tolist(), strict=True)
    assert sorted(rows) == [(0, 1, 5), (0, 10, 8), (1, 1, 6), (1, 10, 9)]
    with pytest.raises(UserError, match="drift against time"):
        read_life_data(tmp_path / "data.csv")


def test_a_workbook_with_a_title_merged_cells_and_readouts_across(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["HTOL results"],
        [],
        ["Temp (°C)", "Lot", "Sample size", 168, 500, 1000],
        [125, "A", 77, 0, 1, 0],
        [None, "B", 77, 1, 0, 0],
    ):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    assert units(read_table(tmp_path / "data.xlsx")) == {
        (0, 168, 125): 1,
        (168, 500, 125): 1,
        (1000, INF, 125): 152,
    }


def damaged(rng):
    """One of the tables above, with cells or headers from the others."""
    texts = [*(case[0] for case in (*TABLES.values(), *DOUBTS.values())), *DRIFTS.values()]
    rows = [row.split(",") for row in rng.choice(texts).split("|")]
    for _ in range(rng.randint(1, 3)):
        other = [row.split(",") for row in rng.choice(texts).split("|")]
        row, place = rng.choice(rows), rng.randrange(len(other[0]))
        if rng.random() < 0.4:
            for index, own in enumerate(rows):
                source = other[index and 1 + index % (len(other) - 1)]
                own.append(source[min(place, len(source) - 1)])
        else:
            odd = ["", "0", "-1", "1e300", "<0", "n/a", "²", *rng.choice(other)]
            row[rng.randrange(len(row))] = rng.choice(odd)
    return "|".join(map(",".join, rows))


def whole_answer(tmp_path, text):
    with contextlib.suppress(UserError):
        data = read(tmp_path, text)
        fit = analyse(data)
        return [*understood(data), *described(plain(fit.summary())), json_text(plot_table(fit))]
    return None


def test_a_damaged_table_gives_an_answer_or_a_message_and_never_a_traceback(tmp_path):
    rng = random.Random(0)
    answers = [whole_answer(tmp_path, damaged(rng)) for _ in range(80)]
    assert 0 < answers.count(None) < len(answers)

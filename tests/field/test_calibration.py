"""The round trip: simulate a test from known constants, fit it, and get the known life back."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import quick_config, sramlife

from sramlife.api import load_design
from sramlife.config.life_data import StressTest
from sramlife.errors import UserError
from sramlife.field.calibration import calibrate
from sramlife.field.design import calibrate_design
from sramlife.field.stress_tests import FORMS
from sramlife.results import read_json
from sramlife.wearout.em.black import median_life
from sramlife.wearout.hazard import arrhenius
from sramlife.wearout.mechanisms import default_constants
from sramlife.wearout.mechanisms.bti import shift_at_reference_time
from sramlife.wearout.mechanisms.gate_tddb import acceleration
from sramlife.wearout.ranges import calibrated_interval, with_calibration

OLD = default_constants()
TRUE = {
    "gate_tddb": {"reference_life": 3e10, "a": -70, "c": 9500, "beta": 1.4},
    "mol_tddb": {"reference_life": 2e8, "gamma": 4, "activation_energy": 0.5, "beta": 1.3},
    "beol_tddb": {"reference_life": 5e8, "gamma": 12, "activation_energy": 0.8, "beta": 2},
    "stress_migration": {"reference_life": 900, "activation_energy": 0.85, "beta": 2.5},
    "black": {
        "reference_life": 80,
        "current_exponent": 1.7,
        "activation_energy": 0.8,
        "sigma": 0.5,
    },
    "nbti": {
        "reference_shift": 0.04,
        "voltage_exponent": 4,
        "activation_energy": 0.1,
        "time_exponent": 0.17,
    },
    "pbti": {"reference_shift": 0.02, "gamma": 3, "activation_energy": 0.08, "time_exponent": 0.2},
}
KNOWN = OLD.varied({(g, name): value for g, own in TRUE.items() for name, value in own.items()})
# By mechanism: its stress column and levels, the ovens, the structure, and the stress at use.
TESTS = {
    "gate_tddb": ("Vg (V)", (1.2, 1.35), (100, 150), {"area": 1e-12}, 0.8),
    "mol_tddb": ("Vstress (V)", (3, 4), (100, 150), {"length": 1e-4, "spacing": 1e-8}, 1),
    "beol_tddb": ("E (MV/cm)", (2, 3), (100, 150), {"length": 1e-2}, 0.3),
    "stress_migration": ("Oven no.", (1,), (150, 200, 225), {"vias": 1e4, "width": 4e-8}, 1),
    "em": ("J (MA/cm2)", (1.5, 3), (300, 350), {}, 0.5),
    "nbti": ("Vg (V)", (-1.2, -1.6), (85, 150), {}, 0.8),
    "pbti": ("Vg (V)", (1.2, 1.6), (85, 150), {}, 0.8),
}


def scale(mechanism, constants, stress, celsius):
    """In years, by the lifetime's own laws: a structure's eta or median, or BTI's time to 50 mV."""
    c, kelvin, size = constants[FORMS[mechanism].group], celsius + 273.15, TESTS[mechanism][3]
    if mechanism in ("nbti", "pbti"):
        shift = shift_at_reference_time(mechanism, np.abs(stress), kelvin, constants)
        return c["reference_time"] * (0.05 / shift) ** (1 / c["time_exponent"])
    if mechanism == "em":
        return median_life(stress * 1e10, kelvin, c)
    if mechanism == "gate_tddb":
        speed, features = acceleration(stress, kelvin, c), size["area"] / c["reference_area"]
    elif mechanism == "stress_migration":
        free, features = c["stress_free_temperature"], size["vias"]
        speed = arrhenius(kelvin, c) * (size["width"] / c["reference_width"]) ** c["width_exponent"]
        speed = (
            speed * ((free - kelvin) / (free - c["reference_temperature"])) ** c["thermal_exponent"]
        )
    else:
        power, features = (
            1 if mechanism == "mol_tddb" else 0.5,
            size["length"] / c["reference_length"],
        )
        speed = arrhenius(kelvin, c) * np.exp(
            c["gamma"] * (stress**power - c["reference_field"] ** power)
        )
    return c["reference_life"] / speed / features ** (1 / c["beta"])


def simulate(mechanism, path, rng, units, known=KNOWN, levels=None, ovens=None):
    column, usual_levels, usual_ovens, size, _ = TESTS[mechanism]
    cells = [(s, t) for s in levels or usual_levels for t in ovens or usual_ovens]
    stress, celsius = np.repeat(cells, units, axis=0).T.astype(float)
    hours, c = 8766 * scale(mechanism, known, stress, celsius), known[FORMS[mechanism].group]
    table = pd.DataFrame({column: stress, "Temp (C)": celsius})
    if "time_exponent" in c:
        table = table.assign(DUT=table.index, own=rng.normal(0, 0.1, len(table)), life=hours)
        table = table.merge(pd.DataFrame({"Hours": [0.1, 1, 10, 100]}), how="cross")
        noise = np.exp(table.pop("own") + rng.normal(0, 0.03, len(table)))
        table["dVth (mV)"] = 50 * (table.Hours / table.pop("life")) ** c["time_exponent"] * noise
    else:
        own = (
            rng.lognormal(0, c["sigma"], len(hours))
            if "sigma" in c
            else rng.weibull(c["beta"], len(hours))
        )
        table = table.assign(
            Hours=hours * np.minimum(own, 1.5), Result=np.where(own < 1.5, "Fail", "Pass")
        )
    table.to_csv(path, index=False)
    return StressTest(file=str(path), **size)


def life_at_use(mechanism):
    """The time by which one structure in a thousand fails at 105 °C."""

    def life(constants):
        c = constants[FORMS[mechanism].group]
        early = (
            math.exp(-3.09 * c["sigma"]) if "sigma" in c else 1e-3 ** (1 / c.get("beta", np.inf))
        )
        return float(early * scale(mechanism, constants, TESTS[mechanism][4], 105))

    return life


def round_trip(mechanism, test):
    found = calibrate(mechanism, test, use={"volts": 0.8, "kelvin": 378.15})
    fitted = {found.group: found.summary()}
    constants = with_calibration(OLD, fitted)
    return found, constants, calibrated_interval(life_at_use(mechanism), constants, fitted)


@pytest.mark.parametrize("mechanism", TESTS)
def test_a_large_test_gives_the_known_life_back(mechanism, tmp_path):
    test = simulate(mechanism, tmp_path / "t.csv", np.random.default_rng(1), 1000)
    found, constants, (low, high) = round_trip(mechanism, test)
    known = life_at_use(mechanism)(KNOWN)
    assert low < known < high < 2 * low
    assert not low < life_at_use(mechanism)(OLD) < high
    calibrated = {n for n, c in constants.groups[found.group].items() if c.status == "calibrated"}
    assert {n for n in calibrated if n not in TRUE[found.group]} <= {
        n for n in calibrated if "reference" in n
    }
    assert calibrated >= TRUE[found.group].keys()


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", TESTS)
def test_the_intervals_cover(mechanism, tmp_path, monkeypatch):
    # The checks of a fit take most of the time, and have tests of their own.
    for name in ("examined", "refit"):
        monkeypatch.setattr(f"sramlife.field.calibration.{name}", lambda fit, *_, **__: fit)
    rng, known, repeats = np.random.default_rng(2), life_at_use(mechanism)(KNOWN), 100
    ends = [
        round_trip(mechanism, simulate(mechanism, tmp_path / "t.csv", rng, 15))[2]
        for _ in range(repeats)
    ]
    covered = sum(low < known < high for low, high in ends)
    print(f"{mechanism}: {covered} of {repeats}")
    assert covered >= stats.binom.ppf(0.002, repeats, 0.95)


def test_a_gate_with_one_voltage_exponent_at_every_temperature(tmp_path):
    plain = KNOWN.varied(
        {("gate_tddb", n): v for n, v in {"a": -38, "b": 0, "c": 7000, "d": 0}.items()}
    )
    test = simulate("gate_tddb", tmp_path / "t.csv", np.random.default_rng(0), 1000, plain)
    _, constants, (low, high) = round_trip("gate_tddb", test)
    assert (constants["gate_tddb"]["b"], constants["gate_tddb"]["d"]) == (0, 0)
    assert low < life_at_use("gate_tddb")(plain) < high < 2 * low


@pytest.mark.parametrize(
    ("mechanism", "design", "kept"),
    [
        ("gate_tddb", {"ovens": [150]}, {"b", "c", "d"}),
        ("gate_tddb", {"levels": [1.2]}, {"a", "b", "d"}),
        ("em", {"ovens": [350]}, {"activation_energy", "blech_product"}),
        ("nbti", {"levels": [1.4]}, {"voltage_exponent"}),
    ],
)
def test_what_the_data_cannot_determine_keeps_its_value_and_label(
    mechanism, design, kept, tmp_path
):
    group = FORMS[mechanism].group
    known = KNOWN.varied({(group, name): OLD[group][name] for name in kept})
    test = simulate(mechanism, tmp_path / "t.csv", np.random.default_rng(1), 500, known, **design)
    _, constants, (low, high) = round_trip(mechanism, test)
    assert {n: constants.groups[group][n] for n in kept} == {n: OLD.groups[group][n] for n in kept}
    assert low < life_at_use(mechanism)(known) < high < 3 * low


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("1000,C,77,125", "no failures"),
        ("0.5,F,2,125|2,F,3,125|6,F,3,125|20,F,3,125|55,F,1,125|2000,C,1988,125", "Defects"),
        ("10,F,1,300|20,F,1,300|100,F,1,350|250,F,1,350", "activation_energy: -"),
    ],
)
def test_data_that_say_nothing_of_wearout_calibrate_nothing(rows, reason, tmp_path):
    (tmp_path / "t.csv").write_text(f"Hours,Status,Count,Temp (C)|{rows}".replace("|", "\n"))
    found = calibrate("em", StressTest(file=str(tmp_path / "t.csv"), current_density=1e10))
    assert found.constants == {}
    assert reason in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("mechanism", "text", "keys", "expected"),
    [
        ("gate_tddb", "Hours,V,Temp|5,2,125", {}, "give it once: as `area`"),
        ("gate_tddb", "Hours,V|5,2", {"area": 1e-12}, "reading.test_temperature"),
        ("gate_tddb", "Time,V,Temp|5,2,125", {"area": 1e-12}, "reading.time_unit"),
        ("gate_tddb", "Hours,V,Temp|5,2,125", {"vias": 5}, r"gate_tddb\.vias: .* no use"),
        ("beol_tddb", "Hours,V,Temp|5,2,125", {"length": 1}, "`spacing`"),
        ("em", "Hours,J,Temp|5,2,125", {}, "no known unit"),
        ("em", "Hours,Mode,Temp|5,via,125|6,line,125", {"current_density": 1e10}, "set `mode`"),
        ("nbti", "Hours,V,Temp|5,2,125", {}, "threshold shifts against time"),
        ("nbti", "Hours,dVth,V,Temp|5,3,2,125", {}, r"\(V\) or \(mV\)"),
        ("stress_migration", "Hours,Temp (C)|5,300", {"vias": 9, "width": 3e-8}, "no stress"),
    ],
)
def test_a_test_that_cannot_be_used_names_the_key(mechanism, text, keys, expected, tmp_path):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    with pytest.raises(UserError, match=f"calibration.{mechanism}") as refusal:
        calibrate(mechanism, StressTest(file=str(tmp_path / "t.csv"), **keys))
    refusal.match(expected)


def test_a_log_of_cells_calibrates_what_its_voltage_column_determines():
    log = Path(__file__).with_name("tables") / "field-log.csv"
    with load_design(field={"log": str(log), "temperature": 125}) as design:
        fitted, _ = calibrate_design(design.settings, design.technology, OLD)
    gate = with_calibration(OLD, fitted)
    assert gate["gate_tddb"]["beta"] == pytest.approx(2.33410, rel=1e-5)
    faster = acceleration(1.4, 398.15, gate["gate_tddb"]) / acceleration(
        1.2, 398.15, gate["gate_tddb"]
    )
    assert math.log(faster) / math.log(1.4 / 1.2) == pytest.approx(22.0643, rel=1e-5)
    assert gate.groups["gate_tddb"]["c"] == OLD.groups["gate_tddb"]["c"]


@pytest.mark.slow
def test_a_run_calibrated_by_every_test_lives_as_long_as_one_given_the_constants(tmp_path):
    rng = np.random.default_rng(3)
    tests = {
        m: simulate(m, tmp_path / f"{m}.csv", rng, 100).model_dump(exclude_defaults=True)
        for m in TESTS
    }
    wearout = {}
    for name, keys in (("fitted", {"calibration": tests}), ("known", {"constants": TRUE})):
        config = quick_config(tmp_path / "c.yaml", skip=["em", "yield"], **keys)
        sramlife("run", config, "--out", tmp_path / "out", "--stage", "wearout", "--cores", 1)
        wearout[name] = read_json(tmp_path / "out" / "wearout" / "summary.json")
    ends = wearout["fitted"]["range"]["calibrated"]
    assert ends["low"] < wearout["known"]["range"]["life"] < ends["high"] < 30 * ends["low"]
    for group, names in TRUE.items():
        assert {wearout["fitted"]["constants"][group][n]["status"] for n in names} == {"calibrated"}

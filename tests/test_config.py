import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from sramlife.config.loading import load_config
from sramlife.config.quantities import engineering, parse_quantity
from sramlife.config.reference import STARTER, default_yaml
from sramlife.config.settings import Settings
from sramlife.errors import UserError

ALIAS_BOMB = "a: &a0 [1]\n" + "".join(f"k{i}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9))


def load(tmp_path, text):
    path = tmp_path / "my.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1e-9", "m", 1e-9), ("45n", "m", 45e-9), ("45nm", "m", 45e-9), ("45 nm", "m", 45e-9),
        ("0.045µm", "m", 45e-9), ("30 mV", "V", 0.03), ("30m", "V", 0.03), ("0.8V", "V", 0.8),
        ("50f", "F", 50e-15), ("50fF", "F", 50e-15), ("20uA", "A", 20e-6), ("1A", "A", 1.0),
        ("250MHz", "Hz", 250e6), ("250meg", "Hz", 250e6), ("1 GHz", "Hz", 1e9), ("010", "", 10),
        ("−40 °C", "°C", -40), ("85C", "°C", 85), ("99%", "", 0.99), ("1_000", "", 1000),
    ],
)  # fmt: skip
def test_numbers_as_typed(text, unit, value):
    assert parse_quantity(text, unit) == value


@given(st.floats(1e-17, 1e11), st.sampled_from(["V", "A", "s", "Hz"]))
def test_printed_numbers_read_back(value, unit):
    text = engineering(value, unit, 12).replace(" M", " meg")
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("seed: 1\ntemprature: 85", ["line 2", "temprature", "Did you mean 'temperature'"]),
        ("vdd: 0.7", ["line 1", "technology.vdd"]),
        ("temperature: 300", ["line 1", "temperature", "kelvin, write 26.85"]),
        ("temperature: 300K", ["kelvin"]),
        ("read:\n  sense_time: 200 mV", ["line 2", "read.sense_time", "number in s"]),
        ("read: {sense_time: 1:30}", ["not a number"]),
        ("technology:\n  length: 18", ["line 2", "technology.length", "suffix"]),
        ("technology:\n  vdd: 0,8", ["decimal point"]),
        ("variation: {sigma_vth: 30M}", ["milli", "mega"]),
        ("variation: {sigma_length: 0.05}", ["metres", "3%"]),
        ("seed: 1\nengine: tables\nseed: 2", ["line 3", "twice", "line 1"]),
        ("read:\n\tsense_time: 1n", ["line 2", "tab"]),
        ("engine: off", ["engine", "ngspice, tables"]),
        ("montecarlo: {samples: 1e12}", ["montecarlo.samples", "10,000,000"]),
        ("montecarlo: {samples: 10.5}", ["whole number"]),
        ("temperature: .nan", ["not a number"]),
        ("temperature: 1e999", ["too large"]),
        ("workload: {read: 0.9}", ["workload", "add up to 1.3"]),
        ("cell: {width: {pu: 48n, pg: 48n}}", ["cell.width.pd", "missing"]),
        ("technology: {files: a.lib}", ["needs vdd and", "nmos, pmos and length"]),
        ("mission:\n  - {share: 0.5}", ["line 1", "add up to 0.5"]),
        ("mission:\n  - {share: 1}\n  - {share: 0, temp: 3}", ["line 3", "temperature"]),
        ("scenarios:\n  hot:\n    temperature: 500", ["line 3", "scenarios.hot.temperature"]),
        ("sweep: {temperature: 27}", ["sweep", "Lists of values"]),
        ("sweep:\n  seed: " + str(list(range(101))), ["101 scenarios", "100"]),
        ("- a\n- b", ["key: value"]),
        ("seed: 1\n---\nseed: 2", ["second YAML document"]),
        ("a: " + "[" * 5000, ["12 levels"]),
        ("a: &a [*a]", ["limit"]),
        (
            "a: &a0 [1]\n"
            + "".join(f"k{i}: &a{i + 1} [" + f"*a{i}," * 9 + "]\n" for i in range(9)),
            ["20,000 values"],
        ),
        ("#" * 300_000, ["limit of 0.2 MB"]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)  # fmt: skip
def test_bad_config_names_file_key_and_mend(tmp_path, text, expected):
    with pytest.raises(UserError) as raised:
        load(tmp_path, text)
    for part in ["my.yaml", *expected]:
        assert part in str(raised.value)


TYPED = "temperature: 85 °C\t\nmontecarlo:\n  samples: 1e4  # µ\nlimits: {read_snm: 60 mV}\n"


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + TYPED.encode(),
        TYPED.encode("utf-16"),
        TYPED.encode("utf-16-le"),
        TYPED.replace("\n", "\r\n").encode("cp1252"),
        TYPED.replace("  ", "\xa0\xa0").encode(),
    ],
    ids=range(5),
)
def test_config_as_saved(tmp_path, saved):
    settings = load(tmp_path, saved).settings
    assert (settings.temperature, settings.montecarlo.samples) == (85, 10_000)
    assert (settings.limits.read_snm, settings.limits.write_margin) == (0.06, 0.08)


def test_paths_are_relative_to_the_config(tmp_path):
    text = "technology: {files: [a b/c.lib], nmos: n, pmos: p, vdd: 1, length: 1u}\nlayout: l.yaml"
    settings = load(tmp_path, text).settings
    assert settings.technology.files == (str(tmp_path / "a b" / "c.lib"),)
    assert settings.layout == str(tmp_path / "l.yaml")


def test_scenarios_cross_the_sweep_and_get_safe_folders(tmp_path):
    config = load(
        tmp_path,
        "technology: finfet14\ncell: {fins: {pd: 2}}\n"
        "scenarios:\n  '../$(x) A': {cell.fins.pg: 2}\n  '..//$(X) a': {technology: planar32, "
        "cell: {width: {pu: 48n, pg: 48n, pd: 48n}}}\nsweep: {technology.vdd: [0.7, 900m]}",
    )
    first, second, third, _ = (scenario.settings for scenario in config.scenarios)
    assert (first.cell.fins.pd, first.cell.fins.pg, second.technology.vdd) == (2, 2, 0.9)
    assert (third.technology.name, third.technology.vdd, third.cell.fins) == ("planar32", 0.7, None)
    folders = [scenario.folder for scenario in config.scenarios]
    assert len(set(folders)) == 4
    assert folders[0] == "x_a_technology.vdd-0.7"


def test_a_stage_cannot_read_a_key_that_it_did_not_declare():
    settings = Settings.only({"limits.read_snm": 0.05, "seed": 3})
    assert (settings.limits.read_snm, settings.seed) == (0.05, 3)
    for read in (lambda: settings.temperature, lambda: settings.limits.hold_snm):
        with pytest.raises(AttributeError):
            read()


def test_default_file_is_in_step_with_the_settings(tmp_path):
    assert (ROOT / "config" / "default.yaml").read_text() == default_yaml(), (
        "run scripts/write_reference.py"
    )
    assert load_config().settings == Settings()
    assert load(tmp_path, STARTER).settings.limits == Settings().limits


@pytest.mark.parametrize(
    "path", sorted((ROOT / "config" / "examples").glob("*.yaml")), ids=lambda p: p.name
)
def test_examples_are_valid_and_change_something(path):
    config = load_config(path)
    assert config.settings != Settings() or config.scenarios


def test_a_bad_argument_is_not_blamed_on_the_file(tmp_path):
    path = tmp_path / "c.yaml"
    path.write_text("read:\n  sense_time: 200p\n  leaking_cells: -1\n")
    with pytest.raises(UserError) as refusal:
        load_config(path, {"read.sense_time": "3 V"})
    argument, file = str(refusal.value).splitlines()
    assert argument.startswith("Argument read.sense_time: ")
    assert file.startswith(f"{path}, line 3: read.leaking_cells: ")

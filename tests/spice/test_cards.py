import codecs

import numpy as np
import pytest
from support import SQUARE_LAW, make_cell, own_card, widths

from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.errors import UserError
from sramlife.spice.card import parse_card
from sramlife.spice.card_files import Statement
from sramlife.spice.elaborate import elaborate
from sramlife.spice.probe import Probe


def library(tmp_path, text, **changes):
    """The SPICE text that the card's NMOS becomes."""
    technology = make_cell(own_card(tmp_path, text, **changes), widths()).technology
    return technology.transistor("nmos", 2e-7, 1e-7).subcircuit("x")


def on_current(cell, length=None):
    with cell.technology.simulator() as simulator:
        probe = Probe(cell.technology, cell.roles["pd"], 27, simulator)
        return probe.currents(np.array([0.9, 1.0]), np.array([0.9, 1.0]), 0.0, length)[0, 1, 1]


SAME = {
    "crlf and a byte-order mark": codecs.BOM_UTF8 + SQUARE_LAW.replace("\n", "\r\n").encode(),
    "latin-1 comment": ("* 0.1 µm, 27 °C \x85 vto=9\n" + SQUARE_LAW).encode("latin-1"),
    "upper case": SQUARE_LAW.upper(),
    "utf-16": SQUARE_LAW.encode("utf-16"),
    "continuations and comments": SQUARE_LAW.replace(
        " vto=0.3", " $ vto=9\n\n* kp=9\n  + vto = 0.3 ; kp=9\n+"
    ),
    "backslashes": SQUARE_LAW.replace(" kp", " \\\\\nkp"),
    "parentheses": ".model n nmos (level=1, vto=0.3, kp=200u)\n" + SQUARE_LAW.splitlines()[1],
    "parameters": ".param a=9 half(x)='x/2'\n.param v = 'a > 1 ? half(0.6) : 7' a=2\n"
    + SQUARE_LAW.replace("vto=0.3", "vto={v}").replace("kp=200u", "kp='max(1e-4, 2**3 * 25U)'", 1),
    "protected but plain": f".protect\n{SQUARE_LAW}.unprotect\n.end\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_card_as_saved_gives_the_clean_cards_devices(tmp_path, text):
    assert library(tmp_path, text) == library(tmp_path, SQUARE_LAW)


def test_sections_and_nested_relative_includes_with_spaces(tmp_path):
    (tmp_path / "my models" / "deep").mkdir(parents=True)
    (tmp_path / "my models" / "all.lib").write_text(
        ".LIB tt\n.lib 'all.lib' values\n.inc \".\\Deep\\a b.pm\"\n.ENDL tt\n"
        ".lib ff\n.model n nmos level=1 vto=0.1\n.endl\n.lib values\n.param v=0.3\n.endl\n"
    )
    (tmp_path / "my models" / "deep" / "a b.pm").write_text(SQUARE_LAW.replace("=0.3", "=v"))
    top = ".lib typical\n.lib 'my models/all.lib' TT\n.endl\n"
    assert library(tmp_path, top, section="Typical") == library(tmp_path, SQUARE_LAW)


BINNED = """\
.option scale=1u
.subckt n d g s b l=1 w=1
.param squares='w/l'
m1 d g inner b nch l=l w=w
r1 inner s '1e-3 * squares'
.model nch.0 nmos level=1 vto=0.3 kp=200u lmin=0.05u lmax=0.11u wmin=0 wmax=1
.model nch.1 nmos level=1 vto=0.5 kp=200u lmin=0.11u lmax=0.2u wmin=0 wmax=1
.ends
.subckt p d g s b l=1 w=1
xinner d g s b wrapped l=l w=w
.ends
.subckt wrapped d g s b l=1 w=1
m1 d g s b pch l=l w=w
.ends
.model pch pmos level=1 vto=-0.3 kp=200u
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "threshold"), [(1e-7, 0.3), (1.1e-7, 0.3), (1.12e-7, 0.5), (2e-7, 0.5), (6e-8, 0.3)]
)
def test_wrapped_binned_and_scaled_devices_follow_the_square_law(tmp_path, length, threshold):
    cell = make_cell(own_card(tmp_path, BINNED, length=length), widths())
    assert ("edge of bins nch.0, nch.1" in str(cell.technology.notes)) == (length == 1.1e-7)
    assert on_current(cell) == pytest.approx(
        100e-6 * 2e-7 / length * (1 - threshold) ** 2, rel=1e-4
    )


def test_a_device_keeps_the_bin_of_its_drawn_size_while_its_length_varies(tmp_path):
    cell = make_cell(own_card(tmp_path, BINNED), widths())
    samples = np.tile(cell.sample(), (4, 1))
    samples[:, -1] = 1e-7, 1.5e-7, 0.4e-7, 1.5e-7
    with cell.technology.simulator() as simulator:
        current = NgspiceEngine(cell, simulator).evaluate("i_read", samples)
    assert current[2] == pytest.approx(current[0] / 0.4, rel=1e-4)
    assert current[1] == current[3] == pytest.approx(current[0] / 1.5, rel=1e-4)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2**2", -4),
        ("2*-3+1", -5),
        ("8/2/2", 2),
        ("1-2-3", -4),
        ("1meg/1k", 1e3),
        ("1<2&&0||3==3", 1),
        ("pwr(-8,1/3)", 2),
        ("1.5d-1", 0.15),
        ("agauss(5,1,3)", 5),
        ("0?1:0?2:3", 3),
    ],
)
def test_expressions(expression, value):
    card = parse_card([Statement(f".model n nmos a='{expression}'", "here")])
    assert elaborate(card.top, "n", {"l": 1}, 1).primitives[0].model.parameters[
        "a"
    ] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "changes", "expected"),
    [
        (".include card.lib", {}, ["line 1", "include cycle", "card.lib -> "]),
        ("\n.include gone.lib", {}, ["card.lib, line 2", "gone.lib does not exist"]),
        (
            f".lib tt\n{SQUARE_LAW}.endl\n.lib ss\n.endl",
            {"section": "ttt"},
            ["no section 'ttt'", "ss, tt"],
        ),
        (f".lib tt\n{SQUARE_LAW}.endl", {}, ["technology.section", "tt"]),
        (SQUARE_LAW, {"nmos": "nfet"}, ["technology.nmos", "'nfet'", "n, p"]),
        (SQUARE_LAW, {"nmos": "p", "pmos": "n"}, ["technology.nmos", "polarity"]),
        (b".PROT FREELIB\n\x00\x9fx8#", {}, ["encrypted"]),
        (b"\x7fELF\x00\x01\x02binary", {}, ["binary"]),
        (SQUARE_LAW.replace("=0.3", "='v0'"), {}, ["line 1", "vto", "no .param defines 'v0'"]),
        (".param a='b' b='a'\n" + SQUARE_LAW.replace("=0.3", "=a"), {}, ["in terms of itself"]),
        (SQUARE_LAW.replace("=0.3", "='1/0'"), {}, ["division by zero"]),
        (SQUARE_LAW.replace("=0.3", "=\"__import__('os')\""), {}, ["cannot evaluate vto"]),
        (SQUARE_LAW + ".model n nmos level=1", {}, ["line 3", "also defined", "line 1"]),
        (SQUARE_LAW.replace("level=1", "level=69"), {}, ["level 69", "not supported"]),
        (SQUARE_LAW + ".if (a)\n.endif", {}, ["line 3", ".if (a)", "no .param defines 'a'"]),
        (SQUARE_LAW + ".subckt s a\n", {}, ["line 3", "never closed"]),
        (BINNED, {"length": 5e-7}, ["no bin", "l = 5e-07"]),
        (BINNED.replace("r1 inner s", "b1 inner s"), {}, ["line 5", "'b1' is not a transistor"]),
        (BINNED.replace("b wrapped l", "b p l"), {}, ["contains itself"]),
        (SQUARE_LAW, {"overrides": {"vtoo": 1}}, ["technology.overrides", "vtoo"]),
    ],
    ids=range(20),
)
def test_bad_cards_get_a_clear_error(tmp_path, text, changes, expected):
    with pytest.raises(UserError) as raised:
        library(tmp_path, text, **changes)
    for part in expected:
        assert part in str(raised.value)


def test_commands_in_a_card_never_run_and_are_listed(tmp_path):
    marker = tmp_path / "ran"
    text = f".control\nshell touch {marker}\n.endc\n*# shell touch {marker}\n.temp 99\n{SQUARE_LAW}"
    cell = make_cell(own_card(tmp_path, text), widths())
    assert on_current(cell) == pytest.approx(98e-6, rel=1e-4)
    assert not marker.exists()
    assert ".control, .temp" in cell.technology.notes[0]


def test_overrides_and_ignored_parameters_are_listed(tmp_path):
    text = SQUARE_LAW.replace("kp=200u", "kp=200u strange=4", 1)
    cell = make_cell(own_card(tmp_path, text, overrides={"nmos": {"VTO": "500m"}}), widths())
    assert on_current(cell) == pytest.approx(50e-6, rel=1e-4)
    listed = {(change.parameter, change.before, change.after) for change in cell.technology.changes}
    assert listed == {("vto", 0.3, 0.5), ("strange", 4, None)}


def test_sizing_must_suit_the_card(tmp_path):
    with pytest.raises(UserError, match=r"cell\.width: this card is planar"):
        make_cell(own_card(tmp_path))
    with pytest.raises(UserError, match=r"Use cell\.fins"):
        make_cell(sizes=widths())

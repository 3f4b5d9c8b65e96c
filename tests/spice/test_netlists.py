"""Reading `cell.netlist`."""

import codecs
import pickle
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_ngspice import load
from pydantic import TypeAdapter
from support import SQUARE_LAW

from sramlife.config.circuit import CellSettings
from sramlife.config.technology import TechnologySettings
from sramlife.errors import UserError
from sramlife.spice.flatten import flatten
from sramlife.spice.installation import choose_ngspice
from sramlife.spice.library_files import read_library
from sramlife.spice.netlist import Instance, Passive, Role
from sramlife.spice.simulator import Simulator
from sramlife.spice.technology import Technology
from sramlife.spice.trial import passive_value

CARD = SQUARE_LAW + """\
.subckt nfet d g s b l=1u w=1u ad=0
m1 d g s b n l=l w=w ad=ad
.ends
.subckt pfet d g s b l=1u w=1u
m1 d g s b pb l=l w=w
.ends
.model pb.1 pmos level=54 version=4.8 lmin=0.1u lmax=1u wmin=0.1u wmax=1u
.model metal r rsh=0.5
.subckt via a b n=1
r1 a b '4/n'
.ends
"""  # fmt: skip
CELL = """\
.subckt inv a y vdd gnd
xn y a gnd gnd nfet w=0.2u l=0.15u
xp y a vdd vdd pfet w=0.14u l=0.18u
.ends
"""


def settings(tmp_path, netlist, card=CARD, **cell):
    (tmp_path / "card.lib").write_text(card)
    (tmp_path / "cell.sp").write_bytes(netlist if isinstance(netlist, bytes) else netlist.encode())
    technology = TechnologySettings(files=[str(tmp_path / "card.lib")], vdd=1)
    return technology, CellSettings(netlist=str(tmp_path / "cell.sp"), **cell)


def flat(tmp_path, netlist, card=CARD, **cell):
    library = read_library(*settings(tmp_path, netlist, card, **cell))
    scale = library.card.options.get("scale", 1.0)
    with Simulator(choose_ngspice().library) as simulator:
        return flatten(library, scale, None, partial(passive_value, simulator))


def adding(lines):
    return CELL.replace(".ends", f"{lines}\n.ends")


def test_a_netlist_becomes_roles_and_nets(tmp_path):
    netlist, _ = flat(tmp_path, CELL)
    assert (netlist.name, netlist.ports) == ("inv", ("a", "y", "vdd", "gnd"))
    assert netlist.transistors == (
        Instance("xn", ("y", "a", "gnd", "gnd"), Role("nmos", 2e-7, "nfet", 1.5e-7)),
        Instance("xp", ("y", "a", "vdd", "vdd"), Role("pmos", 1.4e-7, "pfet", 1.8e-7)),
    )


SAME = {
    "upper case and CRLF": codecs.BOM_UTF8 + CELL.upper().replace("\n", "\r\n").encode(),
    "a micro sign": CELL.replace("0.2u", "0.2µm").encode("cp1252"),
    "utf-16": CELL.encode("utf-16"),
    "a title and a test bench": f"My cell\n{CELL}x1 a b c 0 inv\nv1 a 0 1\n.op\n.end\n",
    "CDL": "*.SCALE METER\n.PARAM\n.SUBCKT nfet d g s b\n.ENDS\n"
    + CELL.replace(" nfet", " / nfet").replace("\nxn", "\n*.PININFO a:I\nxn"),
    "values that change nothing": CELL.replace("l=0.15u", "l=150n m=1 ad=0 ng=1 $X=1 $Y=2"),
    "parameters": ".param unit=0.1u\n"
    + CELL.replace("gnd\n", "gnd params: k=2\n", 1).replace("0.2u", "{k*unit}"),
    "microns under its own scale": ".option scale=1u\n"
    + CELL.replace("u ", " ").replace("u\n", "\n"),
    "microns with no scale": CELL.replace("u ", " ").replace("u\n", "\n"),
    "the name last": CELL.replace("nfet w=0.2u l=0.15u", "w=0.2u\n+ l=0.15u nfet"),
    "the card included": f".include card.lib\n{CELL}",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_netlist_as_tools_write_it(tmp_path, text):
    assert flat(tmp_path, text)[0] == flat(tmp_path, CELL)[0]


@pytest.mark.parametrize("sizes", ["w=0.2 ad=0.04", "w=0.2u ad=0.04p", "w=200000u ad=4e+10p"])
def test_sizes_as_sky130_writes_them(tmp_path, sizes):
    netlist, _ = flat(tmp_path, CELL.replace("w=0.2u", sizes), f".option scale=1u\n{CARD}")
    assert netlist.transistors[0].role == Role("nmos", 2e-7, "nfet", 1.5e-7, (("ad", 4e-14),))


def test_hierarchy_globals_multipliers_and_m_lines_for_subcircuits(tmp_path):
    netlist, _ = flat(
        tmp_path,
        ".global vdd\n.subckt half in out wn=1u\nmn out in mid vss! nfet w=wn l=0.15u m=2\n"
        "mf mid in 0 0 n w='wn/2' l=0.15u\nxp out in vdd vdd pfet w=0.14u l=0.15u\n.ends\n"
        ".subckt latch q qb\nxl qb q half wn=0.4u\nxr q qb half wn=0.2u m=3\n.ends\n",
    )
    found = {t.name: (t.nodes, t.role.size, t.role.parameters) for t in netlist.transistors}
    assert netlist.ports == ("q", "qb", "vss!", "vdd")
    assert found["xl.mn"] == (("q", "qb", "xl.mid", "vss!"), 4e-7, (("m", 2),))
    assert found["xr.mn"] == (("qb", "q", "xr.mid", "vss!"), 2e-7, (("m", 6),))
    assert found["xr.mf"] == (("xr.mid", "q", "0", "0"), 1e-7, (("m", 3),))


def test_a_device_that_the_kit_has_renamed_and_names_from_an_extractor(tmp_path):
    text = CELL.replace("xn y", r"X1$2 \$3").replace("nfet", "nfet_06v0")
    netlist, read = flat(tmp_path, text, CARD.replace("nfet", "nmos_6p0"))
    assert (netlist.transistors[0].name, netlist.transistors[0].nodes[0]) == ("x1$2", r"\$3")
    assert netlist.transistors[0].role.device == "nmos_6p0"
    assert list(read.notes) == ["This kit calls nfet_06v0 nmos_6p0"]


def test_parasitics_and_what_is_left_out(tmp_path):
    netlist, read = flat(
        tmp_path,
        adding(
            "r1 a a1 2k m=2\nc1 a 0 0.1fF **FLOATING\nr2 a a2 lvsres w=1u l=2u\n"
            "r3 a a3 metal w=0.2u l=2u\nx4 a a4 via n=2\nr5 a a5 $[lvsres] $W=1u\nv6 a a6 0\n"
            "d1 gnd vdd well\nxd y a y vdd pfet w=0.07u l=0.02u"
        ),
    )
    assert netlist.passives[1] == Passive("c1", "c", ("a", "0"), 1e-16)
    resistors = {p.name: p.value for p in netlist.passives if p.kind == "r"}
    assert resistors == {"r1": 1000, "r2": 0, "r3": 5, "x4.r1": 2, "r5": 0, "v6": 0}
    assert list(read.notes.values()) == [["r2", "r5", "v6"], ["r3"], ["d1"], ["xd"]]


@pytest.mark.parametrize(
    ("text", "cell", "expected"),
    [
        ("", {}, "no subcircuit with devices"),
        (CELL + CELL.replace("inv", "two"), {}, "cell.subcircuit. There are: inv, two"),
        (CELL, {"subcircuit": "inx"}, "cell.subcircuit: .* Did you mean 'inv'"),
        (CELL.replace(" a y vdd gnd", ""), {}, "line 1: 'inv' has no ports"),
        (CELL.replace("xp", "*"), {}, "no PMOS that conducts, so it has no pull-ups"),
        (CELL.replace("nfet", "nfte"), {}, "line 2: .* 'nfte'.* Did you mean 'nfet'"),
        (CELL.replace("0.14u", "5u"), {}, "cell.sp, line 3: no bin .* w = 1e-07 to 1e-06"),
        (CELL.replace("0.2u", "0"), {}, "line 2: 'xn' needs l and w"),
        (CELL.replace("0.2u", "wide"), {}, "line 2: .* no .param defines 'wide'"),
        (CELL.replace("gnd nfet", "nfet"), {}, "line 2: expected drain, gate, source, body"),
        (CELL.replace("xp", "xn"), {}, "line 3: 'xn' is used twice"),
        (adding("r1 a b poly w=1u l=1u"), {}, "line 4: .*'poly'"),
        (adding("v1 a b 1"), {}, "line 4: 'v1' is not a transistor"),
        (adding("x1 a y vdd gnd inv"), {}, "contains itself"),
        (adding("\n".join(f"m{i} y a 0 0 n w=1u l=1u" for i in range(300))), {}, "limit of 200"),
    ],
    ids=range(15),
)
def test_bad_netlists_get_a_clear_error(tmp_path, text, cell, expected):
    with pytest.raises(UserError, match=expected):
        flat(tmp_path, text, **cell)


@given(st.data())
def test_a_damaged_netlist_or_card_is_read_or_refused(tmp_path_factory, data):
    texts = [CELL.replace("\n", " \n ").split(" "), CARD.replace("\n", " \n ").split(" ")]
    junk = st.sampled_from(
        ["", "(", "=", "'", "{", "+", "0", "\n", "\\", ".if", ".ends", "m=", "/"]
    )
    for _ in range(2):
        words = texts[data.draw(st.integers(0, 1))]
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk)
    try:
        netlist, _ = flat(tmp_path_factory.mktemp("damaged"), *map(" ".join, texts))
    except UserError as error:
        assert any(place in str(error) for place in ("cell.", "card.lib", "technology"))
    else:
        assert all(each.role.size > 0 for each in netlist.transistors)


def test_the_technology_follows_the_netlist_and_survives_storing(tmp_path):
    technology = load(*settings(tmp_path, adding("xd y gnd y gnd nfet w=0.2u l=0.03u")))
    n, p, dummy = (instance.role for instance in technology.netlist.transistors)
    assert technology.length == 1.5e-7
    lengths = [technology.build(role, 1.2e-7).parts[0].parameters["l"] for role in (n, p, dummy)]
    assert lengths == pytest.approx([1.2e-7, 1.5e-7, 0.24e-7])
    assert technology.gate_area(p) == pytest.approx(1.4e-7 * 1.8e-7, abs=0)
    assert technology.driver("pmos", 1.1e-6).copies == 8
    assert "no junction areas" in technology.notes[0]
    adapter = TypeAdapter(Technology)
    stored = adapter.validate_json(adapter.dump_json(technology))
    for copy in (stored, pickle.loads(pickle.dumps(technology))):
        assert copy.netlist == technology.netlist
        assert copy.build(p, 1.6e-7) == technology.build(p, 1.6e-7)


def test_a_netlist_on_a_bundled_technology_takes_fins(tmp_path):
    text = CELL.replace("w=0.2u l=0.15u", "w=54n nfin=2").replace("w=0.14u l=0.18u", "l=20n")
    technology = load("finfet14", settings(tmp_path, text)[1])
    roles = [instance.role for instance in technology.netlist.transistors]
    assert roles == [Role("nmos", 2, "nfet", 18e-9), Role("pmos", 1, "pfet", 20e-9)]
    with pytest.raises(UserError, match=r"needs l and nfin.* sized in fins"):
        load("finfet14", settings(tmp_path, CELL)[1])

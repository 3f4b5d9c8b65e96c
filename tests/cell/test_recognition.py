import random
import re

import pytest
import yaml
from bitcells import CELLS, LATCH, SIX, cell_of, fets, written
from support import make_cell, shared

from sramlife.cell.description import describe, kind_of
from sramlife.errors import UserError

FREEPDK = ("NMOS_VTG.inc", "PMOS_VTG.inc")


def roles(cell):
    return {d.name: (d.function, d.side, d.port) for d in cell.wiring.devices}


@pytest.mark.parametrize(
    ("name", "kind", "symmetric", "reads"),
    [
        ("6t", "6T", True, [(0, False)]),
        ("skewed", "6T", False, [(0, False)]),
        ("dual", "dual-port 8T", True, [(0, False), (1, False)]),
        ("8t", "8T with a read port", False, [(0, False), (1, True)]),
        ("10t", "10T with a read port", True, [(0, False), (1, False)]),
        ("9t", "9T with a read port", True, [(0, False), (1, False)]),
        ("transmission", "10T with a read port", False, [(0, False), (1, True)]),
        ("schmitt", "10T", True, [(0, False)]),
    ],
)
def test_each_kind_of_cell_is_found_whatever_its_names_and_order(
    tmp_path, name, kind, symmetric, reads
):
    ports, body = CELLS[name]
    cell = written(tmp_path, ports, body)
    assert (kind_of(cell), cell.mirror is not None, list(cell.reads)) == (kind, symmetric, reads)
    assert describe(cell)["names"]["q"] == ["a"]

    rng = random.Random(name)
    nets = sorted({net for line in body.splitlines() for net in line.split()[1:5]})
    # Names that mean something else in sramlife's own decks, or nothing at all.
    others = rng.sample(["q", "qb", "bl", "blb", "wl", "u", "in_l", "n1", "A<0>", "x/y#", "7",
                         "well", "q_1", "time", "Z"], len(nets))  # fmt: skip
    renamed = dict(zip(nets, others, strict=True))

    def disguised(line):
        device, drain, gate, source, bulk, *rest = line.split()
        ends = rng.sample([drain, source], 2)
        return " ".join([device, *(renamed[n] for n in (ends[0], gate, ends[1], bulk)), *rest])

    lines = rng.sample(body.splitlines(), len(body.splitlines()))
    order = ["bt", *rng.sample(ports.split()[1:], len(ports.split()) - 1)]
    again = written(
        tmp_path,
        " ".join(renamed[port] for port in order).upper(),
        "".join(disguised(line) + "\n" for line in lines),
    )
    assert roles(again) == roles(cell)
    assert (again.mirror is not None, again.ports) == (symmetric, cell.ports)


def test_q_faces_the_first_bit_line_unless_the_ports_are_given(tmp_path):
    assert describe(written(tmp_path, "bc bt w vdd vss", SIX))["names"]["q"] == ["b"]
    given = written(tmp_path, "bc bt w vdd vss", SIX, cell={"ports": {"BT": "bl"}})
    assert describe(given)["names"]["q"] == ["a"]


def test_dummies_parallel_devices_wells_and_exposed_nodes(tmp_path):
    body = SIX.replace("vdd pfet", "nw pfet").replace("vss nfet", "sub nfet") + fets(
        "m7 a b vss n 72", "m8 b a vss n 72", "m9 bt vss bt n 48", "m10 a vss far n 48"
    )
    cell = written(tmp_path, "a b bt bc w vdd vss nw sub spare", body + "c1 w spare 1f\n")
    found = roles(cell)
    assert (found["m9"][0], found["m10"][0], found["m7"]) == ("dummy", "dummy", found["m1"])
    assert cell.wiring.supplies == ("vdd", "well")
    assert cell.wiring.passives[0].nodes == ("wl", "0")
    assert cell.sample({"PD_L": 0.03, "M1": 0.01})[:3] == pytest.approx([0.04, 0.03, 0])
    assert cell.mirror is None
    with pytest.raises(UserError, match="Did you mean 'm1"):
        cell.sample({"m11": 0.03})


def test_a_mirror_needs_equal_passives_too(tmp_path):
    ports = CELLS["6t"][0]
    assert written(tmp_path, ports, SIX + "c1 a vss 1f\nc2 vss b 1f\n").mirror
    assert not written(tmp_path, ports, SIX + "c1 a vss 1f\nc2 vss b 2f\n").mirror
    assert make_cell().mirror == [3, 4, 5, 0, 1, 2, 6]


def test_when_each_gate_is_stressed(tmp_path):
    cell = written(tmp_path, *CELLS["8t"], assist={"write_wordline": 0.1, "read_supply": "10%"})
    devices = {device.name: device for device in cell.devices}
    assert [devices[f"m{n}"].on_when for n in (1, 2, 5, 7, 8)] == [
        "q0", "q1", "wordline", "wordline", "q0",
    ]  # fmt: skip
    assert cell.gate_stress(devices["m5"], "write") == pytest.approx(1.0)
    assert cell.gate_stress(devices["m7"], "write") == 0
    assert cell.gate_stress(devices["m2"], "read") == pytest.approx(0.99)
    assert devices["m1"].gate_area == pytest.approx(72e-9 * 32e-9, abs=0)


SECOND = re.sub(r"\bm(\d)", r"m1\1", SIX).replace(" a ", " c ").replace(" b ", " d ")


@pytest.mark.parametrize(
    ("ports", "body", "reason"),
    [
        ("in out vdd vss", fets("m1 out in vss n 72", "m2 out in vdd p 72"), "nothing stores"),
        ("vdd vss", LATCH, "no pass gate"),
        ("bt w vdd vss", LATCH + fets("m5 bt w a n 48"), "no pass gate leads from a port to 'b'"),
        ("bt bc vdd vss", SIX, "nothing drives 'w'"),
        ("bt bc w vdd", SIX.replace("vss", "low"), "'low', which is not a port"),
        ("bt bc w vdd vss", SIX + SECOND, "2 cross-coupled pairs"),
        ("bt w vdd vss", SIX.replace("bc", "bt"), "leads to both storage nodes"),
        ("bt bc w vdd vss", LATCH + fets("m5 bt w a p 48", "m6 bc w b p 48"), "is a PMOS"),
        ("bt bc w e vdd vss", SIX + fets("m7 a e b n 48"), "joins its two halves"),
        ("bt bc w o vdd vss", SIX + fets("m7 o b vss n 48", "m8 o b vdd p 48"), "is an output"),
        ("bt bc w vdd vss", SIX.replace("m4", "*m4"), "'b' has no pull-up"),
    ],
)
def test_what_is_no_bitcell_is_refused_with_the_reason(tmp_path, ports, body, reason):
    with pytest.raises(UserError, match=reason):
        written(tmp_path, ports, body)


@pytest.mark.parametrize(
    ("ports", "body", "kind"),
    [
        (
            "bt bc r w rw foot vdd vss",
            SIX + fets("m7 r rw x n 40", "m8 x b foot n 40"),
            "8T with a read port",
        ),
        (
            "bt bc b2t b2c w1 w2 w3 w4 vdd vss",
            LATCH + fets("m5 bt w1 a n 48", "m6 bc w2 b n 48", "m7 b2t w3 a n 48")
            + fets("m8 b2c w4 b n 48"),
            "dual-port 8T",
        ),
        ("bt bc w gnd2 vss", SIX.replace("vdd", "gnd2"), "6T"),
    ],
)  # fmt: skip
def test_doubt_asks_for_ports_with_lines_that_work_when_pasted(tmp_path, ports, body, kind):
    with pytest.raises(UserError, match=r"^cell\.ports") as asked:
        written(tmp_path, ports, body)
    pasted = yaml.safe_load(str(asked.value).split("\n", 1)[1])
    assert kind_of(written(tmp_path, ports, body, cell=pasted)) == kind


@pytest.mark.parametrize(
    ("ports", "reason"),
    [({"w": "bl"}, "connected as wl"), ({"wx": "wl"}, "no port 'wx'"), ({"w": "wwl"}, "nothing")],
)
def test_ports_that_the_connections_contradict_are_refused(tmp_path, ports, reason):
    with pytest.raises(UserError, match=reason):
        written(tmp_path, *CELLS["6t"], cell={"ports": ports})


def test_a_published_sense_amplifier_is_refused():
    card = {"files": [str(shared(f"cards/freepdk45/models_nom/{f}")) for f in FREEPDK], "vdd": 1}
    with pytest.raises(UserError, match="'en' switches it on, as a sense amplifier"):
        cell_of(shared("cells/freepdk45/sense_amp.sp"), card)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("broken/sky130_fd_bd_sram__openram_dp_cell.spice", "pull-up|no PMOS"),
        ("broken/sky130_fd_bd_sram__sram_sp_cell.spice", "no ports"),
        ("sky130_fd_bd_sram__openram_sense_amp.base.spice", "sense amplifier"),
    ],
)
def test_sky130s_broken_files_are_refused(name, reason):
    library = str(shared("cards/sky130/models/sky130.lib.spice"))
    with pytest.raises(UserError, match=reason):
        cell_of(shared(f"cells/sky130/{name}"), {"files": library, "section": "tt", "vdd": 1.8})


def test_names_of_rails_do_not_override_the_connections(tmp_path):
    footed = SIX.replace("b vss vss", "b vss_a vss").replace("a vss vss", "a vss_b vss")
    footed += fets("m7 vss_a vdd vss n 90", "m8 vss_b vdd vss n 90")
    cell = written(tmp_path, CELLS["6t"][0] + " vdd_nw", footed.replace("vdd pfet", "vdd_nw pfet"))
    assert [d.name for d in cell.wiring.with_role("pd_l")] == ["m1", "m7"]
    assert describe(cell)["names"]["well"] == ["vdd_nw"]


def test_an_extracted_cells_stubs_and_a_dummy_on_its_well(tmp_path):
    body = SIX + fets("m7 a w stub p 48", "m8 b vdd nw p 48")
    cell = written(tmp_path, CELLS["6t"][0] + " nw", body.replace("vdd pfet", "nw pfet"))
    assert cell.is_six_transistor
    assert {d.lumped[3] for d in cell.devices if d.polarity == "pmos"} == {"well"}


def test_a_large_resistor_is_a_leak_or_part_of_the_feedback(tmp_path):
    leaky = written(tmp_path, CELLS["6t"][0], SIX + "r1 a vss 2meg\n")
    assert leaky.wiring.passives[0].nodes == ("q", "0")
    body = SIX.replace("m1 a b", "m1 a slow").replace("m2 a b", "m2 a slow") + "r1 b slow 2meg\n"
    assert written(tmp_path, CELLS["6t"][0], body).wiring.passives[0].nodes == ("qb", "qb_1")
    with pytest.raises(UserError, match="'r1' joins its two halves"):
        written(tmp_path, CELLS["6t"][0], SIX + "r1 a b 20meg\n")


def test_an_assist_as_large_as_the_supply_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"assist\.write_wordline: 1 V"):
        written(tmp_path, *CELLS["6t"], assist={"write_wordline": 1})

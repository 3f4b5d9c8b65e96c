"""Cards mean what they mean to ngspice, and the comparison that guards it."""

import numpy as np
import pytest
from plain_ngspice import load, printed
from support import SQUARE_LAW, make_cell, own_card, shared, widths

from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.errors import UserError
from sramlife.spice import guard, process
from sramlife.spice.bench import Role
from sramlife.spice.card import parse_card
from sramlife.spice.card_files import read_statements
from sramlife.spice.elaborate import elaborate
from sramlife.spice.original import NotReadableError, original_text
from sramlife.spice.outline import outline
from sramlife.spice.probe import Probe

P = SQUARE_LAW.splitlines()[1] + "\n"
UNIT = ".model nm nmos level=1 vto=0 kp=2e-4\n"
INNER = ".subckt i d g s b l=1u w=1u {}\nm1 d g s b nm l=l w={}\n.ends\n"


def wrapped(line, inner="", width="w", head=""):
    outer = f".subckt n d g s b l=1u w=1u {head}\n{line}\n.ends\n"
    return UNIT + outer + INNER.format(inner, width)


def statements(tmp_path, text):
    (tmp_path / "card.lib").write_text(text)
    return read_statements([tmp_path / "card.lib"], None)[0]


def square_law_current(tmp_path, text):
    """Of device n at 1 um by 1 um with gate and drain at 1 V, from its numbers alone."""
    top = parse_card(statements(tmp_path, text)).top
    return sum(
        fet.model.parameters["kp"] / 2 * (1 - fet.model.parameters["vto"]) ** 2
        * fet.parameters["w"] / fet.parameters["l"] * fet.parameters.get("m", 1)
        for fet in elaborate(top, "n", {"l": 1e-6, "w": 1e-6}, 1).primitives
    )  # fmt: skip


DIALECT = {
    "starred value": ".model n nmos level=1 kp=2e-4\n+ vto=0.45 *0.40\n",
    "unquoted sum": ".param a=0.5\n.model n nmos level=1 vto=0.25+a kp=2e-4\n",
    "unquoted product": ".param a=0.5\n.model n nmos level=1 vto=a*0.5 *3 kp=2e-4\n",
    "no equals signs": ".model n nmos level=1 kp 2e-4 vto 0.5\n",
    "hash comment": ".model n nmos level=1 kp=2e-4\n# threshold\n+ vto=0.3\n",
    "caller's parameter": ".param k=1\n" + wrapped("x1 d g s b i l=l w=w", "", "'w*k'", "k=3"),
    "global from globals": ".param k=1 j='2*k'\n" + wrapped("x1 d g s b i", "", "'w*j'", "k=3"),
    "undeclared parameter": ".param k=1\n" + wrapped("x1 d g s b i k=3", "", "'w*k'"),
    "sibling parameter": wrapped("x1 d g s b i w='2*w' v=w", "v=0", "v"),
    "function's scope": ".param k=1\n.func f() {k}\n" + wrapped("x1 d g s b i", "k=3", "'w*f()'"),
    "m multiplies": wrapped("x1 d g s b i m=3"),
    "m declared and unused": wrapped("x1 d g s b i m=3", "m=1"),
    "subcircuit twice": wrapped("x1 d g s b i") + INNER.format("", "'2*w'"),
    "parameter twice": ".param k=1 j=k\n.param k=2\n" + wrapped("x1 d g s b i", "", "'w*j'"),
    "if": wrapped(
        ".if (k==1)\nx1 d g s b i w=1u\n.elseif (k==2)\n.if (w>0)\nx1 d g s b i w=2u\n.endif\n"
        ".else\nx1 d g s b i w=3u\n.endif",
        head="k=2",
    ),
    "top-level if": ".param k=0\n.if (k)\n.model n nmos level=1 vto=0 kp=2e-4\n.else\n"
    ".model n nmos level=1 vto=0 kp=6e-4\n.endif\n",
}


@pytest.mark.parametrize("text", DIALECT.values(), ids=DIALECT)
def test_a_card_is_read_as_plain_ngspice_reads_it(tmp_path, text):
    instance = "x" if ".subckt n" in text else "m"
    deck = f"{text}{instance}1 d d 0 0 n w=1u l=1u\nvd d 0 1"
    (expected,) = printed(tmp_path, deck, "op\nprint -i(vd)")
    assert square_law_current(tmp_path, text) == pytest.approx(expected, rel=1e-6)


def test_a_parameter_that_is_passed_but_not_declared_is_used_where_ngspice_has_none(tmp_path):
    text = wrapped("x1 d g s b i k=3", "", "'w*k'")
    assert square_law_current(tmp_path, text) == pytest.approx(3e-4)


EXPRESSIONS = r"""
pwr(-2,2) pwr(-2,3) pow(-2,3) (-2)**3 1+-2**2 -2**2 2*-3**2 1--2**2 2**3**2 2**-1 -7%3 7.5%2 7\2
1<>2 1=1 nint(2.5) int(-2.5) log(10) sgn(-3) sqr(3) ternary_fcn(0,1,2) asin(0.5) acos(0.5)
asinh(1) arctan(1) !0+1 1<2==1 3>2>1 two()+1
"""


def test_expressions_have_plain_ngspices_values(tmp_path):
    expressions = EXPRESSIONS.split()
    deck = "".join(f"v{i} n{i} 0 '{text}'\n" for i, text in enumerate(expressions))
    nodes = " ".join(f"n{i}" for i in range(len(expressions)))
    expected = printed(tmp_path, f".func two() {{2}}\n{deck}", f"op\nprint {nodes}")
    values = " ".join(f"p{i}='{text}'" for i, text in enumerate(expressions))
    top = parse_card(statements(tmp_path, f".func two() {{2}}\n.model n nmos {values}")).top
    ours = elaborate(top, "n", {"l": 1}, 1).primitives[0].model.parameters
    assert list(ours.values()) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "microamperes"),
    [
        ("starred-value", 68.5),
        ("hash-comment", 114),
        ("nested-scope", 300),
        ("scaled-sa", 86.2),
        ("if-unused", 100),
    ],
)
def test_the_reference_devices(tmp_path, name, microamperes):
    text = shared(f"faults/cards/{name}.lib").read_text() + P
    technology = load(own_card(tmp_path, text, length=1e-6), widths(1e-6, 1e-6, 1e-6))
    assert "agree" in technology.comparison
    with technology.simulator() as simulator:
        probe = Probe(technology, Role("nmos", 1e-6), 27, simulator)
        current = probe.currents(np.array([0.0, 1.0]), np.array([0.0, 1.0]))[0, 1, 1]
    assert 1e6 * current == pytest.approx(microamperes, rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "device", "vdd", "temperature", "snm", "current"),
    [
        ("subcircuit-twice", "fet", 1.8, 27, 267.19, 212.97),
        ("if-in-wrapper", "fet", 1.8, 27, 267.19, 212.97),
        ("temper", "ch", 1.8, 85, 187.64, 193.80),
        ("m-on-subcircuit", "fet", 1.8, 27, 232.28, 425.93),
        ("modelled-resistor", "fet", 1.8, 27, 259.21, 204.01),
        ("lowest-bin", "ch", 1.8, 27, 411.75, 155.98),
        ("narrow-bins", "ch", 1.8, 27, 411.75, 155.98),
        pytest.param("psp", "ch", 1.2, 27, 247.36, 163.60, marks=pytest.mark.psp),
    ],
)
def test_the_reference_cells(name, device, vdd, temperature, snm, current):
    files = [str(shared(f"faults/cards/{name}.lib"))]
    card = {"files": files, "nmos": f"n{device}", "pmos": f"p{device}", "vdd": vdd, "length": 2e-7}
    cell = make_cell(card, widths(3e-7, 4e-7, 6e-7), temperature)
    assert "agree" in cell.technology.comparison
    with cell.technology.simulator() as simulator:
        engine, sample = NgspiceEngine(cell, simulator), cell.sample()[None]
        assert 1e3 * engine.evaluate("read_snm", sample)[0] == pytest.approx(snm, abs=0.1)
        assert 1e6 * engine.evaluate("i_read", sample)[0] == pytest.approx(current, rel=1e-4)


def test_a_shrink_shrinks_the_drawn_sizes_and_a_driver_fits_the_bins(tmp_path):
    bins = SQUARE_LAW.replace(" n nmos", " n.1 nmos lmin=0.09u lmax=1u wmin=0 wmax=0.7u")
    bins = bins.replace("level=1 vto", "level=54 version=4.8 vth0").replace(" kp=200u", "")
    technology = load(own_card(tmp_path, f".option scale=0.9\n{bins}"), widths())
    (fet,) = technology.transistor("nmos", 2e-7, 0.8e-7).parts
    assert fet.parameters == pytest.approx({"l": 0.72e-7, "w": 1.8e-7})
    assert "shrinks them to 0.9" in technology.notes[0]
    assert "agree" in technology.comparison
    (wide,) = technology.build(technology.driver("nmos", 3e-6)).parts
    assert wide.parameters == pytest.approx({"l": 0.9e-7, "w": 0.675e-6, "m": 4})
    assert technology.driver("pmos", 3e-6) == Role("pmos", 3e-6)


@pytest.mark.slow
def test_the_option_tnom_reaches_every_model(tmp_path):
    line = "r1 d mid rm l=1u w=1u\nx1 mid g s b i l=l w=w"
    text = f".option tnom=0\n.model rm r rsh=1k tc1=0.01\n{wrapped(line)}{P}"
    assert "agree" in load(own_card(tmp_path, text), widths()).comparison


def test_variables_and_the_home_folder_in_paths(tmp_path, monkeypatch):
    monkeypatch.setenv("KIT", str(tmp_path / "my kit"))
    monkeypatch.setenv("HOME", str(tmp_path / "my kit"))
    (tmp_path / "my kit").mkdir()
    (tmp_path / "my kit" / "a.lib").write_text(".param a=1\n.lib tt\n.param b=1\n.endl")
    text = ".include $KIT/a.lib $ why\n.inc '${KIT}/a.lib'\n.inc ~/a.lib\n.lib $KIT/a.lib tt"
    assert [line.text[7] for line in statements(tmp_path, text)] == list("aaab")
    with pytest.raises(UserError, match=r"line 1: .* uses \$NO_KIT, which is not set"):
        statements(tmp_path, ".include $NO_KIT/a.lib")


def test_a_fault_in_an_unused_device_is_harmless_and_parameters_can_be_set(tmp_path):
    text = ".param v=0.1\n.subckt other a\n.model broken\nq1 a a a x\n.ends\n"
    text += SQUARE_LAW.replace("vto=0.3", "vto=v")
    technology = load(own_card(tmp_path, text, parameters={"V": 0.4}), widths())
    assert technology.transistor("nmos", 1e-7, 1e-7).parts[0].model.parameters["vto"] == 0.4
    assert "agree" in technology.comparison
    with pytest.raises(UserError, match=r"technology\.parameters: .* 'vv'\. Did you mean 'v'"):
        load(own_card(tmp_path, text, parameters={"vv": 0.4}), widths())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (".if (1)\n.model n nmos", "line 1: the .if is never closed"),
        (".subckt a b\n.if (1)\n.ends", "line 2: the .if is never closed"),
        ("simulator lang=spectre\nmodel n bsim4 type=n", "Spectre's own syntax"),
        (".else", "line 1: .else follows no .if"),
        (".if (1)\n.else\n.else\n.endif", "line 3: .else follows no .if"),
        (".endif", "line 1: .endif closes no .if"),
        (".model n nmos\nthreshold here\n+ vto=1", "line 2: 'threshold here' interrupts"),
    ],
    ids=range(7),
)
def test_broken_structure_is_refused(tmp_path, text, expected):
    with pytest.raises(UserError, match=expected):
        outline(statements(tmp_path, text))


# ngspice keeps the last .param, whichever branch it is in.
DISPUTED = ".if (1)\n.param v=0.3\n.else\n.param v=0.4\n.endif\n" + SQUARE_LAW.replace("=0.3", "=v")


def test_a_card_that_ngspice_reads_differently_is_refused_unless_accepted(tmp_path):
    with pytest.raises(UserError, match=r"read 'n' differently.*technology\.compare"):
        load(own_card(tmp_path, DISPUTED), widths())
    assert load(own_card(tmp_path, DISPUTED, compare=False), widths()).comparison.startswith("Not")


@pytest.mark.slow
def test_a_card_that_ngspice_cannot_read_runs_and_says_so(tmp_path):
    text = SQUARE_LAW.replace("vto=0.3", "vto='sign(0.3, 1)'")
    assert "n, because ngspice fails" in load(own_card(tmp_path, text), widths()).comparison


@pytest.mark.slow
def test_checks_are_repeated_only_when_the_card_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("SRAMLIFE_CACHE", str(tmp_path / "cache"))
    first = load(own_card(tmp_path), widths())
    compared, real = [], guard._check
    monkeypatch.setattr(guard, "_check", lambda case, *rest: compared.append(real(case, *rest)))
    load(own_card(tmp_path, SQUARE_LAW.replace("vto=-0.3", "vto=-0.4")), widths())
    assert len(compared) == 1
    monkeypatch.setattr(process.subprocess, "Popen", None)
    assert load(own_card(tmp_path), widths()) == first


def test_only_definitions_reach_ngspice(tmp_path):
    text = (
        ".control\necho one\n.endc\n*# echo two\n.model n nmos\n## echo three\n$# echo four\n"
        "+ level=1\n.osdi x.osdi\nv1 a 0 1\n.param unused=1\n"
    )
    given = original_text(outline(statements(tmp_path, text)), {})
    assert [line for line in given.splitlines() if "sramlife_" not in line] == [
        ".model n nmos",
        "+ level=1",
    ]
    with pytest.raises(NotReadableError, match="a1"):
        original_text(outline(statements(tmp_path, ".subckt n a\na1 a source\n.ends")), {})

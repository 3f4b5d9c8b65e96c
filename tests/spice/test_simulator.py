"""Each trap that ngspice and PySpice set, and the watchdog."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from support import make_cell, own_card, sramlife, widths

from sramlife.spice import simulator as module
from sramlife.spice.probe import Probe
from sramlife.spice.process import SimulationError
from sramlife.spice.simulator import Analysis, Tally
from sramlife.spice.worker import fatal_lines

DIVIDER = "divider\nv1 a 0 1\nr1 a b 1k\nr2 b 0 3k\n.end\n"
MIDDLE = Analysis.operating_point("b")


def middle(simulator, deck=DIVIDER, **values):
    return simulator.run(deck, MIDDLE, {f"@{name}[dc]": value for name, value in values.items()})[
        "b"
    ][0]


def test_alterations_apply_and_do_not_linger(simulator):
    assert middle(simulator, v1=2) == pytest.approx(1.5)
    assert middle(simulator) == pytest.approx(0.75)


def test_a_failed_load_never_returns_the_previous_circuit(simulator):
    middle(simulator)
    with pytest.raises(SimulationError):
        middle(simulator, "broken\nv1 a 0 1\nx1 a b nowhere\n.end\n")
    assert simulator.tally == Tally(runs=2, retried=1, failed=1)
    assert middle(simulator) == pytest.approx(0.75)


def test_a_misspelt_alteration_is_a_failure(simulator):
    with pytest.raises(SimulationError, match="no such"):
        middle(simulator, v9=2)


def test_notes_on_stderr_and_the_word_error_in_a_title_are_not_failures(simulator):
    deck = "error amplifier\nv1 a 0 1\nr1 a b 1k\nd1 b 0 d\n.model d d\n.options noopiter\n.end\n"
    assert 0.5 < middle(simulator, deck) < 0.7
    assert simulator.tally.retried == 0
    notes = ["Note: Starting dynamic gmin stepping", "Using SPARSE 1.3 as Direct Linear Solver"]
    assert fatal_lines([*notes, "Error: circuit not parsed."]) == ["Error: circuit not parsed."]


@pytest.mark.parametrize(
    ("analysis", "result"),
    [
        (Analysis("dc", ("a",), points=3), {"a": np.ones(2)}),
        (Analysis("op", ("a",), points=1), {"a": np.array([np.nan])}),
        (Analysis("op", ("a",), highest_voltage=2), {"a": np.array([-7.0])}),
        (Analysis.transient(1e-9, 10), {"time": np.array([0, 5e-10])}),
    ],
)
def test_incomplete_or_unphysical_results_are_refused(analysis, result):
    with pytest.raises(SimulationError):
        analysis.check(result)


def test_a_users_spiceinit_changes_nothing(cell, tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("option temp=100\nset theirs=1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    with cell.technology.simulator() as simulator:
        assert middle(simulator, DIVIDER.replace("3k", "3k tc1=0.01")) == pytest.approx(0.75)
        variables = simulator.process.command("set")
    assert "theirs" not in variables
    assert "num_threads" in variables


@pytest.mark.slow
@pytest.mark.parametrize("fault", [signal.SIGSTOP, signal.SIGABRT, signal.SIGKILL])
def test_a_hang_or_a_crash_costs_one_retry_and_changes_no_number(cell, engine, wide, fault):
    engine.simulator.timeout = 2
    samples = wide.samples(np.random.default_rng(0).standard_normal((3, 7)))
    undisturbed = engine.evaluate("read_snm", samples)
    os.kill(engine.simulator.process.pid, fault)
    assert (engine.evaluate("read_snm", samples) == undisturbed).all()
    assert engine.simulator.tally == Tally(runs=6, retried=1, failed=0)


def test_a_sample_that_always_fails_is_nan_and_is_counted(cell, engine):
    samples = np.array([cell.sample(), cell.sample(), cell.sample()])
    samples[1, -1] = -1e-9
    values = engine.evaluate("v_read", samples)
    assert np.isnan(values[1])
    assert values[0] == values[2] > 0
    assert engine.simulator.tally.failed == 1


def test_the_process_is_replaced_before_its_leaks_add_up(simulator, monkeypatch):
    monkeypatch.setattr(module, "RUNS_PER_PROCESS", module.LOAD_COST + 3)
    pids = set()
    for _ in range(4):
        assert middle(simulator, v1=2) == pytest.approx(1.5)
        pids.add(simulator.process.pid)
    assert len(pids) == 2


def test_a_spinning_ngspice_ends_with_its_parent(cell):
    script = (
        "from sramlife.spice.process import NgspiceProcess\n"
        f"process = NgspiceProcess({cell.technology.ngspice.library!r})\n"
        f"process.request(9, 'load', {DIVIDER!r})\n"
        "print(process.pid, flush=True)\n"
        "process.request(99, 'run', {}, 'tran 1n 0.1 0.099 1n', ('b',))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        time.sleep(0.3)
        parent.kill()
    for _ in range(200):
        if not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.05)
    worker.kill()
    pytest.fail("the worker outlived its parent")


@pytest.mark.slow
def test_doctor_gives_the_command_for_a_missing_library():
    assert "finfet14 simulates" in sramlife("doctor").stdout
    environment = os.environ | {"NGSPICE_LIBRARY_PATH": "/nowhere/libngspice.so"}
    assert "install" in sramlife("doctor", status=1, env=environment).stdout.split("MISSING")[1]
    assert "ngspice" in sramlife("cell", status=2, env=environment).stderr


def test_bsim4s_own_corrections_apply_to_every_analysis(tmp_path):
    # When cold, this prt makes rdswmin negative, which BSIM4's check sets to zero.
    card = "".join(f".model {t} {t}mos level=54 version=4.8 rdsw=900 prt=2000\n" for t in "np")
    cell = make_cell(own_card(tmp_path, card), widths())
    with cell.technology.simulator() as simulator:
        probe = Probe(cell.technology, cell.roles["pd"], -40, simulator)
        first, second = (probe.currents(np.array([0.9, 1]), np.array([0.1, 1])) for _ in range(2))
    assert (first == second).all()

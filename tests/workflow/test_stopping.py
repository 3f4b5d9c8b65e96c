"""A run says why it stopped, and never ends well without its results."""

import importlib.util
import json
import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import QUICK, ROOT, command, need, quick_config, sramlife

from sramlife.config.assignments import parse_assignments
from sramlife.errors import UserError
from sramlife.results import read_json

slow = pytest.mark.slow
CELL = ("--stage", "cell")


def profile(folder, text):
    (folder / "profile").mkdir()
    (folder / "profile" / "config.yaml").write_text(text)
    return folder / "profile"


def test_a_value_means_what_it_would_in_the_file():
    typed = [
        "seed=010",
        "a.b = 1e-9",
        "skip=[em, field]",
        "cell={fins: {pd: 2}}",
        "x=null",
        "y=a: b",
    ]
    assert parse_assignments(typed, "--set") == {
        "seed": "010",
        "a.b": "1e-9",
        "skip": ["em", "field"],
        "cell": {"fins": {"pd": "2"}},
        "x": None,
        "y": "a: b",
    }


@pytest.mark.parametrize(
    "typed", [["seed"], ["=1"], ["seed="], ["a..b=1"], ["a=1", "a=2"], ["a=[1"]]
)
def test_a_bad_assignment_is_refused(typed):
    with pytest.raises(UserError, match="--set"):
        parse_assignments(typed, "--set")


@slow
def test_set_reaches_every_scenario_of_a_stage_despite_the_sites_profile(tmp_path):
    (tmp_path / "c.yaml").write_text("sweep: {technology.vdd: [0.7]}")
    (tmp_path / "default").mkdir()
    site = os.environ | {"SNAKEMAKE_PROFILE": str(profile(tmp_path, "executor: touch"))}
    arguments = ("run", "c.yaml", *CELL, "--out", "default", "--set", "temperature=110")
    sramlife(*arguments, cwd=tmp_path, env=site)
    found = [read_json(path) for path in (tmp_path / "default").rglob("cell/summary.json")]
    assert {(cell["vdd"], cell["temperature"]) for cell in found} == {(0.8, 110), (0.7, 110)}


@slow
def test_config_after_the_dashes_is_refused_with_the_spelling_that_works(tmp_path):
    done = sramlife("run", *CELL, "--", "--config", "temperature=110", status=2, cwd=tmp_path)
    assert "--set KEY=VALUE" in done.stderr


@slow
def test_an_executor_that_computes_nothing_is_an_error(tmp_path):
    touch = profile(tmp_path, "executor: touch\ncores: 1")
    done = sramlife("run", *CELL, "--profile", touch, status=1, cwd=tmp_path)
    assert "ended without making technology/summary.json" in done.stderr


@slow
def test_an_unwritable_home_is_named(tmp_path):
    (tmp_path / "file").touch()
    home = {key: value for key, value in os.environ.items() if key != "XDG_CACHE_HOME"}
    home["HOME"] = str(tmp_path / "file" / "home")
    message = sramlife("run", *CELL, status=1, cwd=tmp_path, env=home).stderr
    assert all(part in message for part in ("file/home", "XDG_CACHE_HOME", "logs/snakemake.log"))


@slow
def test_plain_snakemake_takes_a_folder_and_values_as_typed(tmp_path):
    subprocess.run(
        [
            *(sys.executable, "-m", "snakemake", "cell/summary.json", "-c1"),
            *("-s", ROOT / "Snakefile", "--config", "out=007", "technology={vdd: 700m}"),
        ],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert read_json(tmp_path / "007" / "cell" / "summary.json")["vdd"] == pytest.approx(0.7)


@slow
def test_a_job_that_the_system_kills_is_named(tmp_path):
    arguments = command("run", QUICK, "--stage", "currents", "--cores", 1)
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        while not (logs := list(tmp_path.glob("results/.sramlife/partial/currents-*"))):
            assert run.poll() is None
            time.sleep(0.02)
        (job,) = (
            child
            for child in psutil.Process(run.pid).children(recursive=True)
            if child.status() != "zombie"
            and any(file.path.endswith("currents.log") for file in child.open_files())
        )
        job.send_signal(signal.SIGKILL)
        message = run.stderr.read()
    assert (run.returncode, len(logs)) == (1, 1)
    assert "currents was killed, as happens when memory runs out" in message


MOCK_SLURM = {
    "sacct": "echo 'Slurm accounting storage is disabled' >&2; exit 1",
    "scontrol": "echo 'MinJobAge = 300 sec'",
    "sinfo": "echo 'main*'",
    "scancel": "true",
}


@slow
@pytest.mark.parametrize(
    ("sbatch", "state", "expected"),
    [
        ("echo 'sbatch: error: Invalid partition' >&2; exit 1", "", "Invalid partition"),
        ("echo 7", "TIMEOUT", "It ran out of time"),
        ("echo 7", "OUT_OF_MEMORY", "It ran out of memory"),
    ],
)
def test_a_scheduler_says_why_through_a_users_own_profile_without_accounting(
    tmp_path, sbatch, state, expected
):
    need(importlib.util.find_spec("snakemake_executor_plugin_slurm"), "the Slurm plugin is missing")
    for name, body in (MOCK_SLURM | {"sbatch": sbatch, "squeue": f"echo '7|{state}'"}).items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    own = {
        "executor": "slurm",
        "jobs": 2,
        "slurm-init-seconds-before-status-checks": 1,
        "seconds-between-status-checks": 1,
    }
    arguments = ("--stage", "activity", "--profile", profile(tmp_path, json.dumps(own)))
    mocked = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = sramlife("run", QUICK, *arguments, status=1, cwd=tmp_path, env=mocked, timeout=200)
    assert expected in done.stderr.partition("\n\n")[2]


@slow
def test_a_terminal_gets_one_live_display(tmp_path):
    ours, theirs = pty.openpty()
    config = quick_config(tmp_path / "c.yaml")
    terminal = os.environ | {"TERM": "xterm"}
    run = subprocess.Popen(
        command("run", config, *CELL), cwd=tmp_path, stdout=theirs, stderr=theirs, env=terminal
    )
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError, match="Input/output"):  # how a closed terminal ends
        while True:
            shown += os.read(ours, 65536)
    assert run.wait() == 0
    assert b"of 3 jobs" in shown
    assert b"done in" not in shown

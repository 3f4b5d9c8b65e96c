import os
import signal
import subprocess
import time

import pytest
from support import QUICK, command, need, quick_config, sramlife

STAGES = ("--stage", "currents", "--stage", "boundary")
COMPARED = ("currents/samples.csv", "currents/summary.json", "boundary/summary.json")


def started(out):
    """A run, caught while a stage is at work."""
    run = subprocess.Popen(
        command("run", QUICK, "--out", out, *STAGES),
        start_new_session=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    while not list(out.glob(".sramlife/partial/currents-*")):
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.02)
    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "fault"),
    [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL)],
)
def test_the_same_command_resumes_with_the_numbers_of_an_undisturbed_run(
    finished_run, tmp_path, send, fault
):
    with started(tmp_path) as run:
        send(run.pid, fault)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode
    assert not (tmp_path / "currents" / "samples.csv").exists()
    assert "technology done" not in sramlife("run", QUICK, "--out", tmp_path, *STAGES).stderr
    for name in COMPARED:
        assert (tmp_path / name).read_text() == (finished_run / name).read_text()


def test_a_second_run_in_the_folder_is_refused(tmp_path):
    with started(tmp_path) as run:
        os.killpg(run.pid, signal.SIGSTOP)
        try:
            assert (
                "Another run is using" in sramlife("run", QUICK, "--out", tmp_path, status=2).stderr
            )
        finally:
            os.killpg(run.pid, signal.SIGKILL)


def test_a_failed_stage_shows_its_cause(tmp_path):
    # The fault lies past the first rows, which are all that is read before the jobs start.
    (tmp_path / "trace.csv").write_text("operation,row,data\n" + "idle,,\n" * 60_000 + "read,99,\n")
    config = quick_config(tmp_path / "c.yaml", workload={"trace": "trace.csv"})
    message = sramlife("run", config, "--stage", "activity", status=1, cwd=tmp_path).stderr
    assert "activity failed:" in message
    assert "line 60002: the row '99'" in message
    assert not (tmp_path / "results" / "activity" / "summary.json").exists()


@pytest.mark.slow
def test_a_full_disk_is_named_and_the_run_resumes(finished_run, tmp_path):
    need(
        not subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode,
        "cannot mount a small file system",
    )
    script = """
        mount -t tmpfs -o size=560k tmpfs "$0"
        "$@" 2>"$0.first" && exit 9
        mount -o remount,size=50m "$0"
        "$@" && cp -r "$0" "$0.kept"
    """
    (out := tmp_path / "small").mkdir()
    subprocess.run(
        [
            "unshare",
            "--mount",
            "sh",
            "-c",
            script,
            out,
            *command("run", QUICK, "--out", out, *STAGES),
        ],
        check=True,
    )
    assert "No space left on device" in out.with_suffix(".first").read_text()
    assert "Traceback" not in out.with_suffix(".first").read_text()
    for name in COMPARED:
        assert (out.with_suffix(".kept") / name).read_text() == (finished_run / name).read_text()

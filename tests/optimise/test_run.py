"""The stage as users run it."""

import json
import os
import signal
import subprocess
import time

import pytest
import yaml
from support import command, sramlife

from sramlife.config.loading import merge
from sramlife.config.settings import OPTIONAL_STAGES

pytestmark = pytest.mark.slow

CONFIG = {
    "vmin": {
        "temperatures": [-40],
        "corners": {"skewed": {"nmos": "30m", "pmos": "-30m"}},
        "ages": 1,
        "sense_supplies": 1,
        "assist_strengths": [],
        "limit": 0.6,
    },
    "limits": {"bit_differential": None, "v_retention": None},
    "optimise": {
        "vary": {
            "cell.fins.pg": [1, 2],
            "assist.write_bitline": {"from": 0, "to": "-140m", "steps": 8},
        },
        "minimise": ["area", "vmin"],
        "evaluations": 10,
        "chunk_size": 4,
    },
    "skip": [stage for stage in OPTIONAL_STAGES if stage != "optimise"],
}


def test_a_killed_search_resumes_and_its_config_gives_the_vmin_that_it_promises(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "results"
    config.write_text(yaml.safe_dump(CONFIG))
    arguments = ("run", config, "--out", out, "--cores", 1)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command(*arguments), start_new_session=True, **quiet) as running:
        while len(done := list(out.glob("chunks/optimise_chunk/*.npz"))) < 2:
            assert running.poll() is None
            time.sleep(0.1)
        os.killpg(running.pid, signal.SIGKILL)
    first = min(done, key=lambda path: path.stat().st_mtime_ns)
    written = first.stat().st_mtime_ns
    assert not (out / "optimise").exists()

    assert "assist.write_bitline" in sramlife(*arguments).stdout
    assert first.stat().st_mtime_ns == written
    assert len(list(out.glob("chunks/optimise_chunk/*.npz"))) == 3
    found = json.loads((out / "optimise" / "summary.json").read_text())
    assert (found["evaluations"], found["designs"]) == (10, 16)
    assert found["own"]["missed"] == ["vmin"]
    assert found["recommended"]["area"] == 1
    assert (out / "optimise" / "vmin_area.png").exists()

    pasted = yaml.safe_load((out / "optimise" / "recommended.yaml").read_text())
    only_vmin = {"skip": [stage for stage in OPTIONAL_STAGES if stage != "vmin"]}
    config.write_text(yaml.safe_dump(merge(CONFIG, pasted | only_vmin)))
    sramlife(*arguments, "--check")
    vmin = json.loads((out / "vmin" / "summary.json").read_text())
    worst = max(vmin["vmin"], vmin["aged"]["vmin"])
    assert found["recommended"]["vmin"] == pytest.approx(worst, abs=0.002)
    assert found["recommended"]["sense_time"] == pytest.approx(
        vmin["speed"]["sense_time"], rel=0.01
    )

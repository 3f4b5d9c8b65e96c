"""The product away from a checkout: installed, on Slurm, and on a published FinFET card."""

import os
import shutil
import subprocess
import sys

import pytest
from support import QUICK, ROOT, command, need, quick_config, shared, sramlife

from sramlife.locations import cache_folder
from sramlife.results import read_json

pytestmark = pytest.mark.slow


def numbers(folder, stages=None):
    results = read_json(folder / "summary.json")
    return {name: results[name] for name in stages or results.keys() - {"provenance"}}


def test_a_wheel_and_a_git_url_in_a_clean_environment(tmp_path, finished_run):
    def run(*arguments):
        return subprocess.run(
            list(map(str, arguments)), cwd=tmp_path, check=True, capture_output=True, text=True
        )

    pip, installed = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/sramlife"
    run(sys.executable, "-m", "venv", "venv")
    run(pip, "wheel", "--no-deps", ROOT)
    run(pip, "install", *tmp_path.glob("sramlife-*.whl"))
    shutil.copy(QUICK, tmp_path)
    run(installed, "run", "quick.yaml")
    found, expected = (numbers(folder) for folder in (tmp_path / "results", finished_run))
    assert found.keys() == expected.keys()
    assert found["wearout"]["plain"] == pytest.approx(expected["wearout"]["plain"], rel=1e-3)
    run(pip, "install", "--force-reinstall", "--no-deps", f"git+file://{ROOT}")
    run(installed, "run", "--stage", "cell", "--out", "defaults")
    assert (
        read_json(tmp_path / "defaults/cell/summary.json")["read_snm"]
        == expected["cell"]["read_snm"]
    )


@pytest.mark.parametrize(
    ("options", "stages"),
    [([], ["montecarlo", "boundary", "cell"]), (["--no-accounting"], ["boundary", "cell"])],
)
def test_slurm_gives_a_local_runs_numbers_whatever_is_edited_meanwhile(
    tmp_path, finished_run, options, stages
):
    need(
        os.geteuid() == 0 and shutil.which("slurmctld"),
        "a test Slurm needs root and its packages; see scripts/with-slurm",
    )
    skipped = {"montecarlo", "read_margin", "yield", "activity", "currents", "field", "vmin"} - set(
        stages
    )
    config, out = quick_config(tmp_path / "c.yaml", skip=sorted(skipped)), tmp_path / "on slurm"
    polling = ["--slurm-init-seconds-before-status-checks", 3, "--seconds-between-status-checks", 3]
    arguments = command("run", config, "--out", out, "--profile", "slurm", "--", *polling)
    with subprocess.Popen(
        [ROOT / "scripts/with-slurm", *options, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as run:
        printed = ""
        for line in run.stdout:
            printed += line
            if line.startswith("Running"):
                config.write_text("temperature: [this is no longer a config")
    assert run.returncode == 0, printed
    assert "submitted with SLURM jobid" in printed
    assert numbers(out, stages) == numbers(finished_run, stages)


@pytest.mark.cmg
def test_the_whole_dag_on_ptm_mg_as_downloaded(tmp_path):
    technology = {
        "files": [str(shared("cards/ptm-mg/models"))],
        "section": "ptm14lstp",
        "nmos": "nfet",
        "pmos": "pfet",
        "vdd": 0.8,
        "length": "18n",
    }
    sramlife(
        "run",
        quick_config(tmp_path / "c.yaml", technology=technology, layout="freepdk15"),
        cwd=tmp_path,
    )
    out = tmp_path / "results"
    results = numbers(out)
    assert results["cell"]["read_snm"] == pytest.approx(0.15901, abs=1e-3)
    assert len(results["wearout"]["mechanisms"]) == 6
    for listing in ("report.html", "technology/summary.json", "logs/technology.log"):
        assert all(
            word in (out / listing).read_text()
            for word in ("utl", "taken as kelvin", "capmod", "off current")
        )
    program = cache_folder() / "ngspice/ngspice"
    done = subprocess.run(
        [program if program.exists() else "ngspice", "-b", "read_levels.cir"],
        cwd=out / "netlists",
        capture_output=True,
        text=True,
    )
    assert "read = 1.34" in done.stdout

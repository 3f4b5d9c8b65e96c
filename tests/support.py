"""Helpers that several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sramlife.cell.design import Cell
from sramlife.config.circuit import CellSettings, TechnologySettings
from sramlife.config.loading import merge
from sramlife.spice.loading import load_technology

ROOT = Path(__file__).resolve().parents[1]
QUICK = ROOT / "config" / "examples" / "quick.yaml"
SHARED = Path(os.environ.get("SRAMLIFE_TEST_DATA", ROOT.parent / "shared"))

# Square-law devices, for which the cell's levels have closed forms.
SQUARE_LAW = """\
.model n nmos level=1 vto=0.3 kp=200u
.model p pmos level=1 vto=-0.3 kp=200u
"""


def need(available, reason):
    """Skip where something optional is missing, except in CI, which must have it."""
    if not available:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def shared(name):
    need((SHARED / name).exists(), f"third-party test data is not at {SHARED / name}")
    return SHARED / name


def make_cell(technology=None, sizes=None, temperature=27):
    cell = CellSettings.model_validate(sizes or {})
    loaded = load_technology(TechnologySettings.model_validate(technology or {}), cell)
    return Cell.build(loaded, cell, temperature)


def own_card(folder, text=SQUARE_LAW, **changes):
    """Technology settings for a card written into `folder`."""
    path = folder / "card.lib"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return {"files": [str(path)], "nmos": "n", "pmos": "p", "vdd": 1.0, "length": 1e-7} | changes


def widths(pu=1e-7, pg=1e-7, pd=2e-7):
    return {"width": {"pu": pu, "pg": pg, "pd": pd}}


def quick_config(path, **changes):
    path.write_text(yaml.safe_dump(merge(yaml.safe_load(QUICK.read_text()), changes)))
    return path


def command(*arguments):
    return [sys.executable, "-m", "sramlife", *map(str, arguments)]


def sramlife(*arguments, status=0, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done

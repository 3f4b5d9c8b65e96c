import fcntl
import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import QUICK, make_cell, need, sramlife

from sramlife.cell.design import Variation
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.engine import TableEngine
from sramlife.cell.tables.library import Library
from sramlife.config.circuit import ReadSettings, VariationSettings
from sramlife.errors import UserError
from sramlife.spice.installation import choose_ngspice
from sramlife.spice.osdi import find_model

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "finished_run" in item.fixturenames:  # a whole run
            item.add_marker(pytest.mark.slow)


def pytest_runtest_setup(item):
    for marker, family in (("cmg", "BSIM-CMG"), ("psp", "PSP")):
        if item.get_closest_marker(marker):
            try:
                find_model(None, choose_ngspice(needs_osdi=True).library, family)
            except UserError as error:
                need(False, f"{family} is not set up: {error}")


@pytest.fixture(scope="session")
def cell():
    return make_cell()


@pytest.fixture
def simulator(cell):
    with cell.technology.simulator() as own:
        yield own


@pytest.fixture
def engine(cell, simulator):
    return NgspiceEngine(cell, simulator, ReadSettings())


@pytest.fixture(scope="session")
def wide(cell):
    """The variation of the published reference case: 30 mV on every threshold."""
    return Variation.build(cell, VariationSettings(sigma_vth=0.03, sigma_length="2%"))


@pytest.fixture
def fast(cell, engine):
    return TableEngine(Library(0.12 * cell.technology.length), engine)


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    """The results of the quick example, made once for all test processes. Copy before changing."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    base = Path(os.environ.get("SRAMLIFE_TEST_RUN", base))
    with (base / "run.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (base / "run.txt").exists():
            done = sramlife("run", QUICK, "--out", base / "run", "--cores", 2)
            (base / "run.txt").write_text(done.stdout)
    return base / "run"

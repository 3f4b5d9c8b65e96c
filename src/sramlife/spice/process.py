"""The parent's handle on one ngspice process, with a watchdog."""

import contextlib
import os
import pickle
import select
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Self

START_TIMEOUT = 120.0
_WORKER = Path(__file__).with_name("worker.py")
# BSIM3 and BSIM4 rewrite these at every altermod, which costs more than the analysis does.
_MODEL_LOGS = (
    *(f"b3{version}check.log" for version in ("v33", "v32", "v3_1")),
    *(f"bsim4{version}.out" for version in ("", "v5", "v6", "v7")),
)


class SimulationError(Exception):
    """ngspice failed, hung or crashed."""


class NgspiceProcess:
    def __init__(self, library: str, osdi: str | None = None) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="sramlife-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        for name in (".spiceinit", "spinit"):
            (self.folder / name).write_text("* Empty, so that no other start-up file is read.\n")
        for name in _MODEL_LOGS:
            (self.folder / name).symlink_to(os.devnull)
        private = dict.fromkeys(("SPICE_SCRIPTS", "SPICE_USERINIT_DIR"), str(self.folder))
        # PySpice passes the path through str.format.
        escaped = library.replace("{", "{{").replace("}", "}}")
        self._output = self.folder / "output"
        with self._output.open("wb") as output:
            self._child = subprocess.Popen(
                [sys.executable, "-P", str(_WORKER), str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                cwd=self.folder,
                env=os.environ
                | private
                | {"NGSPICE_LIBRARY_PATH": escaped, "OPENBLAS_NUM_THREADS": "1"},
            )
        self.pid = self._child.pid
        try:
            self.banner = self.command("version -f")
            if osdi:
                self.load_osdi(osdi)
        except BaseException:
            self.close()
            raise

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def load_osdi(self, path: str) -> None:
        # ngspice splits commands at spaces, so it gets a plain name.
        (self.folder / "model.osdi").symlink_to(path)
        self.command("osdi ./model.osdi")

    def command(self, text: str) -> str:
        return str(self.request(START_TIMEOUT, "command", text))

    def request(self, timeout: float, method: str, *arguments: Any) -> Any:
        assert self._child.stdin and self._child.stdout
        try:
            self._child.stdin.write(pickle.dumps((method, arguments)))
            self._child.stdin.flush()
            if not select.select([self._child.stdout], [], [], timeout)[0]:
                self._child.kill()
                self._child.wait()
                raise SimulationError(f"ngspice gave no answer in {timeout:g} s and was stopped")
            succeeded, reply = pickle.load(self._child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            last = self._output.read_text(errors="replace")[-300:] if self._output.exists() else ""
            raise SimulationError(
                f"ngspice crashed (status {self._child.wait()}). {last.strip()}".strip()
            ) from None
        if not succeeded:
            raise SimulationError(reply)
        return reply

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with contextlib.suppress(BrokenPipeError):
                pipe.close()
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

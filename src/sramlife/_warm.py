"""A process that imports the libraries once, and forks for each job of a local run.

Importing numpy, scipy, pandas and matplotlib takes longer than most jobs' own work. A job's
command still starts from Snakemake, and waits here for the fork that does its work.
"""

import contextlib
import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

VARIABLE = "SRAMLIFE_WARM"
_LIBRARIES = (
    "numpy", "pydantic", "yaml", "jinja2", "pandas", "scipy.special", "scipy.optimize",
    "scipy.interpolate", "scipy.stats", "matplotlib.figure", "matplotlib.backends.backend_agg",
    "numba", "sramlife.config.settings",
)  # fmt: skip
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextlib.contextmanager
def serving() -> Iterator[None]:
    """While this lasts, jobs started by this process are forks. If that cannot be, they are not."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            # Only this user can enter the folder, and so reach the socket.
            address = str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "jobs"))
            listener.bind(address)
            listener.listen(1024)
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
                pass_fds=[listener.fileno()],
                stdin=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
            )
            stack.callback(server.communicate)  # which closes its input, and so ends it
            os.environ[VARIABLE] = address
            stack.callback(os.environ.pop, VARIABLE)
        yield


def run_in_fork(arguments: list[str]) -> int | None:
    """The job's exit status; None if there is no server; negative if the fork was killed."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[VARIABLE])
            request = [str(Path.cwd()), dict(os.environ), arguments]
            connection.sendall(json.dumps(request).encode() + b"\n")
            if not connection.recv(1):
                return None
        except (KeyError, OSError):
            return None
        status = connection.recv(1)
    return status[0] if status else -1


def _end_when_closed(descriptor: int) -> None:
    def wait() -> None:
        with contextlib.suppress(OSError):
            os.read(descriptor, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _work(connection: socket.socket) -> None:
    folder, environment, arguments = json.loads(connection.makefile("rb").readline())
    connection.sendall(b"+")
    _end_when_closed(connection.fileno())
    os.chdir(folder)
    os.environ.update(environment)
    status = importlib.import_module("sramlife.runner").main(*arguments)
    sys.stderr.flush()
    connection.sendall(bytes([status]))


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in _LIBRARIES:
        if select.select([sys.stdin], [], [], 0)[0]:
            return
        importlib.import_module(name)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if not os.fork():
                try:
                    listener.close()
                    _work(connection)
                finally:
                    os._exit(0)
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with contextlib.suppress(ChildProcessError):
        while True:  # so that the jobs' CPU time counts as the run's
            os.wait()


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # unloading the libraries would take a while

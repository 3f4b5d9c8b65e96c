"""The child process that hosts ngspice, so that a hang or an abort cannot take the run down.

It answers pickled requests on standard input. Its working folder is private and holds its own
.spiceinit, which keeps a user's from being read.
"""

import contextlib
import logging
import os
import pickle
import re
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

# ngspice writes progress notes and fatal errors to the same stream.
_FATAL = re.compile(
    r"error|fatal|abort|no such|not parsed|too small|doanalyses|interrupted|cannot recover", re.I
)
_IGNORED_PARAMETER = re.compile(r"unrecognized parameter \((\w+)\)")


class NgspiceError(Exception):
    pass


def fatal_lines(lines: list[str]) -> list[str]:
    """The lines of ngspice's stderr that mean the command failed."""
    return [line for line in lines if _FATAL.search(line) and not line.startswith("Warning")]


class Host:
    def __init__(self) -> None:
        from PySpice.Spice.NgSpice import Shared

        self.shared = Shared
        logging.disable(logging.CRITICAL)  # PySpice warns of every version newer than itself
        self.ngspice = Shared.NgSpiceShared.new_instance()
        # Threads slow down circuits this small.
        self.command("set num_threads=1")

    def check(self) -> None:
        lines = self.ngspice.stderr.splitlines()
        # A Verilog-A model reports on stdout.
        lines += [line for line in self.ngspice.stdout.splitlines() if "Fatal" in line]
        if fatal_lines(lines):
            raise NgspiceError("; ".join(line.strip() for line in lines[-6:]))

    def command(self, text: str) -> str:
        # PySpice raises for any note on stderr, so the lines are judged here instead.
        with contextlib.suppress(self.shared.NgSpiceCommandError):
            self.ngspice.exec_command(text)
        self.check()
        return str(self.ngspice.stdout)

    def load(self, deck: str) -> list[str]:
        """Replace the circuit. Returns the model parameters that ngspice ignores."""
        # Otherwise a failed load would leave the last circuit to answer for this one.
        self.command("remcirc")
        self.command("destroy all")
        with contextlib.suppress(self.shared.NgSpiceCircuitError):
            self.ngspice.load_circuit(deck)
        self.check()
        return _IGNORED_PARAMETER.findall(self.ngspice.stderr)

    def vector(self, name: str) -> Any:
        ffi = self.shared.ffi
        info = self.ngspice._ngspice_shared.ngGet_Vec_Info(name.encode())
        if info == ffi.NULL or not info.v_length:
            raise NgspiceError(f"the analysis gave no vector {name}")
        if info.v_realdata == ffi.NULL:
            return np.frombuffer(ffi.buffer(info.v_compdata, 16 * info.v_length), complex).copy()
        return np.frombuffer(ffi.buffer(info.v_realdata, 8 * info.v_length), float).copy()

    def run(self, values: dict[str, float], analysis: str, vectors: tuple[str, ...]) -> list[Any]:
        self.command("destroy all")
        for target, value in values.items():
            of_model = target.startswith("model ")
            self.command(f"{'altermod' if of_model else 'alter'} {target.split()[-1]}={value!r}")
        self.command(analysis)
        plot = self.ngspice.last_plot
        if plot == "const":
            raise NgspiceError(f"'{analysis}' gave no result: {self.ngspice.stderr}")
        return [self.vector(f"{plot}.{name}") for name in vectors]


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    shutil.rmtree(Path.cwd(), ignore_errors=True)
    os._exit(1)


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    host = None
    while True:
        try:
            method, arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            host = host or Host()
            reply = (True, getattr(host, method)(*arguments))
        except (NgspiceError, NameError, OSError) as error:  # NameError is PySpice's own choice
            reply = (False, str(error))
        replies.write(pickle.dumps(reply))
        replies.flush()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when this ends
    threading.Thread(target=_exit_with_parent, args=(int(sys.argv[1]),), daemon=True).start()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # compiled models print to stdout
    serve(sys.stdin.buffer, replies)
    shutil.rmtree(Path.cwd(), ignore_errors=True)


if __name__ == "__main__":
    main()

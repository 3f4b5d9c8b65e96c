"""numba compilation with an on-disk cache that cannot go stale."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from sramlife.locations import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
# Everything but the promise that no value is NaN or infinite, which kernels use as markers.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}


@cache
def _cache_for(package: Path) -> str:
    # numba notices edits to a kernel's own file only, not to the files that it calls into.
    sources = b"".join(path.read_bytes() for path in sorted(package.glob("*.py")))
    return str(cache_folder() / "numba" / hashlib.sha256(sources).hexdigest()[:16])


def compiled(function: Function, allocates: bool = True) -> Function:
    """An entry point from Python. It releases the GIL, so threads can share the work."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_for(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, _jit(function, cache=True, _nrt=allocates))
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, _jit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def inlined(function: Function) -> Function:
    """A kernel so small that a call would cost more than its work."""
    return cast(Function, _jit(function, forceinline=True))


def lean(function: Function, inline: bool = False) -> Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, _jit(function, forceinline=inline, **bare))


def lean_inlined(function: Function) -> Function:
    return lean(function, inline=True)


def lean_entry(function: Function) -> Function:
    return compiled(function, allocates=False)


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(function, nogil=True, fastmath=_FAST_MATH, error_model="numpy", **options)

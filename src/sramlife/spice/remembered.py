"""Checks that need an ngspice process, remembered by all that they depend on.

Every run plans afresh, and starting ngspice would be most of that time. Failures are not kept.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_json

from sramlife.locations import NETLISTS, cache_folder

__all__: list[str] = []

Result = TypeVar("Result")


@cache
def _code() -> bytes:
    files = [*sorted(Path(__file__).parent.glob("*.py")), NETLISTS / "device.cir"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


@cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def remembered(library: str, key: object, kind: Any, work: Callable[[], Result]) -> Result:
    """What `work` gives, a `kind`, with this ngspice library and this plain-data `key`."""
    status = Path(library).stat()
    content = to_json([library, status.st_size, status.st_mtime_ns, key])
    path = cache_folder() / "checks" / hashlib.sha256(_code() + content).hexdigest()
    with contextlib.suppress(OSError, ValueError):
        known: Result = adapter(kind).validate_json(path.read_bytes())
        return known
    result = work()
    with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.with_suffix(f".{os.getpid()}")
        scratch.write_bytes(adapter(kind).dump_json(result))
        scratch.replace(path)
    return result

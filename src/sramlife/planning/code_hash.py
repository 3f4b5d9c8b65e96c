"""Hashes of what a stage runs, blind to comments, docstrings and layout."""

import ast
import contextlib
import hashlib
import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from sramlife.locations import NETLISTS, PACKAGE, cache_folder
from sramlife.results import read_json, write_atomically

_ANALYSER = sys.version.encode() + Path(__file__).read_bytes()
_HASHED_IN_FULL = 200_000_000  # bytes; a larger file is known by its size and time


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> Path | None:
    base = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


def _analysed(source: bytes) -> tuple[str, list[str]]:
    """The hash of the code, and all that it imports."""
    tree, names = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                s
                for s in body
                if not (isinstance(s, ast.Expr) and isinstance(s.value, ast.Constant))
            ]
    return digest(ast.dump(tree)), sorted(names)


def _remembered(source: bytes) -> tuple[str, list[str]]:
    """Parsing every module would be the greater part of a run that has nothing to do."""
    key = hashlib.sha256(_ANALYSER + source).hexdigest()[:24]
    path = cache_folder() / "code" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        code, names = read_json(path)
        return code, names
    found = _analysed(source)
    with contextlib.suppress(OSError):
        write_atomically(path, json.dumps(found))
    return found


@cache
def _parsed(module: str) -> tuple[str, frozenset[str]]:
    """The module's hash, and the project's modules that it runs."""
    path = _source(module)
    assert path
    code, imported = _remembered(path.read_bytes())
    names = set(imported)
    if "pkgutil" in names:  # a package that imports whatever files it holds
        names |= {f"{module}.{file.stem}" for file in path.parent.glob("[!_]*.py")}
    if module == "sramlife.spice.process":  # it starts the worker as a program
        names.add("sramlife.spice.worker")
    if module == "sramlife.planning.declared":  # what a declaration changes is hashed by itself
        names.clear()
    return code, frozenset(n for n in names if n.startswith("sramlife.") and _source(n))


@cache
def code_hash(module: str) -> str:
    modules = [module]
    for name in modules:
        modules += sorted(_parsed(name)[1] - set(modules))
    return digest({name: _parsed(name)[0] for name in modules})


def template_hash(name: str, with_comments: bool = False) -> str:
    text = "".join((NETLISTS / file).read_text() for file in (f"{name}.cir", "parts.inc"))
    text = re.sub(r"\{#.*?#\}", "", text, flags=re.DOTALL)
    lines = [line.strip() for line in text.splitlines()]
    return digest([line for line in lines if line and (with_comments or not line.startswith("*"))])


def file_hash(path: Path) -> str:
    status = path.stat()
    if status.st_size > _HASHED_IN_FULL:
        return digest([status.st_size, status.st_mtime_ns])
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]

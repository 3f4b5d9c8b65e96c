"""Store what a release promises as test data: pin_release.py COMMIT FOLDER.

It checks the commit out, runs its quick example, and writes into FOLDER its API, its flags, its
config keys with a config that sets them all, and the results that `load_results` reads.
"""

import json
import lzma
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parents[1]
ASK = """
import json, typer
from sramlife.cli import app
from sramlife.config.reference import all_keys
commands = typer.main.get_command(app).commands
print(json.dumps({
    "flags": {n: sorted(o for p in c.params for o in p.opts if o[0] == "-") for n, c in commands.items()},
    "keys": [".".join(key.path) for key in all_keys()],
}, indent=1))
"""  # noqa: E501


def _without_places(node: object) -> object:
    """griffe's dump, less the docstrings and this checkout's paths."""
    if isinstance(node, list):
        return [_without_places(inner) for inner in node]
    if not isinstance(node, dict):
        return node
    kept = {k: _without_places(v) for k, v in node.items() if k not in ("docstring", "git_info")}
    if isinstance(kept.get("filepath"), str):
        kept["filepath"] = "src/" + str(kept["filepath"]).rpartition("/src/")[2]
    return {key: value for key, value in kept.items() if key != "source_link"}


def main(commit: str, folder: Path, results: Path | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)

        def python(*arguments: str) -> str:
            environment = os.environ | {"PYTHONPATH": str(tree / "src")}
            command = [sys.executable, *arguments]
            return subprocess.check_output(command, cwd=tree, env=environment, text=True)

        api = json.loads(griffe.load("sramlife", search_paths=[tree / "src"]).as_json())
        (folder / "api.json.xz").write_bytes(
            lzma.compress(json.dumps(_without_places(api)).encode())
        )
        (folder / "interface.json").write_text(python("-c", ASK))
        if results is None:
            python("-m", "sramlife", "run", "config/examples/quick.yaml")
            results = tree / "results"
        with tarfile.open(folder / "stored.tar.xz", "w:xz") as stored:
            for pattern in ("summary.json", "*/summary.json", "*/.job.json", "*/*.csv"):
                for path in sorted(results.glob(pattern)):
                    if path != results / "technology" / ".job.json":  # it names ngspice's path
                        stored.add(path, f"results/{path.relative_to(results)}")
            stored.add(tree / "config", "config")


if __name__ == "__main__":
    main(sys.argv[1], *map(Path, sys.argv[2:]))

"""What each release promised still holds. scripts/pin_release.py stores a release's folder here."""

import importlib
import json
import lzma
import tarfile
from pathlib import Path

import griffe
import pytest
import typer
from support import ROOT, sramlife

from sramlife import load_results
from sramlife.cli import app
from sramlife.config.loading import load_config
from sramlife.config.reference import all_keys
from sramlife.report import headlines

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def released_api(release):
    api = griffe.Module.from_json(lzma.decompress((release / "api.json.xz").read_bytes()).decode())
    api._modules_collection = griffe.ModulesCollection()
    api.modules_collection.set_member(api.name, api)
    return api


def breaks(released_api, source):
    found = griffe.find_breaking_changes(
        released_api, griffe.load("sramlife", search_paths=[source])
    )
    # That kind compares the text of a definition, so it would forbid adding to any table.
    return [
        f"{breakage.obj.path}: {breakage.kind.value}"
        for breakage in found
        if breakage.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    ]


def test_no_name_or_signature_is_broken(released_api):
    assert breaks(released_api, ROOT / "src") == []


def test_the_comparison_notices_a_break(released_api, tmp_path):
    (tmp_path / "sramlife").mkdir()
    (tmp_path / "sramlife" / "__init__.py").touch()
    (tmp_path / "sramlife" / "errors.py").write_text("def suggest(word): ...")
    found = breaks(released_api, tmp_path)
    assert "sramlife.errors.UserError: Public object was removed" in found
    assert "sramlife.errors.suggest: Parameter was removed" in found


def test_every_name_imports(released_api):
    modules, missing = [released_api], []
    for module in modules:
        own = {n: m for n, m in module.members.items() if not m.is_alias and n[0] != "_"}
        modules += [member for member in own.values() if member.is_module]
        if module.path != "sramlife.spice.worker":  # a program, which loads ngspice
            loaded = importlib.import_module(module.path)
            missing += [m.path for n, m in own.items() if not (m.is_module or hasattr(loaded, n))]
    assert (missing, len(modules) > 150) == ([], True)


def test_every_flag_and_key_remains(release):
    promised = json.loads((release / "interface.json").read_text())
    commands = typer.main.get_command(app).commands
    for name, flags in promised["flags"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}
    assert set(promised["keys"]) <= {".".join(key.path) for key in all_keys()}


def leaves(value, path=()):
    """Each path to a value. The items of a list count as one."""
    if isinstance(value, dict):
        return {
            p: v for key, inner in value.items() for p, v in leaves(inner, (*path, key)).items()
        }
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return {p: v for inner in value for p, v in leaves(inner, (*path, "[]")).items()}
    return {path: value}


def test_its_configs_open_with_the_same_values(stored, tmp_path):
    for path in (stored / "config").rglob("*.yaml"):
        load_config(path)
    resolved = load_results(stored / "results").summary["provenance"]["config"]
    (tmp_path / "resolved.yaml").write_text(json.dumps(resolved))
    opened = leaves(load_config(tmp_path / "resolved.yaml").settings.as_data())
    assert opened.items() >= leaves(resolved).items()


def test_its_results_open_whole(stored):
    results = load_results(stored / "results")
    assert len(results.tables) == len(list(stored.glob("results/*/*.csv"))) > 30
    assert all(len(results[name]) for name in results.tables)
    answered = [answer for answer in headlines.answers(results.summary) if answer.verdict != "off"]
    assert len(answered) == 4
    assert headlines.foundations(results.summary)


@pytest.mark.slow
def test_its_results_folder_can_be_run_in_again(stored):
    config, out = stored / "config" / "examples" / "quick.yaml", stored / "results"
    assert "the code changed" in sramlife("run", config, "--out", out, "--dry-run").stdout


@pytest.mark.slow
def test_a_run_still_writes_every_summary_key_and_column(stored, finished_run):
    old, new = load_results(stored / "results"), load_results(finished_run)
    assert leaves(old.summary).keys() - leaves(new.summary).keys() == set()
    lost = {name: set(old[name].columns) - set(new[name].columns) for name in old.tables}
    assert {name: columns for name, columns in lost.items() if columns} == {}
    for name in ("hold_snm", "read_snm", "v_read", "v_trip", "i_read", "write_margin"):
        assert new.summary["cell"][name] == pytest.approx(old.summary["cell"][name], rel=1e-4)

"""The tree itself: the direction of imports, files that must stay in step, and the docs."""

import ast
import doctest
import re
import tomllib

import pytest
import yaml
from support import ROOT

import sramlife
from sramlife.config.reference import key_table

# A module may import its own package and any on a later line.
LAYERS = [
    {"__main__", "__init__"},
    {"cli", "runner", "api"},
    {"commands"},
    {"stages", "report"},
    {"planning"},
    {"optimise"},
    {"field", "vmin"},
    {"wearout"},
    {"sensing"},
    {"failure", "column"},
    {"cell", "mars", "tabular"},
    {"spice"},
    {"config"},
    {"results", "compiled", "text", "randomness"},
    {"errors", "locations", "arrays", "_warm"},
]
PACKAGE = ROOT / "src" / "sramlife"
SUBJECTS = {"field", "wearout", "failure", "column", "cell", "mars", "vmin", "sensing", "optimise"}


def imports():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [a.name for a in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                yield path.relative_to(PACKAGE).parts[0].removesuffix(".py"), name.split(".")


def test_imports_point_one_way():
    depth = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    edges = {(owner, name[1]) for owner, name in imports() if name[0] == "sramlife" and name[1:]}
    assert len(edges) > 50
    assert [edge for edge in edges if edge[0] != edge[1] and depth[edge[0]] >= depth[edge[1]]] == []
    assert {target for owner, target in edges if owner == "mars"} == {"mars", "arrays", "compiled"}
    assert not {owner for owner, target in edges if target == "results"} & SUBJECTS


def test_only_spice_knows_pyspice():
    assert {owner for owner, name in imports() if name[0] == "PySpice"} == {"spice"}


def test_the_conda_environment_and_the_version_are_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *listed, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    plain = {entry.replace("-base", "").replace("-minimal", "") for entry in listed + by_pip["pip"]}
    assert plain - set(project["dependencies"]) == {
        f"python{project['requires-python']}",
        "ngspice>=39",
        "pip",
        "-e .",
    }
    assert plain >= set(project["dependencies"])
    assert project["version"] == sramlife.__version__


def test_the_key_reference_is_in_step_with_the_settings():
    assert (ROOT / "docs" / "config.md").read_text().endswith(key_table()), (
        "run scripts/write_reference.py"
    )


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda p: p.name
)
def test_links_and_paths_in_the_docs_exist(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    targets += [
        ROOT / path
        for path in re.findall(r"\b((?:scripts|config/examples|tests)/[\w./-]*\w)", text)
    ]
    assert [target for target in targets if not target.exists()] == []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", text):
        titles = re.findall(r"^#+ (.*)", (page.parent / (name or page.name)).read_text(), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text()


def test_the_manual_names_every_table(finished_run):
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    named = set(re.findall(r"`(?:\w+/)?(\w+)(?:\.csv)?`", manual))
    written = sramlife.load_results(finished_run).tables
    assert [table for table in written if table.split("/")[1] not in named] == []


def test_the_python_examples_run(finished_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").symlink_to(finished_run)
    outcome = doctest.testfile(
        str(ROOT / "docs" / "python.md"), module_relative=False, optionflags=doctest.ELLIPSIS
    )
    assert (outcome.failed, outcome.attempted > 10) == (0, True)

"""report.html and the top summary.json."""

import base64
import importlib
import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import yaml
from markupsafe import Markup, escape

from sramlife import __version__
from sramlife.cell.metrics import known_metrics
from sramlife.planning.declaration import FIRST_STUDY
from sramlife.planning.declared import all_stages
from sramlife.report import formats as show
from sramlife.report import headlines
from sramlife.report.parts import Summary, Table
from sramlife.results import FORMAT_VERSION, SUMMARY, json_text, read_json

SECTIONS = {
    name: (stage.title, importlib.import_module(stage.report_module))
    for name, stage in all_stages().items()
    if stage.title
}
_PACKAGES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "PySpice", "snakemake")


def _provenance(config: dict[str, Any], technology: Summary) -> dict[str, Any]:
    versions = {
        "sramlife": __version__,
        "ngspice": str(technology["ngspice_version"]),
        "python": platform.python_version(),
    }
    return {
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "seed": config["seed"],
        "config": config,
    }


def _section(name: str, folder: Path | None, results: Summary) -> dict[str, Any]:
    title, module = SECTIONS[name]
    if folder is None:
        return {"id": name, "title": title, "content": None}
    figures = [
        figure | {"data": base64.b64encode((folder / figure["file"]).read_bytes()).decode()}
        for figure in read_json(folder / "figures.json")
    ]
    files = [*sorted(folder.glob("*.csv")), folder / SUMMARY]
    return {
        "id": name,
        "title": title,
        "is_study": all_stages()[name].position >= FIRST_STUDY,
        "content": module.section(results[name], results),
        "warnings": results[name]["warnings"],
        "figures": figures,
        "links": [(path.name, quote(path.as_posix())) for path in files],
    }


def _checks(results: Summary) -> list[Table]:
    stages = headlines.stages_in(results)
    counts = [
        (name, *(f"{own['ngspice'][key]:,}" for key in ("runs", "retried", "failed")))
        for name, own in stages.items()
        if "ngspice" in own
    ]
    tables = [Table("ngspice analyses", ("Stage", "Run", "Retried", "Failed"), counts, folded=True)]

    def error(audit: Summary, key: str) -> str:
        return (
            show.percent(audit[key])
            if known_metrics()[audit["metric"]].unit != "V"
            else show.quantity(audit[key], "V", 2)
        )

    audits = [
        (
            f"{name}: {show.lower_label(a['metric'])}",
            a["samples"],
            error(a, "error"),
            error(a, "tolerance"),
            ("passed" if a["passed"] else "FAILED") + ", with anchors" * a.get("anchored", False),
        )
        for name, own in stages.items()
        for a in own.get("audit", ())
    ]
    headers = ("Use", "Samples", "Greatest error", "Tolerance", "Verdict")
    return tables + [
        Table("ngspice's audits of the device tables", headers, audits, folded=True)
    ] * bool(audits)


def _with_code(value: object) -> object:
    """Messages put a key in backticks, for the terminal. The page sets it as code."""
    if type(value) is not str or "`" not in value:
        return value
    return Markup(re.sub(r"`([\w.]+)`", r"<code>\1</code>", str(escape(value))))


def _subtitle(results: Summary) -> str:
    technology, config = results["technology"], results["provenance"]["config"]
    card, array = config["technology"], config["array"]
    name = card["name"] or " ".join([Path(card["files"][-1]).name, card["section"] or ""]).strip()
    if netlist := config["cell"]["netlist"]:
        cell = config["cell"]["subcircuit"] or Path(netlist).stem
    else:
        factor, unit = (1, "fins") if technology["sizing"] == "fins" else (1e9, "nm")
        sizes = ":".join(f"{factor * technology['sizes'][role]:g}" for role in ("pu", "pg", "pd"))
        cell = f"{sizes} {unit} (pull-up : pass : pull-down)"
    size = f"{array['rows']} × {array['columns']}"
    chip = f"{array['count']:,} arrays of {size}" if array["count"] > 1 else f"{size} array"
    return f"{name} · {cell} · {technology['vdd']:g} V · {config['temperature']:g} °C · {chip}"


def _assumed(results: Summary) -> Table:
    rows = [(key, *text.split(": ", 1)) for key, text in results["assumed"].items()]
    return Table("The assumed values", ("Key", "Value", "From"), rows, folded=True, prose=(2,))


def write(
    inputs: dict[str, list[str]],
    config: dict[str, Any],
    target: Path,
    assumed: dict[str, str] | None = None,
) -> None:
    folders = {name: Path(paths[0]).parent for name, paths in inputs.items() if name != "figures"}
    stages = {name: read_json(folder / SUMMARY) for name, folder in folders.items()}
    results = {
        "format_version": FORMAT_VERSION,
        **stages,
        "assumed": assumed or {},
        "provenance": _provenance(config, stages["technology"]),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_with_code,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        subtitle=_subtitle(results),
        answers=headlines.answers(results),
        advice=headlines.advice(results),
        assumed=_assumed(results),
        foundations=headlines.foundations(results),
        warnings=headlines.all_warnings(results),
        missed_scenarios=headlines.missed_in_scenarios(results),
        sections=[
            _section(name, folders.get(name), results)
            for name in SECTIONS
            if name in folders or name != "comparison"
        ],
        checks=_checks(results),
        decks=[(deck, f"netlists/{deck}") for deck in stages.get("netlists", {}).get("decks", ())],
        provenance=results["provenance"],
        config=yaml.safe_dump(
            config, sort_keys=False, allow_unicode=True, default_flow_style=None, width=90
        ),
    )
    (target / SUMMARY).write_text(json_text(results), encoding="utf-8")
    (target / "report.html").write_text(page, encoding="utf-8")

from pathlib import PurePath

from sramlife.report import formats as show
from sramlife.report.parts import Summary

__all__: list[str] = []


def foundations(technology: Summary, results: Summary) -> list[str]:
    given = results["provenance"]["config"]["technology"]
    changed = sum(change["after"] is not None for change in technology["changes"])
    edits = (
        f", with {changed} parameter(s) changed and {len(technology['changes']) - changed} dropped"
        * bool(technology["changes"])
    )
    models = show.listed(technology.get("models", []))
    models = f" ({models})" * bool(models)
    if given["name"]:
        card = f"The {technology['name']} card{models}, fitted to a predictive model"
        card += " and not to silicon"
    else:
        files = show.listed([PurePath(file).name for file in given["files"]])
        section = f", section {given['section']}" * bool(given["section"])
        card = f"Your own card, {files}{section}{models}"
    sentences = [f"{card}{edits}."]
    if technology.get("comparison", "").startswith("Not"):
        sentences.append(technology["comparison"])
    source = results["provenance"]["config"].get("variation", {}).get("source")
    if technology.get("variables") and source == "config":
        sentences.append("The card's statistics are not used: variation comes from the config.")
    return [" ".join(sentences)]

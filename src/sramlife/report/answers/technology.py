from sramlife.report import formats as show
from sramlife.report.parts import Summary

__all__: list[str] = []


def foundations(technology: Summary, results: Summary) -> list[str]:
    bundled = results["provenance"]["config"]["technology"]["name"]
    changed = sum(change["after"] is not None for change in technology["changes"])
    card = "fitted to a predictive model and not to silicon" if bundled else "your own"
    edits = (
        f", with {changed} parameter(s) changed and {len(technology['changes']) - changed} dropped"
        * bool(technology["changes"])
    )
    models = show.listed(technology.get("models", []))
    sentences = [f"The {technology['name']} card{f' ({models})' * bool(models)}, {card}{edits}."]
    if technology.get("comparison", "").startswith("Not"):
        sentences.append(technology["comparison"])
    source = results["provenance"]["config"].get("variation", {}).get("source")
    if technology.get("variables") and source == "config":
        sentences.append("The card's statistics are not used: variation comes from the config.")
    return [" ".join(sentences)]

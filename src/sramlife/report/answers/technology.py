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
    return [f"The {technology['name']} card, {card}{edits}."]

from collections.abc import Mapping
from typing import Any

from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Which design is best?"
LABELS = {
    "vmin": "Vmin",
    "area": "Area",
    "leakage": "Leakage",
    "sense_time": "Sense time",
    "life": "Gate-oxide life",
    "yield": "Yield in limits",
}


def label(name: str) -> str:
    return LABELS[name] if name == "vmin" else show.in_sentence(LABELS[name])


def measure(name: str, value: float | None, digits: int = 3) -> str:
    if name == "life":
        return show.years(value)
    if value is None:
        return "none"
    if name == "yield":
        return show.array_yield(1 - value)
    if name in ("vmin", "area"):
        return f"{value:.{digits}f} V" if name == "vmin" else f"{value:.{digits}g}×"
    return show.quantity(value, "A" if name == "leakage" else "s", digits)


def level(key: str, value: Any) -> str:
    if isinstance(value, str) or ".fins." in key or not value:
        return value if isinstance(value, str) else f"{value:g}"
    return show.quantity(value, "V" if "assist." in key or "vdd" in key else "m", 4)


def in_words(changes: Mapping[str, Any]) -> str:
    sizes = {key: value for key, value in changes.items() if key.startswith("cell.")}
    parts = [f"{key}: {level(key, value)}" for key, value in changes.items() if key not in sizes]
    if sizes:
        each = ", ".join(f"{key[-2:]}: {level(key, value)}" for key, value in sizes.items())
        parts.insert(0, f"{next(iter(sizes))[:-3]}: {{{each}}}")
    return show.listed(parts) or "the config's own design"


def shortfall(design: Summary, name: str) -> str:
    limit = design["limits"].get(name)
    if limit is None:
        return f"no {label(name)} that can be found"
    found, asked = show.against(design[name], limit, lambda v, n: measure(name, v, n), 3)
    return f"{label(name)} {found} against {asked}"


def conditions(own: Summary) -> str:
    used = own["conditions"]
    age = f"new or after {used['years']:g} years" if used["years"] else "new"
    corners = f"{len(used['corners'])} {'assumed ' * (used['corners_are'] == 'assumed')}corner"
    heat = show.listed([f"{t:g}" for t in used["temperatures"]])
    return (
        f"Vmin is for {show.percent(used['target'])} yield without repair, {age}, over "
        f"{corners}{'s' * (len(used['corners']) > 1)} at {heat} °C."
    )


def effort(own: Summary) -> str:
    share = "All" if own["exhaustive"] else f"{own['evaluations']:,} of"
    return f"{share} {own['designs']:,} designs were tried."


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    if best := own["recommended"]:
        names = dict.fromkeys(("vmin", *own["minimise"]))
        found = ", ".join(f"{label(name)} {measure(name, best[name])}" for name in names)
        return "info", found, f"With {in_words(best['set'])}. {conditions(own)} {effort(own)}"
    miss = own["nearest_miss"]
    return (
        "missed",
        f"No design tried will do: {label(miss['in_the_way'])} is in the way",
        f"The nearest has {shortfall(miss, miss['in_the_way'])}, with {in_words(miss['changes'])}. "
        f"{effort(own)}",
    )


def advice(own: Summary, results: Summary) -> list[str]:
    if miss := own["nearest_miss"]:
        wider = "widen optimise.vary" + (
            " or optimise.require.area" if own["left_out"]["area"] else ""
        )
        more = "" if own["exhaustive"] else ", or raise optimise.evaluations"
        return [f"Relax the limit on {label(miss['in_the_way'])}, or {wider}{more}."]
    best, before = own["recommended"], own["own"]
    if not best["set"]:
        return []
    said = (
        f"Set {in_words(best['set'])} (optimise/recommended.yaml). Vmin goes from "
        f"{measure('vmin', before['vmin'])} to {measure('vmin', best['vmin'])}."
    )
    if (best["yield"] or 0) < own["conditions"]["target"] and "yield" not in best["limits"]:
        said += (
            f" Only {measure('yield', best['yield'])} of its chips are within `limits`; "
            "optimise.require.yield makes that a condition."
        )
    return [said]

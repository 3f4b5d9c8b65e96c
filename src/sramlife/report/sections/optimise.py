"""The optimise stage, as the report shows it."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sramlife.report import formats as show
from sramlife.report.answers import optimise as words
from sramlife.report.figures import BLUE, RED, Plot, Results, chart, legend, marker_line
from sramlife.report.parts import Section, Summary, Table

__all__: list[str] = []

_AXES = {
    "vmin": (1, "Worst-corner Vmin (V)"),
    "area": (1, "Cell area, over the config's own"),
    "leakage": (1e9, "Leakage of a cell (nA)"),
    "sense_time": (1e12, "Sense time (ps)"),
}


def _plot(results: Results, x: str, y: str) -> Plot:
    own, designs = results.summary, results["designs"].replace(np.inf, np.nan)
    (x_scale, x_label), (y_scale, y_label) = _AXES[x], _AXES[y]
    axes = chart(x_label, y_label, size=(6.2, 4.2))

    def mark(points: list[Summary], label: str, marker: str, **style: object) -> None:
        places = [(p[x] * x_scale, p[y] * y_scale) for p in points if None not in (p[x], p[y])]
        if places:
            drawn = {"linestyle": "", "marker": marker, "label": label} | style
            axes.plot(*zip(*sorted(places), strict=True), **drawn)  # type: ignore[arg-type]

    shown = designs.dropna(subset=[x, y])
    fails = shown.missed.notna()
    mark(shown[fails].to_dict("records"), "Misses a limit", "x", color="#999999", markersize=4)
    mark(shown[~fails].to_dict("records"), "Meets the limits", ".", color="#555555")
    steps = {"linestyle": "-", "drawstyle": "steps-post"} if len(own["minimise"]) < 3 else {}
    mark(own["front"], "Pareto front", "o", color=BLUE, **steps)
    mark([own["own"]], "The config's own", "s", color="black", fillstyle="none", markersize=10)
    chosen = own["recommended"] or own["nearest_miss"]
    name = "Recommended" if own["recommended"] else "Nearest miss"
    mark([chosen], name, "*", color=RED, markersize=13)
    for number, design in enumerate(own["front"], start=1):
        place = (design[x] * x_scale, design[y] * y_scale)
        axes.annotate(str(number), place, (6, -11), textcoords="offset points", color=BLUE)
    for name, axis, scale in ((x, "x", x_scale), (y, "y", y_scale)):
        if limit := chosen["limits"].get(name):
            marker_line(axes, f"Limit on {words.label(name)}", **{axis: limit * scale})
    axes.margins(0.08)
    legend(axes, outside=True)
    hidden = len(designs) - len(shown)
    caption = "The designs tried. Those on the front are confirmed, and numbered as in the table."
    return Plot(
        f"{y}_{x}", caption + f" {hidden} with no value are not drawn." * bool(hidden), axes
    )


def draw(results: Results) -> Iterator[Plot]:
    names = list(results.summary["minimise"])
    names += [name for name in ("vmin", "area") if name not in names][: len(names) < 2]
    for pair in combinations(names, 2):
        y, x = sorted(pair, key=lambda name: (name != "vmin", name == "area"))
        yield _plot(results, x, y)


def _designs_table(own: Summary) -> Table:
    named = [(str(number), design) for number, design in enumerate(own["front"], start=1)]
    named = [*(named or [("Nearest", own["nearest_miss"])]), ("Own", own["own"])]
    keys = list(own["own"]["changes"])
    rows = [
        (
            name,
            *(words.level(key, design["changes"][key]) for key in keys),
            *(words.measure(measure, design[measure]) for measure in words.LABELS),
            design["worst"]["cause"].replace("_", " ").replace("snm", "SNM"),
        )
        for name, design in named
    ]
    short = [key.partition(".")[2].replace(".", " ").replace("_", " ") for key in keys]
    headers = ("Design", *short, *words.LABELS.values(), "Vmin is set by")
    caption = "The Pareto front" if own["front"] else "The nearest miss"
    return Table(
        f"{caption}, and the config's own design", headers, rows, prose=(len(headers) - 1,)
    )


def _area_model(model: Summary) -> str:
    assists = f"each assist adds {show.percent(model['per_assist'])}"
    assists = assists if model["per_assist"] else "the assists' circuits are not counted"
    if not model["sizing"]:
        return f"The netlist's area is taken as 1, and {assists}."
    unit = "fin pitches" if model["sizing"] == "fins" else "gate lengths"
    return (
        "Area is modelled, on assumed rules: a thin cell is 2 × (the larger NMOS + the pull-up) + "
        f"{model['spacing']:g} {unit} wide and two gate pitches high; {assists}."
    )


def section(own: Summary, results: Summary) -> Section:
    tables = [_designs_table(own)]
    if best := own["recommended"]:
        finding = (
            f"The least {words.label(own['minimise'][0])} that meets every limit comes with "
            f"{words.in_words(best['set'])}: Vmin is {words.measure('vmin', best['vmin'])}, "
            f"against {words.measure('vmin', own['own']['vmin'])} now, at "
            f"{words.measure('area', best['area'])} the area."
        )
        if best["set"]:
            flat = [(key, words.level(key, value)) for key, value in best["set"].items()]
            caption = "Keys to set, which optimise/recommended.yaml has as a config to paste"
            tables.append(Table(caption, ("Key", "Value"), flat))
    else:
        miss = own["nearest_miss"]
        others = [words.shortfall(miss, n) for n in miss["missed"] or [miss["in_the_way"]]]
        alone = "meets it" if miss["never"] else "meets it together with the other limits"
        finding = (
            f"The limit on {words.label(miss['in_the_way'])} is in the way: no design tried "
            f"{alone}. The nearest miss is {words.in_words(miss['changes'])}, with "
            f"{show.listed(others)}."
        )
    left_out = own["left_out"]["area"]
    used = own["conditions"]
    return Section(
        f"{finding} {words.effort(own)} {_area_model(own['area_model'])}",
        tables,
        [
            words.conditions(own),
            "Leakage, for a cell with no mismatch, and the sense time are those of the worst "
            f"corner and temperature, at each design's supply. Yield is at {used['temperature']:g} "
            "°C, within `limits`, with the product's protection. Life counts gate-oxide breakdown "
            "alone, with the config's wearout constants, some of which are assumed.",
            f"Designs are screened to second order, and {own['confirmed']} were then confirmed by "
            "sampling, as the vmin stage does. Vmin within 2 mV, or another measure within 0.5%, "
            "is a tie, which goes to the design that changes least."
            + f" {left_out:,} designs pass the limit on area, and were not tried."
            * bool(left_out),
        ],
    )

"""The comparison stage, as the report shows it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from sramlife.config.quantities import parse_quantity
from sramlife.config.reference import with_unit
from sramlife.failure.design_point import REACH
from sramlife.report import formats as show
from sramlife.report.figures import BLUE, Plot, Results, literal, metric_scale, panels
from sramlife.report.headlines import missed_in_scenarios
from sramlife.report.parts import Section, Summary, Table

_PLOTTED = (
    "vmin.vmin", "yield.array.plain.loss", "wearout.plain.life_1_percent", "cell.read_snm",
    "cell.write_margin", "cell.bit_differential",
)  # fmt: skip
_MOST_COLUMNS = 5


def _as_number(value: object) -> float | None:
    for unit in ("", "V", "m", "F", "s", "°C", "A", "Hz", "years"):
        try:
            return parse_quantity(value, unit)
        except ValueError:
            continue
    return None


def _trend_key(scenarios: list[Summary]) -> str | None:
    """The swept key with the most numeric values."""
    swept = [scenario["swept"] for scenario in scenarios if scenario["swept"]]
    numeric = [
        key
        for key in (swept[0] if swept else ())
        if all(_as_number(s[key]) is not None for s in swept)
    ]
    return max(numeric, key=lambda key: len({str(s[key]) for s in swept}), default=None)


def _paint(
    axes: Axes, scenarios: list[Summary], values: dict[str, float], label: str, log: bool
) -> None:
    if key := _trend_key(scenarios):
        lines: dict[str, list[tuple[float | None, float]]] = {}
        for scenario in (s for s in scenarios if s["swept"] and s["name"] in values):
            others = [
                part for part in scenario["name"].split(", ") if not part.startswith(f"{key}=")
            ]
            lines.setdefault(", ".join(others), []).append(
                (_as_number(scenario["swept"][key]), values[scenario["name"]])
            )
        for name, points in lines.items():
            axes.plot(*zip(*sorted(points), strict=True), marker="o", label=literal(name))
        axes.set(xlabel=literal(with_unit(key)), ylabel=label, yscale="log" if log else "linear")
    else:
        axes.plot(list(values.values()), range(len(values)), "o", color=BLUE)
        axes.set_yticks(range(len(values)), [literal(name)[:28] for name in values], fontsize=8)
        axes.set(xlabel=label, xscale="log" if log else "linear", ylim=(len(values) - 0.5, -0.5))


def draw(results: Results) -> Iterator[Plot]:
    scenarios, figures = results.summary["scenarios"], results.summary["figures"]
    keys = [key for key in _PLOTTED if key in figures] or list(figures)[:6]
    if not keys:
        return
    grid = panels(
        len(keys), 3, height=2.7 if _trend_key(scenarios) else max(2.2, 0.2 * len(scenarios))
    )
    for axes, key in zip(grid, keys, strict=True):
        figure = figures[key]
        scale, unit = (
            metric_scale(key.split(".")[-1], figure["unit"])
            if figure["unit"] in ("V", "A")
            else (1, figure["unit"])
        )
        values = {
            name: np.nan if value is None else scale * value
            for name, value in figure["values"].items()
        }
        above_zero = [value for value in values.values() if value > 0]
        log = max(above_zero, default=0) > 10 * min(above_zero, default=0)
        _paint(axes, scenarios, values, figure["label"] + f" ({unit})" * bool(unit), log)
    if 1 < len(grid[0].get_legend_handles_labels()[1]) <= 8:
        grid[0].legend(fontsize=7.5)
    yield Plot(
        "trends",
        "The main figures across scenarios. A missing point is beyond the range examined.",
        grid[0],
        wide=True,
    )


def section(own: Summary, results: Summary) -> Section:
    names, figures = [scenario["name"] for scenario in own["scenarios"]], own["figures"]

    def cell(key: str, name: str) -> str:
        values = figures[key]["values"]
        if name not in values:
            return "off"
        if values[name] == 0 and key.endswith(".probability"):
            return f"beyond {REACH:g}σ"
        return show.quantity(values[name], figures[key]["unit"])

    tables = [
        Table(
            "The worst corner for each figure",
            ("Figure", "Worst", "In scenario"),
            [(f["label"], cell(key, f["worst"]), f["worst"]) for key, f in figures.items()],
            prose=(2,),
        )
    ]
    for start in range(0, len(names), _MOST_COLUMNS):
        shown = names[start : start + _MOST_COLUMNS]
        rows = [(f["label"], *(cell(key, name) for name in shown)) for key, f in figures.items()]
        tables.append(
            Table(
                f"Scenarios {start + 1} to {start + len(shown)}",
                ("Figure", *shown),
                rows,
                folded=len(names) > _MOST_COLUMNS,
            )
        )
    missed = missed_in_scenarios(results)
    verdict = f"something is missed in {len(missed)}: {'; '.join(missed[:3])}"
    known = set(own["scenarios"][0]["warnings"])
    warnings = [(s["name"], w) for s in own["scenarios"] for w in s["warnings"] if w not in known]
    if warnings:
        tables.append(Table("Warnings in scenarios", ("Scenario", "Warning"), warnings, prose=(1,)))
    return Section(
        f"Of {len(names)} scenarios, the base config included, "
        f"{verdict if missed else 'none misses a limit or a target'}{'; …' if missed[3:] else '.'}",
        tables,
    )

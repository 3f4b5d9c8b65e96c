"""The test_regions stage, as the report shows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sramlife.report import formats as show
from sramlife.report.answers.test_regions import htol_outcome, planned_tests, test_condition
from sramlife.report.figures import RED, Plot, Results, panels
from sramlife.report.parts import Section, Summary, Table


def _surface(rows: pd.DataFrame, values: Any) -> tuple[Any, Any, Any]:
    grid = rows.assign(shown=values).pivot(index="temperature", columns="voltage", values="shown")
    return grid.columns, grid.index, grid.to_numpy()


def _outline(axes: Axes, rows: pd.DataFrame, values: Any, level: float, dash: str) -> None:
    if values.min() < level < values.max():
        for colour, width in (("white", 3.0), (RED, 1.5)):
            axes.contour(
                *_surface(rows, values),
                [level],
                colors=colour,
                linestyles="-" if colour == "white" else dash,
                linewidths=width,
            )


def _logarithm(values: Any) -> Any:
    return np.log10(np.maximum(values, 1e-300))


def draw(results: Results) -> Iterator[Plot]:
    own, table = results.summary, results["grid"]
    maps = {
        "detectability": (
            lambda rows: _logarithm(rows.cell_probability),
            (-14, 0),
            "log₁₀ of a cell's failure probability",
            "Failure in the test. Beyond the solid line an array has a failed cell on average; "
            "the dashed and dotted lines are for lines 10% wider and narrower.",
        ),
        "selectivity": (
            lambda rows: rows.selectivity,
            (0, 1),
            "Selectivity",
            f"Each mechanism's share of the failed cells. The line is at {own['selectivity']:g}, "
            "a star marks the test that isolates it, and a circle the HTOL.",
        ),
        "first_failures": (
            lambda rows: rows.first_failure_share,
            (0, 1),
            "Share of first failures",
            "Each mechanism's share of the arrays' first failures, which stays meaningful where "
            "two both saturate.",
        ),
        "duty_effect": (
            lambda rows: (rows.selectivity_duty_50 - rows.selectivity_duty_10).abs(),
            (0, None),
            "Change in selectivity",
            "How far selectivity moves between duty distributions centred at 10% and at 50%.",
        ),
    }
    for file in ("selectivity", "detectability", "first_failures", "duty_effect"):
        values_of, (low, high), label, caption = maps[file]
        grid = panels(len(own["mechanisms"]), 3, height=2.5)
        top = max(values_of(table).max(), 0.01) if high is None else high
        for axes, (name, mechanism) in zip(grid, own["mechanisms"].items(), strict=True):
            rows, plan = table[table.mechanism == name], mechanism["plan"]
            mesh = axes.pcolormesh(*_surface(rows, values_of(rows)), vmin=low, vmax=top)
            if file == "detectability":
                for column, dash in (("_wide", "--"), ("_narrow", ":"), ("", "-")):
                    _outline(
                        axes,
                        rows,
                        _logarithm(rows[f"cell_probability{column}"]),
                        -np.log10(own["cells"]),
                        dash,
                    )
            if file == "selectivity":
                _outline(axes, rows, rows.selectivity, own["selectivity"], "-")
                if plan["isolated"]:
                    axes.plot(
                        plan["voltage"],
                        plan["temperature"],
                        "*",
                        color="black",
                        markeredgecolor="white",
                        markersize=14,
                        clip_on=False,
                    )
                if htol := own.get("htol"):
                    place = (htol["voltage"], htol["temperature"])
                    axes.plot(
                        *place,
                        "o",
                        color="white",
                        markeredgecolor="black",
                        scalex=False,
                        scaley=False,
                    )
            axes.set(title=mechanism["label"], xlabel="Voltage (V)", ylabel="Temperature (°C)")
            axes.grid(False)
        grid[0].figure.colorbar(mesh, ax=grid, label=label, shrink=0.9)
        yield Plot(file, caption, grid[0], wide=True)


def _cautions(test: Summary) -> str:
    text = "; ".join(test["flags"])
    return text[:1].upper() + text[1:]


def _htol_table(own: Summary) -> Table:
    htol, rows = own["htol"], []
    for name, m in htol["mechanisms"].items():
        if m["acceleration_factor"]:
            shown = (
                show.number(m["acceleration_factor"], 2),
                show.years(m["years_covered"]),
                show.number(m["fit_demonstrated"], 2),
            )
        elif not m["failure_probability"]:
            shown = ("no failure in the test", "", "")
        else:
            shown = ("very large" if m["fails_in_use"] else "no failure in use", "all", "")
        rows.append((own["mechanisms"][name]["label"], *shown, show.percent(m["pass_probability"])))
    return Table(
        f"HTOL: {htol['lots']} lots of {htol['units']:,}, {htol['hours']:,g} hours at "
        f"{test_condition(htol)}, failures allowed: {htol['failures_allowed']}",
        (
            "Mechanism",
            "Acceleration factor",
            "Use covered",
            f"FIT shown by a pass ({show.percent(htol['confidence'])} confidence)",
            "Chance of passing",
        ),
        rows,
    )


def _stress_model_notes(own: Summary) -> list[str]:
    em = own["mechanisms"].get("em", {})
    if "surface_check" not in em:
        return []
    checks = [
        f"{show.years(c['surface'], 'immortal')} against {show.years(c['solver'], 'immortal')}"
        + (f" ({c['surface'] / c['solver'] - 1:+.1%})" if c["surface"] and c["solver"] else "")
        + f" at {test_condition(c)}"
        for c in em["surface_check"]
    ]
    return [
        "Electromigration comes from a surface fitted to the stress solver. Away from the fitted "
        f"conditions, its life for the worst line against the solver's is {'; '.join(checks)}. "
        f"It is detectable in {em['detectable_share']:.0%} of the range; by Black's equation it "
        f"would be in {em['detectable_share_by_black']:.0%}."
    ]


def section(own: Summary, results: Summary) -> Section:
    mechanisms, regions = own["mechanisms"], []
    plans: list[tuple[str, ...]] = []
    for m in mechanisms.values():
        plan, widths = m["plan"], m["detectable_share_by_width"]
        if plan["isolated"]:
            factor = (
                show.number(plan["acceleration_factor"], 2)
                if plan["acceleration_factor"] is not None
                else "never fails in use"
            )
            details = (
                factor,
                show.number(plan["failed_cells_per_array"], 2),
                f"{plan['arrays_needed']:,}",
                _cautions(plan),
            )
            plans.append((m["label"], test_condition(plan), *details))
        else:
            masked = (
                plan["masked_by"]
                and f"Masked by {show.in_sentence(mechanisms[plan['masked_by']]['label'])}"
            )
            plans.append((m["label"], masked or "Too few failures at any condition", *[""] * 4))
        regions.append(
            (
                m["label"],
                *(
                    f"{share:.0%}"
                    for share in (
                        m["detectable_share"],
                        widths["narrow"],
                        widths["wide"],
                        m["selective_share"],
                    )
                ),
                m["model"],
            )
        )
    isolated = list(map(show.in_sentence, planned_tests(own)))
    return Section(
        f"In a {own['hours']:g}-hour test, "
        f"{show.listed(isolated) if isolated else 'no mechanism'} can be isolated. "
        + htol_outcome(own),
        [
            _htol_table(own),
            Table(
                "Tests that isolate one mechanism",
                (
                    "Mechanism",
                    "Condition",
                    "Acceleration",
                    "Failed cells an array",
                    f"Arrays for {own['failures_wanted']} failures",
                    "Cautions",
                ),
                plans,
                prose=(1, 5),
            ),
            Table(
                "Shares of the voltage and temperature range",
                (
                    "Mechanism",
                    "Detectable",
                    "Lines 10% narrower",
                    "10% wider",
                    "Detectable and selective",
                    "Model",
                ),
                regions,
                folded=True,
                prose=(5,),
            ),
        ],
        [
            "These regions rest on the prefactors, most of which are assumed: see the constants "
            "under Lifetime. Zhang et al., with unpublished ones, isolate BTI and middle-of-line "
            "TDDB. BTI is judged at use conditions after the stress, with no recovery.",
            *_stress_model_notes(own),
        ],
    )

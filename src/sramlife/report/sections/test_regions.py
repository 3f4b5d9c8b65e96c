"""The test_regions stage, as the report shows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sramlife.report import formats as show
from sramlife.report.figures import RED, Plot, Results, panels
from sramlife.report.headlines import planned_tests, test_condition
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
            "and a star marks the planned test.",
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
    for file, (values_of, (low, high), label, caption) in maps.items():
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
            axes.set(title=mechanism["label"], xlabel="Voltage (V)", ylabel="Temperature (°C)")
            axes.grid(False)
        grid[0].figure.colorbar(mesh, ax=grid, label=label, shrink=0.9)
        yield Plot(file, caption, grid[0], wide=True)


def section(own: Summary, results: Summary) -> Section:
    mechanisms, plans, regions = own["mechanisms"], [], []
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
            )
            plans.append((m["label"], test_condition(plan), *details))
        else:
            masked = (
                plan["masked_by"]
                and f"Masked by {show.in_sentence(mechanisms[plan['masked_by']]['label'])}"
            )
            plans.append((m["label"], masked or "Too few failures at any condition", "", "", ""))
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
        f"{show.listed(isolated) if isolated else 'no mechanism'} can be isolated.",
        [
            Table(
                "Test plan",
                (
                    "Mechanism",
                    "Condition",
                    "Acceleration",
                    "Failed cells an array",
                    f"Arrays for {own['failures_wanted']} failures",
                ),
                plans,
                prose=(1,),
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
                prose=(5,),
            ),
        ],
        [
            "These regions rest on the prefactors, most of which are assumed: see the constants "
            "under Lifetime. Zhang et al., with unpublished ones, isolate BTI and middle-of-line "
            "TDDB. BTI is judged at use conditions after the stress, with no recovery."
        ],
    )

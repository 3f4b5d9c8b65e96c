"""The activity stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.figures import BLUE, Plot, Results, chart, legend
from sramlife.report.parts import Section, Summary


def draw(results: Results) -> Iterator[Plot]:
    axes = chart("Share of time storing 1", "Cells")
    axes.hist(results["duty"].duty, 50, range=(0, 1), color=BLUE)
    yield Plot("duty", "Duty of the array's cells.", axes)
    columns, axes = results["columns"], chart("Column", "Probability")
    for name, label in (
        ("bl_low", "BL low"),
        ("blb_low", "BLB low"),
        ("write_zero", "A write is of 0"),
    ):
        axes.plot(columns.column, columns[name], marker=".", label=label)
    axes.set_ylim(-0.02, 1.02)
    legend(axes, outside=True)
    yield Plot("columns", "What each column's bit lines see.", axes)


def section(own: Summary, results: Summary) -> Section:
    counts = ", ".join(f"{count:,} {name}" for name, count in own["operations"].items())
    notes = [f"Operations, from the {own['source']}: {counts}."]
    if check := own.get("closed_form"):
        notes[0] += (
            " Each line's time low is within "
            f"{show.number(check['greatest_line_low_difference'], 1)} of its closed-form "
            "expectation."
        )
    return Section(
        f"Cells store 1 for {show.percent(own['duty_mean'])} of the time, and BL is low for "
        f"{show.percent(own['bl_low'])}.",
        notes=notes,
    )

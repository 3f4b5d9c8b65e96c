"""The currents stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.figures import Plot, Results, chart, legend
from sramlife.report.parts import Section, Summary

_SHOWN = {
    "read0": (
        "A read of 0 by the middle cell: precharge, then the cell discharges BL.",
        {
            "vi_top_bl": "From the precharge",
            "vi_above_bl": "Just above the cell",
            "vi_below_bl": "Just below the cell",
        },
    ),
    "write0": (
        "The first step of a write of 0: the drivers swap the two lines.",
        {
            "vi_bottom_bl": "BL, at the driver",
            "vi_bottom_blb": "BLB, at the driver",
            "vi_above_bl": "BL, at the cell",
        },
    ),
}


def draw(results: Results) -> Iterator[Plot]:
    end = results["waveform_read0"].time.max()
    for operation, (caption, meters) in _SHOWN.items():
        waves, axes = (
            results[f"waveform_{operation}"],
            chart("Time (ps)", "Current towards the drivers (µA)"),
        )
        waves = waves[waves.time <= end]
        for meter, label in meters.items():
            axes.plot(1e12 * waves.time, 1e6 * waves[meter], label=label)
        legend(axes)
        yield Plot(operation, caption, axes)


def section(own: Summary, results: Summary) -> Section:
    typical, (cold, hot) = own["typical"], own["ranges"]["temperature"]
    return Section(
        "At 27 °C the middle cell draws "
        f"{show.quantity(typical['read0_upper'] + typical['read0_lower'], 'A')} from its bit line "
        "in a read.",
        notes=[
            f"Reads and writes were simulated at {own['samples']:,} conditions of position, "
            f"temperature ({cold:g} to {hot:g} °C), gate length, and wire resistance and "
            f"capacitance; {own['not_simulated']} failed."
        ],
    )

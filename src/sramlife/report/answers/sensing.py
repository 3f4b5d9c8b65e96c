from sramlife.report import formats as show
from sramlife.report.answers.yield_ import PROTECTIONS
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Are reads sensed correctly?"


def millivolts(volts: float | None) -> str:
    return "none" if volts is None else f"{round(1e3 * volts, 1) + 0.0:g} mV"


def offset(own: Summary) -> str:
    source = "simulated" if own["amplifier"] else "as given"
    found = own["offset"]
    return f"mean {millivolts(found['mean'])} and sigma {millivolts(found['sigma'])} ({source})"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    assumed = " (assumed)" * ("read.sense_time" in results.get("assumed", ()))
    need = (
        f" The weakest cell gives {millivolts(own['weakest_differential'])}, and needs "
        f"{millivolts(own['needed_differential'])}."
        if own["needed_differential"]
        else ""
    )
    return (
        "met" if own["meets_target"] else "missed",
        f"{show.array_yield(own['loss'])} read-access yield, {PROTECTIONS[own['protection']][0]}",
        f"Sensed after {show.quantity(own['sense_time'], 's')}{assumed} at {own['vdd']:g} V and "
        f"{own['temperature']:g} °C, with {own['leaking_cells']:,} leaking cells, against an "
        f"offset of {offset(own)}.{need}",
    )


def foundations(own: Summary, results: Summary) -> list[str]:
    if not own["is_example"]:
        return []
    return ["The sense amplifier is sramlife's example latch. Name yours in sensing.amplifier."]


def advice(own: Summary, results: Summary) -> list[str]:
    if own["meets_target"]:
        return []
    if not own["needed_differential"]:
        return [
            "The weakest cells lose to the column's leakage, so no sense time will do: shorten "
            "the bit line or raise the read current."
        ]
    time = own["sense_time"] * own["needed_differential"] / own["weakest_differential"]
    return [
        f"Reads are sensed too early. Raise read.sense_time to about {show.quantity(time, 's', 2)}"
        ", or shorten the bit line, or use an amplifier with less offset."
    ]

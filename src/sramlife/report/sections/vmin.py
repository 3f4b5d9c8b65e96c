"""The Vmin stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.failure.protection import LABELS
from sramlife.report import formats as show
from sramlife.report import vmin_figures as figures
from sramlife.report.answers import vmin as words
from sramlife.report.figures import Plot, Results
from sramlife.report.parts import Section, Summary, Table

__all__: list[str] = []


def draw(results: Results) -> Iterator[Plot]:
    if results.has("failure"):
        yield figures.failure_against_supply(results)
    yield figures.corner_table(results)
    if results.has("measured"):
        yield from figures.against_measured(results)
    if results.has("assists"):
        yield from figures.against_assists(results)
    for table, figure in (
        ("sense_time", figures.shmoo),
        ("dies", figures.over_dies),
        ("ages", figures.against_age),
    ):
        if results.has(table) and (plot := figure(results)):
            yield plot


def _cells(found: Summary, with_mode: bool) -> tuple[str, str, str]:
    known = found["low"] is not None and found["high"] is not None
    interval = f"{found['low']:.3f} to {found['high']:.3f}" if known else ""
    limiter = f"{words.limiter(found)} at " * (with_mode or words.is_victim(found))
    return words.volts(found), interval, limiter + words.place(found)


def _vmin_table(own: Summary) -> Table:
    ages = [own, own["aged"]] if own["aged"] else [own]

    def row(label: str, found: list[Summary], with_mode: bool = True) -> tuple[str, ...]:
        return (label, *(cell for one in found for cell in _cells(one, with_mode)))

    rows = [row("All modes, without repair", ages)]
    rows += [
        row(f"{mode.capitalize()} alone", [age["modes"][mode] for age in ages], with_mode=False)
        for mode in own["modes"]
    ]
    rows += [
        row(f"All modes, {LABELS[name]}", [age["repair"][name] for age in ages])
        for name in own["repair"]
    ]
    headers = [""]
    for age in ages:
        when = f"After {show.years(age['years'])}" if age["years"] else "New"
        headers += [when, "95% interval", "Set by"]
    return Table(f"Vmin for {words.array(own)}", headers, rows, prose=(3, 6))


def _speed_table(speed: Summary) -> Table:
    def time(value: float | None) -> str:
        return "none" if value is None else show.quantity(value, "s")

    rows = [
        (f"{row['vdd']:.3f} V", *(time(value) for value in row["corners"].values()))
        for row in speed["supplies"]
    ]
    headers = ("Supply", *speed["supplies"][0]["corners"])
    return Table("Sense time needed, at the slowest temperature", headers, rows, folded=True)


def _corners_table(conditions: Summary) -> Table:
    rows = [
        (name, c["section"] or "", show.quantity(c["nmos"], "V"), show.quantity(c["pmos"], "V"))
        for name, c in conditions["corners"].items()
    ]
    caption = "Corners" + " (assumed)" * (conditions["corners_are"] == "assumed")
    headers = ("Corner", "Card section", "NMOS slower by", "PMOS slower by")
    return Table(caption, headers, rows, folded=True, prose=(1,))


def _measured_table(measured: list[Summary]) -> Table:
    rows = [
        (
            m["die"],
            m["mode"],
            f"{m['temperature']:g} °C",
            m["points_compared"],
            "too few fails" if m["offset"] is None else f"{m['offset'] * 1e3:+.0f} mV",
        )
        for m in measured
    ]
    headers = ("Die", "Mode", "Temperature", "Points compared", "Measured less predicted supply")
    return Table("Measured fail counts", headers, rows, folded=len(rows) > 8)


def _speed(own: Summary, results: Summary) -> str:
    speed = own["speed"]
    derived = "limits.bit_differential" in results.get("assumed", ()) and not speed["from_offset"]
    differential = show.quantity(speed["differential"], "V")
    differential += " (assumed)" * (speed["assumed"] or derived)
    differential += ", for the amplifier's offset," * speed["from_offset"]
    if speed["sense_time"] is None:
        return (
            f"At {own['vdd']:g} V, no sense time was found that is enough at {words.place(speed)}."
        )
    return (
        f"Speed is apart from Vmin: at {own['vdd']:g} V, a bit differential of {differential} "
        f"needs a sense time of {show.quantity(speed['sense_time'], 's')} at {words.place(speed)}; "
        f"{show.quantity(speed['configured_time'], 's')} is configured."
    )


def _finding(own: Summary, results: Summary) -> str:
    sentences = [f"Over {words.corners(own)}, Vmin is {words.in_words(own, own)}."]
    if own["status"] == "found" and own["works"][1] is not None:
        sentences.append(f"The array fails again above {own['works'][1]:.3f} V.")
    if aged := own["aged"]:
        ageing = own["ageing"]
        sentences.append(
            f"After {ageing['conditions']} ({ageing['standing']} BTI constants) it is "
            f"{words.in_words(aged, own)}."
        )
    return " ".join(sentences + ([_speed(own, results)] if own["speed"] else []))


def section(own: Summary, results: Summary) -> Section:
    conditions, tables = own["conditions"], [_vmin_table(own)]
    tables += [_measured_table(own["measured"])] if own["measured"] else []
    tables += [_speed_table(own["speed"])] if own["speed"] else []
    floor = show.quantity(conditions["guard_band"], "V") if conditions["guard_band"] else "zero"
    notes = [
        f"Vmin is functional: a cell works while its hold SNM, read SNM and write margin are above "
        f"{floor}, in both stored states. The yield stage's least supply also meets `limits`, and "
        "is for one corner and temperature.",
        "A second-order approximation searches, and sampling confirms each figure in the table. "
        "The intervals cover sampling only; the card, its mismatch and the corners matter more.",
        *["Spares are fused at test, so they do not repair cells that fail later."]
        * bool(own["aged"]),
        *own["notes"],
        *(note for m in own["measured"] for note in m["notes"]),
    ]
    return Section(
        _finding(own, results),
        [*tables, _corners_table(conditions)],
        list(dict.fromkeys(notes)),
        open_figures=2 + bool(own["measured"]) + len(own["assists"]),
    )

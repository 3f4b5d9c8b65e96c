"""The wearout stage, as the report shows it."""

from collections.abc import Iterator

from sramlife.report import formats as show
from sramlife.report.answers.wearout import (
    conditions,
    failing_phases,
    product,
    span,
    telling_constants,
)
from sramlife.report.figures import Plot, Results
from sramlife.report.parts import Section, Summary, Table, constants_table, standing
from sramlife.report.wearout_figures import lifetime_plots


def draw(results: Results) -> Iterator[Plot]:
    yield from lifetime_plots(results)


def _figures(f: Summary) -> tuple[str, ...]:
    lives = (show.years(f[f"life_{share}_percent"]) for share in ("0.1", "1", "50"))
    return (show.probability(f["failure_probability"]), show.number(f["fit"], 2), *lives)


def _bti_note(own: Summary) -> str:
    bti, target = own["bti"], show.years(own["target_life"])
    note = (
        f"By {target}, constant stress shifts a PMOS by "
        f"{show.quantity(bti['nbti_shift'], 'V', 2)} and an NMOS by "
        f"{show.quantity(bti['pbti_shift'], 'V', 2)}; the limit most often crossed is "
        f"{show.in_sentence(bti['labels'][bti['limited_by']])}."
    )
    if bti["trap_step"]:
        note += (
            " Single traps spread a device's shift by up to "
            f"{show.quantity(bti['greatest_spread'], 'V', 2)} (one deviation), with an exponential "
            "tail. `constants: {stochastic_bti: {eta: 0}}` gives every device the mean shift."
        )
    if fit := bti["lognormal"]:
        note += (
            " Near one failure an array, cell lives are lognormal with ln(median in years) "
            f"{show.number(fit['log_median'])} and sigma {show.number(fit['sigma'])}, to within "
            f"{show.number(fit['greatest_misfit_sigma'], 1)} of a normal score."
        )
    return note


def _mission_table(own: Summary) -> Table:
    rows = [
        (
            f"Phase {number}",
            show.percent(p["share"]),
            f"{p['vdd']:g} V",
            f"{p['temperature']:g} °C",
            "retention" if p["sleep"] else ", ".join(p["operations"]),
            show.percent(p["loss_when_new"]) + " (missed)" * p["fails_when_new"],
        )
        for number, p in enumerate(own["phases"], 1)
    ]
    headers = ("", "Share of time", "Supply", "Temperature", "Judged on", "Lost when new")
    return Table("Mission", headers, rows, prose=(4,))


def _range_table(rows: list[Summary]) -> Table:
    def row(own: Summary) -> tuple[str, ...]:
        unit = f" {own['unit']}" * (own["unit"] not in ("", "1"))
        ends = show.interval(own["lowest"], own["highest"], 3) + unit
        return (
            own["constant"],
            own["status"],
            "the fit's 90% interval" if own["lowest"] is None else ends,
            *(show.years(own[f"life_at_{end}"]) for end in ("lowest", "highest")),
            own["test"],
        )

    headers = ("Constant", "Standing", "Assumed range", "Life at lowest", "At highest", "Test")
    caption = "The constants that matter most, and the test that would pin each down"
    return Table(caption, headers, list(map(row, rows)), prose=(1, 2, 5))


def _mechanism_tables(own: Summary) -> tuple[Table, Table]:
    target = show.years(own["target_life"])
    mechanisms = sorted(own["mechanisms"].values(), key=lambda m: -m["share_at_life"])
    other = ("without repair", "plain")
    if own["protection"] not in ("sec_ded", "both"):
        other = ("with SEC-DED", "sec_ded")
    lives = [("All mechanisms", *_figures(own["product"]))]
    lives += [(m["label"], *_figures(m)) for m in mechanisms]
    lives += [(f"All, {other[0]}", *_figures(own[other[1]]))]
    keys = ("share_by_target", "share_at_1_percent", "share_at_1_percent_sec_ded")
    shares = [
        (
            m["label"],
            *(f"{m[key]:.1%}" for key in keys),
            m["model"],
            standing(own["constants"], m["constant_groups"]),
        )
        for m in mechanisms
    ]
    return Table(
        f"Lifetime of {product(own)}",
        ("Mechanism", f"Failed by {target}", "Mean FIT", "To 0.1% failed", "To 1%", "To 50%"),
        lives,
    ), Table(
        "Shares of first failures, and what each figure comes from",
        ("Mechanism", f"By {target}", "At 1% failed", "With SEC-DED", "Model", "Constants"),
        shares,
        folded=True,
        prose=(4, 5),
    )


def _finding(own: Summary) -> str:
    if not own["works_when_new"]:
        why = " ".join(failing_phases(own)) or "Most fail in one phase or another when new."
        return f"{why} The lifetimes below are of the rest, and mean little."
    ranges, cause = own["range"], own["mechanisms"][own["limited_by"]]["label"]
    finding = (
        f"It takes {show.years(own['life'])} {conditions(own)} for "
        f"{show.percent(own['allowed_failures'])} of {product(own)} to wear out, mostly by "
        f"{show.in_sentence(cause)}. The constants' assumed ranges put it at "
        f"{span(ranges['low'], ranges['high'])}, nine times in ten."
    )
    if fitted := ranges["calibrated"]:
        finding += f" The fits' own 95% interval is {span(fitted['low'], fitted['high'])}."
    if rated := own["rated_supply"]:
        finding += f" The bundled constants are referred to {rated:g} V by an assumed rule."
    if own["bti"] and own["bti"]["trap_step"]:
        eta = own["constants"]["stochastic_bti"]["eta"]
        step = show.quantity(own["bti"]["trap_step"], "V", 2)
        finding += f" BTI is stochastic, with up to {step} a trap ({eta['status']})."
    return finding


def section(own: Summary, results: Summary) -> Section:
    lives, shares = _mechanism_tables(own)
    tables = [_mission_table(own)] * (len(own["phases"]) > 1) + [lives]
    if own["works_when_new"] and (rows := telling_constants(own)):
        tables.append(_range_table(rows))
    notes = [
        f"Those that fail when new ({show.percent(own['time_zero_failures'])}) count under Yield, "
        "not here. Spares are fused at test and mend no wearout; a word that is shipped with a bad "
        "cell has no correction left."
    ]
    notes += [_bti_note(own)] if own["bti"] else []
    return Section(_finding(own), [*tables, shares, constants_table(own["constants"])], notes)

from sramlife.report import formats as show
from sramlife.report.answers.yield_ import PROTECTIONS
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "How long does the array live?"
_NOTICED = 0.02  # decades of life


def conditions(wearout: Summary) -> str:
    first, *others = wearout["mission"]
    return (
        f"over a mission of {1 + len(others)} phases"
        if others
        else f"at {first['vdd']:g} V and {first['temperature']:g} °C"
    )


def product(own: Summary) -> str:
    """What is judged, such as `chips of 256 arrays with SEC-DED`."""
    count, scheme = own.get("arrays", 1), own.get("protection", "plain")
    units = f"chips of {count:,} arrays" if count > 1 else "arrays"
    return units if scheme == "plain" else f"{units} {PROTECTIONS[scheme][0]}"


def span(low: float | None, high: float | None) -> str:
    ends = show.years(low), show.years(high)
    return ends[0] if ends[0] == ends[1] else " to ".join(ends)


def failing_phases(own: Summary) -> list[str]:
    phases = own.get("phases", ())
    return [
        f"{f'Phase {number}, at' if len(phases) > 1 else 'At'} {p['vdd']:g} V and "
        f"{p['temperature']:g} °C: {show.percent(p['loss_when_new'])} of new {product(own)} fail"
        + (f" on {show.in_sentence(p['nearest_limit'])}." if p["nearest_limit"] else ".")
        for number, p in enumerate(phases, 1)
        if p["fails_when_new"]
    ]


def works_when_new(own: Summary) -> bool:
    return bool(own.get("works_when_new", own["time_zero_failures"] < 0.5))


def _standing(own: Summary, mechanism: Summary) -> str:
    groups = (own["constants"][group] for group in mechanism["constant_groups"])
    statuses = {constant["status"] for group in groups for constant in group.values()}
    if "calibrated" in statuses:
        return "calibrated"
    if own.get("rated_supply"):
        return "assumed"
    return "partly assumed" if "assumed" in statuses else "published"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    if not works_when_new(own):
        most = own["time_zero_failures"] >= 0.5
        return (
            "missed",
            "Most arrays fail when new" if most else "A phase of the mission fails when new",
            " ".join(failing_phases(own)[:2])
            or "Meet the limits first; a lifetime means little until then.",
        )
    judged, limiting = own.get("product", own["plain"]), own["mechanisms"][own["limited_by"]]
    left_out = [show.in_sentence(m["label"]) for m in own["left_out"].values()]
    key = " (see `layout`)" * any("`layout`" in m["reason"] for m in own["left_out"].values())
    early = max(own["mechanisms"].values(), key=lambda m: m["failure_probability"])
    differs = early["failure_probability"] > limiting["failure_probability"]
    cause = f", led by {show.in_sentence(early['label'])}" * differs
    failed, allowed = show.against(
        judged["failure_probability"], own["allowed_failures"], show.percent, 2
    )
    if ranges := own.get("range"):
        life = f"{show.years(own['life'])} to {show.percent(own['allowed_failures'])} failed"
        spread = f"Plausible range: {span(ranges['low'], ranges['high'])}. "
        spread += f"For {product(own)}. " * (product(own) != "arrays")
    else:
        life, spread = f"{show.years(judged['life_1_percent'])} to 1% failed", ""
    return (
        "met" if own["meets_target"] else "missed",
        life[0].upper() + life[1:],
        f"{spread}Limited by {show.in_sentence(limiting['label'])} "
        f"({_standing(own, limiting)} constants), {conditions(own)}. "
        f"By {show.years(own['target_life'])}: {failed} failed{cause}, against {allowed} allowed."
        + f" Left out: {show.listed(left_out)}{key}."
        * bool(left_out),
    )


def telling_constants(own: Summary, count: int = 3) -> list[Summary]:
    rows = own.get("range", {}).get("constants", ())
    return [row for row in rows[:count] if row["decades"] > _NOTICED]


def _lives(row: Summary) -> str:
    ends = sorted((row["life_at_lowest"], row["life_at_highest"]), key=lambda v: (v is None, v))
    return span(*ends)


def foundations(own: Summary, results: Summary) -> list[str]:
    statuses = [c["status"] for group in own["constants"].values() for c in group.values()]
    counts = [
        f"{statuses.count(s)} {s}" for s in ("assumed", "sourced", "calibrated") if s in statuses
    ]
    lines = [
        f"Wearout constants: {show.listed(counts)}. Absolute lifetimes are only as good as these."
    ]
    if rated := own.get("rated_supply"):
        lines[0] += (
            f" Unless you set them, they assume that this process wears at {rated:g} V "
            "(wearout.rated_supply) as a FinFET does at 0.8 V, and that its wires are copper."
        )
    if works_when_new(own) and (rows := telling_constants(own)):
        parts = [f"{row['constant']} ({_lives(row)}; needs {row['test']})" for row in rows]
        lines.append(f"The life depends most on {show.listed(parts)}.")
    return lines


def advice(own: Summary, results: Summary) -> list[str]:
    if own["meets_target"]:
        return []
    if not works_when_new(own):
        phases = [p for p in own.get("phases", ()) if p["fails_when_new"]]
        if len(own["mission"]) == 1 or not phases:
            return []
        need = "keep its data" if phases[0]["sleep"] else "meet its limits"
        return [f"Raise the {phases[0]['vdd']:g} V phase's supply: the cell cannot {need} there."]
    name, mechanism = own["limited_by"], own["mechanisms"][own["limited_by"]]
    mends = ["a lower supply or temperature"]
    if name == "bti" and (bti := own["bti"]):
        limit = bti.get("labels", {}).get(bti["limited_by"], bti["limited_by"])
        mends = [f"more margin in {show.in_sentence(limit)}", "a lower temperature"]
    elif name == "em":
        mends = ["a wider or shorter bit line", "a slower clock", "a lower temperature"]
    corrected = own["sec_ded"]["failure_probability"] <= own["allowed_failures"]
    return [
        f"{mechanism['label']} sets the life. It gains from {show.listed(mends)}."
        + " SEC-DED (yield.protection: sec_ded) would meet the target." * corrected
    ]

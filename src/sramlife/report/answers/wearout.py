from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "How long does the array live?"


def conditions(wearout: Summary) -> str:
    first, *others = wearout["mission"]
    return (
        f"over a mission of {1 + len(others)} phases"
        if others
        else f"at {first['vdd']:g} V and {first['temperature']:g} °C"
    )


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    if own["time_zero_failures"] >= 0.5:
        return (
            "missed",
            "Most arrays fail when new",
            "Meet the limits first; a lifetime means little until then.",
        )
    plain, limiting = own["plain"], own["mechanisms"][own["limited_by"]]
    statuses = {
        c["status"]
        for group in limiting["constant_groups"]
        for c in own["constants"][group].values()
    }
    standing = (
        "calibrated"
        if "calibrated" in statuses
        else "partly assumed"
        if "assumed" in statuses
        else "published"
    )
    left_out = f" Left out: {show.listed([m['label'] for m in own['left_out'].values()])}." * bool(
        own["left_out"]
    )
    early = max(own["mechanisms"].values(), key=lambda m: m["failure_probability"])
    differs = early["failure_probability"] > limiting["failure_probability"]
    cause = f", led by {show.in_sentence(early['label'])}" * differs
    failed, allowed = show.against(
        plain["failure_probability"], own["allowed_failures"], show.percent, 2
    )
    return (
        "met" if own["meets_target"] else "missed",
        f"{show.years(plain['life_1_percent'])} to 1% failed".capitalize(),
        f"Limited by {show.in_sentence(limiting['label'])} ({standing} constants), "
        f"{conditions(own)}. By {show.years(own['target_life'])}: "
        f"{failed} failed{cause}, against {allowed} allowed.{left_out}",
    )


def foundations(own: Summary, results: Summary) -> list[str]:
    statuses = [c["status"] for group in own["constants"].values() for c in group.values()]
    counts = [
        f"{statuses.count(s)} {s}" for s in ("assumed", "sourced", "calibrated") if s in statuses
    ]
    return [
        f"Wearout constants: {show.listed(counts)}. Absolute lifetimes are only as good as these."
    ]

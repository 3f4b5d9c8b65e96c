"""The answers that open the report and end the terminal's output, from summary.json alone."""

from dataclasses import dataclass
from typing import Any, Literal

from sramlife.cell.metrics import METRICS, missed_limits
from sramlife.report import formats as show
from sramlife.report.parts import Summary

Verdict = Literal["met", "missed", "info", "off"]


@dataclass(frozen=True)
class Answer:
    question: str
    stage: str
    verdict: Verdict
    answer: str
    detail: str = ""


def stages_in(results: Summary) -> dict[str, Summary]:
    return {
        name: own for name, own in results.items() if isinstance(own, dict) and "warnings" in own
    }


def minimum_supply(scheme: Summary) -> str:
    if scheme["minimum_supply"] is None:
        return "none up to 1.3 times the supply"
    return f"{scheme['minimum_supply']:.3f} V" + " or less" * scheme["at_end_of_sweep"]


def conditions(wearout: Summary) -> str:
    first, *others = wearout["mission"]
    return (
        f"over a mission of {1 + len(others)} phases"
        if others
        else f"at {first['vdd']:g} V and {first['temperature']:g} °C"
    )


def planned_tests(regions: Summary) -> dict[str, Summary]:
    return {m["label"]: m["plan"] for m in regions["mechanisms"].values() if m["plan"]["isolated"]}


def test_condition(plan: Summary) -> str:
    return f"{plan['voltage']:.2f} V and {plan['temperature']:.0f} °C"


def _cell(own: Summary, config: Summary) -> tuple[Verdict, str, str]:
    limits = {name: limit for name, limit in config["limits"].items() if limit is not None}
    missed = missed_limits(own, limits)
    shown = missed or [
        name for name in ("read_snm", "write_margin", "bit_differential") if name in limits
    ]
    detail = "; ".join(
        f"{show.lower_label(n)} {show.metric_against(n, own[n], limits[n])}" for n in shown
    )
    detail = f"With no variation: {detail}." if detail else ""
    if not limits:
        return "info", "No limits are set", ""
    return (
        ("missed", f"No: it misses {len(missed)} of {len(limits)}", detail)
        if missed
        else ("met", f"Yes, all {len(limits)}", detail)
    )


def _yield(own: Summary, config: Summary) -> tuple[Verdict, str, str]:
    array, plain = own["array"], own["array"]["plain"]
    if not plain["limited_by"]:
        return "info", "No limits are set", ""
    if plain["yield"] is None:
        return "missed", "Not known", "A failure probability could not be simulated."
    limited = (
        f", set by {show.lower_label(plain['limited_by'])}"
        if plain["minimum_supply"] and not plain["at_end_of_sweep"]
        else ""
    )
    return (
        "met" if array["meets_target"] else "missed",
        f"{show.array_yield(plain['loss'])} at {array['vdd']:g} V, without repair",
        f"Least supply for {show.percent(array['target'])} yield: "
        f"{minimum_supply(plain)}{limited}. With SEC-DED: {minimum_supply(array['sec_ded'])}.",
    )


def _lifetime(own: Summary, config: Summary) -> tuple[Verdict, str, str]:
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


def _test(own: Summary, config: Summary) -> tuple[Verdict, str, str]:
    plans = planned_tests(own)
    others = len(own["mechanisms"]) - len(plans)
    if not plans:
        return (
            "info",
            "None isolates a mechanism",
            "Widen the test's voltage or temperature range, or lengthen it.",
        )
    (label, best), *further = sorted(plans.items(), key=lambda item: item[1]["arrays_needed"])
    detail = (
        f"{own['hours']:g} hours on {best['arrays_needed']:,} arrays, to see "
        f"{own['failures_wanted']} fail."
    )
    for other, plan in further:
        detail += f" {other} needs {plan['arrays_needed']:,} at {test_condition(plan)}."
    detail += f" The other {others} cannot be isolated." * bool(others)
    return "info", f"{label} at {test_condition(best)}", detail


_QUESTIONS = {
    "cell": ("Does the cell meet its limits?", _cell),
    "yield": ("How many arrays work?", _yield),
    "wearout": ("How long does the array live?", _lifetime),
    "test_regions": ("Which test should be run?", _test),
}


def answers(results: Summary) -> list[Answer]:
    return [
        Answer(question, stage, *answer(results[stage], results["provenance"]["config"]))
        if stage in results
        else Answer(question, stage, "off", f"Not answered: the {stage} stage is off")
        for stage, (question, answer) in _QUESTIONS.items()
    ]


def worst_audit(results: Summary, unit: str) -> float | None:
    audits = [a for own in stages_in(results).values() for a in own.get("audit", ()) if a["passed"]]
    return max((a["error"] for a in audits if METRICS[a["metric"]].unit == unit), default=None)


def foundations(results: Summary) -> list[str]:
    """What the answers rest on."""
    technology, stages = results["technology"], stages_in(results)
    bundled = results["provenance"]["config"]["technology"]["name"]
    changed = sum(change["after"] is not None for change in technology["changes"])
    card = "fitted to a predictive model and not to silicon" if bundled else "your own"
    edits = (
        f", with {changed} parameter(s) changed and {len(technology['changes']) - changed} dropped"
        * bool(technology["changes"])
    )
    lines = [f"The {technology['name']} card, {card}{edits}."]
    if wear := results.get("wearout"):
        statuses: list[Any] = [
            c["status"] for group in wear["constants"].values() for c in group.values()
        ]
        counts = [
            f"{statuses.count(s)} {s}"
            for s in ("assumed", "sourced", "calibrated")
            if s in statuses
        ]
        lines.append(
            f"Wearout constants: {show.listed(counts)}. Absolute lifetimes are only as good as "
            "these."
        )
    errors = [show.quantity(v, "V", 2) for v in [worst_audit(results, "V")] if v is not None]
    errors += [show.percent(v, 1) for v in [worst_audit(results, "A")] if v is not None]
    lines += [f"I-V tables that ngspice audited: greatest error {' and '.join(errors)}."] * bool(
        errors
    )
    runs, retried, failed = (
        sum(s.get("ngspice", {}).get(key, 0) for s in stages.values())
        for key in ("runs", "retried", "failed")
    )
    return [
        *lines,
        f"{runs:,} ngspice analyses, of which {retried:,} were retried and {failed:,} failed.",
    ]


def all_warnings(results: Summary) -> list[tuple[str, str]]:
    return [
        (name, warning) for name, own in stages_in(results).items() for warning in own["warnings"]
    ]


def missed_in_scenarios(results: Summary) -> list[str]:
    """Each scenario that misses anything, with what it misses."""
    targets = {"yield": "array yield", "wearout": "lifetime"}
    return [
        f"{s['name']} ({', '.join(targets.get(n) or show.lower_label(n) for n in s['missed'])})"
        for s in results.get("comparison", {}).get("scenarios", ())
        if s["missed"]
    ]

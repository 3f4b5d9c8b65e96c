"""The answers that open the report and end the terminal's output, from summary.json alone."""

from sramlife.cell.metrics import known_metrics
from sramlife.report import formats as show
from sramlife.report.answers import by_stage
from sramlife.report.answers.test_regions import planned_tests as planned_tests
from sramlife.report.answers.test_regions import test_condition as test_condition
from sramlife.report.answers.wearout import conditions as conditions
from sramlife.report.answers.yield_ import minimum_supply as minimum_supply
from sramlife.report.parts import Answer as Answer
from sramlife.report.parts import Summary
from sramlife.report.parts import Verdict as Verdict

_ON_REQUEST = ("sensing", "optimise")  # off unless configured, so their absence is no news
_ASSUMED = {
    "limits": "limits",
    "variation": "variation",
    "bitline": "the bit line",
    "read": "the sense time",
    "clock": "the clock",
}


def stages_in(results: Summary) -> dict[str, Summary]:
    return {
        name: own for name, own in results.items() if isinstance(own, dict) and "warnings" in own
    }


def answers(results: Summary) -> list[Answer]:
    return [
        Answer(module.QUESTION, stage, *module.answer(results[stage], results))
        if stage in results
        else Answer(module.QUESTION, stage, "off", f"Not answered: the {stage} stage is off")
        for stage, module in by_stage().items()
        if hasattr(module, "QUESTION") and (stage in results or stage not in _ON_REQUEST)
    ]


def _said(results: Summary, what: str) -> list[str]:
    return [
        line
        for stage, module in by_stage().items()
        if stage in results and hasattr(module, what)
        for line in getattr(module, what)(results[stage], results)
    ]


def advice(results: Summary) -> list[str]:
    """What to change."""
    return _said(results, "advice")


def worst_audit(results: Summary, unit: str) -> float | None:
    audits = [a for own in stages_in(results).values() for a in own.get("audit", ()) if a["passed"]]
    return max(
        (a["error"] for a in audits if known_metrics()[a["metric"]].unit == unit), default=None
    )


def foundations(results: Summary) -> list[str]:
    """What the answers rest on."""
    stages, lines = stages_in(results), _said(results, "foundations")
    blocks = {key.split(".")[0] for key in results.get("assumed", ())}
    if assumed := [words for block, words in _ASSUMED.items() if block in blocks]:
        lines.append(f"Assumed until you set them: {show.listed(assumed)}.")
    errors = [show.quantity(v, "V", 2) for v in [worst_audit(results, "V")] if v is not None]
    shares = [v for unit in ("A", "s") if (v := worst_audit(results, unit)) is not None]
    errors += [show.percent(max(shares), 1)] if shares else []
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


def missed_label(name: str) -> str:
    """Of a limit, or of a stage's target."""
    if name in known_metrics():
        return show.lower_label(name)
    return {"yield": "array yield", "wearout": "lifetime", "vmin": "Vmin"}.get(name, name)


def missed_in_scenarios(results: Summary) -> list[str]:
    """Each scenario that misses anything, with what it misses."""
    return [
        f"{s['name']} ({', '.join(map(missed_label, s['missed']))})"
        for s in results.get("comparison", {}).get("scenarios", ())
        if s["missed"]
    ]

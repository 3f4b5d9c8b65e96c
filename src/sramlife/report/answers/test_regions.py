from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Which test should be run?"


def planned_tests(regions: Summary) -> dict[str, Summary]:
    return {m["label"]: m["plan"] for m in regions["mechanisms"].values() if m["plan"]["isolated"]}


def test_condition(plan: Summary) -> str:
    return f"{plan['voltage']:.2f} V and {plan['temperature']:.0f} °C"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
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

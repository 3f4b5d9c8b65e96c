from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Which test should be run?"


def planned_tests(regions: Summary) -> dict[str, Summary]:
    return {m["label"]: m["plan"] for m in regions["mechanisms"].values() if m["plan"]["isolated"]}


def test_condition(plan: Summary) -> str:
    return f"{plan['voltage']:.2f} V and {plan['temperature']:.0f} °C"


def flagged(test: Summary) -> str:
    return f" There, {show.listed(test['flags'])}." if test.get("flags") else ""


def htol_outcome(own: Summary) -> str:
    htol = own["htol"]
    text = (
        f"An HTOL of {htol['chips']:,} chips for {htol['hours']:,g} hours at "
        f"{test_condition(htol)} passes with a chance of {show.percent(htol['pass_probability'])}"
    )
    if htol["pass_probability"] < 0.5:
        cause = own["mechanisms"][htol["likeliest_failure"]]["label"]
        text += f", mostly failing by {show.in_sentence(cause)}"
    if name := htol["least_covered"]:
        least = htol["mechanisms"][name]
        if not least["years_covered"]:
            missed = show.in_sentence(own["mechanisms"][name]["label"])
            return f"{text}. A pass says nothing of {missed}.{flagged(htol)}"
        text += (
            f". A pass covers at least {show.years(least['years_covered'])} of use "
            f"({show.in_sentence(own['mechanisms'][name]['label'])}) and shows under "
            f"{show.number(least['fit_demonstrated'], 2)} FIT"
        )
    return f"{text}.{flagged(htol)}"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    plans = planned_tests(own)
    others = len(own["mechanisms"]) - len(plans)
    htol = f" {htol_outcome(own)}" if "htol" in own else ""
    if not plans:
        return (
            "info",
            "None isolates a mechanism",
            f"Widen the test's voltage or temperature range, or lengthen it.{htol}",
        )
    # The mechanism that ends the life is the one most worth measuring.
    limiting = own["mechanisms"].get(results.get("wearout", {}).get("limited_by"), {}).get("label")
    (label, best), *further = sorted(
        plans.items(), key=lambda item: (item[0] != limiting, item[1]["arrays_needed"])
    )
    detail = (
        f"{own['hours']:g} hours on {best['arrays_needed']:,} arrays, to see "
        f"{own['failures_wanted']} fail.{flagged(best)}"
    )
    if not htol:
        for other, plan in further:
            detail += f" {other} needs {plan['arrays_needed']:,} at {test_condition(plan)}."
        detail += f" The other {others} cannot be isolated." * bool(others)
    return "info", f"{label} at {test_condition(best)}", detail + htol

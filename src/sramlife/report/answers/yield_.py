from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "How many arrays work?"


def minimum_supply(scheme: Summary) -> str:
    if scheme["minimum_supply"] is None:
        return "none up to 1.3 times the supply"
    return f"{scheme['minimum_supply']:.3f} V" + " or less" * scheme["at_end_of_sweep"]


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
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
